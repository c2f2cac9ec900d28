// Light enough for dark labels, on screen and on paper.
const PALETTE = [
  "#8fb8de", "#f4b678", "#9fd3a0", "#ee9c9c", "#c3aee0", "#e8d77a", "#86d0cb", "#e7a9cf", "#c8ab94", "#b7c97a", "#a9b1f0", "#b9c4cc",
];
// A family named red had better not be drawn in green.
const NAMED = new Map(Object.entries({
  blue: PALETTE[0], orange: PALETTE[1], green: PALETTE[2], red: PALETTE[3], purple: PALETTE[4], yellow: PALETTE[5],
  pink: PALETTE[7], brown: PALETTE[8], grey: "#cdd3d9", gray: "#cdd3d9", white: "#fbfaf3", black: "#929aa5",
}));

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
