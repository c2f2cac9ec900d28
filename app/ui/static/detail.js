// One solve, or a live plan: follows it, and decides which plan the board shows, and against which.
import { Load } from "./answers/load.js";
import { Odds } from "./answers/odds.js";
import { Promising } from "./answers/promise.js";
import { Reasons } from "./answers/reasons.js";
import { call, download, get, notify, poll, sleep } from "./api.js";
import { Board } from "./board.js";
import { Chart } from "./chart.js";
import { showComparison } from "./comparison.js";
import { Difference } from "./difference.js";
import { byId, html, offer } from "./dom.js";
import { Editor } from "./editor.js";
import { settle, settleAllOf } from "./forms/drafts.js";
import { nameOf, submitted } from "./list.js";
import { addressOf, planPath } from "./live/addresses.js";
import { History } from "./live/history.js";
import { Publishing } from "./live/publishing.js";
import { publishedBase, showReturnedWork, showStanding, standingOf } from "./live/standing.js";
import { offerTerminals } from "./live/terminal.js";
import { Replanning } from "./news.js";
import { Orders } from "./orders.js";
import { Plan } from "./plan.js";
import { showFigures, showStatus } from "./summary.js";

const [SEARCH_POLL, PLAN_POLL] = [400, 2000]; // milliseconds

const board = new Board();
const editor = new Editor(board, show);
new Orders(board);
const chart = new Chart(board);
for (const Part of [Replanning, Promising, Reasons, Load, Odds, History, Publishing]) new Part(board);
for (const name of ["open", "standing"]) board.on(name, () => (showStanding(board), offerTerminals(board)));
let solve = null; // as the board's, but also while it runs; and with `other`, which it is compared with

// `owner` is the path to which its news goes, and under which its drafts are kept.
function newSolve(id, owner) {
  const path = `solves/${id}`;
  let request = null;
  const forgetRequest = (error) => {
    request = null;
    throw error;
  };
  return { id, path, owner: owner ?? path, isLive: Boolean(owner), request: () => (request ??= get(`${path}/request`).catch(forgetRequest)) };
}

const titleOf = (status) => (status.plan ? `${status.plan}, revision ${status.revision}` : nameOf(status));

function compared() {
  const { plan, other, status } = solve;
  const edited = editor.edits?.plan ?? plan;
  if (edited !== plan) return [edited, new Difference(plan, edited, { touched: editor.edits.moved }), ["Your changes, against the stored plan"]];
  if (!other) return [plan, null, null];
  if (other.error) return [plan, null, other.id === status.parent ? null : [`The plan to compare with cannot be shown: ${other.error.message}.`]];
  const link = html("a", { href: addressOf(`solves/${other.id}`) }, titleOf(other.status));
  const isParent = other.id === status.parent;
  const isAncestor = isParent || (Boolean(status.plan) && other.status.plan === status.plan && other.status.revision < status.revision);
  const difference = new Difference(other.plan, plan, { isAncestor });
  if (!difference.common.length && !isAncestor) return [plan, null, ["This plan has no order in common with ", link]];
  return [plan, difference, [isParent ? "Against the plan before it: " : "Against ", link, `, ${submitted(other.status)}`]];
}

function show() {
  const [plan, difference, title] = compared();
  showFigures(plan);
  board.show(plan, difference);
  // Above the chart, it would push the order that is being moved out from under the pointer.
  byId(plan === solve.plan ? "orders" : "editor").before(byId("comparison"));
  showComparison(title, difference, (id) => board.choose(id, "table"));
}

async function offerOthers({ id, other }, signal) {
  const { items } = await get("solves?limit=100", signal);
  const others = [...items, ...(other?.status && !items.some((one) => one.id === other.id) ? [other.status] : [])];
  const choices = others.filter((one) => one.id !== id && one.makespan !== null).map((one) => [one.id, `${titleOf(one)}, ${submitted(one)}`]);
  offer(byId("against"), [["", other ? "Compare with nothing" : "Compare with\u2026"], ...choices], other?.id);
}

// `against` is as in an address.
async function otherOf({ status }, against, signal) {
  const id = against ?? status.parent;
  if (!id) return null;
  return Promise.all([get(`solves/${id}`, signal), Plan.of(id, signal)]).then(([own, plan]) => ({ id, status: own, plan }), (error) => ({ id, error }));
}

