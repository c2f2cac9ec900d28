// The chart's legend: the families, and each mark that this plan has.
import { DOWN, SETUP } from "./colours.js";
import { byId, html, svg } from "./dom.js";
import { dueMark } from "./drawing.js";

const MOST_FAMILIES = 24;
const [SQUARE, LINE] = ["M1 1h12v12h-12z", "M7 0V14"];

export function showLegend({ plan, difference }, colours, scale, lanes) {
  const families = [...colours.byFamily];
  const jobs = plan.schedule.jobs;
  const isRoundTheClock = plan.gantt.timezone && !plan.isWorkingTime; // then a site's shifts are among its pauses
  const entries = [
    ...families.slice(0, MOST_FAMILIES).map(([name, fill]) => [name, { fill, class: "work" }]),
    families.length > MOST_FAMILIES && [`and ${families.length - MOST_FAMILIES} more families`],
    plan.schedule.setup_time && ["setup", { fill: SETUP }],
    plan.hasDates && ["due date", { class: "due", d: dueMark(7, 5) }],
    jobs.some((job) => job.tardiness) && ["late", { class: "late", d: "M0 9h14v4h-14z" }],
    jobs.some((job) => job.frozen) && ["frozen", { class: "frozen work" }],
    difference?.moved.size && ["moved or new", { class: "moved", d: "M0 2h14v3h-14z" }],
    scale.breaks().length && ["off shift", { class: "off-shift" }],
    lanes.some(({ pauses }) => pauses.length) && [isRoundTheClock ? "down or off shift" : "down", { fill: DOWN }],
    lanes.some(({ opens }) => opens > 0) && ["not yet available", { class: "unavailable work" }],
    "now" in plan.gantt && ["now", { class: "now", d: LINE }],
    ["last order done", { class: "finish", d: LINE }],
    plan.gantt.factories.some(({ timezone }) => timezone !== plan.gantt.timezone) && [`The axis is in ${plan.gantt.timezone}.`],
  ];
  byId("legend").replaceChildren(...entries.filter(Boolean).map(([name, look]) => (
    html("li", {}, look ? svg("svg", { "aria-hidden": true }, svg("path", { d: SQUARE, ...look })) : "", name)
  )), html("li", { id: "chain-mark", hidden: "" }, svg("svg", { "aria-hidden": true }, svg("path", { d: SQUARE, class: "chain" })), "what the chosen order waits for"));
}
