// What the planner has said that columns and work centers hold. It is remembered for a sheet with the same headers.

export const isOfJobs = (sheet) => sheet.kind === "jobs" || sheet.kind === "operations";

export class Mapping {
  #key = null;
  #meanings = new Map(); // by the name that the `columns` setting takes
  isRemembered = false;

  // Takes the reading of a sheet without any mapping. Returns whether there is one for it.
  // A file that names other units is another sheet: an old correction must not overrule those.
  recall(sheet) {
    const traits = sheet?.columns.map(({ header, unit, unit_reason: why }) => [header, /header|title/.test(why) ? unit : null]);
    const key = traits?.length ? `migsched-columns ${JSON.stringify(traits)}` : null;
    if (key !== this.#key) {
      this.#key = key;
      this.#meanings = new Map(key && stored(() => JSON.parse(localStorage.getItem(key))));
      this.isRemembered = this.#meanings.size > 0;
    }
    return this.#meanings.size > 0;
  }

  get(name) {
    return this.#meanings.get(name);
  }

  // A meaning is {role, unit, per}; null takes it back.
  set(name, meaning) {
    if (meaning) this.#meanings.set(name, meaning);
    else this.#meanings.delete(name);
    stored(() => localStorage.setItem(this.#key, JSON.stringify([...this.#meanings])));
  }

  forget() {
    stored(() => localStorage.removeItem(this.#key));
    this.close();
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

const quoted = (name) => `"${name.replaceAll('"', '""')}"`;

export const nameOf = ({ column }) => `$${column}`;

// A browser may refuse storage; then nothing is remembered.
function stored(access) {
  try {
    return access();
  } catch {
    return null;
  }
}
