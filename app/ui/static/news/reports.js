// A report from the floor: when each operation of an order really began and ended.
// It replaces all that the plan assumes of the order, so the form begins with the plan's times.
import { html } from "../dom.js";
import { orderField } from "./orders.js";

const entryIn = (actual, { id, isAssembly }) => (isAssembly ? actual?.assembly : actual?.processing?.[id]);

// Each is {id, isAssembly, machine, unit, from, to}, with moments as a request has them. A finished order has only its reports.
function operationsOf(id, plant) {
  const { actual, assembly: assemblyTime } = plant.jobs.get(id) ?? plant.finished.get(id) ?? {};
  if (plant.jobs.has(id)) {
    const hasAssembly = (assemblyTime ?? plant.problem.products?.[plant.jobs.get(id).product]?.assembly ?? null) !== null;
    return plant.plan.operationsOf(id).map((one) => (
      { ...one, isAssembly: hasAssembly && one.id === "assembly", from: one.start_at ?? one.start, to: one.end_at ?? one.end }
    ));
  }
  const entries = Object.entries(actual?.processing ?? {}).map(([name, worked]) => ({ id: name, ...worked }));
  return [...entries, ...(actual?.assembly ? [{ id: "assembly", isAssembly: true, ...actual.assembly }] : [])];
}

class OperationRow {
  constructor(operation, fields, plant, hasPieces) {
    Object.assign(this, { operation, fields, plant });
    const name = operation.isAssembly ? "actual/assembly" : `actual/processing/${operation.id}`;
    const title = operation.machine && operation.machine !== operation.id ? `${operation.id}: ${operation.machine}` : operation.id;
    const within = html("div", { class: "fields" });
    this.element = html("fieldset", { class: "operation" }, html("legend", {}, title), within);
    this.from = fields.moment(`${name}/from`, "Began", { within });
    this.to = fields.moment(`${name}/to`, "Ended", { within });
    this.unit = plant.plan.isByUnit ? fields.choice(`${name}/unit`, "On", [], { within, isWide: true }) : null;
    this.done = hasPieces ? fields.amount(`${name}/quantity_done`, "Pieces done", { within }) : null;
    this.remaining = fields.amount(`${name}/remaining`, `Time left, ${plant.clock.unit}`, { within });
    within.addEventListener("input", () => this.#showWhatApplies());
  }

  // Proposes what the plan has done by now. At another site, it says nothing of the order.
  propose(site, plannedSite) {
    const { operation, plant: { clock, now } } = this;
    const [start, end] = [clock.pointOf(operation.from, site), clock.pointOf(operation.to ?? operation.from, site, true)];
    const hasBegun = site === plannedSite && start < now;
    this.from.propose(hasBegun ? clock.text(start) : "");
    this.to.propose(hasBegun && end <= now && this.from.value ? clock.text(end) : "");
    if (this.unit) {
      const isUsual = (lane) => Number(lane.machine === operation.machine);
      const lanes = this.plant.lanesOf(site).toSorted((one, other) => isUsual(other) - isUsual(one));
      this.fields.reoffer(this.unit, lanes.map(({ resource }) => [resource, resource]), operation.unit);
    }
    this.#showWhatApplies();
  }

  // Undefined if it has not begun. A time that was only proposed goes back to the second, as the plan has it.
  read() {
    const moment = (field, planned) => (field.value && !field.isTyped ? planned : field.read());
    const [from, to] = [moment(this.from, this.operation.from), moment(this.to, this.operation.to)];
    if (from === undefined) return to !== undefined && !this.from.value ? this.from.fault("Say when it began, or clear its end.") : undefined;
    const progress = this.to.value ? {} : { quantity_done: this.done?.read(), remaining: this.remaining.read() };
    return { from, to, unit: this.unit?.value, ...progress };
  }

  #showWhatApplies() {
    if (!this.from.value) this.to.propose("");
    if (this.unit) this.unit.label.parentNode.hidden = !this.from.value;
    for (const field of [this.done, this.remaining].filter(Boolean)) field.label.parentNode.hidden = !this.from.value || Boolean(this.to.value);
  }
}

export function report(fields, plant) {
  const id = orderField(fields, plant, { mayHaveEnded: true });
  const site = fields.choice("actual/factory", "At", plant.sites.map((name) => [name, name]));
  const isUnbegun = fields.tick("unbegun", "Nothing of it has begun", { isWide: true });
  const part = html("div", { class: "operations" });
  const hint = html("p", { class: "quiet hint" }, "These are the plan's times. Correct them, clear what has not begun, and leave running work without an end.");
  fields.element.append(part);
  let [rows, shownId] = [[], null];

  const jobOf = (name) => plant.jobs.get(name) ?? plant.finished.get(name);
  const show = () => {
    const name = id.value.trim();
    const plannedSite = plant.plan.jobs.get(name)?.factory ?? jobOf(name)?.actual?.factory;
    if (name !== shownId) {
      if (shownId !== null) fields.clear(part);
      rows = operationsOf((shownId = name), plant).map((operation) => new OperationRow(operation, fields, plant, Boolean(jobOf(name).quantity)));
      part.append(...(rows.length ? [hint] : []), ...rows.map(({ element }) => element));
    }
    site.propose(plannedSite ?? plant.sites[0]);
    for (const row of rows) row.propose(site.value, plannedSite);
    part.hidden = isUnbegun.value;
    site.label.parentNode.hidden = isUnbegun.value || plant.sites.length < 2;
  };
  for (const field of [id, site, isUnbegun]) field.input.addEventListener("input", show);
  plant.addEventListener("present", show);
  show();

  return (news) => {
    const name = id.read();
    const read = isUnbegun.value || name === undefined ? [] : rows.map((row) => [row, row.read()]);
    const begun = read.filter(([, worked]) => worked);
    const earlier = jobOf(name)?.actual;
    for (const [row] of begun.length && earlier?.factory === site.value ? read.filter(([{ from }]) => !from.value) : []) {
      const worked = entryIn(earlier, row.operation);
      if (worked && worked.assumed !== "all") row.from.fault("An earlier report says that this began. To take that back, first report that nothing has begun.");
    }
    const processing = Object.fromEntries(begun.filter(([row]) => !row.operation.isAssembly).map(([row, worked]) => [row.operation.id, worked]));
    const assembly = begun.find(([row]) => row.operation.isAssembly)?.[1];
    news.tell(id, name, { actual: begun.length ? { factory: site.value, processing, assembly } : {} });
  };
}
