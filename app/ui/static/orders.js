// The table of orders. Only the rows around those in view exist, so that 20,000 scroll smoothly.
import { button, byId, html, offer } from "./dom.js";
import { columnsOf, passing, sortedBy } from "./finding/columns.js";
import { printList } from "./finding/printing.js";
import { counted, number } from "./wording.js";

const [ROW_HEIGHT, ROWS_IN_VIEW] = [28, 6]; // as in board.css
const DRAWN_ROWS = 32;
const FIRST_ORDER = { name: "Late by", sign: -1 };

export class Orders {
  #board;
  #order = FIRST_ORDER;
  #columns = [];
  #rows = [];
  #typed = new Map(); // the columns' filters, by their names
  #first = 0;
  #top = 0; // how far it is scrolled; asking the browser would make it lay out the page

  constructor(board) {
    this.#board = board;
    board.on("open", () => {
      this.#order = FIRST_ORDER;
      this.#typed.clear();
      this.#columns = [];
      byId("order-window").scrollTo(0, (this.#top = 0));
      byId("search").value = byId("which").value = byId("site").value = "";
    });
    for (const name of ["plan", "held", "odds"]) board.on(name, () => this.#show());
    board.on("found", () => this.#list(true));
    board.on("chosen", () => this.#follow());
    byId("search").oninput = () => board.search(byId("search").value);
    byId("which").onchange = byId("site").onchange = () => this.#list(true);
    byId("unfilter").onclick = () => {
      this.#typed.clear();
      byId("search").value = byId("which").value = byId("site").value = "";
      this.#drawHead();
      board.search("");
    };
    addEventListener("beforeprint", () => board.plan && printList(this.#columns, this.#rows.filter(({ id }) => board.listed?.has(id) ?? true), Boolean(board.listed)));
    byId("order-window").onscroll = ({ target }) => {
      this.#top = target.scrollTop;
      if (this.#firstInView() !== this.#first) this.#draw();
    };
    byId("order-window").onkeydown = (event) => this.#keyPressed(event);
    byId("order-table").tBodies[0].onclick = ({ target }) => {
      const job = this.#rows[target.closest("tr").ariaRowIndex - 2];
      if (job) board.choose(job.id === board.chosen ? null : job.id, "table");
    };
  }

  #filters() {
    const { plan, difference } = this.#board;
    return [
      ["", "All orders", () => true],
      plan.hasDates && ["late", "Late", (job) => job.tardiness],
      plan.hasDates && ["savable", "Late, but not if made next", (job) => job.tardiness && !job.tardiness_if_next && !job.frozen],
      difference && ["moved", "Moved or new", (job) => difference.moved.has(job.id)],
      difference && ["shifted", "With another end", (job) => difference.shifts.has(job.id)],
      ["frozen", "Frozen", (job) => job.frozen],
      ["held", "Held at their site", (job) => this.#board.held.has(job.id)],
    ].filter(Boolean);
  }

  #show() {
    const names = () => JSON.stringify(this.#columns.map(({ name }) => name));
    const before = names();
    this.#columns = columnsOf(this.#board);
    if (names() !== before) this.#drawHead();
    offer(byId("which"), this.#filters());
    offer(byId("site"), [["", "All sites"], ...[...this.#board.plan.sequences.keys()].map((site) => [site, site])]);
    byId("orders").hidden = false;
    this.#list(false);
  }

  #sortBy({ name, sign = 1 }) {
    this.#order = { name, sign: name === this.#order.name ? -this.#order.sign : sign };
    this.#list(true);
  }

  #drawHead() {
    byId("order-table").tHead.replaceChildren(html("tr", {}, ...this.#columns.map(({ name, sign }) => {
      const filter = html("input", { type: "search", size: 1, placeholder: "filter", "aria-label": `Filter by ${name.trim()}`, value: this.#typed.get(name) ?? "" });
      filter.oninput = () => {
        this.#typed.set(name, filter.value);
        this.#list(true);
      };
      return html("th", {}, button(name, () => this.#sortBy({ name, sign })), filter);
    })));
  }

  // Until a filter is changed, the chosen order is listed whatever they say. So mending it does not take it away, and they can stay.
  #list(fromTop) {
    const { plan, found, chosen } = this.#board;
    const { jobs } = plan.schedule;
    const [site, which, { name, sign }] = [byId("site").value, byId("which").value, this.#order];
    const passes = this.#filters().find(([value]) => value === which)[2];
    const filtered = this.#columns.filter((column) => this.#typed.get(column.name)?.trim());
    const byColumn = filtered.map((column) => passing(column, this.#typed.get(column.name), jobs));
    const unfit = filtered.filter((_, index) => !byColumn[index]).map((column) => `; ${column.name.trim()} has no numbers to compare`).join("");
    const matches = [found, ...byColumn].filter(Boolean);
    const ids = new Set(jobs.filter((job) => passes(job) && (!site || job.factory === site) && matches.every((some) => some.has(job.id))).map(({ id }) => id));
    const sorted = this.#columns.find((column) => column.name === name);
    const isFiltered = Boolean(site || which || matches.length);
    this.#rows = sortedBy(sorted, sign, jobs.filter(({ id }) => ids.has(id) || (id === chosen && !fromTop)));
    byId("count").textContent = (ids.size < plan.jobs.size ? `${number(ids.size)} of ` : "") + counted(plan.jobs.size, "order") + unfit;
    byId("unfilter").hidden = !isFiltered && !unfit;
    byId("order-table").ariaRowCount = this.#rows.length + 1;
    this.#columns.forEach((column, index) => {
      byId("order-table").tHead.rows[0].cells[index].ariaSort = column !== sorted ? null : sign > 0 ? "ascending" : "descending";
    });
    if (fromTop) byId("order-window").scrollTop = this.#top = 0;
    this.#board.list(isFiltered ? ids : null);
    this.#draw();
  }

  #firstInView() {
    const step = DRAWN_ROWS / 4;
    const wanted = step * (Math.floor(this.#top / ROW_HEIGHT / step) - 1);
    return Math.max(Math.min(wanted, this.#rows.length - DRAWN_ROWS), 0);
  }

  #draw() {
    const first = (this.#first = this.#firstInView());
    const rows = this.#rows.slice(first, first + DRAWN_ROWS);
    const gap = (count) => {
      const row = html("tr", { class: "gap", "aria-hidden": true }, html("td"));
      row.style.height = `${count * ROW_HEIGHT}px`;
      return count ? [row] : [];
    };
    byId("order-table").tBodies[0].replaceChildren(
      ...gap(first),
      ...rows.map((job, index) => html("tr", { "aria-rowindex": first + index + 2, "aria-selected": job.id === this.#board.chosen },
        ...this.#columns.map(({ text, style }) => html("td", { class: style?.(job) ?? "", title: text(job) }, text(job))))),
      ...gap(this.#rows.length - first - rows.length),
    );
  }

  // An order that was chosen elsewhere must be in view.
  #follow() {
    const place = () => this.#rows.findIndex(({ id }) => id === this.#board.chosen);
    if (this.#board.listed) this.#list(false);
    const [top, was] = [place() * ROW_HEIGHT, this.#top];
    if (top >= 0) this.#top = Math.min(Math.max(was, top - (ROWS_IN_VIEW - 1) * ROW_HEIGHT), top);
    this.#draw();
    if (this.#top !== was) byId("order-window").scrollTop = this.#top;
  }

  #keyPressed(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step || event.target.matches("input")) return;
    event.preventDefault();
    const job = this.#rows[this.#rows.findIndex(({ id }) => id === this.#board.chosen) + step];
    if (job) this.#board.choose(job.id, "keys");
  }
}
