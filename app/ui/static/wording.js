// Numbers, times and goals as a planner says them.

const numbers = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 6 });
const days = new Intl.DateTimeFormat("en-GB", { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" });
const GOALS = {
  makespan: "length",
  setup_time: "changeover time",
  tardiness: "weighted lateness",
  late_jobs: "late orders",
  flow_time: "time in the plant",
  changes: "moves",
  site_changes: "moves to another site",
};

export const NONE = "\u2013";
export const UNIT_SYMBOLS = { seconds: "s", minutes: "min", hours: "h" };
export const SYMBOL_SECONDS = { d: 86400, h: 3600, min: 60, s: 1 };
export const UNIT_SECONDS = { seconds: 1, minutes: 60, hours: 3600 };

export const number = (value) => (value === null ? NONE : numbers.format(value));
export const percent = (share) => (share === null ? NONE : `${(100 * share).toFixed(share && share < 0.001 ? 3 : 1)}%`);
export const counted = (count, thing) => `${number(count)} ${thing}${count === 1 ? "" : "s"}`;
export const listed = (names, most) => names.slice(0, most).join(", ") + (names.length > most ? ` and ${number(names.length - most)} more` : "");
// On the browser's own clock, for what happens to a plan and not in it.
export const localTime = (moment) => new Date(moment).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
export const dayText = (local) => days.format(local).replace(",", "");

// A timestamp's own digits are the plant's clock, wherever the browser is. What ends at midnight belongs to the day before.
export function stampText(stamp, isEnd = true) {
  const [day, clock] = [Date.parse(`${stamp.slice(0, 10)}T00:00Z`), stamp.slice(11, 16)];
  return isEnd && clock === "00:00" ? `${dayText(day - 1)} 24:00` : `${dayText(day)} ${clock}`;
}

// In its two largest units. Working time has no days, since a day of work has no fixed length.
export function duration(seconds, hasDays = true) {
  const sizes = Object.entries(SYMBOL_SECONDS).slice(hasDays ? 0 : 1);
  const first = sizes.findIndex(([, size]) => seconds >= size);
  if (first < 0 || first === sizes.length - 1) return seconds ? `${number(Number(seconds.toPrecision(3)))} s` : "0";
  const [[symbol, size], [next, step]] = sizes.slice(first);
  const rounded = Math.round(seconds / step) * step;
  return `${number(Math.floor(rounded / size))} ${symbol}${rounded % size ? ` ${(rounded % size) / step} ${next}` : ""}`;
}

export function levelName({ weights }) {
  const names = Object.keys(weights).map((goal) => GOALS[goal] ?? goal);
  return names.length > 2 ? `${names[0]} and the other goals` : names.join(" and ");
}

export const valueText = (value) => (typeof value === "string" ? value : JSON.stringify(value));
// Whether a value looks like a date. A drawing number such as 4711-200-50 does not.
export const isDateText = (value) => /^(20\d\d[-/][01]?\d[-/][0-3]?\d|[0-3]?\d[-./][0-3]?\d[-./](20)?\d\d)([ T]\d|$)/.test(valueText(value));
// An import keeps the sheet's due date among the metadata, where no later change reaches it.
export const metadataName = (name, value) => (isDateText(value) ? `${name}, as sent` : name);
export const byName = new Intl.Collator("en", { numeric: true }).compare;

export const isDoubt = (note) => note.startsWith("check: ");
export const doubtsIn = (notes) => notes.filter(isDoubt).map((note) => `C${note.slice(1)}`);
