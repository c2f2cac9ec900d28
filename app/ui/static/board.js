// What the table, the chart, the editor and the panels share. Each listens for the changes that it shows.
import { find } from "./finding/search.js";

export class Board extends EventTarget {
  solve = null; // once it has ended: {id, path, owner, isLive, status, plan, request()}
  standing = null; // as live/standing.js finds it
  plan = null; // the solve's, or the edited one
  difference = null; // from the plan that this one is compared with
  chosen = null; // an order's id
  operation; // the id of one of its operations, if moves are about that alone
  chain = []; // the steps that make it late
  found = null; // the ids that the search matches, if there is one
  listed = null; // the ids that pass the search and all filters, if there are any
  held = new Set(); // at their site
  #search = "";

  on(name, listener) {
    this.addEventListener(name, ({ detail }) => listener(detail));
  }

  // "open": another address. "solve": its solve has ended, or is the live plan's next. "plan": another plan, or comparison.
  // "standing", "found", "listed", "chosen", "chain", "held", "odds".
  // "move" asks the editor for one, and "published" says that the live plan is worth a look.
  tell(name, detail) {
    this.dispatchEvent(new CustomEvent(name, { detail }));
  }

  open() {
    Object.assign(this, { solve: null, standing: null, plan: null, difference: null, chosen: null, operation: undefined, chain: [], found: null, listed: null, held: new Set() });
    this.#search = "";
    this.tell("open");
  }

  show(plan, difference) {
    Object.assign(this, { plan, difference, found: find(plan, this.#search) });
    if (!plan.jobs.has(this.chosen)) this.chosen = null;
    if (!plan.jobs.get(this.chosen)?.operations?.some(({ id }) => id === this.operation)) this.operation = undefined;
    this.tell("plan");
  }

  search(text) {
    this.#search = text;
    this.found = find(this.plan, text);
    this.tell("found");
    if (this.found?.size === 1) this.choose([...this.found][0], "search");
  }

  list(ids) {
    this.listed = ids;
    this.tell("listed");
  }

  // `source` is where that was done.
  choose(id, source, operation) {
    Object.assign(this, { chosen: id, operation });
    this.tell("chosen", source);
  }
}
