// The chart's controls: pointing, choosing, dragging an order or the view, the wheel and the keys.
import { byId } from "./dom.js";
import { drawLanding } from "./drawing.js";
import { othersOn } from "./moving/operations.js";
import { firstWhere } from "./timescale.js";

const LEAST_DRAG = 4; // pixels; less is a click
const EDGE = 70; // pixels of the window in which a drag scrolls it

export class Gestures {
  #chart;
  #board;
  #press = null; // {x, y, id, operation, isOrder, hasMoved, landing, event}

  constructor(chart, board) {
    [this.#chart, this.#board] = [chart, board];
    byId("zoom-in").onclick = () => chart.zoom(0.5);
    byId("zoom-out").onclick = () => chart.zoom(2);
    byId("zoom-fit").onclick = () => chart.zoom(Infinity);
  }

  get isPressed() {
    return Boolean(this.#press);
  }

  watch(factory) {
    const { plot } = factory;
    plot.onpointerdown = (event) => event.button === 0 && this.#pressed(factory, event);
    plot.onpointermove = (event) => (this.#press ? this.#dragged(event) : this.#hovered(factory, event));
    plot.onpointerup = () => this.#released();
    plot.onpointercancel = () => this.#endPress();
    plot.onpointerleave = () => this.#chart.point(null);
    plot.onkeydown = (event) => this.#keyPressed(factory, event);
    plot.addEventListener("wheel", (event) => this.#wheelTurned(factory, event), { passive: false });
  }

  #under({ plot, lanes }, { clientX, clientY }) {
    const { view } = this.#chart;
    const frame = plot.getBoundingClientRect();
    const at = view.at(clientX - frame.left);
    const row = Math.min(Math.max(Math.floor((clientY - frame.top) / view.laneHeight), 0), lanes.length - 1);
    const pieces = lanes[row]?.pieces ?? []; // a site may lack every machine
    const piece = pieces[firstWhere(pieces, ({ to }) => to > at)];
    return { at, row, piece: piece?.from <= at && at >= view.from && at <= view.to ? piece : null };
  }

  #hovered(factory, event) {
    const { piece } = this.#under(factory, event);
    factory.plot.classList.toggle("on-order", Boolean(piece));
    this.#chart.point(piece);
  }

  // A finger moves only the order that is chosen already, since it must be able to move the view too.
  #pressed(factory, event) {
    const { piece } = this.#under(factory, event);
    const id = piece?.job ?? null;
    const isOrder = id !== null && (event.pointerType !== "touch" || id === this.#board.chosen);
    this.#press = { x: event.clientX, y: event.clientY, id, operation: piece?.bar.operation, isOrder };
    factory.plot.setPointerCapture(event.pointerId);
  }

  #dragged(event) {
    const press = this.#press;
    if (!press.hasMoved && Math.hypot(event.clientX - press.x, event.clientY - press.y) < LEAST_DRAG) return;
    if (!press.isOrder) this.#chart.pan(press.x - event.clientX);
    const isFirst = !press.hasMoved;
    Object.assign(press, { x: event.clientX, hasMoved: true, event });
    byId("chart").classList.add("dragging");
    if (press.isOrder) this.#aim();
    if (press.isOrder && isFirst) this.#scrollAtEdges(press);
  }

  #scrollAtEdges(press) {
    if (press !== this.#press) return;
    const { clientY } = press.event;
    const pull = clientY < press.y - LEAST_DRAG && clientY < 1.5 * EDGE ? -1 : clientY > press.y + LEAST_DRAG && clientY > innerHeight - EDGE ? 1 : 0;
    if (pull) {
      scrollBy(0, 10 * pull);
      this.#aim();
    }
    requestAnimationFrame(() => this.#scrollAtEdges(press));
  }

  // It lands before the first other order whose middle, in the lane under the pointer, is further on.
  #aim() {
    const { id, event } = this.#press;
    const holds = ({ top, bottom }) => event.clientY >= top && event.clientY <= bottom;
    const factory = this.#chart.factories.find(({ section }) => holds(section.getBoundingClientRect()));
    this.#showLanding(null);
    this.#press.landing = null;
    if (!factory) return void (byId("pointed").textContent = `Let go here to leave ${id} where it is`);
    if (factory.isFolded) return this.#land({ id, site: factory.id }, `${id} to ${factory.id}`);
    const { at, row } = this.#under(factory, event);
    const spans = new Map(); // by bar, since an order may visit a lane twice
    for (const { job, kind, bar, from, to } of factory.lanes[row]?.pieces ?? []) if (kind !== "setup") spans.set(bar, { job, operation: bar.operation, from: spans.get(bar)?.from ?? from, to });
    const bars = [...spans.values()];
    const isPassed = ({ from, to }) => (from + to) / 2 <= at;
    const { plan } = this.#board;
    const isWhole = !plan.isByUnit || (byId("dragged").value === "order") !== event.shiftKey || plan.jobs.get(id).factory !== factory.id;
    if (!isWhole) return this.#aimOperation(factory, row, at, bars, isPassed);
    const sequence = plan.sequences.get(factory.id);
    const others = sequence.filter((job) => job !== id);
    const [last, next] = [bars.findLast((bar) => bar.job !== id && isPassed(bar)), bars.find((bar) => bar.job !== id && !isPassed(bar))];
    const [least, most] = [others.indexOf(last?.job) + 1, next ? others.indexOf(next.job) : others.length];
    const isThereAlready = bars.slice(bars.indexOf(last) + 1, next && bars.indexOf(next)).some(({ job }) => job === id);
    // Among orders that skip this machine, it goes no further than it must.
    const index = isThereAlready ? sequence.indexOf(id) : Math.min(Math.max(sequence.indexOf(id), least), most);
    this.#showLanding(factory, drawLanding(next?.from ?? last?.to ?? at, row, this.#chart.view));
    this.#land({ id, site: factory.id, index }, `${id} to ${factory.id}, ${index < others.length ? `before ${others[index]}` : "last"}`);
  }

  #aimOperation(factory, row, at, bars, isPassed) {
    const { id, operation } = this.#press;
    const { resource: unit, isResource } = factory.lanes[row];
    if (isResource) return void (byId("pointed").textContent = `Let go here to leave ${id} where it is`);
    const others = bars.filter((bar) => bar.job !== id || bar.operation !== operation);
    const next = others.find((bar) => !isPassed(bar));
    const line = othersOn(this.#board.plan, { id, operation, unit });
    const index = next ? line.findIndex((entry) => entry.job === next.job && entry.operation === next.operation) : line.length;
    this.#showLanding(factory, drawLanding(next?.from ?? others.at(-1)?.to ?? at, row, this.#chart.view));
    this.#land({ id, operation, unit, index }, `Operation ${operation} of ${id} to ${unit}, ${next ? `before ${next.job}` : "last"}`);
  }

  #land(wish, words) {
    this.#press.landing = { ...wish, isDrop: true };
    byId("pointed").textContent = words;
  }

