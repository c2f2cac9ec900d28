// Finding orders by what a planner knows of them: id, product, family, site and metadata.
import { valueText } from "../wording.js";

const textsByPlan = new WeakMap();

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/\s+/g, " ").trim();

// As a whole word or number: "120" is not in "1200" or "120.5".
function wholePattern(text) {
  const escaped = text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
  return new RegExp(`(?<![\\p{L}\\p{N}]|\\d[.,](?=\\d))${escaped}(?![\\p{L}\\p{N}]|(?<=\\d)[.,]\\d)`, "u");
}

// `rows` are [key, texts]. Returns the keys of the closest kind of match that any row has:
// the whole phrase, else all its words in any order, else all of them as parts of words.
export function closest(rows, typed) {
  const phrase = folded(typed);
  const words = phrase.split(" ");
  const asWhole = (parts) => {
    const patterns = parts.map(wholePattern);
    return (texts) => patterns.every((pattern) => texts.some((text) => pattern.test(text)));
  };
  const candidates = rows.filter(([, texts]) => words.every((word) => texts.some((text) => text.includes(word))));
  const matches = [asWhole([phrase]), asWhole(words)].map((test) => candidates.filter(([, texts]) => test(texts)));
  return new Set((matches.find((some) => some.length) ?? candidates).map(([key]) => key));
}

export const searchable = (texts) => texts.map(folded);

// Null without a text. An id that matches whole hides all else.
export function find(plan, typed) {
  if (!typed.trim()) return null;
  if (!textsByPlan.has(plan)) {
    textsByPlan.set(plan, plan.schedule.jobs.map(({ id, product = "", factory, metadata }) => (
      [id, searchable([id, product, factory, ...plan.familiesOf(id), ...Object.values(metadata).map(valueText)])]
    )));
  }
  const rows = textsByPlan.get(plan);
  const wanted = folded(typed);
  const named = rows.filter(([, [id]]) => id === wanted);
  return named.length ? new Set(named.map(([id]) => id)) : closest(rows, typed);
}
