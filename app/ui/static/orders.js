// The table of orders. Only the rows around those in view exist, so that 20,000 scroll smoothly.
import { button, byId, html, offer } from "./dom.js";
import { byName, counted, number, valueText } from "./wording.js";

const [ROW_HEIGHT, ROWS_IN_VIEW] = [28, 6]; // as in board.css
const DRAWN_ROWS = 32;
const MOST_METADATA = 50;
const FIRST_ORDER = { name: "Late by", sign: -1 };

function ifMadeNext(job, plan) {
  if (!job.tardiness) return "";
  if (job.frozen) return "frozen";
  if (!job.tardiness_if_next) return "could be on time";
  return job.tardiness_if_next < job.tardiness ? `still ${plan.duration(job.tardiness_if_next)} late` : "no less late";
}

// Each has a name, a job's text, and what it sorts by if that is not the text.
function columnsOf({ plan, difference, held }) {
  const jobs = plan.schedule.jobs;
  const keys = new Set(jobs.flatMap(({ metadata }) => Object.keys(metadata)));
  const moment = (name, edge) => ({ name, text: (job) => (edge in job ? plan.moment(job, edge) : ""), key: (job) => job[edge] ?? Infinity });
  const marks = (job) => [job.frozen && "frozen", held.has(job.id) && "held"].filter(Boolean).map((mark) => `, ${mark}`).join("");
  return [
    { name: "Order", text: (job) => job.id, style: (job) => (job.tardiness ? "bad" : "") },
    { name: "Site", text: (job) => plan.siteText(job.factory) },
    plan.hasDates && { name: "Late by", text: (job) => (job.tardiness ? plan.lateness(job) : ""), key: (job) => job.tardiness ?? 0, style: () => "bad", sign: -1 },
    jobs.some((job) => job.tardiness) && { name: "If made next", text: (job) => ifMadeNext(job, plan), key: (job) => (job.tardiness ? job.tardiness_if_next : Infinity) },
    { name: "No.", text: (job) => job.position + marks(job), key: (job) => job.position },
    moment("Start", "start"),
    moment("End", "end"),
    plan.hasDates && moment("Due", "due"),
    difference && { name: "Change", text: (job) => difference.about(job.id), key: (job) => difference.shifts.get(job.id) ?? 0, sign: -1 },
    plan.families.size && { name: "Family", text: (job) => plan.familiesOf(job.id).join(", ") },
    ...[...keys].slice(0, MOST_METADATA).map((key) => (
      { name: `${key} `, text: ({ metadata }) => (Object.hasOwn(metadata, key) ? valueText(metadata[key] ?? "") : "") }
    )),
  ].filter(Boolean);
}

export class Orders {
  #board;
  #order = FIRST_ORDER;
  #columns = [];
  #rows = [];
  #first = 0;
  #top = 0; // how far it is scrolled; asking the browser would make it lay out the page

  constructor(board) {
    this.#board = board;
    board.on("open", () => {
      this.#order = FIRST_ORDER;
      byId("order-window").scrollTo(0, (this.#top = 0));
      byId("search").value = byId("which").value = byId("site").value = "";
    });
    board.on("plan", () => this.#show());
    board.on("held", () => this.#draw());
    board.on("found", () => this.#list(true));
    board.on("chosen", (source) => this.#follow(source));
    byId("search").oninput = () => board.search(byId("search").value);
    byId("which").onchange = byId("site").onchange = () => this.#list(true);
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
    ].filter(Boolean);
  }

  #show() {
    this.#columns = columnsOf(this.#board);
    offer(byId("which"), this.#filters());
    offer(byId("site"), [["", "All sites"], ...[...this.#board.plan.sequences.keys()].map((site) => [site, site])]);
    byId("orders").hidden = false;
    this.#list(false);
  }

  #sortBy({ name, sign = 1 }) {
    this.#order = { name, sign: name === this.#order.name ? -this.#order.sign : sign };
    this.#list(true);
    byId("order-table").querySelector("[aria-sort] button").focus();
  }

  #list(fromTop) {
    const { plan, found } = this.#board;
    const [site, { name, sign }] = [byId("site").value, this.#order];
    const passes = this.#filters().find(([value]) => value === byId("which").value)[2];
    const sorted = this.#columns.find((column) => column.name === name);
    const key = sorted?.key ?? sorted?.text ?? (() => 0);
    const compare = sorted && !sorted.key ? byName : (one, other) => (one > other) - (one < other);
    this.#rows = plan.schedule.jobs
      .filter((job) => passes(job) && (!site || job.factory === site) && (!found || found.has(job.id)))
      .map((job) => [key(job), job])
      .sort(([one, job], [other, next]) => sign * compare(one, other) || job.end - next.end)
      .map(([, job]) => job);
    byId("count").textContent = (this.#rows.length < plan.jobs.size ? `${number(this.#rows.length)} of ` : "") + counted(plan.jobs.size, "order");
    byId("order-table").ariaRowCount = this.#rows.length + 1;
    byId("order-table").tHead.replaceChildren(html("tr", {}, ...this.#columns.map((column) => (
      html("th", column === sorted ? { "aria-sort": sign > 0 ? "ascending" : "descending" } : {}, button(column.name, () => this.#sortBy(column)))
    ))));
    if (fromTop) byId("order-window").scrollTop = this.#top = 0;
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

  // An order that was chosen elsewhere must be in view, even if the filters hid it.
  #follow(source) {
    const place = () => this.#rows.findIndex(({ id }) => id === this.#board.chosen);
    if (this.#board.chosen !== null && place() < 0) {
      byId("which").value = byId("site").value = "";
      if (source !== "search") byId("search").value = "";
      if (source === "search") this.#list(false);
      else this.#board.search("");
    }
    const [top, was] = [place() * ROW_HEIGHT, this.#top];
    if (top >= 0) this.#top = Math.min(Math.max(was, top - (ROWS_IN_VIEW - 1) * ROW_HEIGHT), top);
    this.#draw();
    if (this.#top !== was) byId("order-window").scrollTop = this.#top;
  }

  #keyPressed(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const job = this.#rows[this.#rows.findIndex(({ id }) => id === this.#board.chosen) + step];
    if (job) this.#board.choose(job.id, "keys");
  }
}
