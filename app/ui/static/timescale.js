// The time axis. Its coordinate is working time since the chart's start, with a narrow gap for each break of the calendar.
import { UNIT_SECONDS, UNIT_SYMBOLS, dayText, number } from "./wording.js";

const [MINUTE, HOUR, DAY] = [60e3, 3600e3, 86400e3];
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

export class Timescale {
  constructor(gantt) {
    const given = gantt.working_periods ?? [];
    this.unit = gantt.time_unit;
    this.perUnit = 1000 * UNIT_SECONDS[this.unit];
    this.zone = given.length ? new Intl.DateTimeFormat("sv", {
      timeZone: gantt.timezone.replace(/^UTC(?=[+-])/, ""), dateStyle: "short", timeStyle: "medium",
    }) : null;
    this.start = gantt.start ?? 0;
    const widestBreak = (gantt.makespan - this.start) * Math.min(0.025, 0.25 / given.length);
    let shift = -this.start;
    this.periods = (given.length ? given : [{ start: this.start, end: gantt.makespan }]).map((period, index) => {
      const opens = Date.parse(period.start_at);
      if (index) shift += Math.min((opens - Date.parse(given[index - 1].end_at)) / this.perUnit, widestBreak);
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
    const period = this.periods[firstWhere(this.periods, ({ end }) => end >= time)] ?? this.periods.at(-1);
    return time + period.shift;
  }

  // In milliseconds since 1970: after a break that it touches.
  instant(time) {
    const period = this.periods[firstWhere(this.periods, ({ end }) => end > time)] ?? this.periods.at(-1);
    return period.opens + (time - period.start) * this.perUnit;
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
    return this.periods.slice(1).map((period, index) => [period.start + this.periods[index].shift, period.start + period.shift]);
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
