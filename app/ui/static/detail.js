// One solve: its progress, figures, downloads and chart.
import { call, download, get, notify, poll } from "./api.js";
import { Chart } from "./chart.js";
import { UNIT_SYMBOLS, byId, html, number, percent, showList, showText, svg } from "./dom.js";
import { stampText } from "./timescale.js";

const chart = new Chart();

const levelName = ({ weights }) =>
  Object.entries(weights).map(([goal, weight]) => (weight === 1 ? goal : `${number(weight)} \u00d7 ${goal}`)).join(" + ").replaceAll("_", " ");
const isMakespan = (level) => levelName(level) === "makespan";

function showStatus(status) {
  const name = status.name || "Unnamed";
  document.title = `${name} \u2013 migsched`;
  byId("name").textContent = name;
  if (byId("status").textContent !== status.status) byId("status").textContent = status.status;
  byId("status").className = `status ${status.status}`;
  byId("progress").value = status.progress;
  byId("progress").hidden = byId("stop").hidden = status.done;
  byId("stop").textContent = status.status === "queued" ? "Cancel" : "Stop and keep the best";
  byId("downloads").hidden = status.makespan === null;
  showText(byId("failure"), status.error);
  showList(byId("warnings"), status.warnings);
}

function showFigures(schedule) {
  const time = (value) => `${number(value)} ${UNIT_SYMBOLS[schedule.time_unit]}`;
  const late = schedule.jobs.filter((job) => job.tardiness > 0);
  const worst = late.reduce((most, job) => Math.max(most, job.tardiness), 0);
  const first = schedule.objective[0];
  const figures = [
    ...("tardiness" in schedule ? [["Late orders", late.length ? `${number(late.length)}, by up to ${time(worst)}` : "none"]] : []),
    ["Makespan", time(schedule.makespan)],
    ...(schedule.end_at ? [["Last job done", stampText(schedule.end_at)]] : []),
    ...(isMakespan(first)
      ? [["No plan can beat", time(schedule.lower_bound)]]
      : [[`First goal: ${levelName(first)}`, number(first.value)], ["No plan can beat", number(first.lower_bound)]]),
    ["Gap to that bound", schedule.optimal ? "none: optimal" : percent(schedule.gap)],
    ["Setup time", time(schedule.setup_time)],
    ["Jobs", number(schedule.jobs.length)],
  ];
  byId("figures").replaceChildren(...figures.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

function showConvergence({ search, objective: [first] }) {
  const { value: best, lower_bound: bound } = first;
  // The first plans are far off, and would flatten the rest of the line.
  const top = Math.min(search.history[0].value, best + Math.max(4 * (best - bound), 0.05 * best));
  const x = (seconds) => 2 + (250 * seconds) / (search.seconds || 1);
  const y = (value) => 52 - (46 * (Math.min(value, top) - bound)) / (top - bound || 1);
  const steps = search.history.map((point) => `H${x(point.seconds)}V${y(point.value)}`).join("");
  byId("convergence").replaceChildren(
    svg("path", { class: "bound", d: `M2 ${y(bound)}H252` }),
    svg("path", { class: "makespan", d: `M2 ${y(top)}${steps}H252` }),
    svg("text", { x: 257, y: Math.min(y(best) + 3, 45) }, isMakespan(first) ? "makespan" : "first goal"),
    svg("text", { x: 257, y: 56 }, "bound"),
    svg("text", { x: 2, y: 63 }, `${search.seconds.toFixed(search.seconds < 1 ? 2 : 1)} s of search`),
  );
}

export function showSolve(id, signal) {
  const path = `solves/${id}`;
  let drawn = null;
  for (const part of ["name", "status", "figures", "convergence"]) byId(part).replaceChildren();
  for (const part of ["chart", "downloads", "stop", "progress", "failure", "warnings"]) byId(part).hidden = true;
  byId("name").focus();
  byId("stop").onclick = () => call(`${path}/stop`, { method: "POST" }).catch(notify);
  byId("print").onclick = () => print();
  for (const button of byId("downloads").querySelectorAll("[data-file]")) {
    const file = button.dataset.file;
    const name = () => `${byId("name").textContent} ${file.includes(".") ? file : `${file}.json`}`;
    button.onclick = () => download(`${path}/${file}`, name()).catch(notify);
  }

  poll(signal, 400, async () => {
    const status = await get(path, signal);
    const version = `${status.makespan} ${status.value} ${status.gap} ${status.done}`;
    if (status.makespan !== null && version !== drawn) {
      const [schedule, gantt] = await Promise.all([get(`${path}/schedule`, signal), get(`${path}/gantt`, signal)]);
      showFigures(schedule);
      showConvergence(schedule);
      byId("chart").hidden = false;
      chart.show(gantt, schedule, drawn === null);
      drawn = version;
    }
    showStatus(status);
    return status.done;
  });
}
