// Gives each family its colour. The server makes palette.js from the colours of its SVG export.
import palette from "./palette.js";
import { byName } from "./wording.js";

const PALETTE = palette.colours;
const NAMED = new Map(Object.entries(palette.named));
export const SETUP = palette.setup;
export const DOWN = palette.down;

export class Colours {
  constructor(plan) {
    this.families = plan.families;
    const ofBars = plan.gantt.factories.flatMap(({ lanes }) => lanes.flatMap(({ bars }) => bars.flatMap(({ family }) => family ?? [])));
    const names = [...this.families.values()].flatMap((family) => (typeof family === "string" ? family : Object.values(family))).concat(ofBars);
    const sorted = (list) => [...new Set(list)].sort(byName);
    const taken = [...new Set(names)].map((name) => NAMED.get(name.toLowerCase()));
    const free = PALETTE.filter((colour) => !taken.includes(colour));
    let next = 0;
    const assign = (name) => [name, NAMED.get(name.toLowerCase()) ?? free[next++ % free.length]];
    this.byFamily = new Map(sorted(names).map(assign));
    this.byJob = new Map(sorted([...plan.jobs.keys()].filter((job) => !this.families.has(job))).map(assign));
  }

  // Where a job's family differs by machine, the other lanes take its first.
  of({ job, family: own }, machine) {
    const family = own ?? this.families.get(job);
    const name = typeof family !== "object" ? family : Object.hasOwn(family, machine) ? family[machine] : Object.values(family)[0];
    return this.byFamily.get(name) ?? this.byJob.get(job) ?? PALETTE[0];
  }
}
