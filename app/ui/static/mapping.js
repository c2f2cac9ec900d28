// What the planner has said that columns and work centers hold. It is remembered for a sheet with the same headers.

export const isOfJobs = (sheet) => sheet.kind === "jobs" || sheet.kind === "operations";

export class Mapping {
  #key = null;
  #meanings = new Map(); // by the name that the `columns` setting takes
  isRemembered = false;

  // Takes the reading of a sheet without any mapping. Returns whether there is one for it.
  recall(sheet) {
    const key = sheet?.columns.length ? `migsched-columns ${JSON.stringify(sheet.columns.map(({ header }) => header))}` : null;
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
    const known = new Set([...sheet.columns.map((column) => nameOf(column, sheet)), ...Object.keys(sheet.work_centers)]);
    const said = [...this.#meanings].filter(([name, { isCenter }]) => known.has(name) || (isCenter && sheet.kind !== "operations"));
    return said.map(([name, { role, unit, per }]) => `${name}=${role}${per ? ` per ${per}` : ""}${unit ? ` (${unit})` : ""};`).join("");
  }
}

// Its header, unless that would not tell it apart.
export function nameOf({ header, column }, sheet) {
  const twins = sheet.columns.filter((other) => other.header.toLowerCase() === header.toLowerCase());
  return header && twins.length === 1 && !/[;\n]/.test(header) ? header : column;
}

// A browser may refuse storage; then nothing is remembered.
function stored(access) {
  try {
    return access();
  } catch {
    return null;
  }
}
