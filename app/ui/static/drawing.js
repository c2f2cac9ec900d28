// Draws what is in view. All bars of one colour are one path, which keeps 9,000 of them smooth.
import { DOWN, SETUP } from "./colours.js";
import { svg } from "./dom.js";
import { firstWhere } from "./timescale.js";

const NARROW = 600;
const [CHARACTER, SMALL_CHARACTER] = [6.5, 5.5];
const box = (x, y, width, height) => `M${x.toFixed(1)} ${y}h${width.toFixed(1)}v${height}h${-width.toFixed(1)}z`;
export const dueMark = (x, y) => `M${x - 5} ${y - 2}h10l-5 8z`;
const text = (x, y, content, style = "") => svg("text", { x: x.toFixed(1), y, class: style }, content);

// A view is the stretch of the axis that is shown, and the pixels that it has.
export class View {
  constructor(from, to, width, laneHeight) {
    Object.assign(this, { from, to, width, laneHeight });
    [this.left, this.right] = width < NARROW ? [64, width - 36] : [96, width - 56];
    this.pixelsPerUnit = (this.right - this.left) / (to - from);
  }

  x(at) {
    return this.left + (Math.min(Math.max(at, this.from), this.to) - this.from) * this.pixelsPerUnit;
  }

  at(x) {
    return this.from + (x - this.left) / this.pixelsPerUnit;
  }
}

function fill(element, view, height, children) {
  element.setAttribute("viewBox", `0 0 ${view.width} ${height}`);
  element.replaceChildren(...children);
}

export function drawAxis(element, view, marks) {
  const height = marks.days.length ? 32 : 18;
  const parts = marks.ticks.filter(({ at }) => view.x(at) < view.width - 50).map((tick) => text(view.x(tick.at), height - 4, tick.label, "middle"));
  const [room, nameOf] = view.width < NARROW ? [46, ({ label }) => label.replace(/^\S+ /, "")] : [85, ({ label }) => label];
  let free = -Infinity;
  marks.days.forEach((day, index) => {
    const x = view.x(day.at);
    const isCutShort = index === 0 && marks.days.length < 12 && view.x(marks.days[1]?.at ?? view.to) - x < room;
    if (isCutShort || x < free) return;
    parts.push(text(x, 12, nameOf(day), "day"));
    free = x + room;
  });
  fill(element, view, height, [
    ...parts, text(view.left - 24, height - 4, marks.unit, "end"), text(view.width - 4, height - 4, "load", "end"),
  ]);
}

// In full size if that fits, else small, else small and upright.
function label(name, x, y, width, height) {
  if (width > CHARACTER * name.length + 4) return [text(x, y + 4, name, "middle")];
  if (width > SMALL_CHARACTER * name.length + 1) return [text(x, y + 3, name, "middle small")];
  if (width < 10 || height - 4 < SMALL_CHARACTER * name.length) return [];
  return [svg("text", { class: "middle small", y: 3, transform: `translate(${x.toFixed(1)} ${y}) rotate(-90)` }, name)];
}

// Pieces are {job, kind, from, to, colour, marks}, in order along their lane.
export function drawBars(lanes, view, isShown = () => true) {
  const paths = new Map();
  const marks = { frozen: "", moved: "", late: "" };
  const labels = [];
  const height = view.laneHeight;
  lanes.forEach(({ pieces }, row) => {
    for (let index = firstWhere(pieces, (piece) => piece.to > view.from); pieces[index]?.from < view.to; index++) {
      const piece = pieces[index];
      if (!isShown(piece.job)) continue;
      const [x, top] = [view.x(piece.from), row * height];
      const width = view.x(piece.to) - x;
      const isSetup = piece.kind === "setup";
      const inset = isSetup ? Math.round(height / 3) : 2;
      const colour = isSetup ? "" : piece.colour;
      paths.set(colour, (paths.get(colour) ?? "") + box(x, top + inset, width, height - 2 * inset));
      if (isSetup) continue;
      labels.push(...label(piece.job, x + width / 2, top + height / 2, width, height));
      if (piece.marks.isFrozen) marks.frozen += box(x, top + 2, width, height - 4);
      if (piece.marks.isMoved) marks.moved += box(x, top + 1, Math.max(width, 2), 3);
      if (piece.marks.isLate) marks.late += box(x, top + height - 5, Math.max(width, 2), 4);
    }
  });
  const shapes = [...paths].map(([colour, d]) => svg("path", colour ? { d, class: "work", fill: colour } : { d, class: "setup", fill: SETUP }));
  return [...shapes, ...Object.entries(marks).filter(([, d]) => d).map(([name, d]) => svg("path", { d, class: name })), ...labels];
}

