import { askForAnotherKey, clearNotices, get, notify, prefetch } from "./api.js";
import { byId } from "./dom.js";
import { planPath, readAddress } from "./live/addresses.js";

let view = new AbortController();

// Each loads its scripts, and gives the function that shows it.
const VIEWS = {
  async home() {
    const [{ showPlans }, { showSolves }] = await Promise.all([import("./live/plans.js"), import("./list.js"), import("./submit.js")]);
    return (_, signal) => (showPlans(signal), showSolves(signal));
  },
  async detail() {
    const { showPlan, showSolve } = await import("./detail.js");
    return ({ solve, plan, against }, signal) => (solve ? showSolve(solve, against, signal) : showPlan(plan, against, signal));
  },
  terminal: async () => (await import("./live/terminal.js")).showTerminal,
};

// The server writes a large plan while the browser loads the board's scripts.
async function fetchAhead({ solve, plan }) {
  const { id, status } = await get(`solves/${solve ?? (await get(planPath(plan))).solve}`);
  if (status === "succeeded") for (const part of ["schedule", "gantt"]) prefetch(`solves/${id}/${part}`);
}

async function route(isFirst) {
  view.abort();
  const { signal } = (view = new AbortController());
  clearNotices();
  const address = readAddress(location.hash);
  const shown = "unit" in address ? "terminal" : address.solve || address.plan ? "detail" : "home";
  for (const name of Object.keys(VIEWS)) byId(name).hidden ||= name !== shown;
  const [show] = await Promise.all([VIEWS[shown](), isFirst && shown === "detail" && fetchAhead(address).catch(() => {})]);
  if (signal.aborted) return;
  byId(shown).hidden = false;
  document.title = "migsched";
  show(address, signal);
}

const showFailure = () => notify(new Error("A part of this page could not be loaded. Please reload it."));
byId("change-key").onclick = askForAnotherKey;
addEventListener("hashchange", () => route(false).catch(showFailure));
route(true).catch(showFailure);
