import { get, notify, poll } from "./api.js";
import { byId, html, number, percent } from "./dom.js";

const row = (solve) =>
  html("tr", {},
    html("td", {}, html("a", { href: `#/solves/${solve.id}` }, solve.name || "Unnamed")),
    html("td", {}, html("span", { class: `status ${solve.status}` }, solve.status)),
    html("td", { class: "number" }, number(solve.makespan)),
    html("td", { class: "number" }, percent(solve.gap)),
    html("td", {}, new Date(solve.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })),
  );

export function showSolves(signal) {
  let cursor = null;
  let shown = null;

  async function refresh() {
    const asked = cursor;
    const page = await get(`solves?limit=15${cursor ? `&cursor=${cursor}` : ""}`, signal);
    if (asked !== cursor || JSON.stringify(page) === shown) return;
    shown = JSON.stringify(page);
    const body = byId("solves").tBodies[0];
    const focused = body.contains(document.activeElement) && document.activeElement.hash;
    body.replaceChildren(...page.items.map(row));
    [...body.querySelectorAll("a")].find((link) => link.hash === focused)?.focus();
    byId("no-solves").hidden = page.items.length > 0;
    byId("newer").hidden = !cursor;
    byId("older").hidden = !page.next_cursor;
    byId("older").onclick = () => turnTo(page.next_cursor);
  }

  function turnTo(next) {
    cursor = next;
    refresh().catch(notify);
  }

  byId("newer").onclick = () => turnTo(null);
  poll(signal, 2000, refresh);
}
