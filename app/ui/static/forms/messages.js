// The service's messages in a planner's words, and each beside the field that it is about.
import { html } from "../dom.js";
import { stampText } from "../wording.js";

// The API names its own fields as remedies. These are the page's controls for the same.
const REMEDIES = [
  [/send (?:the job's|its) actual/g, "add a report from the floor"],
  [/(?:name (?:it|them) in restart|restart the job)/g, "add a restart"],
  [/\bits release\b/g, "its material's arrival"],
  [/'s actual\b/g, "'s report"],
  [/\bquantity_done\b/g, "pieces done"],
  [/\bper_piece\b/g, "time per piece"],
  [/\bgive the options a longer time_limit_seconds\b/g, "search for longer"],
  [/\btime_limit_seconds\b/g, "search"],
  [/\binitial_plan\b/g, "the plan"],
  [/^now is before that of the plan that is re-planned,/, "this is before the time that the plan is at already,"],
  [/; remove that too, or send it with a list of feeders.*/, "; cancel that too"],
  [/, or send it with a list of feeders.*/, ""],
];
const WORDS = { job: "order", jobs: "orders", factory: "site", factories: "sites" };
// Not in a quotation, a file's name, a setting or an id such as job-7. In "job job 7" the second is the id.
const API_WORD = /"[^"]*"|(?<![\w=./!-]|set )(jobs?|factory|factories)(?![\w=/!-]|\.\w)( \1\b)?/gi;
const TIMESTAMP = /(?<![\w-])\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?/g;

export function plainly(message) {
  const reworded = REMEDIES.reduce((text, [pattern, words]) => text.replace(pattern, words), message)
    .replace(API_WORD, (whole, word, id, at) => (word && WORDS[at ? word : word.toLowerCase()] ? WORDS[word.toLowerCase()] + (id ?? "") : whole))
    .replace(/\ba order\b/gi, "an order")
    .replace(TIMESTAMP, (stamp) => stampText(stamp, false));
  return reworded.replace(/^(order|site|the|this|these|there|an?|it|no|nothing|only)\b/, (word) => word[0].toUpperCase() + word.slice(1));
}

export const messagesOf = (error) => (error.details ?? [error.message]).map(plainly);

let count = 0;

// `place` is an input or a group of them. The message stays until something there is changed.
export function markFault(place, message) {
  const note = html("p", { class: "fault", id: `fault-${count++}`, role: "alert" }, message);
  const isGroup = !place.matches("input, select");
  if (isGroup) place.append(note);
  else (place.closest("label") ?? place).after(note);
  place.setAttribute("aria-describedby", note.id);
  if (!isGroup) place.ariaInvalid = "true";
  place.addEventListener("input", () => {
    note.remove();
    place.removeAttribute("aria-invalid");
  }, { once: true });
  place.closest("details")?.setAttribute("open", "");
}

export function clearFaults(form) {
  for (const note of form.querySelectorAll(".fault")) note.remove();
  for (const input of form.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
}

// Returns whether there is one.
export function showFirstFault(form) {
  const note = form.querySelector(".fault");
  note?.scrollIntoView({ block: "center" });
  form.querySelector("[aria-invalid]")?.focus({ preventScroll: true });
  return Boolean(note);
}
