// News of machines: breakdowns and their corrections, repairs, and extra shifts.
import { button, html } from "../dom.js";
import { DAY } from "../timescale.js";
import { placeKey } from "./plant.js";

const MOST_DAYS_AHEAD = 330; // for an extra shift

// The fields with which an item of news changes this pause.
const correctionOf = ({ place, key, start, end }, clock) => (
  { factory: place.factory, machine: placeKey(place), corrects: key, from: clock.text(start), to: clock.text(end) }
);

function tooLateToEnd(end, pause, { clock, now, planIsAt }) {
  const otherwise = `let it last until ${clock.words(Math.min(now, pause.end))}, and report from the floor what was made meanwhile.`;
  return `A pause cannot end before Now. ${end >= planIsAt ? `Set Now to ${clock.words(end)}, and send later news afterwards; or ` : "So "}${otherwise}`;
}

// A pause that is running at the same place is most likely what the planner means. Left alone, it would keep the machine down.
export function machineDown(fields, plant) {
  const site = fields.choice("factory", "Site", plant.sites.map((name) => [name, name]));
  const machine = fields.choice("machine", "Machine", [], { isWide: true });
  const [from, to] = [fields.moment("from", "From, if not now"), fields.moment("to", "Until", { isRequired: true })];
  const corrects = fields.choice("corrects", "This is", []);
  corrects.label.parentNode.classList.add("whole");
  const place = () => plant.placesAt(site.value).map(([, one]) => one).find((one) => placeKey(one) === machine.value);
  const start = () => (from.value ? plant.clock.typedPoint(from.value) : plant.now);
  const overlaps = (one, other) => ["factory", "machine", "unit"].every((part) => !one[part] || !other[part] || one[part] === other[part]);

  const show = () => {
    fields.reoffer(machine, plant.placesAt(site.value).map(([label, one]) => [placeKey(one), label]), machine.value);
    const pauses = plant.pauses.filter((pause) => overlaps(pause.place, place()));
    const meant = pauses.find((pause) => placeKey(pause.place) === machine.value && pause.start <= start() && start() < pause.end);
    fields.reoffer(corrects, [["", "another pause; those that are planned stay"], ...pauses.map(({ key, words }) => [key, `in place of ${words}`])], meant?.key ?? "");
    corrects.label.parentNode.hidden = !pauses.length;
  };
  fields.element.addEventListener("input", show);
  for (const name of ["present", "renewed"]) plant.addEventListener(name, show);
  show();

  return (news) => {
    const old = plant.pauses.find(({ key }) => key === corrects.value);
    const [begins, ends] = [from.read(), to.read()];
    const end = plant.clock.typedPoint(to.value);
    if (old?.end > plant.now) news.add("repairs", { ...old.place, from: old.from });
    // A repair ends a pause at the time of the news, since the plan has had no work in it until then.
    const pastUntil = old && end > old.start ? Math.min(plant.now, old.end) : NaN;
    if (end < pastUntil) to.fault(tooLateToEnd(end, old, plant));
    if (end <= pastUntil && !(start() < old.start)) return;
    if (end <= start()) to.fault(from.value ? "This must be after its start." : "This is not after now, so say from when it was down.");
    news.add("breakdowns", { ...place(), from: begins, to: ends });
  };
}

export function repair(fields, plant) {
  const pause = fields.choice("from", "The pause that is over, or will not take place", []);
  pause.label.parentNode.classList.add("whole");
  const show = () => {
    const open = plant.pauses.filter(({ end }) => !(end <= plant.now));
    const running = open.filter(({ start }) => start <= plant.now);
    fields.reoffer(pause, [["", open.length ? "Choose\u2026" : "No machine is down"], ...open.map(({ key, words }) => [key, words])], running.length === 1 ? running[0].key : "");
  };
  for (const name of ["present", "renewed"]) plant.addEventListener(name, show);
  show();
  return (news) => {
    const chosen = plant.pauses.find(({ key }) => key === pause.value);
    if (chosen) news.add("repairs", { ...chosen.place, from: chosen.from });
    else pause.fault("Choose a pause, or remove this news.");
  };
}

export function extraShift(fields, plant) {
  const everywhere = plant.sites.length > 1 ? [["", "all sites"]] : [];
  const site = fields.choice("factory", "Site", [...plant.sites.map((name) => [name, name]), ...everywhere]);
  const machine = fields.choice("machine", "Machine", [], { isWide: true });
  const day = fields.picker("date", "Day", "date", { isRequired: true, isWide: true });
  const [from, to] = [fields.picker("from", "From", "time", { isRequired: true }), fields.picker("to", "Until", "time", { isRequired: true })];
  const hint = html("p", { class: "quiet hint" });
  fields.element.append(hint);
  const show = () => {
    const machines = new Set(plant.lanesOf(site.value).filter(({ stage }) => stage === "production").map((lane) => lane.machine));
    fields.reoffer(machine, [["", "all that keep the site's hours"], ...[...machines].map((name) => [name, name])], "");
    const apart = [...machines].filter((name) => plant.factory(site.value).machines?.[name]?.calendar?.shifts);
    const note = apart.length && !machine.value ? ` These have hours of their own, and need a shift each: ${apart.join(", ")}.` : "";
    hint.textContent = `It adds to that day's hours, on the site's own clock.${note}`;
  };
  fields.element.addEventListener("input", show);
  show();
  return (news) => {
    const shift = { factory: site.value || undefined, machine: machine.value || undefined, date: day.read(), from: from.read(), to: to.read() };
    // A night shift ends on the day after its own.
    const ends = shift.date && shift.to && plant.clock.pointOf(`${shift.date}T${shift.to}`, shift.factory) + (shift.to <= shift.from ? DAY : 0);
    if (ends < plant.now) day.fault("This shift is over by Now. Check the day and the year.");
    if (ends > plant.now + MOST_DAYS_AHEAD * DAY) day.fault("This is about a year or more ahead. Check the year.");
    news.add("extra_shifts", shift);
  };
}

// `add(kind, typed)` begins an item of news. A pause that should have ended since the last news is listed too, since it may have gone on.
export function showPauses(list, plant, add) {
  const { pauses } = plant;
  list.replaceChildren(...pauses.map((pause) => {
    const act = (label, kind, typed) => button(label, () => add(kind, typed), { class: "link", "aria-label": `${label}: ${pause.words}` });
    const ending = pause.start <= plant.now ? "Repaired" : "Call off";
    const last = pause.end <= plant.now ? "(taken to be over)" : act(ending, "repair", { from: pause.key });
    return html("li", {}, pause.words, " ", act("Change", "down", correctionOf(pause, plant.clock)), " ", last);
  }));
  list.parentNode.hidden = !pauses.length;
}
