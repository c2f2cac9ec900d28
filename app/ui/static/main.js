import { notify } from "./api.js";
import { showSolve } from "./detail.js";
import { byId } from "./dom.js";
import { showSolves } from "./list.js";
import "./submit.js";

let view = new AbortController();

function route() {
  view.abort();
  view = new AbortController();
  notify(null);
  const [, id, against] = location.hash.match(/^#\/solves\/(\w+)(?:\?against=(\w*))?$/) ?? [];
  byId("home").hidden = Boolean(id);
  byId("detail").hidden = !id;
  document.title = "migsched";
  if (id) showSolve(id, against, view.signal);
  else showSolves(view.signal);
}

addEventListener("hashchange", route);
route();
