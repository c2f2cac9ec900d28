// The bottleneck, and each unit's load by day.
import { get } from "../api.js";
import { byId, html, showText } from "../dom.js";
import { plainly } from "../forms/messages.js";
import { DAY, Timescale, firstWhere, worked } from "../timescale.js";
import { NONE, UNIT_SECONDS, dayText, duration } from "../wording.js";

const MOST_DAYS = 92;
const SHADES = 4; // as in answers.css

// Each day's name, and its spans of the plan's time between now and the plan's end.
function daysOf(gantt) {
  const [scale, perUnit] = [new Timescale(gantt), 1000 * UNIT_SECONDS[gantt.time_unit]];
  const days = new Map();
  for (const period of scale.periods) {
    for (let start = Math.max(period.start, gantt.now ?? 0); start < period.end && days.size <= MOST_DAYS;) {
      const instant = Math.round((scale.zone ? period.opens + (start - period.start) * perUnit : start * perUnit) / 1000) * 1000;
      const day = Math.floor((scale.zone ? scale.local(instant) : instant) / DAY);
      const midnight = scale.zone ? Date.parse(scale.stamp(new Date((day + 1) * DAY).toISOString().slice(0, 16))) : (day + 1) * DAY;
      // Where the clocks change at midnight, that may not lie ahead.
      const end = Math.min(start + Math.max(midnight - instant, 1000) / perUnit, period.end);
      if (!days.has(day)) days.set(day, { name: scale.zone ? dayText(day * DAY) : `Day ${day + 1}`, spans: [] });
      days.get(day).spans.push({ start, end });
      start = end;
    }
  }
  return [...days.values()];
}

// How much of some stretches, which are in order, lies in the spans.
function timeWithin(stretches, spans) {
  let total = 0;
  for (const span of spans) {
    for (let index = firstWhere(stretches, ({ end }) => end > span.start); stretches[index]?.start < span.end; index++) {
      total += Math.min(stretches[index].end, span.end) - Math.max(stretches[index].start, span.start);
    }
  }
  return total;
}

function loadsOf(lane, days, makespan) {
  const isSome = ({ start, end }) => start < end;
  const open = worked({ start: lane.available_at ?? 0, end: makespan }, lane.down).filter(isSome);
  const busy = lane.bars.flatMap((bar) => worked(bar, lane.down)).filter(isSome);
  return days.map(({ spans }) => ({ open: timeWithin(open, spans), busy: timeWithin(busy, spans) }));
}

function showTable(plan, blames) {
  const { gantt } = plan;
  const every = daysOf(gantt);
  const rows = gantt.factories.flatMap(({ id, lanes }) => lanes.map((lane) => ({ site: id, lane, loads: loadsOf(lane, every, gantt.makespan) })));
  const shown = [...every.keys()].filter((day) => day < MOST_DAYS && rows.some(({ loads }) => loads[day].open));
  const hours = (time) => duration(plan.seconds(time), false);
  const share = (part) => `${Math.round(100 * part)}%`;
  const cell = ({ open, busy }) => (open
    ? html("td", { class: `shade-${Math.min(Math.floor((SHADES * busy) / open), SHADES - 1)}`, title: `${hours(busy)} of ${hours(open)}` }, share(busy / open))
    : html("td", { title: "closed" }, NONE));
  const blameOf = (site, { resource }) => blames.find(({ factory, unit }) => factory === site && unit === resource)?.blame;
  const hasBlame = blames.some(({ blame }) => blame);
  const heads = ["Unit", ...(hasBlame ? ["Late orders' time here, pauses too"] : []), "All days", ...shown.map((day) => every[day].name)];
  byId("loads").replaceChildren(
    html("thead", {}, html("tr", {}, ...heads.map((name) => html("th", {}, name)))),
    html("tbody", {}, ...rows.map(({ site, lane, loads }) => html("tr", {},
      html("th", {}, `${lane.resource} in ${site}`),
      hasBlame ? html("td", { class: "bad" }, blameOf(site, lane) >= 0.005 ? share(blameOf(site, lane)) : "") : "",
      html("td", {}, share(lane.load)),
      ...shown.map((day) => cell(loads[day]))))),
  );
  const cut = every.length > MOST_DAYS ? ` Only the first ${MOST_DAYS} days are shown.` : "";
  byId("about-loads").textContent = `Work and setups, as a share of the hours in which the unit is open, up to the plan's end.${cut}`;
}

export class Load {
  #board;
  #bottleneck = null; // of the stored plan, once it has come

  constructor(board) {
    this.#board = board;
    board.on("open", () => (byId("answers").hidden = true));
    board.on("solve", () => this.#ask());
    board.on("plan", () => this.#show());
    byId("load").ontoggle = () => this.#show();
  }

  async #ask() {
    const { solve } = this.#board;
    this.#bottleneck = null;
    byId("answers").hidden = !solve.plan.jobs.size;
    const bottleneck = await get(`${solve.path}/explanation`).catch((error) => ({ summary: `The bottleneck cannot be shown: ${error.message}`, units: [] }));
    if (solve !== this.#board.solve) return;
    this.#bottleneck = bottleneck;
    this.#show();
  }

  #show() {
    const { solve, plan } = this.#board;
    if (!solve) return;
    const isStored = plan === solve.plan;
    showText(byId("bottleneck"), isStored ? plainly(this.#bottleneck?.summary ?? "\u2026") : "Keep your changes to see the bottleneck and the odds with them.");
    if (byId("load").open) showTable(plan, (isStored && this.#bottleneck?.units) || []);
  }
}
