// What is different between two plans of the same orders.
import { jobOf, workKey } from "./plan.js";
import { firstWhere } from "./timescale.js";
import { NONE, duration, number } from "./wording.js";

// In seconds; by the clock where both have one.
function later(before, was, after, is) {
  return was.end_at && is.end_at ? (Date.parse(is.end_at) - Date.parse(was.end_at)) / 1000 : after.seconds(is.end) - before.seconds(was.end);
}

const shiftText = (seconds) => `${duration(Math.abs(seconds))} ${seconds > 0 ? "later" : "earlier"}`;

// The fewest that must have moved: all but the longest run that is in its old order.
function outOfOrder(ids, oldPosition) {
  const [tails, previous] = [[], new Map()];
  for (const id of ids) {
    const length = firstWhere(tails, (tail) => oldPosition(tail) > oldPosition(id));
    previous.set(id, tails[length - 1]);
    tails[length] = id;
  }
  const moved = new Set(ids);
  for (let id = tails.at(-1); id !== undefined; id = previous.get(id)) moved.delete(id);
  return [...moved];
}

// The lines in which work waits: one for each site, or for each unit. By the work's key, in their order.
function placesIn(plan, isByUnit) {
  const lists = isByUnit ? Object.entries(plan.entries) : [...plan.sequences];
  return new Map(lists.flatMap(([site, entries]) => entries.map((entry, turn) => (
    [workKey(jobOf(entry), entry.operation), { job: jobOf(entry), site, unit: entry.unit, turn }]
  ))));
}

// The orders that are at the same site, but have work on another unit or out of its old order.
function reorderedIn(before, after) {
  const [was, is] = [before, after].map((plan) => placesIn(plan, before.isByUnit && after.isByUnit));
  const [lines, onOtherUnits] = [new Map(), []];
  for (const [key, { site, unit }] of is) {
    if (was.get(key)?.site !== site) continue;
    const line = JSON.stringify([site, unit]);
    if (!lines.has(line)) lines.set(line, []);
    (was.get(key).unit === unit ? lines.get(line) : onOtherUnits).push(key);
  }
  const moved = [...lines.values()].flatMap((keys) => outOfOrder(keys, (key) => was.get(key).turn));
  return [...new Set([...moved, ...onOtherUnits].map((key) => is.get(key).job))];
}

export class Difference {
  // `touched` are the orders that were moved by hand: of two that swap, nothing else says which.
  // Only against a plan that it came from does a plan tell a finished order from a cancelled one. Else those in both count.
  constructor(before, after, { touched, isAncestor } = {}) {
    Object.assign(this, { before, after, isAncestor });
    const was = (id) => before.jobs.get(id);
    const ids = [...after.jobs.keys()];
    const gone = [...before.jobs.values()].filter(({ id }) => !after.jobs.has(id));
    this.common = ids.filter(was);
    this.added = ids.filter((id) => !was(id));
    const isFinished = ({ end }) => isAncestor && end <= after.gantt.now;
    this.removed = gone.filter((job) => !isFinished(job)).map(({ id }) => id);
    this.leftOut = new Set(isAncestor ? gone.filter(isFinished).map(({ id }) => id) : [...this.removed, ...this.added]);
    this.elsewhere = this.common.filter((id) => was(id).factory !== after.jobs.get(id).factory);
    const reordered = reorderedIn(before, after);
    const hasMoved = (id) => was(id).position !== after.jobs.get(id).position || (after.isByUnit && was(id).end !== after.jobs.get(id).end);
    const byHand = touched?.filter((id) => hasMoved(id) && !this.elsewhere.includes(id));
    this.reordered = reordered.length && byHand?.length ? [...new Set(byHand)] : reordered;
    this.moved = new Set([...this.elsewhere, ...this.reordered, ...this.added]);
    this.shifts = new Map(this.common.map((id) => [id, later(before, was(id), after, after.jobs.get(id))]).filter(([, seconds]) => seconds));
    this.nowLate = ids.filter((id) => !this.leftOut.has(id) && !was(id)?.tardiness && after.jobs.get(id).tardiness);
    this.nowOnTime = this.common.filter((id) => was(id).tardiness && !after.jobs.get(id).tardiness);
  }

  about(id) {
    const was = this.before.jobs.get(id);
    if (!was) return this.isAncestor ? "new" : "not in the other plan";
    const place = this.moved.has(id) && `was no. ${was.position} in ${was.factory}`;
    return [place, this.shifts.has(id) && `ends ${shiftText(this.shifts.get(id))}`].filter(Boolean).join(", ");
  }

  // Rows of {name, before, after, change, isWorse}. Some orders count on neither side.
  goals() {
    const plans = [this.before, this.after];
    const [was, is] = plans.map((plan) => this.#figures(plan));
    const row = (name, key, text) => {
      const change = is[key] - was[key];
      const words = Math.abs(change) < 1e-6 ? "" : `${change > 0 ? "+" : "\u2212"}${text(Math.abs(change))}`;
      return { name, before: text(was[key]), after: text(is[key]), change: words, isWorse: change > 0 };
    };
    const time = (seconds) => duration(seconds, !this.after.isWorkingTime);
    const [ended, ends] = plans.map((plan) => this.#lastEnd(plan));
    const shift = ended && ends && later(this.before, ended, this.after, ends);
    const moment = (plan, end) => (end ? plan.moment(end, "end") : NONE);
    return [
      ...(plans.some((plan) => plan.hasDates) ? [row("Late orders", "late", number), row("Lateness in all", "lateness", time)] : []),
      { name: "Last order done", before: moment(this.before, ended), after: moment(this.after, ends), change: shift ? shiftText(shift) : "", isWorse: shift > 0 },
      row("Changeover time", "setups", (seconds) => duration(seconds, false)),
    ];
  }

  // The plan's own end is on the plant's clock, and an order's on that of its site.
  #lastEnd({ schedule }) {
    const last = schedule.jobs.filter(({ id }) => !this.leftOut.has(id)).reduce((latest, job) => (latest?.end >= job.end ? latest : job), null);
    return last?.end === schedule.makespan ? { end: last.end, end_at: schedule.end_at } : last;
  }

  #figures(plan) {
    const late = plan.schedule.jobs.filter(({ id, tardiness }) => tardiness && !this.leftOut.has(id));
    const lanes = this.leftOut.size ? plan.gantt.factories.flatMap((factory) => factory.lanes) : [];
    const done = lanes.reduce((sum, lane) => sum + plan.timeOn(lane, ({ job, kind }) => kind === "setup" && this.leftOut.has(job)), 0);
    return {
      late: late.length,
      lateness: plan.seconds(late.reduce((sum, { tardiness }) => sum + tardiness, 0)),
      setups: plan.seconds(plan.schedule.setup_time - done),
    };
  }
}
