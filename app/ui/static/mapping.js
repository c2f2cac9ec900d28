// What the planner has said that columns and work centers hold. It is remembered, with the settings, for a sheet with the same headers.
import { quoted } from "./importing/settings.js";

export const isOfJobs = (sheet) => sheet.kind === "jobs" || sheet.kind === "operations";

export class Mapping {
  #settings;
  #key = null;
  #meanings = new Map(); // by the name that the `columns` setting takes
  hasRecalledColumns = false;
  recalled = []; // the settings' fields

  constructor(settings) {
    this.#settings = settings;
  }

  get hasSheet() {
    return this.#key !== null;
  }

  // Takes the reading of a sheet without any mapping. Returns whether that has changed a setting.
  // A file that names other units is another sheet: an old correction must not overrule those.
  recall(sheet) {
    const traits = sheet?.columns.map(({ header, unit, unit_reason: why }) => [header, /header|title/.test(why) ? unit : null]);
    const key = traits?.length ? JSON.stringify(traits) : null;
    if (key === this.#key) return false;
    const read = (kind) => key && stored(() => JSON.parse(localStorage.getItem(`migsched-${kind} ${key}`)));
    const before = JSON.stringify(this.#settings.lasting);
    this.#key = key;
    this.#meanings = new Map(read("columns"));
    this.hasRecalledColumns = this.#meanings.size > 0;
    this.recalled = this.#settings.recall(read("settings") ?? {});
    return JSON.stringify(this.#settings.lasting) !== before;
  }

  get(name) {
    return this.#meanings.get(name);
  }

  // A meaning is {role, unit, per}; null takes it back.
  set(name, meaning) {
    if (meaning) this.#meanings.set(name, meaning);
    else this.#meanings.delete(name);
  }

  store() {
    const parts = this.#key ? { columns: [...this.#meanings], settings: this.#settings.lasting } : {};
    for (const [kind, value] of Object.entries(parts)) stored(() => localStorage.setItem(`migsched-${kind} ${this.#key}`, JSON.stringify(value)));
  }

  forgetColumns() {
    this.#meanings.clear();
    this.hasRecalledColumns = false;
  }

  forget() {
    this.forgetColumns();
    for (const field of this.recalled.splice(0)) field.value = "";
    this.store();
  }

  close() {
    this.recall(null);
  }

  // A work center that this file does not have is left out, or the import would refuse its name.
  setting(sheet) {
    const applies = ([name, { isCenter }]) => !isCenter || sheet.kind !== "operations" || Object.hasOwn(sheet.work_centers, name);
    return [...this.#meanings].filter(applies).map(([name, { role, unit, per, isCenter }]) => {
      const [, word, machine] = role.match(/^(\w+) ?(.*)$/s);
      return `${isCenter ? quoted(name) : name}=${word}${machine && ` ${quoted(machine)}`}${per ? ` per ${per}` : ""}${unit ? ` (${unit})` : ""};`;
    }).join("");
  }
}

export const nameOf = ({ column }) => `$${column}`;

// A browser may refuse storage; then nothing is remembered.
function stored(access) {
  try {
    return access();
  } catch {
    return null;
  }
}
