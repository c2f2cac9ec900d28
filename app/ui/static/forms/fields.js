// The fields of one piece of news. Reading a field marks its fault and goes on, so that all faults show at once.
import { html, offer } from "../dom.js";
import { markFault } from "./messages.js";

// A comma before three digits may be a decimal mark or set off thousands.
export function numberIn(text) {
  const value = Number(text.trim().replace(",", "."));
  return text.trim() && Number.isFinite(value) && !/^[1-9]\d{0,2},\d{3}$/.test(text.trim()) ? value : undefined;
}

class Field {
  constructor(input, label, isRequired, convert) {
    Object.assign(this, { input, isRequired, convert });
    const isTick = input.type === "checkbox";
    this.label = isTick ? html("label", { class: "check" }, input, label) : html("label", {}, label, input);
  }

  get value() {
    return this.input.type === "checkbox" ? this.input.checked : this.input.value;
  }

  set value(value) {
    this.input[this.input.type === "checkbox" ? "checked" : "value"] = value;
  }

  // Sets a value that the page proposes, unless the planner has given one.
  propose(value) {
    if (!this.isTyped) this.value = value;
  }

  fault(message) {
    markFault(this.input, message);
  }

  // Undefined if it is empty or wrong.
  read() {
    if (this.input.validity.badInput) return this.fault("This is not complete.");
    if (String(this.value).trim()) return this.convert(this.value, this);
    return this.isRequired ? this.fault("Please fill this in.") : undefined;
  }
}

// A field's name is the end of its JSON pointer in the news, where it has one. `typed` has earlier values by name.
export class Fields {
  element = html("div", { class: "fields" });
  #byName = new Map();
  #typed;

  constructor(clock, typed = {}) {
    this.clock = clock;
    this.#typed = { ...typed };
  }

  get typed() {
    return this.#typed;
  }

  // The field that a pointer's end is in.
  at(path) {
    const names = [...this.#byName.keys()].filter((name) => `${path}/`.startsWith(`${name}/`));
    return names.map((name) => this.#byName.get(name)).findLast(({ label }) => label.isConnected && !label.hidden);
  }

  // Removes a part of the form, and what was typed there.
  clear(part) {
    for (const [name, { label }] of this.#byName) if (part.contains(label)) delete this.#typed[name];
    part.replaceChildren();
  }

  // Empties a field, which then takes proposals again.
  forget(field) {
    delete this.#typed[field.name];
    Object.assign(field, { value: "", isTyped: false });
  }

  text(name, label, { list, ...options } = {}) {
    const input = html("input", list ? { list } : {});
    return this.#add(name, label, input, options, (text) => text.trim());
  }

  // With `skips`, a dash is null.
  amount(name, label, { placeholder = "", skips, ...options } = {}) {
    const input = html("input", { inputmode: skips ? "text" : "decimal", placeholder });
    return this.#add(name, label, input, options, (text, field) => {
      if (skips && /^\s*[-\u2013]\s*$/.test(text)) return null;
      return numberIn(text) ?? field.fault(`This must be a plain number, such as 1250 or 12.5, and not "${text}".`);
    });
  }

  moment(name, label, options = {}) {
    const { clock } = this;
    if (!clock.zone) return this.amount(name, `${label}, ${clock.unit}`, options);
    const input = html("input", { type: "datetime-local", max: "9999-12-31T23:59" });
    return this.#add(name, label, input, { isWide: true, ...options }, (text) => clock.moment(text));
  }

  // `type` is "date" or "time".
  picker(name, label, type, options = {}) {
    return this.#add(name, label, html("input", { type }), options, (text) => text);
  }

  choice(name, label, choices, options = {}) {
    return this.#add(name, label, offer(html("select"), choices, null), options, (text) => text);
  }

  tick(name, label, options = {}) {
    return this.#add(name, label, html("input", { type: "checkbox" }), options, (isTicked) => isTicked);
  }

  // For a menu whose choices depend on another field.
  reoffer(field, choices, proposed) {
    const typed = this.#typed[field.name];
    offer(field.input, choices, choices.some(([value]) => value === typed) ? typed : proposed);
  }

  #add(name, label, input, { isRequired = false, isWide = false, within = this.element }, convert) {
    const field = Object.assign(new Field(input, label, isRequired, convert), { name });
    if (Object.hasOwn(this.#typed, name)) Object.assign(field, { value: this.#typed[name], isTyped: true });
    input.addEventListener("input", () => {
      this.#typed[name] = field.value;
      field.isTyped = true;
    });
    within.append(html("div", { class: isWide ? "field wide" : "field" }, field.label));
    this.#byName.set(name, field);
    return field;
  }
}
