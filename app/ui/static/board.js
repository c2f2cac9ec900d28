// What the table, the chart and the editor share. Each listens for the changes that it shows.

export class Board extends EventTarget {
  plan = null;
  difference = null; // from the plan that this one is compared with
  chosen = null; // an order's id
  found = null; // the ids that the search matches, if there is one
  held = new Set(); // at their site, when the plan is improved
  #search = "";

  on(name, listener) {
    this.addEventListener(name, ({ detail }) => listener(detail));
  }

  // "open": another solve. "plan": another plan, or comparison. "found", "chosen", "held".
  // "move" asks the editor for one.
  tell(name, detail) {
    this.dispatchEvent(new CustomEvent(name, { detail }));
  }

  open() {
    Object.assign(this, { plan: null, difference: null, chosen: null, found: null, held: new Set() });
    this.#search = "";
    this.tell("open");
  }

  show(plan, difference) {
    Object.assign(this, { plan, difference, found: plan.find(this.#search) });
    this.tell("plan");
  }

  search(text) {
    this.#search = text;
    this.found = this.plan.find(text);
    this.tell("found");
    if (this.found?.size === 1) this.choose([...this.found][0], "search");
  }

  // `source` is where that was done.
  choose(id, source) {
    this.chosen = id;
    this.tell("chosen", source);
  }
}
