// A schedule with its Gantt data, and the questions that the board asks of both.
import { get } from "./api.js";
import { worked } from "./timescale.js";
import { UNIT_SECONDS, UNIT_SYMBOLS, duration, number, stampText, valueText } from "./wording.js";

// In seconds; 0 without a calendar.
export const lateByClock = (job) => (Date.parse(job.end_at) - Date.parse(job.given_due_at ?? job.due_at)) / 1000 || 0;

export class Plan {
  #texts = null;

  constructor({ schedule, gantt }) {
    Object.assign(this, { schedule, gantt });
    this.jobs = new Map(schedule.jobs.map((job) => [job.id, job]));
    this.sequences = new Map(schedule.factories.map(({ id, sequence }) => [id, sequence]));
    this.families = new Map(Object.entries(gantt.families));
    this.hasDates = "tardiness" in schedule;
    this.isWorkingTime = gantt.working_periods?.length > 1;
  }

  static async of(id, signal) {
    const [schedule, gantt] = await Promise.all([get(`solves/${id}/schedule`, signal), get(`solves/${id}/gantt`, signal)]);
    // A running search may find a better plan between the two answers.
    const charted = gantt.factories.map(({ lanes }) => lanes.at(-1).bars.map(({ job }) => job));
    const agree = JSON.stringify(charted) === JSON.stringify(schedule.factories.map(({ sequence }) => sequence));
    return agree ? new Plan({ schedule, gantt }) : Plan.of(id, signal);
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
    return stamp ? stampText(stamp, edge !== "start") : `${number(work[edge])} ${UNIT_SYMBOLS[this.schedule.time_unit]}`;
  }

  // Lateness counts working time since the start. Where the clock makes it more, and a day or more, that is told too.
  lateness(job, byClock = lateByClock(job)) {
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

  // By id, family or metadata. An id that matches whole hides all else.
  find(text) {
    const wanted = text.trim().toLowerCase();
    if (!wanted) return null;
    this.#texts ??= this.schedule.jobs.map(({ id, metadata }) => (
      [id, [id, ...this.familiesOf(id), ...Object.values(metadata).map(valueText)].map((one) => one.toLowerCase())]
    ));
    const named = this.#texts.filter(([, [id]]) => id === wanted);
    return new Set((named.length ? named : this.#texts.filter(([, texts]) => texts.some((one) => one.includes(wanted)))).map(([id]) => id));
  }

  // The time worked on a lane's bars that pass a test.
  timeOn({ bars, down }, test) {
    let total = 0;
    for (const bar of bars) if (test(bar)) for (const { start, end } of worked(bar, down)) total += end - start;
    return total;
  }

  // The sequences with one order in another place: `index` counts the other orders there.
  with(id, site, index) {
    const others = (sequence) => sequence.filter((job) => job !== id);
    return Object.fromEntries([...this.sequences].map(([name, jobs]) => [name, name === site ? others(jobs).toSpliced(index, 0, id) : others(jobs)]));
  }

  // The first place at a site that is open.
  firstOpen(site) {
    return this.sequences.get(site).filter((id) => this.jobs.get(id).frozen).length;
  }
}
