// Shows a difference: the goals before and after, and the orders that it is about.
import { button, byId, html } from "./dom.js";
import { counted, number } from "./wording.js";

const MOST_NAMED = 12;
const tone = ({ change, isWorse }) => (change ? (isWorse ? "bad" : "good") : "");

function named(ids, choose) {
  const links = ids.slice(0, MOST_NAMED).map((id) => (choose ? button(id, () => choose(id), { class: "link" }) : id));
  return [...links.flatMap((link, index) => (index ? [", ", link] : [link])), ids.length > MOST_NAMED ? ` and ${number(ids.length - MOST_NAMED)} more` : ""];
}

function shifted(shifts) {
  const later = shifts.filter((seconds) => seconds > 0).length;
  const ends = (count, when) => count && `${counted(count, "order")} ${count === 1 ? "ends" : "end"} ${when}`;
  return [ends(later, "later"), ends(shifts.length - later, "earlier")].filter(Boolean).join(", ");
}

// `title` is text and links.
export function showComparison(title, difference, choose) {
  byId("comparison").hidden = !title;
  if (!title) return;
  const heading = html("h2", {}, ...title);
  if (!difference) return byId("comparison").replaceChildren(heading);
  const line = (label, ids, style = "", link = choose) => (ids.length ? [html("p", {}, html("span", { class: style }, `${label} (${number(ids.length)}): `), ...named(ids, link))] : []);
  const cells = (tag, texts, style = "") => texts.map((text) => html(tag, { class: `number ${style}` }, text));
  const { elsewhere, reordered, leftOut, isAncestor } = difference;
  byId("comparison").replaceChildren(
    heading,
    html("table", {},
      html("thead", {}, html("tr", {}, html("td"), ...cells("th", ["Before", "After", "Change"]))),
      html("tbody", {}, ...difference.goals().map((goal) => (
        html("tr", {}, html("th", {}, goal.name), ...cells("td", [goal.before, goal.after]), ...cells("td", [goal.change || "none"], tone(goal)))
      )))),
    html("div", {},
      ...line("Now late", difference.nowLate, "bad"),
      ...line("Now on time", difference.nowOnTime, "good"),
      ...line("To another site", elsewhere),
      ...line("To another place in line", reordered),
      ...(elsewhere.length + reordered.length ? [] : [html("p", {}, "No order has moved.")]),
      ...line(isAncestor ? "New" : "Only in this plan", difference.added),
      ...line(isAncestor ? "No longer planned" : "Only in the other", difference.removed, "", null),
      html("p", { class: "quiet" }, [
        shifted([...difference.shifts.values()]),
        leftOut.size && `${counted(leftOut.size, "order")} ${isAncestor ? "finished since" : "in only one plan"}, and left out of both columns`,
      ].filter(Boolean).join("; "))),
  );
}

// What one move did, in a line.
export function effectOf({ id, operation }, difference) {
  const { before, after } = difference;
  const job = after.jobs.get(id);
  const [old, own] = [before, after].map((plan) => plan.jobs.get(id).operations?.find((one) => one.id === operation));
  const ahead = (plan) => plan.entries[job.factory].filter(({ unit }) => unit === own.unit).findIndex((entry) => entry.job === id && entry.operation === operation);
  const isInVain = own && own.unit === old.unit && ahead(after) < ahead(before) && own.start >= old.start;
  const goals = difference.goals().filter(({ change }) => change).map((goal) => html("span", { class: tone(goal) }, `${goal.name}: ${goal.change}. `));
  const turned = (label, ids, style) => (ids.length ? [html("span", { class: style }, `${label}: `, ...named(ids), ". ")] : []);
  const others = shifted([...difference.shifts].filter(([other]) => other !== id).map(([, seconds]) => seconds));
  return [
    own ? `Operation ${operation} of ${id} now begins ${after.moment(own, "start")} on ${own.unit}. ` : `${id} is now no. ${job.position} in ${job.factory}. `,
    isInVain ? "That is no sooner: its parts are not there before, and the unit waits for them. Undo this, and move the whole order. " : "",
    ...(goals.length ? goals : ["The goals are unchanged. "]),
    ...turned("Now late", difference.nowLate, "bad"),
    ...turned("Now on time", difference.nowOnTime, "good"),
    others ? `Of the others, ${others}.` : "No other order is affected.",
  ];
}
