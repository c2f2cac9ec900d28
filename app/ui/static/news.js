// The "Re-plan" dialog: the present time and the news become one call.
import { openSolve, post } from "./api.js";
import { button, byId, html, offer, showFaults } from "./dom.js";
import { Timescale } from "./timescale.js";
import { UNIT_SYMBOLS, valueText } from "./wording.js";

const STEADINESS = { keep: { keep_plan: true }, free: { initial_plan: null } };
const WHOLE_SITE = "*";

const text = (attributes = {}) => html("input", { required: "", ...attributes });
const labelled = (label, input) => html("label", { class: input.type === "datetime-local" ? "wide" : "" }, label, input);

function amount(input) {
  const value = Number(input.value.trim().replace(",", "."));
  if (!input.value.trim() || !Number.isFinite(value) || /^[1-9]\d{0,2},\d{3}$/.test(input.value.trim())) {
    throw new Error(`${input.labels[0].firstChild.data} must be a plain number, such as 1250 or 12.5, but is "${input.value}".`);
  }
  return value;
}

// Each kind of news gives its fields, and a function that adds what they say to the body.
class Kinds {
  constructor(plan, request) {
    Object.assign(this, { plan, request });
    this.scale = new Timescale(plan.gantt);
    this.unit = UNIT_SYMBOLS[plan.gantt.time_unit];
    const machinesIn = (lanes) => [...new Set(lanes.filter(({ stage }) => stage === "production").map(({ machine }) => machine))];
    const inFirstSite = machinesIn(plan.gantt.factories[0].lanes);
    this.machines = request.problem.machines?.map(valueText) ?? machinesIn(plan.gantt.factories.flatMap(({ lanes }) => lanes));
    this.areMachinesInOrder = Boolean(request.problem.machines) || inFirstSite.length === this.machines.length;
  }

  // A field, and a function that reads it.
  moment(label, isRequired = true) {
    const hasClock = Boolean(this.plan.gantt.timezone);
    const input = html("input", hasClock ? { type: "datetime-local" } : { inputmode: "decimal" });
    input.required = isRequired;
    return { input, field: labelled(hasClock ? label : `${label}, ${this.unit}`, input), read: () => (!input.value ? undefined : hasClock ? this.scale.stamp(input.value) : amount(input)) };
  }

