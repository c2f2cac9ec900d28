// The Gantt chart's state and controls: zoom, pan, hover, search and keys.
import { Colours, DOWN, SETUP } from "./colours.js";
import { UNIT_SYMBOLS, byId, html, number, svg } from "./dom.js";
import { View, drawAxis, drawBars, drawFactory } from "./drawing.js";
import { Timescale, firstWhere, stampText, worked } from "./timescale.js";

const MAX_ZOOM = 5000;
const MAX_LEGEND = 24;
const PRINT_WIDTH = 1050;

export class Chart {
  #factories = [];
  #window = { start: 0, size: 1 }; // as shares of the axis
  #pointed = null;
  #frame = null;

  constructor() {
    byId("zoom-in").onclick = () => this.#zoom(0.5);
    byId("zoom-out").onclick = () => this.#zoom(2);
    byId("zoom-fit").onclick = () => this.#move(0, 1);
    byId("pan").oninput = (event) => this.#move(event.target.value * (1 - this.#window.size));
    byId("search").oninput = () => this.#search();
    addEventListener("resize", () => this.#move(this.#window.start));
    new ResizeObserver(() => this.#move(this.#window.start)).observe(byId("axis"));
    addEventListener("beforeprint", () => this.#draw(true));
    addEventListener("scroll", () => this.#drawFactories(), { passive: true });
    addEventListener("afterprint", () => this.#draw());
  }

  // A better schedule of the same solve keeps the zoom, the search and the focus.
  show(gantt, schedule, isNewSolve) {
    this.scale = new Timescale(gantt);
    this.timezone = gantt.timezone;
    this.unit = UNIT_SYMBOLS[gantt.time_unit];
    this.jobs = new Map(schedule.jobs.map((job) => [job.id, job]));
    this.colours = new Colours(gantt, [...this.jobs.keys()]);
    if (isNewSolve) {
      this.#window = { start: 0, size: 1 };
      this.#pointed = null;
      byId("search").value = "";
      this.#factories = gantt.factories.map((factory) => this.#newFactory(factory.id));
      byId("factories").replaceChildren(...this.#factories.map((factory) => factory.section));
    }
    gantt.factories.forEach((given, index) => this.#fillFactory(this.#factories[index], given));
    this.#showLegend();
    this.#draw();
  }

  #newFactory(id) {
    const label = `Gantt chart of ${id}. The arrow keys step through its jobs.`;
    const factory = {
      facts: html("span", { class: "quiet" }),
      axis: svg("svg", { class: "print-axis", "aria-hidden": true }),
      plot: svg("svg", { class: "lanes", tabindex: 0, role: "application", "aria-label": label }),
    };
    factory.section = html("section", { class: "factory" }, html("h2", {}, id, factory.facts), factory.axis, factory.plot);
    factory.plot.onpointermove = (event) => this.#pointerMoved(factory, event);
    factory.plot.onpointerdown = (event) => factory.plot.setPointerCapture(event.pointerId);
    factory.plot.onpointerleave = factory.plot.onblur = () => this.#point(null);
    factory.plot.onkeydown = (event) => this.#keyPressed(factory, event);
    factory.plot.addEventListener("wheel", (event) => this.#wheelTurned(factory, event), { passive: false });
    return factory;
  }

  #fillFactory(factory, given) {
    const onAxis = (spans) => spans.flatMap(({ start, end }) => this.scale.pieces(start, end));
    factory.lanes = given.lanes.map((lane) => ({
      ...lane,
      pauses: onAxis(lane.down),
      pieces: lane.bars.flatMap((bar) => onAxis(worked(bar, lane.down)).map(([from, to]) => (
        { job: bar.job, kind: bar.kind, bar, down: lane.down, from, to, colour: this.colours.of(bar.job, lane.resource) }
      ))),
    }));
    const assembly = given.lanes.at(-1).bars;
    factory.sequence = assembly.map((bar) => bar.job);
    const count = `${number(assembly.length)} ${assembly.length === 1 ? "job" : "jobs"}`;
    const zone = given.timezone === this.timezone ? "" : ` (${given.timezone})`;
    factory.facts.textContent = assembly.length ? `${count}, done ${this.#moment(assembly.at(-1), "end")}${zone}` : "no jobs";
  }

  #showLegend() {
    const families = [...this.colours.byFamily];
    const entries = [...families.slice(0, MAX_LEGEND), ["setup", SETUP]];
    if (this.scale.breaks().length) entries.push(["off shift", "#e4e8ed"]);
    if (this.#factories.some(({ lanes }) => lanes.some(({ pauses }) => pauses.length))) entries.push(["down", DOWN]);
    byId("legend").replaceChildren(...entries.map(([name, colour]) => {
      const swatch = html("i");
      swatch.style.background = colour;
      return html("li", {}, swatch, name);
    }));
    if (families.length > MAX_LEGEND) byId("legend").append(html("li", {}, `and ${families.length - MAX_LEGEND} more families`));
  }

  #draw(forPrint = false) {
    const width = forPrint ? PRINT_WIDTH : byId("axis").clientWidth;
    if (!this.#factories.length || !width) return;
    const { start, size } = this.#window;
    const lanes = this.#factories.length * this.#factories[0].lanes.length;
    const laneHeight = lanes <= 8 ? 40 : lanes <= 20 ? 28 : 19;
    this.view = new View(start * this.scale.length, (start + size) * this.scale.length, width, laneHeight);
    this.marks = this.scale.marks(this.view.from, this.view.to, 60 / this.view.pixelsPerUnit);
    drawAxis(byId("axis"), this.view, this.marks);
    byId("pan").disabled = size === 1;
    byId("pan").value = size === 1 ? 0 : start / (1 - size);
    this.#drawFactories(forPrint);
  }

  // A factory that has its height already is drawn again only when it is on screen.
  #drawFactories(all = false) {
    const isOnScreen = ({ top, bottom }) => bottom > 0 && top < innerHeight;
    const due = this.#factories.filter(({ view, section }) => (
      view !== this.view && (all || !view || isOnScreen(section.getBoundingClientRect()))
    ));
    for (const factory of due) {
      factory.view = this.view;
      drawAxis(factory.axis, this.view, this.marks);
      drawFactory(factory.plot, factory.lanes, this.view, this.marks, this.scale);
    }
    if (due.length) this.#light();
  }

  #move(start, size = this.#window.size) {
    this.#window = { start: Math.min(Math.max(start, 0), 1 - size), size };
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
  }

  #zoom(factor, around = this.#window.start + this.#window.size / 2) {
    const size = Math.min(Math.max(this.#window.size * factor, 1 / MAX_ZOOM), 1);
    this.#move(around - ((around - this.#window.start) * size) / this.#window.size, size);
  }

  #found() {
    const wanted = byId("search").value.trim().toLowerCase();
    const names = (job) => [job, ...this.colours.familiesOf(job)].map((name) => name.toLowerCase());
    const jobs = wanted ? [...this.jobs.keys()] : [];
    const exact = jobs.filter((job) => names(job).includes(wanted));
    return exact.length ? exact : jobs.filter((job) => names(job).some((name) => name.includes(wanted)));
  }

  #search() {
    const found = this.#found();
    this.#pointed = null;
    if (found.length === 1) this.#bringIntoView(found[0]);
    this.#light();
  }

  #point(pointed) {
    if (pointed?.job === this.#pointed?.job && pointed?.bar === this.#pointed?.bar) return;
    this.#pointed = pointed;
    this.#light();
  }

  #light() {
    const found = this.#found();
    const isSearching = byId("search").value.trim() !== "";
    const lit = new Set(this.#pointed ? [...found, this.#pointed.job] : found);
    for (const { plot, lanes, sequence } of this.#factories) {
      const hasAny = sequence.some((job) => lit.has(job));
      plot.classList.toggle("dimmed", isSearching || hasAny);
      plot.querySelector(".lit").replaceChildren(...(hasAny ? drawBars(lanes, this.view, (job) => lit.has(job)) : []));
    }
    const one = this.#pointed ?? (found.length === 1 ? { job: found[0] } : null);
    byId("pointed").textContent = one ? this.#describe(one) : isSearching ? `${found.length} jobs found` : "";
  }

  #describe({ job: id, bar, down }) {
    const job = this.jobs.get(id);
    const span = (work) => `${this.#moment(work, "start")} to ${this.#moment(work, "end")}`;
    return [
      [id, ...this.colours.familiesOf(id)].join(", "),
      `no. ${job.position} in ${job.factory}`,
      bar ? `${bar.kind} ${number(worked(bar, down).reduce((sum, { start, end }) => sum + end - start, 0))} ${this.unit}, ${span(bar)}` : span(job),
      ...Object.entries(job.metadata).map(([name, value]) => `${name}: ${typeof value === "string" ? value : JSON.stringify(value)}`),
    ].join(" \u00b7 ");
  }

