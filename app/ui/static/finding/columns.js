// The columns of the table of orders: what each shows, sorts by and is filtered by.
import { SYMBOL_SECONDS, byName, metadataName, number, valueText } from "../wording.js";
import { closest, searchable } from "./search.js";

const MOST_METADATA = 50;

function ifMadeNext(job, plan) {
  if (!job.tardiness) return "";
  if (job.frozen) return "frozen";
  if (!job.tardiness_if_next) return "could be on time";
  return job.tardiness_if_next < job.tardiness ? `still ${plan.duration(job.tardiness_if_next)} late` : "no less late";
}

// Reads texts as numbers, with whichever decimal mark makes numbers of them all. Null if neither does.
function numberReader(texts) {
  const filled = texts.filter((text) => text.trim());
  const marks = [[/^[-+]?(\d+|\d{1,3}(,\d{3})+)(\.\d+)?(e[-+]?\d+)?$/i, /,/g], [/^[-+]?(\d+|\d{1,3}(\.\d{3})+)(,\d+)?$/, /\./g]];
  const bare = (text) => text.replace(/\s/g, "").replace(/^[\p{Sc}]|[\p{Sc}\p{L}%]+$/gu, "");
  const isOneUnit = new Set(filled.map((text) => text.replace(/[-+\d.,\s]/g, ""))).size === 1;
  const [, thousands] = (isOneUnit && marks.find(([pattern]) => filled.every((text) => pattern.test(bare(text))))) || [];
  return thousands ? (text) => (text.trim() ? Number(bare(text).replace(thousands, "").replace(",", ".")) : Infinity) : null;
}

// Each has a name and a job's text; a `key` to sort by, if that is not the text; and the `sign` of its first sorting.
// A column of durations has their `seconds`, and one whose text is more than a number has that `amount`.
// The first four are what a phone has room for.
export function columnsOf({ plan, difference, held }) {
  const { jobs } = plan.schedule;
  const keys = new Set(jobs.flatMap(({ metadata }) => Object.keys(metadata)));
  const moment = (name, edge) => ({ name, text: (job) => (edge in job ? plan.moment(job, edge) : ""), key: (job) => job[edge] ?? Infinity });
  const marks = (job) => [job.frozen && "frozen", held.has(job.id) && "held"].filter(Boolean).map((mark) => `, ${mark}`).join("");
  const odds = (job) => plan.odds.get(job.id);
  const nameOf = (key) => metadataName(key, jobs.find(({ metadata }) => Object.hasOwn(metadata, key)).metadata[key]);
  return [
    { name: "Order", text: (job) => job.id, style: (job) => (job.tardiness ? "bad" : "") },
    plan.hasDates && moment("Due", "due"),
    plan.hasDates && { name: "Late by", text: (job) => (job.tardiness ? plan.lateness(job) : ""), key: (job) => job.tardiness ?? 0, seconds: (job) => plan.seconds(job.tardiness ?? 0), style: () => "bad", sign: -1 },
    moment("End", "end"),
    plan.odds && plan.hasDates && { name: "Odds on time", text: (job) => ("due" in job ? `${Math.floor(100 * odds(job).on_time + 1e-9)}%` : "") },
    plan.odds && { name: "9 in 10 by", text: (job) => plan.moment(odds(job), "end_p90"), key: (job) => odds(job).end_p90 },
    { name: "Site", text: (job) => plan.siteText(job.factory) },
    jobs.some((job) => job.tardiness) && { name: "If made next", text: (job) => ifMadeNext(job, plan), key: (job) => (job.tardiness ? job.tardiness_if_next : Infinity) },
    { name: "No.", text: (job) => job.position + marks(job), key: (job) => job.position, amount: (job) => job.position },
    moment("Start", "start"),
    difference && { name: "Change", text: (job) => difference.about(job.id), key: (job) => difference.shifts.get(job.id) ?? 0, sign: -1 },
    jobs.some((job) => job.product) && { name: "Product", text: (job) => job.product ?? "" },
    jobs.some((job) => "quantity" in job) && { name: "Quantity", text: (job) => ("quantity" in job ? number(job.quantity) : "") },
    plan.families.size && { name: "Family", text: (job) => plan.familiesOf(job.id).join(", ") },
    ...[...keys].slice(0, MOST_METADATA).map((key) => (
      { name: `${nameOf(key)} `, text: ({ metadata }) => (Object.hasOwn(metadata, key) ? valueText(metadata[key] ?? "") : "") }
    )),
  ].filter(Boolean);
}

// Ties go by the orders' ends.
export function sortedBy(column, sign, jobs) {
  const asNumber = column && !column.key ? numberReader(jobs.map(column.text)) : null;
  const key = asNumber ? (job) => asNumber(column.text(job)) : (column?.key ?? column?.text ?? (() => 0));
  const compare = column && !column.key && !asNumber ? byName : (one, other) => (one > other) - (one < other);
  return jobs.map((job) => [key(job), job]).sort(([one, job], [other, next]) => sign * compare(one, other) || job.end - next.end).map(([, job]) => job);
}

// The ids of the jobs whose text there matches what was typed. In a column of numbers, that may be "> 5" or "<= 2,5", and in
// one of durations "> 2 d", or without a unit hours. Null if it asks for such a comparison in another column.
export function passing(column, typed, jobs) {
  const [, operator, bound] = typed.trim().toLowerCase().match(/^([<>]=?)\s*((?:-?\d+(?:[.,]\d+)?\s*(?:%|s(?:econds?)?|min(?:utes?)?|h(?:ours?)?|d(?:ays?)?)?\s*){1,3})$/) ?? [];
  if (!operator) return closest(jobs.map((job) => [job.id, searchable([column.text(job)])]), typed);
  const asNumber = numberReader(jobs.map(column.text));
  const amount = column.seconds ?? column.amount ?? (asNumber && ((job) => asNumber(column.text(job))));
  if (!amount) return null;
  const terms = [...bound.matchAll(/(-?[\d.,]+)\s*(s|min|h|d)?/g)];
  const limit = terms.reduce((sum, [, digits, unit]) => sum + Number(digits.replace(",", ".")) * (column.seconds ? SYMBOL_SECONDS[unit ?? "h"] : 1), 0);
  const holds = (value) => Number.isFinite(value) && (value === limit ? operator.endsWith("=") : (value > limit) === operator.startsWith(">"));
  return new Set(jobs.filter((job) => holds(amount(job))).map(({ id }) => id));
}
