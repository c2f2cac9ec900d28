// The Gantt chart: what is in view, and which orders are lit. gestures.js has its controls.
import { drawChain, drawPaths, withFeeders } from "./answers/paths.js";
import { Colours } from "./colours.js";
import { button, byId, html, svg } from "./dom.js";
import { View, drawAxis, drawBars, drawFactory, drawLine } from "./drawing.js";
import { Gestures } from "./gestures.js";
import { showLegend } from "./legend.js";
import { Timescale, sharedPauses, worked } from "./timescale.js";
import { counted, metadataName, valueText } from "./wording.js";

const MAX_ZOOM = 5000;
const PRINT_WIDTH = 1050;

// A lane for each one of a crew or a tool that is ever in use. It rests when all the site's machines do.
function resourceRows({ lanes, resources = [] }, gantt) {
  const down = resources.length ? sharedPauses({ ...gantt, factories: [{ lanes }] }) : [];
  return resources.flatMap(({ resource, count, bars }) => {
    const rows = [];
    for (const bar of bars) (rows[bar.row] ??= []).push(bar);
    return rows.map((own, row) => ({ resource: count > 1 ? `${resource} ${row + 1}` : resource, isResource: true, bars: own, down }));
  });
}

export class Chart {
  factories = [];
  #board;
  #gestures;
  #window = { start: 0, size: 1 }; // as shares of the axis
  #pointed = null;
  #drawn = null; // the plan
  #frame = null;
  #width = 0;

