// One solve: follows it, and decides which plan the board shows, and against which.
import { call, download, get, notify, openSolve, poll } from "./api.js";
import { Board } from "./board.js";
import { Chart } from "./chart.js";
import { showComparison } from "./comparison.js";
import { Difference } from "./difference.js";
import { byId, html, offer } from "./dom.js";
import { Editor } from "./editor.js";
import { nameOf, submitted } from "./list.js";
import { askForNews } from "./news.js";
import { Orders } from "./orders.js";
import { Plan } from "./plan.js";
import { showFigures, showStatus } from "./summary.js";

const board = new Board();
const editor = new Editor(board, show);
new Orders(board);
new Chart(board);
let solve = null; // {id, status, plan, other, request()}

function compared() {
  const { plan, other } = solve;
  const edited = editor.moves.at(-1)?.plan;
  if (edited) return [edited, new Difference(plan, edited, { touched: editor.moves.map(({ id }) => id) }), ["Your changes, against the stored plan"]];
  if (!other) return [plan, null, null];
  if (other.error) return [plan, null, [`The plan to compare with cannot be shown: ${other.error.message}.`]];
  const link = html("a", { href: `#/solves/${other.status.id}` }, nameOf(other.status));
  const isParent = other.status.id === solve.status.parent;
  const difference = new Difference(other.plan, plan, { isParent });
  if (!difference.common.length && !isParent) return [plan, null, ["This plan has no order in common with ", link]];
  return [plan, difference, [isParent ? "Against the plan before it: " : "Against ", link, `, ${submitted(other.status)}`]];
}

function show() {
  const [plan, difference, title] = compared();
  showFigures(plan);
  board.show(plan, difference);
  // Above the chart, it would push the order that is being moved out from under the pointer.
  byId(editor.moves.length ? "editor" : "orders").before(byId("comparison"));
  showComparison(title, difference, (id) => board.choose(id, "table"));
}

async function offerOthers(id, against, signal) {
  const { items } = await get("solves?limit=100", signal);
  const others = items.filter((one) => one.id !== id && one.makespan !== null).map((one) => [one.id, `${nameOf(one)}, ${submitted(one)}`]);
  offer(byId("against"), [["", against ? "Compare with nothing" : "Compare with\u2026"], ...others], against);
}

function wireButtons(id, path) {
  byId("stop").onclick = () => call(`${path}/stop`, { method: "POST" }).catch(notify);
  byId("factories").onpointerdown = () => solve.request().catch(() => {}); // it is there by the drop
  byId("print").onclick = () => print();
  byId("against").onchange = ({ target }) => openSolve(id, target.value);
  byId("replan").onclick = () => solve.request().then((request) => askForNews(id, solve.plan, request, board.chosen)).catch(notify);
  for (const button of byId("downloads").querySelectorAll("[data-file]")) {
    const file = button.dataset.file;
    const name = () => `${byId("name").textContent} ${file.includes(".") ? file : `${file}.json`}`;
    button.onclick = () => download(`${path}/${file}`, name()).catch(notify);
  }
}

// `against` is another solve's id, empty for none, or undefined for a re-plan's parent.
export function showSolve(id, against, signal) {
  const path = `solves/${id}`;
  let [drawn, request] = [null, null];
  const forgetRequest = (error) => {
    request = null;
    throw error;
  };
  const own = (solve = { id, request: () => (request ??= get(`${path}/request`).catch(forgetRequest)) });
  board.open();
  for (const part of ["name", "status", "figures", "convergence"]) byId(part).replaceChildren();
  for (const part of ["lateness", "comparison", "orders", "chart", "downloads", "stop", "progress", "failure", "doubtful", "notes"]) byId(part).hidden = true;
  byId("replan-dialog").close();
  byId("name").focus();
  wireButtons(id, path);

  const otherPlan = (other) => Promise.all([get(`solves/${other}`, signal), Plan.of(other, signal)]).then(([status, plan]) => ({ status, plan }), (error) => ({ error }));
  poll(signal, 400, async () => {
    const status = (own.status = await get(path, signal));
    const version = `${status.makespan} ${status.value} ${status.gap} ${status.done}`;
    if (status.makespan !== null && version !== drawn) {
      const other = against ?? status.parent;
      [own.plan, own.other] = await Promise.all([Plan.of(id, signal, own.request), own.other ?? (other && otherPlan(other))]);
      if (signal.aborted) return true;
      if (status.done) editor.take(own);
      show();
      if (drawn === null) offerOthers(id, other, signal).catch(() => {});
      drawn = version;
    }
    showStatus(status);
    return status.done;
  });
}
