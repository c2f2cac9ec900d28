// The page for one machine: what it makes now and next, in large type. It follows the live plan, and only reads.
import { call, get, parsed, poll } from "../api.js";
import { byId, html, showText } from "../dom.js";
import { UNIT_SECONDS, UNIT_SYMBOLS, duration, isDateText, localTime, number, stampText, valueText } from "../wording.js";
import { addressOf, planPath, terminalPath } from "./addresses.js";

const REFRESH = 3000; // milliseconds
const MOST_ROWS = 12;
const MOST_DETAILS = 3;

const moment = (row, edge) => (row[`${edge}_at`] ? stampText(row[`${edge}_at`], edge === "end") : `${number(row[edge])} ${UNIT_SYMBOLS[row.time_unit]}`);

function what(row) {
  const lot = [row.quantity, row.product].filter((part) => part !== undefined && part !== null && part !== "").join(" \u00d7 ");
  // A date among the metadata is as it was imported, and may have changed since.
  const details = Object.entries(row).filter(([name, value]) => name.includes("metadata.") && value !== null && value !== "" && !isDateText(value));
  const ownFirst = details.toSorted(([one], [other]) => other.startsWith("operation.") - one.startsWith("operation."));
  return [
    lot,
    row.operation !== row.machine && `operation ${row.operation}`,
    row.family,
    row.needs && `with ${row.needs}`,
    ...ownFirst.slice(0, MOST_DETAILS).map(([name, value]) => `${name.replace(/^.*?metadata\./, "")}: ${valueText(value)}`),
  ].filter(Boolean).join(" \u00b7 ");
}

function card(row, label) {
  const setup = row.setup_time ? `Set up from ${moment(row, "setup_start")}, ${duration(row.setup_time * UNIT_SECONDS[row.time_unit], false)}` : "";
  return html("li", { class: label ? "lead" : "" },
    html("span", { class: "turn" }, label ?? ""),
    html("strong", {}, row.job),
    html("span", { class: "what" }, what(row)),
    html("span", { class: "when" }, html("span", { class: "quiet" }, setup), `${moment(row, "start")} to ${moment(row, "end")}`));
}

// The plan knows what has ended by its own present. What should have ended since may still be on the machine, so it stays within reach.
function showList({ items, now = 0 }) {
  const open = items.filter(({ start, end }) => end > now || (start === end && start >= now));
  const isOver = ({ end_at: end }) => Date.parse(end) <= Date.now();
  const [over, left] = [open.filter(isOver), open.filter((row) => !isOver(row))];
  const isRunning = left.length > 0 && ((left[0].setup_start ?? left[0].start) < now || Date.parse(left[0].setup_start_at ?? left[0].start_at) <= Date.now());
  const labels = isRunning ? ["Now", "Next"] : ["Next"];
  const state = JSON.stringify([left.slice(0, MOST_ROWS), left.length, over.length, isRunning]);
  if (byId("queue").dataset.state === state) return;
  byId("queue").dataset.state = state;
  byId("queue").replaceChildren(...left.slice(0, MOST_ROWS).map((row, index) => card(row, labels[index])));
  showText(byId("queue-end"), !left.length ? "Nothing more is planned here." : left.length > MOST_ROWS && `And ${number(left.length - MOST_ROWS)} more.`);
  byId("overdue").hidden = !over.length;
  byId("overdue").querySelector("summary").textContent = `Planned to be done by now (${number(over.length)})`;
  byId("overdue").querySelector("ol").replaceChildren(...over.slice(-MOST_ROWS).map((row) => card(row)));
}

export function showTerminal({ plan, factory, unit }, signal) {
  document.title = byId("unit-name").textContent = `${unit} in ${factory}`;
  byId("queue").replaceChildren();
  byId("queue").dataset.state = "";
  for (const part of ["queue-end", "overdue", "freshness"]) byId(part).hidden = true;
  let [list, tag, live, checked] = [];
  // A terminal is left alone for weeks, so it also waits for a plan that is missing.
  const refresh = async () => {
    try {
      const response = await call(`${planPath(plan)}/operations?${new URLSearchParams({ factory, unit })}`, { signal, headers: tag && { "If-None-Match": tag } });
      if (response.status !== 304) [list, live, tag] = [parsed(await response.text()), await get(planPath(plan), signal), response.headers.get("ETag")];
      checked = Date.now();
      byId("freshness").className = "quiet";
      showText(byId("freshness"), `${plan}, revision ${live.revision}. Checked ${localTime(checked)}.`);
    } catch (error) {
      if (signal.aborted) return;
      byId("freshness").className = "error";
      showText(byId("freshness"), `${checked ? `This list may be out of date: it was last checked ${localTime(checked)}. ` : ""}${error.message}`);
    }
    if (list) showList(list);
  };
  poll(signal, REFRESH, refresh);
}

// On the live plan's board.
export function offerTerminals({ solve, standing }) {
  byId("terminals").hidden = !solve?.isLive;
  if (!solve?.isLive || byId("terminals").dataset.solve === solve.id) return;
  byId("terminals").dataset.solve = solve.id;
  byId("terminal-links").replaceChildren(...solve.plan.gantt.factories.map(({ id, lanes }) => html("li", {}, `${id}: `,
    ...lanes.flatMap(({ resource }) => [html("a", { href: addressOf(terminalPath(standing.live.name, id, resource)) }, resource), " "]))));
}
