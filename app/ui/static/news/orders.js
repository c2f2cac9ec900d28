// News of orders: new, changed, cancelled and restarted ones, and late material.
import { html } from "../dom.js";
import { valueText } from "../wording.js";

const without = (object, ...names) => Object.fromEntries(Object.entries(object).filter(([name]) => !names.includes(name)));
const mapValues = (object, change) => object && Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value)]));
const onlyAt = (at, sites) => (at && sites ? Object.fromEntries(Object.entries(at).filter(([site]) => sites.includes(site))) : at);

// A field for an order of the plan, which begins as the chosen one. With `mayHaveEnded`, one that has lately left the plan will do too.
export function orderField(fields, plant, { name = "id", label = "Order", mayHaveEnded = false } = {}) {
  const field = fields.text(name, label, { list: plant.orderList, isRequired: true, isWide: true });
  if (!field.isTyped) field.value = fields.typed[name] = plant.chosen;
  field.convert = (text) => {
    const id = text.trim();
    if (plant.jobs.has(id) || (mayHaveEnded && plant.finished.has(id))) return id;
    return field.fault(plant.finished.has(id) ? `${id} is finished. If it is not, add a report from the floor.` : `There is no order ${id} in this plan.`);
  };
  return field;
}

// Returns a function that reads the sites that are ticked, or undefined if none is.
function siteTicks(fields, plant, ifNone) {
  if (plant.sites.length < 2) return () => undefined;
  const within = html("div", { class: "ticks", role: "group", "aria-label": "Sites that may make it" }, "Only in");
  const ticks = plant.sites.map((site) => [site, fields.tick(`site ${site}`, site, { within })]);
  within.append(html("span", { class: "quiet" }, `(with none ticked: ${ifNone})`));
  fields.element.append(within);
  return () => {
    const ticked = ticks.filter(([, tick]) => tick.value).map(([site]) => site);
    return ticked.length ? ticked : undefined;
  };
}

function productionMachines({ plan, problem }) {
  const machinesIn = (lanes) => [...new Set(lanes.filter(({ stage }) => stage === "production").map(({ machine }) => machine))];
  const machines = problem.machines?.map(valueText) ?? machinesIn(plan.gantt.factories.flatMap(({ lanes }) => lanes));
  return { machines, areInOrder: Boolean(problem.machines) || machinesIn(plan.gantt.factories[0].lanes).length === machines.length };
}

// A new order's work as a time for each machine. Like the next two, this returns a function that reads it as a job's fields.
function timeFields(fields, plant) {
  const { machines, areInOrder } = productionMachines(plant);
  const time = (name, machine, options) => fields.amount(name, `${machine}, ${plant.clock.unit}`, { isRequired: true, ...options });
  const times = machines.map((machine, index) => time(`processing/${areInOrder ? index : machine}`, machine, { skips: true, placeholder: "- skips it" }));
  const assembly = time("assembly", "assembly");
  return () => {
    const listed = times.map((field) => field.read());
    return { processing: areInOrder ? listed : Object.fromEntries(machines.map((name, index) => [name, listed[index]])), assembly: assembly.read() };
  };
}

// How and where an order is made, without its dates and its progress.
function workOf({ id, product, quantity, operations, processing, assembly, family, factories, at }, { plan, problem }) {
  const undated = (part) => without(part, "release", "due");
  const isOwnFamily = !product && family === undefined && !plan.families.has(valueText(id)) && problem.setups?.length; // the tables know it by its id
  return { product, quantity, processing, assembly, factories, operations: operations?.map(undated), family: isOwnFamily ? id : family, at: mapValues(at, undated) };
}

// A route is too long to type, so it is a product's, or another order's.
function routeFields(fields, plant, products) {
  const product = fields.choice("product", "Product", [...products.map((name) => [name, name]), ["", "like an order"]], { isWide: true });
  const like = orderField(fields, plant, { name: "like", label: "Like order", mayHaveEnded: true });
  const quantity = fields.amount("quantity", "Quantity");
  const show = () => {
    like.label.parentNode.hidden = quantity.isRequired = Boolean(product.value);
    quantity.input.placeholder = product.value ? "" : "the same";
  };
  product.input.addEventListener("input", show);
  product.label.parentNode.hidden = !products.length;
  show();
  return () => {
    const id = product.value ? undefined : like.read();
    const work = id === undefined ? { product: product.value } : workOf(plant.jobs.get(id) ?? plant.finished.get(id), plant);
    return { ...work, quantity: quantity.read() ?? work.quantity };
  };
}