  #moment(work, edge) {
    return work[`${edge}_at`] ? stampText(work[`${edge}_at`]) : `${number(work[edge])} ${this.unit}`;
  }

  #bringIntoView(id) {
    const job = this.jobs.get(id);
    const [from] = this.scale.pieces(job.start, job.end)[0] ?? [this.view.from];
    if (from < this.view.from || from > this.view.to - 0.1 * (this.view.to - this.view.from)) {
      this.#move(from / this.scale.length - this.#window.size / 3);
    }
    this.#factories.find((factory) => factory.sequence.includes(id))?.plot.scrollIntoView({ block: "nearest" });
  }

  #pointerMoved(factory, event) {
    if (event.buttons) return this.#move(this.#window.start - event.movementX / this.view.pixelsPerUnit / this.scale.length);
    const frame = factory.plot.getBoundingClientRect();
    const at = this.view.at(event.clientX - frame.left);
    const pieces = factory.lanes[Math.floor((event.clientY - frame.top) / this.view.laneHeight)]?.pieces ?? [];
    const piece = pieces[firstWhere(pieces, ({ to }) => to > at)];
    this.#point(piece?.from <= at && at >= this.view.from && at <= this.view.to ? piece : null);
  }

  #wheelTurned(factory, event) {
    const sideways = event.shiftKey ? event.deltaY || event.deltaX : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
    if (event.ctrlKey || event.metaKey) {
      const at = this.view.at(event.clientX - factory.plot.getBoundingClientRect().left);
      this.#zoom(1.003 ** event.deltaY, at / this.scale.length);
    } else if (sideways) this.#move(this.#window.start + sideways / this.view.pixelsPerUnit / this.scale.length);
    else return;
    event.preventDefault();
  }

  #keyPressed({ sequence }, event) {
    const now = sequence.indexOf(this.#pointed?.job);
    const index = { ArrowRight: now + 1, ArrowLeft: Math.max(now - 1, 0), Home: 0, End: sequence.length - 1 }[event.key];
    const factor = { "+": 0.5, "=": 0.5, "-": 2, 0: MAX_ZOOM }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (sequence[index] !== undefined) {
      this.#point({ job: sequence[index] });
      this.#bringIntoView(sequence[index]);
    } else if (factor) this.#zoom(factor);
    else if (event.key === "Escape") this.#point(null);
    else return;
    event.preventDefault();
  }
}