  constructor(board) {
    this.#board = board;
    this.#gestures = new Gestures(this, board);
    board.on("open", () => ([this.factories, this.#window, this.#pointed] = [[], { start: 0, size: 1 }, null]));
    board.on("plan", () => this.#show());
    for (const name of ["listed", "chain"]) board.on(name, () => this.#light());
    board.on("chosen", (source) => this.#follow(source));
    byId("pan").oninput = (event) => this.#move(event.target.value * (1 - this.#window.size));
    new ResizeObserver(() => (this.#width = byId("axis").clientWidth) !== this.view?.width && this.#move(this.#window.start)).observe(byId("axis"));
    addEventListener("beforeprint", () => this.#draw(true));
    for (const name of ["scroll", "resize"]) addEventListener(name, () => this.#drawFactories(), { passive: true });
    addEventListener("afterprint", () => this.#draw());
  }

  get isDragging() {
    return this.#gestures.isPressed;
  }

  // Another plan at the same address keeps the zoom, the folds and the focus.
  #show() {
    const plan = (this.#drawn = this.#board.plan);
    this.scale = new Timescale(plan.gantt, sharedPauses(plan.gantt));
    this.#pointed = null;
    const colours = new Colours(plan);
    if (this.factories.length !== plan.gantt.factories.length || this.factories.some(({ id }, index) => id !== plan.gantt.factories[index].id)) {
      this.factories = plan.gantt.factories.map(({ id }) => this.factories.find((factory) => factory.id === id) ?? this.#newFactory(id));
      byId("factories").replaceChildren(...this.factories.map(({ section }) => section));
    }
    plan.gantt.factories.forEach((given, index) => this.#fillFactory(this.factories[index], given, colours));
    showLegend(this.#board, colours, this.scale, this.factories.flatMap(({ lanes }) => lanes));
    byId("chart").hidden = !plan.jobs.size;
    byId("dragged").hidden = !plan.isByUnit;
    this.#draw();
  }

  #newFactory(id) {
    const label = `Gantt chart of ${id}. The arrow keys choose an order, and with Shift they move it.`;
    const factory = {
      id,
      facts: html("span", { class: "quiet" }),
      axis: svg("svg", { class: "print-axis", "aria-hidden": true }),
      plot: svg("svg", { class: "lanes", tabindex: 0, role: "application", "aria-label": label }),
    };
    factory.toggle = button(id, () => this.#fold(factory, !factory.isFolded), { class: "fold", "aria-expanded": true });
    factory.section = html("section", { class: "factory" }, html("h2", {}, factory.toggle, factory.facts), factory.axis, factory.plot);
    this.#gestures.watch(factory);
    return factory;
  }

  #fold(factory, isFolded) {
    factory.isFolded = isFolded;
    factory.toggle.ariaExpanded = !isFolded;
    factory.section.classList.toggle("folded", isFolded);
    this.#drawFactories();
  }

  #fillFactory(factory, given, colours) {
    const { plan, difference } = this.#board;
    const onAxis = (spans) => spans.flatMap(({ start, end }) => this.scale.pieces(start, end));
    const jobs = plan.sequences.get(given.id).map((id) => plan.jobs.get(id));
    const marksOf = ({ job: id, operation, end }) => {
      const { tardiness, operations = [] } = plan.jobs.get(id);
      // On every step of a route, the mark would hide where the late orders end.
      const isLate = tardiness > 0 && operations.every((other) => other.end <= end);
      return { isFrozen: plan.isFrozen(id, operation), isLate, isMoved: difference?.moved.has(id) };
    };
    factory.lanes = [...given.lanes, ...resourceRows(given, plan.gantt)].map((lane) => ({
      resource: lane.resource,
      isAssembly: lane.stage === "assembly",
      isResource: lane.isResource,
      machine: lane.machine,
      load: lane.load ?? plan.timeOn(lane, Boolean) / (this.scale.openTime || 1),
      opens: this.scale.at(lane.available_at ?? this.scale.start),
      pauses: onAxis(lane.down),
      pieces: lane.bars.flatMap((bar) => onAxis(worked(bar, lane.down)).map(([from, to]) => (
        { job: bar.job, kind: bar.kind, bar, lane, from, to, colour: colours.of(bar, lane.machine), marks: marksOf(bar) }
      ))),
    }));
    factory.dues = jobs.map(({ due, tardiness }) => ({ at: this.scale.at(due), isLate: tardiness > 0 }));
    const late = jobs.filter(({ tardiness }) => tardiness).length;
    const zone = given.timezone === plan.gantt.timezone ? "" : ` (${given.timezone})`;
    const done = jobs.length && `done ${plan.moment(jobs.at(-1), "end")}${zone}`;
    factory.facts.textContent = [counted(jobs.length, "order"), late && `${late} late`, done].filter(Boolean).join(", ");
  }

  #draw(forPrint = false) {
    const width = forPrint ? PRINT_WIDTH : (this.#width ||= byId("axis").clientWidth);
    if (!this.factories.length || !width) return;
    const { start, size } = this.#window;
    const lanes = this.factories.reduce((count, factory) => count + factory.lanes.length, 0);
    const laneHeight = lanes <= 8 ? 40 : lanes <= 20 ? 26 : 19;
    this.view = new View(start * this.scale.length, (start + size) * this.scale.length, width, laneHeight);
    this.marks = this.scale.marks(this.view.from, this.view.to, 60 / this.view.pixelsPerUnit);
    drawAxis(byId("axis"), this.view, this.marks);
    byId("pan").disabled = size === 1;
    byId("pan").value = size === 1 ? 0 : start / (1 - size);
    this.#drawFactories(forPrint);
  }

  // A factory that has its height already is drawn again only when it is on screen, or nearly.
  #drawFactories(all = false) {
    const isNear = ({ top, bottom }) => bottom > -innerHeight / 2 && top < 1.5 * innerHeight;
    const due = this.factories.filter(({ view, section, isFolded }) => view !== this.view && !isFolded && (all || !view || isNear(section.getBoundingClientRect())));
    for (const factory of due) {
      factory.view = this.view;
      drawAxis(factory.axis, this.view, this.marks);
      drawFactory(factory, this.view, this.marks, this.scale, this.scale.at(this.#board.plan.gantt.now));
    }
    if (due.length) this.#light();
  }

  #move(start, size = this.#window.size) {
    this.#window = { start: Math.min(Math.max(start, 0), 1 - size), size };
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
  }

  pan(pixels) {
    this.#move(this.#window.start + pixels / this.view.pixelsPerUnit / this.scale.length);
  }

  // Around a place on the axis: else the chosen order's, or the middle.
  zoom(factor, at = this.scale.at(this.#board.plan.jobs.get(this.#board.chosen)?.end)) {
    const { start, size } = this.#window;
    const around = at >= this.view.from && at <= this.view.to ? at / this.scale.length : start + size / 2;
    const next = Math.min(Math.max(size * factor, 1 / MAX_ZOOM), 1);
    this.#move(around - ((around - start) * next) / size, next);
  }

  point(piece) {
    if (piece?.bar === this.#pointed?.bar) return;
    this.#pointed = piece;
    this.#light();
  }

  #light() {
    const { plan, listed, chosen, chain } = this.#board;
    if (!plan || plan !== this.#drawn) return;
    const singled = [chosen, this.#pointed?.job].filter((id) => plan.jobs.has(id)).map((id) => plan.jobs.get(id));
    const path = withFeeders(plan, chosen);
    const lit = new Set([...(listed ?? []), ...path, ...singled.map(({ id }) => id)]);
    for (const factory of this.factories.filter(({ view }) => view === this.view && view)) {
      const { id, plot, lanes, view } = factory;
      const hasAny = plan.sequences.get(id)?.some((job) => lit.has(job));
      const dues = singled.filter((job) => job.factory === id).flatMap(({ due }) => drawLine(this.scale.at(due), lanes, view, "own-due"));
      plot.classList.toggle("dimmed", Boolean(listed));
      plot.classList.toggle("paled", Boolean(hasAny));
      plot.querySelector(".lit").replaceChildren(
        ...drawChain(chain, factory, this.scale, view),
        ...(hasAny ? [...drawBars(lanes, view, (job) => lit.has(job)), ...drawPaths(plan, path, factory, this.scale, view)] : []),
        ...dues,
      );
    }
    byId("chain-mark").hidden = !chain.length;
    const one = this.#pointed ?? (plan.jobs.has(chosen) ? { job: chosen } : null);
    byId("pointed").textContent = one ? this.#describe(one) : listed ? `${counted(listed.size, "order")} found` : "";
  }

  #describe({ job: id, bar, lane }) {
    const { plan } = this.#board;
    const job = plan.jobs.get(id);
    const span = (work) => `${plan.moment(work, "start")} to ${plan.moment(work, "end")}`;
    return [
      [id, ...plan.familiesOf(id)].join(", "),
      ...(bar && job.operations ? [`operation ${bar.operation} on ${bar.unit ? `${bar.unit}, with ${lane.resource}` : lane.resource}${bar.family ? `, ${bar.family}` : ""}`] : []),
      `no. ${job.position} in ${job.factory}`,
      bar ? `${bar.kind} ${plan.duration(plan.timeOn({ bars: [bar], down: lane.down }, Boolean))}, ${span(bar)}` : span(job),
      ...("due" in job ? [`due ${plan.moment(job, "due")}${job.tardiness ? `, ${plan.lateness(job)} late` : ""}`] : []),
      ...(job.after ? [`waits for ${job.after.join(", ")}`] : []),
      ...(job.feeds ? [`feeds ${job.feeds.join(", ")}`] : []),
      ...Object.entries(job.metadata).map(([name, value]) => `${metadataName(name, value)}: ${valueText(value)}`),
    ].join(" \u00b7 ");
  }

  // The page scrolls only for a click or a move: while someone types or steps through the table, that must stay in view.
  #follow(source) {
    const job = this.#board.plan.jobs.get(this.#board.chosen);
    this.#pointed = null;
    if (job && source !== "pointer") {
      const [from, to] = [this.scale.at(job.start), this.scale.at(job.end)];
      const factory = this.factories.find(({ id }) => id === job.factory);
      const { plot } = factory;
      if (factory.isFolded) this.#fold(factory, false);
      if (to < this.view.from || from > this.view.to) this.#move(to / this.scale.length - this.#window.size / 2);
      if (source !== "search" && source !== "keys" && source !== "part") plot.scrollIntoView({ block: "nearest" });
      if (document.activeElement.matches(".lanes")) plot.focus({ preventScroll: true });
    }
    this.#light();
  }
}
