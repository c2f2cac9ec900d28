// The plant's clock, on which a planner types moments. Without a calendar, a moment is the plan's own number.
import { MINUTE, Timescale } from "../timescale.js";
import { UNIT_SYMBOLS, number, stampText } from "../wording.js";
import { numberIn } from "../forms/fields.js";

const GRACE = 15 * MINUTE; // for a planner to finish what was begun at the present time

export const isLongAgo = (instant) => instant < Date.now() - GRACE;

// A `point` is what moments are compared by: milliseconds since 1970, or without a calendar the plan's number.
export class Clock {
  #gantt;
  #scale;

  constructor(gantt) {
    this.#gantt = gantt;
    this.#scale = new Timescale(gantt);
    this.zone = this.#scale.zone && gantt.timezone;
    this.unit = UNIT_SYMBOLS[gantt.time_unit];
  }

  // The moment from which the plan has work that has not begun.
  get openFrom() {
    return this.pointOf(this.#gantt.now ?? 0);
  }

  // The time by the clock, but not before the time that the plan is at.
  get present() {
    return this.zone ? Math.max(Math.floor(Date.now() / MINUTE), Math.ceil(this.openFrom / MINUTE)) * MINUTE : this.openFrom;
  }

  isLongAgo(point) {
    return Boolean(this.zone) && isLongAgo(point);
  }

  // A plan that has not begun yet is a trial, whose time has nothing to do with the clock.
  isAhead(point) {
    return Boolean(this.zone) && this.pointOf(0) <= Date.now() && point > this.present + GRACE;
  }

  // Of a request's moment at a site: a number, or a date or timestamp, which without an offset is the site's own.
  pointOf(moment, site, isEnd = false) {
    if (!this.zone) return moment;
    if (typeof moment === "number") return this.#scale.instant(moment, isEnd);
    const text = moment.length === 10 ? `${moment}T00:00` : moment.replace(" ", "T");
    if (/(z|[+-]\d\d:?\d\d)$/i.test(text)) return Date.parse(text);
    const timezone = this.#gantt.factories.find(({ id }) => id === site)?.timezone ?? this.zone;
    return Date.parse(new Timescale({ ...this.#gantt, timezone }).stamp(text));
  }

  // Of a field's text. NaN if that is no moment.
  typedPoint(text) {
    return !text ? NaN : this.zone ? Date.parse(this.moment(text)) : (numberIn(text) ?? NaN);
  }

  // As a field has it.
  text(point) {
    return this.zone ? new Date(this.#scale.local(point)).toISOString().slice(0, 16) : String(point);
  }

  words(point, isEnd = false) {
    return this.zone ? stampText(this.text(point), isEnd) : `${number(point)} ${this.unit}`;
  }

  // As the API takes a field's text.
  moment(text) {
    return this.#scale.stamp(text);
  }
}