  #known(input) {
    if (!this.plan.jobs.has(input.value.trim())) throw new Error(`There is no order ${input.value} in this plan.`);
    return input.value.trim();
  }

  #requested(input) {
    const id = this.#known(input);
    return this.request.problem.jobs.find((job) => valueText(job.id) === id);
  }

  // What a new order's work is: fields, and a function that reads them as fields of a job.
  #times() {
    const times = [...this.machines, "assembly"].map(() => text({ inputmode: "decimal" }));
    for (const input of times.slice(0, -1)) input.placeholder = "- skips it";
    return [times.map((input, at) => labelled(`${this.machines[at] ?? "assembly"}, ${this.unit}`, input)), () => {
      const listed = times.slice(0, -1).map((input) => (/^\s*[-\u2013]\s*$/.test(input.value) ? null : amount(input)));
      const processing = this.areMachinesInOrder ? listed : Object.fromEntries(this.machines.map((name, at) => [name, listed[at]]));
      return { processing, assembly: amount(times.at(-1)) };
    }];
  }

  // The same for a route, which is too long to type: it is a product's, or another order's.
  #route(products, chosen) {
    const choices = [...products.map((name) => [name, name]), ["", "like an order"]];
    const product = offer(html("select"), choices, chosen === null ? products[0] : "");
    const like = text({ list: list("order-ids", this.plan.jobs.keys()), value: chosen ?? "" });
    const quantity = html("input", { inputmode: "decimal" });
    const fields = [labelled("Product", product), labelled("Like order", like), labelled("Quantity", quantity)];
    product.onchange = () => {
      fields[1].hidden = like.disabled = quantity.required = Boolean(product.value);
      quantity.placeholder = product.value ? "" : "the same";
    };
    product.onchange();
    return [fields.slice(products.length ? 0 : 1), () => ({
      ...(product.value ? { product: product.value } : this.#workOf(this.#requested(like))),
      ...(quantity.value && { quantity: amount(quantity) }),
    })];
  }

  // How and where an order is made, without its dates and its progress.
  #workOf({ id, product, quantity, operations, processing, assembly, family, factories, at }) {
    const undated = ({ release, due, ...rest }) => rest;
    const isOwnFamily = !this.plan.families.has(valueText(id)) && this.request.problem.setups?.length; // the tables know it by its id
    return {
      product, quantity, processing, assembly, factories,
      operations: operations?.map(undated),
      family: isOwnFamily ? id : family,
      at: at && Object.fromEntries(Object.entries(at).map(([site, own]) => [site, undated(own)])),
    };
  }

  newOrder(chosen) {
    const id = text();
    const { jobs, products } = this.request.problem;
    const routed = Object.keys(products ?? {}).filter((name) => products[name].operations);
    const [workFields, readWork] = routed.length || jobs.some((job) => job.operations) ? this.#route(routed, chosen) : this.#times();
    const byMachine = [...this.plan.families.values()].filter((family) => typeof family === "object");
    const owners = byMachine.length ? [...new Set(byMachine.flatMap(Object.keys))] : this.plan.families.size || this.request.problem.setups?.length ? [null] : [];
    const families = owners.map((owner) => html("input", { list: this.#familyList(owner) }));
    const [release, due, weight] = [this.moment("Material arrives", false), this.moment("Due", false), html("input", { inputmode: "decimal", placeholder: 1 })];
    const fields = [
      labelled("Order", id),
      ...workFields,
      ...families.map((input, at) => labelled(owners[at] === null ? "Family" : `Family on ${owners[at]}`, input)),
      release.field, due.field, labelled("Importance", weight),
    ];
    return [fields, (body) => {
      const name = id.value.trim();
      if (this.plan.jobs.has(name)) throw new Error(`There is an order ${name} already.`);
      const named = owners.map((owner, at) => [owner, families[at].value.trim()]).filter(([, family]) => family);
      const work = readWork();
      const kept = typeof work.family === "object" ? work.family : {};
      body.jobs.push({
        id: name,
        ...work,
        family: !named.length ? work.family : byMachine.length ? { ...kept, ...Object.fromEntries(named) } : named[0][1],
        release: release.read(),
        due: due.read(),
        weight: weight.value ? amount(weight) : undefined,
      });
    }];
  }

  #familyList(machine) {
    const names = [...this.plan.families.values()].map((family) => (typeof family === "string" ? family : family[machine]));
    if (!names.length) names.push(...this.plan.jobs.keys()); // each is a family of its own
    return list(`families-${this.machines.indexOf(machine)}`, new Set(names.filter((name) => typeof name === "string")));
  }

  cancelled(chosen) {
    const id = text({ list: list("order-ids", this.plan.jobs.keys()), value: chosen ?? "" });
    return [[labelled("Order", id)], (body) => body.remove.push(this.#known(id))];
  }

  lateMaterial(chosen) {
    const [id, arrives] = [text({ list: list("order-ids", this.plan.jobs.keys()), value: chosen ?? "" }), this.moment("Material arrives")];
    return [[labelled("Order", id), arrives.field], (body) => {
      const { at } = this.#requested(id);
      // A site's own release would overrule the new one.
      const others = at && Object.fromEntries(Object.entries(at).map(([site, { release, ...rest }]) => [site, rest]));
      body.jobs.push({ id: this.#known(id), release: arrives.read(), at: others ?? undefined });
    }];
  }

  // What can break down at a site, by a key that is the same at every site: each machine, and each of several units.
  #breakable(site) {
    const { lanes } = this.plan.gantt.factories.find(({ id }) => id === site);
    return new Map(lanes.flatMap(({ stage, machine, resource }) => {
      const units = lanes.filter((lane) => lane.stage === stage && lane.machine === machine).map((lane) => lane.resource);
      const choice = (label, unit) => [JSON.stringify([stage, machine, unit]), { label, isAssembly: stage === "assembly", machine, units, unit }];
      const name = resource.includes(machine) ? resource : `${resource} (${machine})`;
      return units.length > 1 ? [choice(`${machine}, all units`), choice(name, resource)] : [choice(name)];
    }));
  }

  down() {
    const site = offer(html("select"), [...this.plan.sequences.keys()].map((name) => [name, name]));
    const machine = html("select");
    site.onchange = () => offer(machine, [...[...this.#breakable(site.value)].map(([key, { label }]) => [key, label]), [WHOLE_SITE, "the whole site"]]);
    site.onchange();
    const [from, to] = [this.moment("From, if not now", false), this.moment("Until")];
    return [[labelled("Site", site), html("label", { class: "wide" }, "Machine", machine), from.field, to.field], (body) => {
      const { factories } = this.request.problem;
      const old = (Array.isArray(factories) && factories.find(({ id }) => valueText(id) === site.value)) || {};
      if (!body.factories.some(({ id }) => id === site.value)) body.factories.push({ id: site.value, machines: Object.create(null) });
      const news = body.factories.find(({ id }) => id === site.value);
      const pause = { from: from.read() ?? body.now, to: to.read() };
      // A list replaces the old one, whose planned pauses must stay.
      const add = (owner, key, planned) => (owner[key] = [...(owner[key] ?? planned ?? []), pause]);
      if (machine.value === WHOLE_SITE) return void add(news, "down", old.down);
      const { isAssembly, machine: name, units, unit } = this.#breakable(site.value).get(machine.value);
      const [owner, was] = isAssembly ? [news, old] : [(news.machines[name] ??= {}), old.machines?.[name] ?? {}];
      const [downKey, unitsKey] = isAssembly ? ["assembly_down", "assembly_units"] : ["down", "units"];
      if (units.length === 1 && !Array.isArray(was[unitsKey])) return void add(owner, downKey, was[downKey]);
      // A unit's own pauses replace its machine's: it must take those along, and would not hear of a new one there.
      const told = (owner[unitsKey] ??= []);
      for (const id of unit ? [unit] : units) {
        if (!told.some((one) => one.id === id)) told.push({ id });
        add(told.find((one) => one.id === id), "down", was[unitsKey][units.indexOf(id)]?.down ?? was[downKey]);
      }
    }];
  }
}

function list(id, values) {
  if (!byId(id)) byId("news-lists").append(html("datalist", { id }, ...[...values].map((value) => html("option", { value }))));
  return id;
}

// The plant's clock if the plan is running by it, and else the plan's beginning.
function presentOf({ gantt, schedule }) {
  const begins = gantt.now ?? 0;
  if (!gantt.timezone) return begins;
  const scale = new Timescale(gantt);
  const isRunning = Date.now() > scale.instant(begins) && Date.now() < Date.parse(schedule.end_at);
  return new Date(scale.local(isRunning ? Date.now() : scale.instant(begins))).toISOString().slice(0, 16);
}

export function askForNews(id, plan, request, chosen) {
  const kinds = new Kinds(plan, request);
  const now = kinds.moment(plan.gantt.timezone ? `Now, in ${plan.gantt.timezone}` : "Now");
  const isOfManyZones = plan.gantt.factories.some(({ timezone }) => timezone !== plan.gantt.timezone);
  const items = new Map(); // by their fieldset
  const add = (title, kind) => {
    const [fields, write] = kinds[kind](chosen);
    const remove = button("Remove", () => (items.delete(item), item.remove()), { class: "link" });
    const item = html("fieldset", {}, html("legend", {}, title, remove), html("div", { class: "fields" }, ...fields));
    items.set(item, write);
    byId("news-items").append(item);
    item.querySelector("input, select").focus();
  };
  const titles = { newOrder: "New order", cancelled: "Cancelled order", lateMaterial: "Late material", down: "Machine down" };
  byId("news").reset();
  now.input.value = presentOf(plan);
  byId("now").replaceChildren(now.field, isOfManyZones ? html("p", { class: "wide" }, "All times here are on this clock, for every site.") : "");
  for (const part of ["news-items", "news-lists"]) byId(part).replaceChildren();
  byId("add-news").replaceChildren(...Object.entries(titles).map(([kind, title]) => button(`+ ${title}`, () => add(title, kind))));
  showFaults(byId("news-faults"), null);
  byId("close-news").onclick = () => byId("replan-dialog").close();
  byId("replan-dialog").oncancel = (event) => items.size && event.preventDefault(); // a stray Escape must not lose the news
  byId("news").onsubmit = async (event) => {
    event.preventDefault();
    byId("send-news").disabled = true;
    try {
      const body = { now: now.read(), jobs: [], remove: [], factories: [], options: STEADINESS[byId("steadiness").value] };
      for (const write of items.values()) write(body);
      openSolve((await post(`solves/${id}/replan`, JSON.stringify(body))).id);
      byId("replan-dialog").close();
    } catch (error) {
      showFaults(byId("news-faults"), error);
    } finally {
      byId("send-news").disabled = false;
    }
  };
  byId("replan-dialog").showModal();
}
