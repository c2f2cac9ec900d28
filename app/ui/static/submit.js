// The form: files or an example are shown as they were read, and are submitted with the planner's goals.
import { download, notify, openSolve, parsed, post } from "./api.js";
import { button, byId, html, offer, showFaults, showList, showText } from "./dom.js";
import { numberIn } from "./forms/fields.js";
import { clearFaults, markFault, showFirstFault } from "./forms/messages.js";
import { sendOnce } from "./forms/sending.js";
import { Settings, labelOf } from "./importing/settings.js";
import { Mapping } from "./mapping.js";
import { Preview } from "./preview.js";
import { Sources, chip, textOf } from "./sources.js";
import { counted, doubtsIn, isDoubt } from "./wording.js";

// The first leaves a JSON request's own objective alone.
const GOALS = [
  [[], "Orders on time, then an early finish"],
  [["late_jobs", "tardiness", "makespan"], "As few late orders as possible"],
  [["tardiness", "setup_time", "makespan"], "Orders on time, then few changeovers"],
  [["makespan"], "Finish everything as early as possible"],
  [["flow_time"], "Get each order through quickly"],
];
const settings = new Settings();
const mapping = new Mapping(settings);
const sources = new Sources(mapping);
const preview = new Preview(mapping, settings, changed);
let refreshes = 0;
let carried = new Map(); // the fields that were set for other files than these, with their values

function chosenOptions() {
  const typed = byId("time-limit").value;
  const seconds = numberIn(typed);
  if (typed.trim() && !(seconds > 0)) markFault(byId("time-limit"), "This must be a number of seconds above 0.");
  return {
    ...(seconds && { time_limit_seconds: seconds }),
    ...(byId("goals").value && { objective: byId("goals").value.split(",") }),
    ...(byId("just-in-time").checked && { timing: "just_in_time" }),
  };
}

async function withChoices(request, options) {
  const name = byId("solve-name").value.trim();
  if (!Object.keys(options).length && !name) return request;
  await post("validate", request); // its errors say more than JSON.parse's
  const own = parsed(typeof request === "string" ? request : await textOf(request));
  const hasDates = own.problem.jobs.some((job) => (job.due ?? null) !== null || job.at);
  if (options.objective && !hasDates) options.objective = options.objective.filter((goal) => goal !== "tardiness" && goal !== "late_jobs");
  return JSON.stringify({ ...own, ...(name && { name }), options: { ...own.options, ...options } });
}

function showChips(list, chips) {
  list.replaceChildren(...chips);
  list.hidden = !chips.length;
}

const settingText = (field) => `${labelOf(field)} ${field.selectedOptions?.[0].text ?? field.value}`;

// A setting that is folded away must still be seen, since it overrules the files.
function showChoices() {
  const after = (change) => () => (change(), changed());
  showChips(byId("chosen"), sources.files.map((file) => chip(file.name, () => changeFiles(() => sources.remove(file)))));
  showChips(byId("overruling"), [
    ...settings.overruling.map((field) => chip(settingText(field), after(() => (field.value = "")))),
    ...(mapping.hasRecalledColumns ? [chip("Your earlier corrections of columns", after(() => mapping.forgetColumns()))] : []),
  ]);
  settings.element.hidden = !sources.areSheets;
  byId("start-over").hidden = !sources.files.length && !Object.keys(settings.lasting).length;
  const recalled = [...mapping.recalled.filter((field) => field.value).map(settingText), ...(mapping.hasRecalledColumns ? ["the columns that are marked below"] : [])];
  const foreign = [...carried].filter(([field, value]) => field.value === value && !mapping.recalled.includes(field)).map(([field]) => settingText(field));
  for (const [id, names] of [["remembered", recalled], ["carried", foreign]]) {
    byId(id).hidden = !sources.areSheets || !names.length;
    byId(id).querySelector("span").textContent = names.join("; ");
  }
}

async function reading() {
  if (sources.areSheets) return sources.reading();
  const sizes = await post("validate", await sources.request());
  return { understood: [`${counted(sizes.jobs, "order")}, ${counted(sizes.machines, "machine")}, ${counted(sizes.factories, "site")}.`], notes: sizes.warnings };
}

// Without a time zone, the sheets' times are read as UTC, and the board's clock would be hours off the plant's.
function withOwnZone(line) {
  const { timeZone } = new Intl.DateTimeFormat().resolvedOptions();
  if (!line.includes("(UTC)") || settings.field("timezone").value || /^(Etc\/)?UTC$/.test(timeZone)) return line;
  return html("span", {}, `${line} `, button(`The plant is in ${timeZone}`, () => {
    settings.answer("timezone", timeZone);
    refresh();
  }));
}

