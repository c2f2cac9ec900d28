// The time axis. Its coordinate is working time since the chart's start, with a narrow gap for each break of the calendar.
import { UNIT_SECONDS, UNIT_SYMBOLS, dayText, number } from "./wording.js";

export const [MINUTE, HOUR, DAY] = [60e3, 3600e3, 86400e3];
const CLOCK_STEPS = [MINUTE, 5 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR, 2 * HOUR, 4 * HOUR, 6 * HOUR, 12 * HOUR, DAY];

// The index of the first item for which a test, false and then true along the list, holds.
export function firstWhere(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

// The parts of a bar between its lane's pauses.
export function worked({ start, end }, down) {
  const parts = [];
  for (let index = firstWhere(down, (pause) => pause.end > start); down[index]?.start < end; index++) {
    parts.push({ start, end: down[index].start });
    start = down[index].end;
  }
  return [...parts, { start, end }];
}

// The stretches in which no unit of any site works, if numbers are time by the clock: nights, weekends and holidays.
export function sharedPauses({ factories, working_periods: periods, start: first = 0, makespan }) {
  if (periods?.length !== 1) return [];
  const lanes = factories.flatMap((factory) => factory.lanes);
  const open = lanes.flatMap(({ down }) => worked({ start: first, end: makespan }, down)).filter(({ start, end }) => start < end);
  const pauses = [];
  let reached = null;
  for (const { start, end } of open.sort((one, other) => one.start - other.start)) {
    if (reached !== null && start > reached) pauses.push({ start: reached, end: start });
    reached = Math.max(reached ?? end, end);
  }
  return pauses;
}

export class Timescale {
  // The `closed` stretches count as time in the plan, but are drawn as breaks.
  constructor(gantt, closed = []) {
    const given = gantt.working_periods ?? [];
    this.unit = gantt.time_unit;
    this.perUnit = 1000 * UNIT_SECONDS[this.unit];
    this.zone = given.length ? new Intl.DateTimeFormat("sv", {
      timeZone: gantt.timezone.replace(/^UTC(?=[+-])/, ""), dateStyle: "short", timeStyle: "medium",
    }) : null;
    this.start = gantt.start ?? 0;
    this.openTime = closed.reduce((time, { start, end }) => time - (end - start), gantt.makespan - this.start);
    const stamp = (time) => new Date(Date.parse(given[0].start_at) + (time - given[0].start) * this.perUnit).toISOString();
    const periods = closed.length ? worked(given[0], closed).map(({ start, end }) => ({ start, end, start_at: stamp(start), end_at: stamp(end) })) : given;
    const widestBreak = this.openTime * Math.min(0.025, 0.25 / periods.length);
    let shift = -this.start;
    this.periods = (periods.length ? periods : [{ start: this.start, end: gantt.makespan }]).map((period, index) => {
      const [opens, last] = [Date.parse(period.start_at), periods[index - 1]];
      if (last) shift += Math.min((opens - Date.parse(last.end_at)) / this.perUnit, widestBreak) - (period.start - last.end);
      return { start: period.start, end: period.end, shift, opens };
    });
    this.periods.at(-1).end = gantt.makespan;
    this.length = gantt.makespan + shift || 1;
  }

  // The stretches of the axis that a piece of work covers: more than one if it pauses.
  pieces(start, end) {
    const pieces = [];
    for (let index = firstWhere(this.periods, (period) => period.end > start); this.periods[index]?.start < end; index++) {
      const period = this.periods[index];
      pieces.push([Math.max(start, period.start) + period.shift, Math.min(end, period.end) + period.shift]);
    }
    return pieces;
  }

  // Where a moment is on the axis: before a break that it touches.
  at(time) {
    const index = Math.min(firstWhere(this.periods, ({ end }) => end >= time), this.periods.length - 1);
    const [last, period] = [this.periods[index - 1], this.periods[index]];
    if (!last || !(time < period.start)) return time + period.shift;
    // In a closed stretch, which is drawn shortened.
    return time + last.shift + ((period.shift - last.shift) * (time - last.end)) / (period.start - last.end);
  }

  // In milliseconds since 1970: after a break that it touches, unless it is an end.
  instant(time, isEnd = false) {
    const period = this.periods[firstWhere(this.periods, ({ end }) => end > time || (isEnd && end === time))] ?? this.periods.at(-1);
    return Math.round((period.opens + (time - period.start) * this.perUnit) / 1000) * 1000;
  }

  // The plant's clock at an instant, as if that were UTC.
  local(instant) {
    return Date.parse(`${this.zone.format(instant).replace(" ", "T")}Z`);
  }

  // A time on the plant's clock, with its offset: without one, a site in another zone would read it as its own.
  stamp(text) {
    const wanted = Date.parse(`${text}Z`);
    const guess = 2 * wanted - this.local(wanted);
    const minutes = Math.round((this.local(guess) - guess) / MINUTE);
    return `${text}${minutes < 0 ? "-" : "+"}${new Date(Math.abs(minutes) * MINUTE).toISOString().slice(11, 16)}`;
  }

  breaks() {
    return this.periods.slice(1).map((period, index) => [this.periods[index].end + this.periods[index].shift, period.start + period.shift]);
  }

  // Ticks at least `spacing` apart, and with a calendar the start of each day's work.
  marks(from, to, spacing) {
    return this.zone ? this.#clockMarks(from, to, spacing) : this.#numberMarks(from, to, spacing);
  }

  #numberMarks(from, to, spacing) {
    const power = 10 ** Math.floor(Math.log10(spacing));
    const step = power * [1, 2, 5, 10].find((factor) => power * factor >= spacing);
    const ticks = [];
    for (let index = Math.ceil((this.start + from) / step); index * step <= this.start + to; index++) {
      ticks.push({ at: index * step - this.start, label: number(index * step) });
    }
    return { ticks, days: [], unit: UNIT_SYMBOLS[this.unit] };
  }

  #clockMarks(from, to, spacing) {
    const { perUnit } = this;
    const step = CLOCK_STEPS.find((size) => size >= spacing * perUnit) ?? DAY;
    const [ticks, days] = [[], []];
    for (const period of this.periods) {
      const origin = period.start + period.shift;
      let at = Math.max(from, origin);
      while (at < Math.min(to, period.end + period.shift)) {
        const instant = Math.round((period.opens + (at - origin) * perUnit) / 1000) * 1000;
        const local = this.local(instant);
        const day = dayText(local);
        if (days.at(-1)?.label !== day) days.push({ at, label: day });
        const isRound = local % step === 0 || at === origin;
        if (step < DAY && isRound && !(at - ticks.at(-1)?.at < 0.7 * spacing)) {
          ticks.push({ at, label: new Date(local).toISOString().slice(11, 16) });
        }
        at += Math.max(step - (local % step), spacing * perUnit > 7 * DAY ? spacing * perUnit : 0) / perUnit;
      }
    }
    return { ticks, days, unit: "" };
  }
}