  #showLanding(target, mark) {
    for (const factory of this.#chart.factories) factory.plot.querySelector(".drop-place")?.replaceChildren(...(factory === target ? [mark] : []));
  }

  #released() {
    const { id, hasMoved, landing } = this.#press ?? { hasMoved: true };
    this.#endPress();
    if (landing) this.#board.tell("move", landing);
    else if (!hasMoved) this.#board.choose(id, "pointer");
  }

  #endPress() {
    this.#press = null;
    this.#showLanding(null);
    byId("chart").classList.remove("dragging");
  }

  #wheelTurned(factory, event) {
    const sideways = event.shiftKey ? event.deltaY || event.deltaX : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
    if (event.ctrlKey || event.metaKey) this.#chart.zoom(1.003 ** event.deltaY, this.#under(factory, event).at);
    else if (sideways) this.#chart.pan(sideways);
    else return;
    event.preventDefault();
  }

  #keyPressed(factory, event) {
    const { plan, chosen, operation } = this.#board;
    const sequence = plan.sequences.get(factory.id);
    const now = sequence.indexOf(chosen);
    const step = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    const siteStep = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    const factor = { "+": 0.5, "=": 0.5, "-": 2, 0: Infinity }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.shiftKey && chosen !== null && (step || siteStep)) this.#board.tell("move", step ? { step, operation } : { siteStep });
    else if (step && sequence.length) this.#board.choose(sequence[Math.min(Math.max(now + step, 0), sequence.length - 1)], "chart");
    else if (factor) this.#chart.zoom(factor);
    else if (event.key === "Escape" && this.#press) this.#endPress();
    else if (event.key === "Escape") this.#board.choose(null, "chart");
    else return;
    event.preventDefault();
  }
}
