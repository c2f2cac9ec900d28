// The list of orders on paper, where a bar is often too narrow for its order's name.
import { byId, html } from "../dom.js";
import { counted } from "../wording.js";

const MOST_COLUMNS = 11; // fit a landscape page

// `rows` are the table's. Unless a filter has chosen them, only the late ones are printed.
export function printList(columns, rows, isFiltered) {
  const jobs = isFiltered ? rows : rows.filter(({ tardiness }) => tardiness);
  const shown = columns.slice(0, MOST_COLUMNS);
  byId("printed").replaceChildren(...(jobs.length ? [
    html("h2", {}, isFiltered ? `${counted(jobs.length, "order")}, as filtered` : counted(jobs.length, "late order")),
    html("table", {},
      html("thead", {}, html("tr", {}, ...shown.map(({ name }) => html("th", {}, name)))),
      html("tbody", {}, ...jobs.map((job) => html("tr", {}, ...shown.map(({ text, style }) => html("td", { class: style?.(job) ?? "" }, text(job))))))),
  ] : []));
}