function report({ sheets = [], questions = [], guesses = [], errors = [], notes = [], understood = [] }, error) {
  const isAsked = (note) => guesses.some(({ detail }) => note.endsWith(detail));
  clearFaults(settings.element);
  preview.show({ sheets, questions: [...questions, ...guesses], notes });
  showList(byId("understood"), understood.map(withOwnZone));
  showList(byId("doubts"), doubtsIn(notes.filter((note) => !isAsked(note))).map((note) => settings.inPlainWords(note)));
  showList(byId("reading"), notes.filter((note) => !isDoubt(note) && !note.startsWith("understood: ")));
  showFaults(byId("faults"), error ?? { details: errors.filter((fault) => !settings.mark(fault)).map(({ detail }) => settings.inPlainWords(detail)) });
  byId("preview").hidden = false;
  showChoices();
}

async function refresh() {
  const mine = ++refreshes;
  showChoices();
  byId("goals").options[0].text = sources.files.length && !sources.areSheets ? "As the request says" : GOALS[0][1];
  if (!sources.files.length && !byId("example").value) return void (byId("preview").hidden = true);
  const outcome = await reading().then((read) => [read], (error) => [{}, error]);
  if (mine === refreshes) report(...outcome);
}

function changed() {
  showText(byId("not-solved"), null);
  mapping.store();
  return refresh();
}

// The settings stay, since the next file is most often the same one, mended. But what they say of another file must be seen.
async function changeFiles(change) {
  const hadSheets = mapping.hasSheet;
  try {
    await change();
  } catch (error) {
    return report({}, error);
  }
  showText(byId("not-solved"), null);
  settings.forgetRowNumbers();
  if (hadSheets) carried = new Map(settings.ofTheFile.map((field) => [field, field.value]));
  mapping.close(); // for a new file, the corrections so far are earlier ones
  return refresh();
}

function addFiles(files) {
  byId("example").value = "";
  return changeFiles(() => sources.add(files));
}

async function showRefusal(error) {
  const ofTheLimit = error.faults?.find(({ pointer }) => pointer === "/options/time_limit_seconds");
  if (ofTheLimit && byId("time-limit").value) return markFault(byId("time-limit"), ofTheLimit.detail);
  await refresh();
  if (showFirstFault(byId("new-solve"))) return undefined;
  const isShown = !byId("preview").hidden && !(byId("faults").hidden && byId("questions").hidden) && error.status === 422;
  showText(byId("not-solved"), isShown ? "Nothing was solved. See \u201cHow it was read\u201d for what is still open." : (error.details ?? [error.message]).join(" "));
  return (isShown ? byId("preview") : byId("not-solved")).scrollIntoView({ block: "nearest" });
}

byId("new-solve").onsubmit = async (event) => {
  event.preventDefault();
  clearFaults(byId("new-solve"));
  showText(byId("not-solved"), null);
  const options = chosenOptions();
  if (showFirstFault(byId("new-solve"))) return;
  byId("solve").disabled = true;
  try {
    const { id } = await sendOnce("solves", await withChoices(await sources.request(), options));
    mapping.store();
    openSolve(id);
  } catch (error) {
    await showRefusal(error);
  } finally {
    byId("solve").disabled = false;
  }
};
byId("files").onchange = async ({ target }) => {
  await addFiles([...target.files]);
  target.value = ""; // so that choosing a mended file again counts as a change
};
byId("example").onchange = () => changeFiles(() => (sources.files = []));
byId("forget").onclick = () => {
  mapping.forget();
  refresh();
};
byId("drop-carried").onclick = () => {
  for (const [field, value] of carried) if (field.value === value && !mapping.recalled.includes(field)) field.value = "";
  changed();
};
byId("start-over").onclick = () => {
  byId("new-solve").reset();
  clearFaults(byId("new-solve"));
  changeFiles(() => (sources.files = []));
};
// Not at once: leaving a field for the Solve button must not move that button away.
settings.element.onchange = () => {
  mapping.store();
  setTimeout(refresh, 250);
};
settings.element.onkeydown = (event) => {
  if (event.key !== "Enter" || !event.target.matches("input")) return;
  event.preventDefault(); // it would solve a reading that nobody has seen
  changed();
};
byId("new-solve").oninput = () => showText(byId("not-solved"), null);
byId("template").onclick = () => download("import/template.xlsx", "template.xlsx").catch(notify);
offer(byId("goals"), GOALS.map(([goals, words]) => [goals.join(), words]));

// A file dropped beside the box would otherwise replace the page.
byId("home").ondragover = byId("home").ondragleave = byId("home").ondrop = (event) => {
  event.preventDefault();
  byId("drop").classList.toggle("over", event.type === "dragover");
  if (event.type === "drop" && event.dataTransfer.files.length) addFiles([...event.dataTransfer.files]);
};