// The plan comes first, and what it is compared with follows.
async function display(own, against, signal) {
  solve = own;
  if (own.status.done) {
    board.solve = own;
    editor.take(own);
  }
  showStatus(own.status, own.title);
  show();
  if (own.status.done) board.tell("solve");
  if (own.other === undefined) {
    own.other = await otherOf(own, against, signal);
    if (signal.aborted) return;
    if (own.other) show();
  }
  if (own.status.done) offerOthers(own, signal).catch(() => {});
}

function setStanding(standing) {
  board.standing = standing;
  board.tell("standing");
}

function open() {
  board.open();
  for (const part of ["name", "status", "figures", "convergence", "printed"]) byId(part).replaceChildren();
  for (const part of ["lateness", "comparison", "orders", "chart", "downloads", "stop", "progress", "failure", "doubtful", "notes"]) byId(part).hidden = true;
  byId("name").focus();
}

// Goes to the live plan's own address if this is its current revision, so that the page follows it and news reaches it.
async function wentToLivePlan({ id, status }, against, signal) {
  const live = status.plan && (await get(planPath(status.plan), signal).catch(() => null));
  if (live?.solve !== id || signal.aborted) return false;
  location.replace(addressOf(planPath(live.name), against));
  return true;
}

export async function showSolve(id, against, signal) {
  const own = (solve = newSolve(id));
  let drawn = null;
  open();
  await poll(signal, SEARCH_POLL, async () => {
    const status = (own.status = await get(own.path, signal));
    const version = `${status.makespan} ${status.value} ${status.gap} ${status.done}`;
    if (status.done) settle(id, status.status === "succeeded");
    if (await wentToLivePlan(own, against, signal)) return true;
    if (status.makespan !== null && version !== drawn) {
      [own.plan] = await Promise.all([Plan.of(id, signal, own.request), settleAllOf(own.owner, signal)]);
      if (signal.aborted) return true;
      await display(own, against, signal);
      drawn = version;
    } else showStatus(status);
    return status.done;
  });
  if (signal.aborted || !own.status) return;
  if (own.status.status !== "succeeded") return showReturnedWork(id);
  if (!own.plan) return;
  let base;
  await poll(signal, PLAN_POLL, async () => {
    own.status = await get(own.path, signal);
    if (base === undefined || own.status.plan) base = await publishedBase(own.status, signal);
    if (!(await wentToLivePlan(own, against, signal))) setStanding(await standingOf(own.status, base, signal));
  });
}

export function showPlan(name, against, signal) {
  let shown = null;
  let turn = Promise.resolve();
  open();
  const follow = async () => {
    const live = await get(planPath(name), signal);
    if (live.solve !== shown?.id) {
      const own = Object.assign(newSolve(live.solve, planPath(name)), { title: name });
      [own.status, own.plan] = await Promise.all([get(own.path, signal), Plan.of(own.id, signal, own.request), settleAllOf(own.owner, signal)]);
      if (shown) own.other = await otherOf(own, against, signal);
      // A move that is under way belongs to the revision that it began on.
      while (shown && (editor.isBusy || chart.isDragging) && !signal.aborted) await sleep(100);
      if (signal.aborted) return;
      const displayed = display((shown = own), against, signal);
      setStanding({ live, base: own.status });
      await displayed;
    } else if (live.revision !== board.standing.live.revision) setStanding({ live, base: shown.status });
  };
  const inTurn = () => (turn = turn.catch(() => {}).then(follow));
  board.addEventListener("published", () => inTurn().catch(() => {}), { signal });
  poll(signal, PLAN_POLL, inTurn);
}

byId("stop").onclick = () => call(`${solve.path}/stop`, { method: "POST" }).catch(notify);
byId("print").onclick = () => print();
byId("against").onchange = ({ target }) => (location.hash = addressOf(solve.owner, target.value));
for (const button of byId("downloads").querySelectorAll("[data-file]")) {
  const file = button.dataset.file;
  const name = () => `${byId("name").textContent} ${file.includes(".") ? file : `${file}.json`}`;
  button.onclick = () => download(`${solve.path}/${file}`, name()).catch(notify);
}
