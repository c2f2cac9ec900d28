// Gives each family its colour. The server makes palette.js from the colours of its SVG export.
import palette from "./palette.js";

const PALETTE = palette.colours;
const NAMED = new Map(Object.entries(palette.named));
export const SETUP = palette.setup;
export const DOWN = palette.down;

export class Colours {
  constructor(gantt, jobs) {
    this.families = new Map(Object.entries(gantt.families));
    const names = [...this.families.values()].flatMap((family) => (typeof family === "string" ? family : Object.values(family)));
    const sorted = (list) => [...new Set(list)].sort((one, other) => one.localeCompare(other, "en", { numeric: true }));
    const taken = names.map((name) => NAMED.get(name.toLowerCase()));
    const free = PALETTE.filter((colour) => !taken.includes(colour));
    let next = 0;
    const assign = (name) => [name, NAMED.get(name.toLowerCase()) ?? free[next++ % free.length]];
    this.byFamily = new Map(sorted(names).map(assign));
    this.byJob = new Map(sorted(jobs.filter((job) => !this.families.has(job))).map(assign));
  }

  familiesOf(job) {
    const family = this.families.get(job) ?? {};
    return typeof family === "string" ? [family] : [...new Set(Object.values(family))];
  }

  // Where a job's family differs by machine, the other lanes take its first.
  of(job, machine) {
    const family = this.families.get(job);
    const name = typeof family === "object" && Object.hasOwn(family, machine) ? family[machine] : this.familiesOf(job)[0];
    return this.byFamily.get(name) ?? this.byJob.get(job) ?? PALETTE[0];
  }
}
