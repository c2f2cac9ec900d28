// What the forms for news know of the plant: its orders, sites and units, and the pauses that it has.
// It tells "present" when the time of the news changes, and "renewed" when a live plan has moved on.
import { html } from "../dom.js";
import { valueText } from "../wording.js";
import { Clock } from "./clock.js";

// A place is a site, all units of one of its machines, or one unit, as a breakdown names it.
export const placeKey = ({ factory, machine, unit }) => JSON.stringify([factory, machine, unit]);
const placeName = ({ factory, machine, unit }) => (machine ? `${unit ?? machine} in ${factory}` : `all of ${factory}`);

export class Plant extends EventTarget {
  now = NaN;
  #board;
  #lists;

  // `lists` is the element that holds the suggestions for inputs.
  constructor(plan, request, board, lists) {
    super();
    this.#board = board;
    this.#lists = lists;
    lists.replaceChildren();
    this.renew(plan, request);
  }

  renew(plan, { problem }) {
    Object.assign(this, { plan, problem, clock: new Clock(plan.gantt), sites: [...plan.sequences.keys()] });
    const byId = (jobs) => new Map(jobs.map((job) => [valueText(job.id), job]));
    this.jobs = byId(problem.jobs);
    this.finished = byId((problem.finished ?? []).flatMap(({ jobs }) => jobs ?? []).filter(({ id }) => !this.jobs.has(valueText(id))));
    this.orderList = this.suggest("orders", [...this.jobs.keys(), ...this.finished.keys()]);
    this.dispatchEvent(new Event("renewed"));
  }

  setPresent(now) {
    if (Object.is(now, this.now)) return;
    this.now = now;
    this.dispatchEvent(new Event("present"));
  }

  get chosen() {
    return this.#board.chosen ?? "";
  }

  // Returns the id of a list for an input.
  suggest(name, values) {
    const id = `${this.#lists.closest("form").id}-${name}`;
    document.getElementById(id)?.remove();
    this.#lists.append(html("datalist", { id }, ...[...values].map((value) => html("option", { value }))));
    return id;
  }

  lanesOf(site) {
    return this.plan.gantt.factories.find(({ id }) => id === site)?.lanes ?? [];
  }

  // As the request has it, which may say nothing of a site.
  factory(site) {
    const { factories } = this.problem;
    return (Array.isArray(factories) && factories.find(({ id }) => valueText(id) === site)) || {};
  }

  // What can stand still at a site, each with its label: each machine, each of several units, and the whole site.
  placesAt(factory) {
    const lanes = this.lanesOf(factory);
    const places = lanes.flatMap(({ machine, resource }) => {
      const name = resource.includes(machine) ? resource : `${resource} (${machine})`;
      const isAlone = lanes.filter((lane) => lane.machine === machine).length === 1;
      return isAlone ? [[name, { factory, machine }]] : [[`${machine}, all units`, { factory, machine }], [name, { factory, machine, unit: resource }]];
    });
    return [...new Map(places), ["the whole site", { factory }]];
  }

  // The time of the plan's last news.
  get planIsAt() {
    return this.clock.pointOf(this.plan.gantt.now ?? 0, undefined, true);
  }

  // Those that have not ended by the time that the plan is at, in the order of their starts.
  get pauses() {
    const { clock, planIsAt } = this;
    const pauses = this.sites.flatMap((site) => this.#pausesAt(site)).map(([place, { from, to }]) => {
      const [start, end] = [clock.pointOf(from, place.factory), clock.pointOf(to, place.factory, true)];
      const words = `${placeName(place)}, ${clock.words(start)} to ${clock.words(end, true)}`;
      return { place, from, start, end, words, key: `${placeKey(place)} ${start}` };
    });
    const distinct = new Map(pauses.sort((one, other) => one.end - other.end).map((pause) => [pause.key, pause]));
    return [...distinct.values()].filter(({ end }) => end > planIsAt).sort((one, other) => one.start - other.start);
  }

  // A unit's list repeats the pauses of its machine, which count once.
  #pausesAt(factory) {
    const own = this.factory(factory);
    const machines = [...Object.entries(own.machines ?? {}), ["assembly", { down: own.assembly_down, units: own.assembly_units }]];
    const ofMachine = ([machine, { down, units }]) => {
      const ids = this.lanesOf(factory).filter((lane) => lane.machine === machine).map(({ resource }) => resource);
      const isShared = (pause) => down?.some(({ from, to }) => from === pause.from && to === pause.to);
      const ofUnits = (Array.isArray(units) ? units : []).flatMap((unit, index) => (
        (unit.down ?? []).filter((pause) => !isShared(pause)).map((pause) => [{ factory, machine, unit: ids.length > 1 ? ids[index] : undefined }, pause])
      ));
      return [...(down ?? []).map((pause) => [{ factory, machine }, pause]), ...ofUnits];
    };
    return [...(own.down ?? []).map((pause) => [{ factory }, pause]), ...machines.flatMap(ofMachine)];
  }
}
