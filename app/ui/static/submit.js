// The form: files or an example are shown as they were read, and are submitted with the planner's goals.
import { download, notify, openSolve, parsed, post } from "./api.js";
import { byId, offer, showFaults, showList } from "./dom.js";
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
const settings = byId("sheet-settings");
const mapping = new Mapping();
const sources = new Sources(mapping);
const preview = new Preview(mapping, settings, refresh);
let refreshes = 0;

function chosenOptions() {
  const typed = byId("time-limit").value.trim();
  const seconds = Number(typed.replace(",", "."));
  if (typed && !(seconds > 0 && Number.isFinite(seconds))) throw new Error("The time limit must be a number of seconds above 0.");
  return {
    ...(typed && { time_limit_seconds: seconds }),
    ...(byId("goals").value && { objective: byId("goals").value.split(",") }),
    ...(byId("just-in-time").checked && { timing: "just_in_time" }),
  };
}

async function withOptions(request, options) {
  if (!Object.keys(options).length) return request;
  await post("validate", request); // its errors say more than JSON.parse's
  const own = parsed(typeof request === "string" ? request : await textOf(request));
  const hasDates = own.problem.jobs.some((job) => (job.due ?? null) !== null || job.at);
  if (options.objective && !hasDates) options.objective = options.objective.filter((goal) => goal !== "tardiness" && goal !== "late_jobs");
  return JSON.stringify({ ...own, options: { ...own.options, ...options } });
}

function showChips(list, chips) {
  list.replaceChildren(...chips);
  list.hidden = !chips.length;
}

// A setting that is folded away must still be seen, since it overrules the files.
function showChoices() {
  const set = [...settings.querySelectorAll("details [name]")].filter((field) => field.value.trim());
  const after = (change) => () => (change(), refresh());
  showChips(byId("chosen"), sources.files.map((file) => chip(file.name, after(() => sources.remove(file)))));
  showChips(byId("overruling"), [
    ...set.map((field) => chip(`${field.labels[0].firstChild.data}${field.value}`, after(() => (field.value = "")))),
    ...(mapping.isRemembered ? [chip("Your earlier corrections of columns", after(() => mapping.forget()))] : []),
  ]);
  settings.hidden = !sources.areSheets;
}

async function reading() {
  if (sources.areSheets) return sources.reading();
  const sizes = await post("validate", await sources.request());
  const summary = `${counted(sizes.jobs, "order")}, ${counted(sizes.machines, "machine")}, ${counted(sizes.factories, "site")}.`;
  return { notes: [summary, ...sizes.warnings] };
}

function report({ sheets = [], questions = [], errors = [], notes = [] }, error) {
  preview.show({ sheets, questions, notes });
  showList(byId("doubts"), doubtsIn(notes));
  showList(byId("reading"), notes.filter((note) => !isDoubt(note)));
  showFaults(byId("faults"), error ?? { details: errors.map(({ detail }) => detail) });
  byId("preview").hidden = false;
  showChoices();
}

async function refresh() {
  const mine = ++refreshes;
  if (!sources.areSheets) {
    for (const field of settings.elements) field.value = "";
    mapping.close();
  }
  showChoices();
  byId("goals").options[0].text = sources.files.length && !sources.areSheets ? "As the request says" : GOALS[0][1];
  if (!sources.files.length && !byId("example").value) return void (byId("preview").hidden = true);
  const outcome = await reading().then((read) => [read], (error) => [{}, error]);
  if (mine === refreshes) report(...outcome);
}

async function addFiles(files) {
  byId("example").value = "";
  mapping.close(); // for a new file, the corrections so far are earlier ones
  await sources.add(files).then(refresh, (error) => report({}, error));
}

byId("new-solve").onsubmit = async (event) => {
  event.preventDefault();
  byId("solve").disabled = true;
  try {
    openSolve((await post("solves", await withOptions(await sources.request(), chosenOptions()))).id);
    byId("new-solve").reset(); // nothing is left to overrule the next files
    sources.files = [];
    refresh();
  } catch (error) {
    await refresh();
    if (byId("preview").hidden || byId("faults").hidden) showFaults(byId("faults"), error);
    byId("preview").hidden = false;
    byId("preview").scrollIntoView({ block: "start" });
  } finally {
    byId("solve").disabled = false;
  }
};
byId("files").onchange = async ({ target }) => {
  await addFiles([...target.files]);
  target.value = ""; // so that choosing a mended file again counts as a change
};
byId("example").onchange = () => {
  sources.files = [];
  refresh();
};
byId("forget").onclick = () => {
  mapping.forget();
  refresh();
};
// Not at once: leaving a field for the Solve button must not move that button away.
settings.onchange = () => setTimeout(refresh, 250);
settings.onkeydown = (event) => {
  if (event.key !== "Enter" || !event.target.matches("input")) return;
  event.preventDefault(); // it would solve a reading that nobody has seen
  refresh();
};
byId("template").onclick = () => download("import/template.xlsx", "template.xlsx").catch(notify);
offer(byId("goals"), GOALS.map(([goals, words]) => [goals.join(), words]));

// A file dropped beside the box would otherwise replace the page.
byId("home").ondragover = byId("home").ondragleave = byId("home").ondrop = (event) => {
  event.preventDefault();
  byId("drop").classList.toggle("over", event.type === "dragover");
  if (event.type === "drop" && event.dataTransfer.files.length) addFiles([...event.dataTransfer.files]);
};
