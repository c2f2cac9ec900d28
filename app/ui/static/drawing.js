// Draws what is in view. All bars of one colour are one path, which keeps 9,000 of them smooth.
import { DOWN, SETUP } from "./colours.js";
import { svg } from "./dom.js";
import { firstWhere } from "./timescale.js";

export const MARGIN = { left: 96, right: 56 };
const [CHARACTER, SMALL_CHARACTER] = [6.5, 5.5];
const box = (x, y, width, height) => `M${x.toFixed(1)} ${y}h${width.toFixed(1)}v${height}h${-width.toFixed(1)}z`;
const text = (x, y, content, style = "") => svg("text", { x: x.toFixed(1), y, class: style }, content);

// A view is the stretch of the axis that is shown, and the pixels that it has.
export class View {
  constructor(from, to, width, laneHeight) {
    Object.assign(this, { from, to, width, laneHeight });
    this.right = width - MARGIN.right;
    this.pixelsPerUnit = (this.right - MARGIN.left) / (to - from);
  }

  x(at) {
    return MARGIN.left + (Math.min(Math.max(at, this.from), this.to) - this.from) * this.pixelsPerUnit;
  }

  at(x) {
    return this.from + (x - MARGIN.left) / this.pixelsPerUnit;
  }
}

function fill(element, view, height, children) {
  element.setAttribute("viewBox", `0 0 ${view.width} ${height}`);
  element.replaceChildren(...children);
}

export function drawAxis(element, view, marks) {
  const height = marks.days.length ? 32 : 18;
  const parts = marks.ticks.map((tick) => text(view.x(tick.at), height - 4, tick.label, "middle"));
  marks.days.forEach((day, index) => {
    const x = view.x(day.at);
    const isCutShort = index === 0 && marks.days.length < 12 && view.x(marks.days[1]?.at ?? view.to) - x < 75;
    if (!isCutShort && !(x - parts.findLast((part) => part.classList.contains("day"))?.getAttribute("x") < 75)) {
      parts.push(text(x, 12, day.label, "day"));
    }
  });
  fill(element, view, height, [
    ...parts, text(MARGIN.left - 24, height - 4, marks.unit, "end"), text(view.width - 4, height - 4, "busy", "end"),
  ]);
}

// In full size if that fits, else small, else small and upright.
function label(name, x, y, width, height) {
  if (width > CHARACTER * name.length + 4) return [text(x, y + 4, name, "middle")];
  if (width > SMALL_CHARACTER * name.length + 1) return [text(x, y + 3, name, "middle small")];
  if (width < 10 || height - 4 < SMALL_CHARACTER * name.length) return [];
  return [svg("text", { class: "middle small", y: 3, transform: `translate(${x.toFixed(1)} ${y}) rotate(-90)` }, name)];
}

// Pieces are {job, kind, from, to, colour}, in order along their lane.
export function drawBars(lanes, view, isShown = () => true) {
  const paths = new Map();
  const labels = [];
  const height = view.laneHeight;
  lanes.forEach(({ pieces }, row) => {
    for (let index = firstWhere(pieces, (piece) => piece.to > view.from); pieces[index]?.from < view.to; index++) {
      const piece = pieces[index];
      if (!isShown(piece.job)) continue;
      const x = view.x(piece.from);
      const width = view.x(piece.to) - x;
      const isSetup = piece.kind === "setup";
      const inset = isSetup ? Math.round(height / 3) : 2;
      const colour = isSetup ? "" : piece.colour;
      paths.set(colour, (paths.get(colour) ?? "") + box(x, row * height + inset, width, height - 2 * inset));
      if (!isSetup) labels.push(...label(piece.job, x + width / 2, (row + 0.5) * height, width, height));
    }
  });
  const shapes = [...paths].map(([colour, d]) => svg("path", colour ? { d, class: "work", fill: colour } : { d, class: "setup", fill: SETUP }));
  return [...shapes, ...labels];
}

export function drawFactory(element, lanes, view, marks, scale) {
  const lane = view.laneHeight;
  const height = lanes.length * lane;
  const lines = (list) => list.filter(({ at }) => at >= view.from && at <= view.to).map(({ at }) => `M${view.x(at)} 0V${height}`).join("");
  const offShift = scale.breaks().map(([from, to]) => box(view.x(from), 0, view.x(to) - view.x(from), height));
  const down = lanes.flatMap(({ pauses }, row) => pauses.filter(([from, to]) => to > view.from && from < view.to)
    .map(([from, to]) => box(view.x(from), row * lane, view.x(to) - view.x(from), lane)));
  const sides = lanes.flatMap(({ resource, utilization }, row) => [
    svg("text", { x: MARGIN.left - 8, y: (row + 0.5) * lane + 4, class: "end" },
      resource.length > 14 ? `${resource.slice(0, 13)}\u2026` : resource, svg("title", {}, resource)),
    svg("path", { class: "busy", d: box(view.right + 8, row * lane + 3, (MARGIN.right - 10) * utilization, lane - 6) }),
    text(view.width - 4, (row + 0.5) * lane + 4, `${Math.round(100 * utilization)}%`, "end"),
  ]);
  fill(element, view, height, [
    svg("path", { class: "assembly-lane", d: box(MARGIN.left, height - lane, view.right - MARGIN.left, lane) }),
    svg("path", { class: "off-shift", d: offShift.join("") }),
    svg("path", { class: "down", fill: DOWN, d: down.join("") }),
    svg("path", { class: "grid", d: lines(marks.ticks) }),
    svg("path", { class: "day-line", d: lines(marks.days.filter((day) => day.at > view.from)) }),
    svg("g", { class: "bars" }, ...drawBars(lanes, view)),
    svg("g", { class: "lit" }),
    svg("path", { class: "finish", d: lines([{ at: scale.length }]) }),
    ...sides,
  ]);
}