// A line across a factory's lanes.
export function drawLine(at, lanes, view, style) {
  return at >= view.from && at <= view.to ? [svg("path", { class: style, d: `M${view.x(at)} 0V${lanes.length * view.laneHeight}` })] : [];
}

export const drawLanding = (at, row, view) => svg("path", { class: "landing", d: box(view.x(at) - 2.5, row * view.laneHeight, 5, view.laneHeight) });

export function drawFactory({ plot, lanes, dues }, view, marks, scale, now) {
  const lane = view.laneHeight;
  const height = lanes.length * lane;
  const assemblies = lanes.filter(({ isAssembly }) => isAssembly).length; // they come last of the machines
  const machinesEnd = lanes.filter(({ isResource }) => !isResource).length * lane;
  const lines = (list) => list.filter(({ at }) => at >= view.from && at <= view.to).map(({ at }) => `M${view.x(at)} 0V${height}`).join("");
  const offShift = scale.breaks().map(([from, to]) => box(view.x(from), 0, view.x(to) - view.x(from), height));
  const down = lanes.flatMap(({ pauses }, row) => pauses.filter(([from, to]) => to > view.from && from < view.to)
    .map(([from, to]) => box(view.x(from), row * lane, view.x(to) - view.x(from), lane)));
  const unavailable = lanes.map(({ opens }, row) => box(view.left, row * lane, view.x(opens) - view.left, lane));
  const placesOf = (some) => new Set(some.filter(({ at }) => at >= view.from && at <= view.to).map(({ at }) => Math.round(view.x(at))));
  // Where they would run together, only the dates that are missed are marked.
  const dueAt = placesOf(dues).size < view.width / 20 ? placesOf(dues) : placesOf(dues.filter(({ isLate }) => isLate));
  const room = Math.floor((view.left - 6) / CHARACTER);
  const sides = lanes.flatMap(({ resource, load }, row) => [
    svg("text", { x: view.left - 8, y: (row + 0.5) * lane + 4, class: "end" },
      resource.length > room ? `${resource.slice(0, room - 3)}\u2026${resource.slice(-2)}` : resource, svg("title", {}, resource)),
    svg("path", { class: "busy", d: box(view.right + 8, row * lane + 3, (view.width - view.right - 10) * load, lane - 6) }),
    text(view.width - 4, (row + 0.5) * lane + 4, `${Math.round(100 * load)}%`, "end"),
  ]);
  fill(plot, view, height, [
    svg("path", { class: "assembly-lane", d: box(view.left, machinesEnd - assemblies * lane, view.right - view.left, assemblies * lane) }),
    svg("path", { class: "off-shift", d: offShift.join("") }),
    svg("path", { class: "down", fill: DOWN, d: down.join("") }),
    svg("path", { class: "unavailable", d: unavailable.join("") }),
    svg("path", { class: "grid", d: lines(marks.ticks) }),
    svg("path", { class: "day-line", d: lines(marks.days.filter((day) => day.at > view.from)) }),
    svg("g", { class: "bars" }, ...drawBars(lanes, view)),
    svg("g", { class: "lit" }),
    svg("path", { class: "due", d: [...dueAt].map((x) => dueMark(x, machinesEnd - (assemblies || 1) * lane)).join("") }),
    ...drawLine(scale.length, lanes, view, "finish"),
    ...drawLine(now, lanes, view, "now"),
    svg("g", { class: "drop-place" }),
    ...sides,
  ]);
}
