import { askForAnotherKey, clearNotices } from "./api.js";
import { showPlan, showSolve } from "./detail.js";
import { byId } from "./dom.js";
import { showSolves } from "./list.js";
import { readAddress } from "./live/addresses.js";
import { showPlans } from "./live/plans.js";
import { showTerminal } from "./live/terminal.js";
import "./submit.js";

let view = new AbortController();

function route() {
  view.abort();
  view = new AbortController();
  clearNotices();
  const address = readAddress(location.hash);
  const shown = "unit" in address ? "terminal" : address.solve || address.plan ? "detail" : "home";
  for (const name of ["home", "detail", "terminal"]) byId(name).hidden = name !== shown;
  document.title = "migsched";
  if (shown === "terminal") showTerminal(address, view.signal);
  else if (address.solve) showSolve(address.solve, address.against, view.signal);
  else if (address.plan) showPlan(address.plan, address.against, view.signal);
  else for (const showList of [showPlans, showSolves]) showList(view.signal);
}

byId("change-key").onclick = askForAnotherKey;
addEventListener("hashchange", route);
route();
