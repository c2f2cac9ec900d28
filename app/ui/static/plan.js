// A schedule with its Gantt data, and the questions that the board asks of both.
import { get } from "./api.js";
import { worked } from "./timescale.js";
import { UNIT_SECONDS, UNIT_SYMBOLS, dayText, duration, number, stampText, valueText } from "./wording.js";

// In seconds; 0 without a calendar.
const lateByClock = (job) => (Date.parse(job.end_at) - Date.parse(job.given_due_at ?? job.due_at)) / 1000 || 0;

// An entry of a plan is an order's id, which stands for all its operations, or {job, operation, unit}.
export const jobOf = (entry) => entry.job ?? entry;
export const workKey = (job, operation) => JSON.stringify([job, operation]);

// Only the problem says what is frozen.
function frozenIn(problem) {
  const entries = Array.isArray(problem?.factories) ? problem.factories.flatMap((site) => site.frozen ?? []) : [];
  return new Set(entries.map((entry) => workKey(valueText(jobOf(entry)), entry.operation && valueText(entry.operation))));
}

export class Plan {
  odds = null; // by order, once they have been asked for
  #operations = new Map();
  #begun;

  // An order is `frozen` if any of it is frozen or has begun. `frozen` has the keys of the frozen work.
  constructor({ schedule, gantt }, frozen) {
    Object.assign(this, { schedule, gantt, frozen });
    this.jobs = new Map(schedule.jobs.map((job) => [job.id, job]));
    this.sequences = new Map(schedule.factories.map(({ id, sequence }) => [id, sequence]));
    this.isByUnit = "plan" in schedule; // each unit has an order of work of its own
    this.entries = schedule.plan ?? Object.fromEntries(this.sequences); // by site; they evaluate to these very times
    const bars = gantt.factories.flatMap(({ lanes }) => lanes.flatMap((lane) => lane.bars));
    this.#begun = new Set(bars.filter(({ kind, start }) => kind !== "setup" && start < gantt.now).map((bar) => workKey(bar.job, bar.operation)));
    this.families = new Map(Object.entries(gantt.families));
    this.hasDates = "tardiness" in schedule;
    this.isWorkingTime = gantt.working_periods?.length > 1;
  }

  static async of(id, signal, request) {
    for (let wasFinal = false; ;) {
      const [schedule, gantt] = await Promise.all([get(`solves/${id}/schedule`, signal), get(`solves/${id}/gantt`, signal)]);
      const needsProblem = schedule.jobs.some(({ frozen }) => frozen);
      const plan = new Plan({ schedule, gantt }, frozenIn(needsProblem ? (await request?.())?.problem : undefined));
      // A running search may find a better plan between the two answers.
      if (wasFinal || plan.#isCharted()) return plan;
      wasFinal = schedule.final;
    }
  }

  #isCharted() {
    const fits = (bar, unit, site) => {
      const job = this.jobs.get(bar.job);
      if (job?.factory !== site) return false;
      if (bar.kind === "setup") return true;
      if (!job.operations) return bar.kind !== "assembly" || bar.end === job.end;
      return job.operations.some((one) => one.id === bar.operation && one.unit === unit && one.end === bar.end);
    };
    return this.gantt.factories.every(({ id, lanes }) => lanes.every(({ resource, bars }) => bars.every((bar) => fits(bar, resource, id))));
  }

  isFrozen(id, operation) {
    if (!this.jobs.get(id).frozen) return false;
    return this.frozen.has(workKey(id)) || this.frozen.has(workKey(id, operation)) || this.#begun.has(workKey(id, operation ?? "assembly"));
  }

  seconds(time) {
    return time * UNIT_SECONDS[this.schedule.time_unit];
  }

  duration(time) {
    return duration(this.seconds(time), !this.isWorkingTime);
  }

  // A work's start, end or due date.
  moment(work, edge) {
    const stamp = work[`given_${edge}_at`] ?? work[`${edge}_at`];
    // At a site in another time zone, the end of the plant's day is some hour of its own.
    if (edge === "due" && work.given_due?.length === 10 && stamp?.includes("T00:00")) return dayText(Date.parse(work.given_due));
    return stamp ? stampText(stamp, edge !== "start") : `${number(work[edge])} ${UNIT_SYMBOLS[this.schedule.time_unit]}`;
  }

  // Lateness counts working time since the start. Where the clock makes it more, and a day or more, that is told too.
  lateness(job) {
    const byClock = lateByClock(job);
    const isMore = byClock >= 86400 && byClock > this.seconds(job.tardiness) + 1;
    return this.duration(job.tardiness) + (isMore ? ` (${duration(byClock)} by the clock)` : "");
  }

  // Its stamps are in its own time zone.
  siteText(site) {
    const { timezone } = this.gantt.factories.find(({ id }) => id === site);
    return timezone === this.gantt.timezone ? site : `${site} (${timezone})`;
  }

  familiesOf(id) {
    const family = this.families.get(id) ?? {};
    return typeof family === "string" ? [family] : [...new Set(Object.values(family))];
  }

  // An order's operations, each with the ids that it comes `after`. Parts that are made side by side have them only as bars.
  operationsOf(id) {
    if (!this.#operations.has(id)) {
      const { operations, factory } = this.jobs.get(id);
      const inTurn = operations?.map((one, index) => ({ ...one, after: one.after ?? (index ? [operations[index - 1].id] : []) }));
      this.#operations.set(id, inTurn ?? this.#partsOf(id, factory));
    }
    return this.#operations.get(id);
  }

  #partsOf(id, site) {
    const { lanes } = this.gantt.factories.find((factory) => factory.id === site);
    const bars = lanes.flatMap(({ resource, machine, bars: own }) => (
      own.filter(({ job, kind }) => job === id && kind !== "setup").map((bar) => ({ ...bar, id: bar.operation, machine, unit: resource }))
    ));
    const parts = bars.filter(({ kind }) => kind === "processing").map((bar) => bar.id);
    return bars.map((bar) => ({ ...bar, after: bar.kind === "assembly" ? parts : [] }));
  }

  // The time worked on a lane's bars that pass a test.
  timeOn({ bars, down }, test) {
    let total = 0;
    for (const bar of bars) if (test(bar)) for (const { start, end } of worked(bar, down)) total += end - start;
    return total;
  }
}