// Here the function takes the family that the work has already.
function familyFields(fields, plant) {
  const { plan, problem } = plant;
  const byMachine = [...plan.families.values()].filter((family) => typeof family === "object");
  const owners = byMachine.length ? [...new Set(byMachine.flatMap(Object.keys))] : plan.families.size || problem.setups?.length ? [null] : [];
  const inputs = owners.map((owner, index) => {
    const known = plan.families.size ? [...plan.families.values()].map((family) => (typeof family === "string" ? family : family[owner])) : plan.jobs.keys();
    const list = plant.suggest(`families-${index}`, new Set([...known].filter(Boolean)));
    return fields.text(owner === null ? "family" : `family/${owner}`, owner === null ? "Family" : `Family on ${owner}`, { list });
  });
  return (usual) => {
    const named = owners.map((owner, index) => [owner, inputs[index].read()]).filter(([, family]) => family);
    if (!named.length) return usual;
    return byMachine.length ? { ...(typeof usual === "object" && usual), ...Object.fromEntries(named) } : named[0][1];
  };
}

// An enquiry has no due date yet, since that is what it asks for.
export function newOrder(fields, plant, isEnquiry = false) {
  const id = fields.text("id", "Order", { isRequired: true, isWide: true });
  const { products } = plant.problem;
  const routed = Object.keys(products ?? {}).filter((name) => products[name].operations);
  const hasRoutes = routed.length || [...plant.jobs.values(), ...plant.finished.values()].some((job) => job.operations);
  const readWork = hasRoutes ? routeFields(fields, plant, routed) : timeFields(fields, plant);
  const readFamily = familyFields(fields, plant);
  const release = fields.moment("release", "Material arrives");
  const [due, weight] = isEnquiry ? [] : [fields.moment("due", "Due"), fields.amount("weight", "Importance", { placeholder: 1 })];
  const readSites = siteTicks(fields, plant, hasRoutes ? "as usual for this work" : "any site");
  if (isEnquiry) {
    const isTaken = (name) => plant.jobs.has(name) || plant.problem.finished?.some(({ ids, removed }) => ids?.includes(name) || removed?.includes(name));
    let count = 1;
    while (isTaken(`enquiry ${count}`)) count++;
    id.propose(`enquiry ${count}`);
  }
  return (news) => {
    const [name, work, sites] = [id.read(), readWork(), readSites()];
    if (plant.jobs.has(name)) id.fault(`There is an order ${name} already.`);
    const where = sites && { factories: sites, at: onlyAt(work.at, sites) };
    news.tell(id, name, { ...work, ...where, family: readFamily(work.family), release: release.read(), due: due?.read(), weight: weight?.read() });
  };
}

export function changedOrder(fields, plant) {
  const id = orderField(fields, plant);
  const [due, weight] = [fields.moment("due", "Due"), fields.amount("weight", "Importance", { placeholder: "as it is" })];
  const quantity = plant.plan.isByUnit ? fields.amount("quantity", "Quantity", { placeholder: "as it is" }) : null;
  const readSites = siteTicks(fields, plant, "as it is");
  return (news) => {
    const [name, changes] = [id.read(), { due: due.read(), weight: weight.read(), quantity: quantity?.read(), factories: readSites() }];
    if (name === undefined) return;
    if (![due, weight, quantity].some((field) => field?.value) && !changes.factories) id.fault("Say what has changed of it.");
    // A site's own due date would overrule the new one.
    const at = mapValues(onlyAt(plant.jobs.get(name).at, changes.factories), (own) => (changes.due === undefined ? own : without(own, "due")));
    news.tell(id, name, { ...changes, at: at ?? undefined });
  };
}

export function lateMaterial(fields, plant) {
  const [id, arrives] = [orderField(fields, plant), fields.moment("release", "Material arrives", { isRequired: true })];
  return (news) => {
    const name = id.read();
    // A site's own release would overrule the new one.
    news.tell(id, name, { release: arrives.read(), at: mapValues(plant.jobs.get(name)?.at, (own) => without(own, "release")) ?? undefined });
  };
}

export function cancelledOrder(fields, plant) {
  const id = orderField(fields, plant);
  return (news) => news.add("remove", id.read());
}

export function restartedOrder(fields, plant) {
  const id = orderField(fields, plant, { mayHaveEnded: true });
  fields.element.append(html("p", { class: "quiet hint" }, "Its work so far is given up, and it is planned anew, at any site."));
  return (news) => news.add("restart", id.read());
}
