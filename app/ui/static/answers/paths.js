// Lines over one site's lanes: the way of the chosen order and of those that feed it, and the chain that makes it late.
import { svg } from "../dom.js";

// The order, and all that feed it directly or through others.
export function withFeeders(plan, id) {
  const ids = new Set(plan.jobs.has(id) ? [id] : []);
  for (const one of ids) for (const feeder of plan.jobs.get(one).after ?? []) ids.add(feeder);
  return ids;
}

// Where things are in one site's plot.
class Plot {
  constructor({ lanes }, scale, view) {
    Object.assign(this, { scale, view, height: lanes.length * view.laneHeight });
    this.rows = new Map(lanes.flatMap(({ resource, isResource }, row) => (isResource ? [] : [[resource, row]])));
  }

  // Work that begins with a shift does so after the break.
  startOf({ start, end }) {
    return this.view.x(this.scale.pieces(start, end)[0]?.[0] ?? this.scale.at(start));
  }

  endOf({ end }) {
    return this.view.x(this.scale.at(end));
  }

  middleOf({ unit }) {
    return (this.rows.get(unit) + 0.5) * this.view.laneHeight;
  }

  // Nothing if it lies wholly beside the view.
  line(x, y, toX, toY) {
    const { left, right } = this.view;
    return Math.max(x, toX) <= left || Math.min(x, toX) >= right ? "" : `M${x.toFixed(1)} ${y}L${toX.toFixed(1)} ${toY}`;
  }

  link(from, to) {
    return this.line(this.endOf(from), this.middleOf(from), this.startOf(to), this.middleOf(to));
  }
}

// A feeder from another site leaves its own plot, and enters this one, at the edge that faces the other.
export function drawPaths(plan, ids, factory, scale, view) {
  const plot = new Plot(factory, scale, view);
  const sites = [...plan.sequences.keys()];
  const edgeTo = (site) => (sites.indexOf(site) < sites.indexOf(factory.id) ? 0 : plot.height);
  let [route, supply] = ["", ""];
  for (const job of [...ids].map((id) => plan.jobs.get(id))) {
    const [operations, isHere] = [plan.operationsOf(job.id), job.factory === factory.id];
    for (const operation of operations) {
      if (isHere) route += operations.filter(({ id }) => operation.after.includes(id)).map((earlier) => plot.link(earlier, operation)).join("");
      // The first operations wait for a feeder, and the others for them.
      const isFirstToWait = (feeder) => !operations.some(({ id, after_jobs: others }) => operation.after.includes(id) && others?.includes(feeder));
      for (const feeder of (operation.after_jobs ?? []).filter(isFirstToWait).map((id) => plan.jobs.get(id))) {
        const last = feeder.operations.reduce((latest, one) => (one.end > latest.end ? one : latest));
        const x = plot.endOf(last);
        if (feeder.factory === factory.id) supply += isHere ? plot.link(last, operation) : plot.line(x, plot.middleOf(last), x, edgeTo(job.factory));
        else if (isHere) supply += plot.line(x, edgeTo(feeder.factory), plot.startOf(operation), plot.middleOf(operation));
      }
    }
  }
  return Object.entries({ route, supply }).filter(([, d]) => d).map(([name, d]) => svg("path", { class: name, d }));
}

// `steps` are those of an explanation. Waits and transport hold no unit, and are the gaps between the frames.
export function drawChain(steps, factory, scale, view) {
  const plot = new Plot(factory, scale, view);
  const frames = steps.filter((step) => step.factory === factory.id && plot.rows.has(step.unit)).map((step) => {
    const [x, top] = [plot.startOf(step), plot.middleOf(step) - view.laneHeight / 2];
    const width = plot.endOf(step) - x;
    return width > 0 ? `M${x.toFixed(1)} ${top}h${width.toFixed(1)}v${view.laneHeight}h${-width.toFixed(1)}z` : "";
  });
  return frames.some(Boolean) ? [svg("path", { class: "chain", d: frames.join("") })] : [];
}
