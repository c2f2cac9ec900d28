// The list of the solves that are no revision of a live plan.
import { call, get, notify, poll } from "./api.js";
import { button, byId, html, showText } from "./dom.js";
import { UNIT_SECONDS, duration, localTime, number } from "./wording.js";

export const nameOf = (solve) => solve.name || "Unnamed";
export const submitted = (solve) => localTime(solve.created_at);
export function statusText(solve) {
  if (!solve.queue_position) return solve.status;
  const cause = solve.waiting_for_compiler ? ", while the solver is compiled for its first use" : "";
  return `queued, no. ${number(solve.queue_position)}${cause}`;
}

const length = ({ makespan, time_unit: unit }) => (makespan !== null && unit ? duration(makespan * UNIT_SECONDS[unit], false) : number(makespan));

function row(solve, refresh) {
  const failed = (error) => notify(new Error(`${nameOf(solve)} was not deleted. ${error.message}`));
  const remove = () => confirm(`Delete ${nameOf(solve)} for good?`) && call(`solves/${solve.id}`, { method: "DELETE" }).then(() => (notify(null), refresh().catch(notify)), failed);
  return html("tr", {},
    html("td", {},
      html("a", { href: `#/solves/${solve.id}`, id: `open-${solve.id}` }, nameOf(solve)),
      html("span", { class: "quiet" }, solve.promised ? " promise" : solve.parent ? " re-plan" : "")),
    html("td", {}, html("span", { class: `status ${solve.status}` }, statusText(solve))),
    html("td", { class: "number wide-only" }, length(solve)),
    html("td", { class: "wide-only" }, submitted(solve)),
    html("td", {}, solve.expires_at ? localTime(solve.expires_at) : ""),
    html("td", { class: "number" }, button("Delete", remove, { class: "link", id: `delete-${solve.id}`, "aria-label": `Delete ${nameOf(solve)}` })),
  );
}

export function showSolves(signal) {
  let cursor = null;
  let shown = null;
  const query = () => String(new URLSearchParams({ limit: 15, in_plan: false, name: byId("find-solve").value.trim(), ...(cursor && { cursor }) }));

  async function refresh() {
    const asked = query();
    const page = await get(`solves?${asked}`, signal);
    if (asked !== query() || asked + JSON.stringify(page) === shown) return;
    shown = asked + JSON.stringify(page);
    const focused = document.activeElement.id;
    byId("solves").tBodies[0].replaceChildren(...page.items.map((solve) => row(solve, refresh)));
    if (/^(open|delete)-[0-9a-f]+$/.test(focused)) byId(focused)?.focus();
    showText(byId("no-solves"), page.items.length ? "" : byId("find-solve").value ? "None has that in its name." : "None yet.");
    byId("newer").hidden = !cursor;
    byId("older").hidden = !page.next_cursor;
    byId("older").onclick = () => turnTo(page.next_cursor);
  }

  function turnTo(next) {
    cursor = next;
    refresh().catch(notify);
  }

  byId("newer").onclick = byId("find-solve").oninput = () => turnTo(null);
  poll(signal, 2000, refresh);
}
