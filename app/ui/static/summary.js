// A solve's status, and a plan's headline and figures.
import { byId, html, showList, showText, svg } from "./dom.js";
import { plainly } from "./forms/messages.js";
import { nameOf, statusText } from "./list.js";
import { counted, doubtsIn, duration, isDoubt, levelName, number, percent, stampText } from "./wording.js";

// A re-plan warns of news that is probably a mistake, so none of its warnings is folded away.
export function showStatus(status, title = nameOf(status)) {
  const others = status.warnings.filter((note) => !isDoubt(note));
  const [doubts, notes] = status.parent ? [others.map(plainly), []] : [[], others];
  document.title = `${title} \u2013 migsched`;
  byId("name").textContent = title;
  if (byId("status").textContent !== statusText(status)) byId("status").textContent = statusText(status);
  byId("status").className = `status ${status.status}`;
  byId("progress").value = status.progress;
  byId("progress").hidden = byId("stop").hidden = status.done;
  byId("stop").textContent = status.status === "queued" ? "Cancel" : "Stop and keep the best";
  byId("downloads").hidden = status.makespan === null;
  byId("replan").hidden = byId("ask-date").hidden = !status.done;
  showText(byId("failure"), status.error && plainly(status.error));
  showList(byId("doubtful"), [...doubtsIn(status.warnings), ...doubts]);
  showList(byId("warnings"), notes);
  byId("notes").hidden = !notes.length;
  byId("notes").firstChild.textContent = counted(notes.length, "note");
}

function showLateness(plan) {
  const dated = plan.schedule.jobs.filter((job) => "due" in job);
  const late = dated.filter((job) => job.tardiness > 0);
  const line = byId("lateness");
  line.hidden = !dated.length;
  line.className = late.length ? "bad" : "good";
  const of = dated.length < plan.jobs.size ? " with a due date" : "";
  if (!late.length) return line.replaceChildren(`Every order${of} is on time`);
  const worst = late.reduce((most, job) => (job.tardiness > most.tardiness ? job : most));
  const total = plan.duration(late.reduce((sum, job) => sum + job.tardiness, 0));
  const remarks = [late.length > 1 && `for ${worst.id}; ${total} in all`, plan.isWorkingTime && "in working time"].filter(Boolean);
  line.replaceChildren(
    `${number(late.length)} of ${counted(dated.length, "order")}${of} ${late.length > 1 ? "are late, by up to" : "is late, by"} ${plan.lateness(worst)} `,
    html("span", {}, remarks.join(", ")),
  );
}

const WIDEST_TELLING_GAP = 0.5; // a wider one says more of the bound than of the plan

function proof({ optimal, gap, objective: [first] }) {
  return [`Room to improve ${levelName(first)}`, optimal ? "none: it is optimal" : `at most ${percent(gap)}`];
}

export function showFigures(plan) {
  const { schedule, gantt } = plan;
  const figures = [
    ...(schedule.end_at && plan.jobs.size ? [["Last order done", stampText(schedule.end_at)]] : []),
    [`${gantt.now ? "Left from now" : "Length"}${plan.isWorkingTime ? ", in working time" : ""}`, plan.duration(Math.max(schedule.makespan - (gantt.now ?? 0), 0))],
    ["Changeover time", duration(plan.seconds(schedule.setup_time), false)],
    ["Orders", number(plan.jobs.size)],
    ...(schedule.search && schedule.gap < WIDEST_TELLING_GAP ? [proof(schedule)] : []),
  ];
  showLateness(plan);
  byId("figures").replaceChildren(...figures.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
  byId("convergence").replaceChildren(...(schedule.search?.history.length ? convergence(schedule) : []));
}

function convergence({ search, objective: [first] }) {
  const { value: best, lower_bound: bound } = first;
  // The first plans are far off, and would flatten the rest of the line.
  const top = Math.min(search.history[0].value, best + Math.max(4 * (best - bound), 0.05 * best));
  const x = (seconds) => 2 + (250 * seconds) / (search.seconds || 1);
  const y = (value) => 52 - (46 * (Math.min(value, top) - bound)) / (top - bound || 1);
  const steps = search.history.map((point) => `H${x(point.seconds)}V${y(point.value)}`).join("");
  return [
    svg("path", { class: "bound", d: `M2 ${y(bound)}H252` }),
    svg("path", { class: "makespan", d: `M2 ${y(top)}${steps}H252` }),
    svg("text", { x: 257, y: Math.min(y(best) + 3, 45) }, "best plan"),
    svg("text", { x: 257, y: 56 }, "bound"),
    svg("text", { x: 2, y: 63 }, `${search.seconds.toFixed(search.seconds < 1 ? 2 : 1)} s of search`),
  ];
}
