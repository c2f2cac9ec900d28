// The form's settings for spreadsheets: answering a question in one, and taking back what was about another file.
import { byId } from "../dom.js";
import { markFault } from "../forms/messages.js";

const LISTS = ["rows", "sheets", "columns"];
// How a kind of file is read, which is remembered for its headers. The start, closed days and rows hold for one week's file only.
const OF_THE_FILE = ["time_unit", "decimal", "date_order", "machines", "columns", "route", "assembly", "day_length", "encoding"];
const OF_THE_PLANT = ["factories", "timezone", "shifts", "units"];

export const quoted = (name) => `"${name.replaceAll('"', '""')}"`;
const unquoted = (name) => name.trim().replace(/^"(.*)"$/s, (_, inner) => inner.replaceAll('""', '"'));
export const labelOf = (field) => field.labels[0].firstChild.data.trim();

// Pairs have semicolons or commas between, as the import reads them.
function pairsIn(text) {
  const parts = text.match(/(?:"(?:[^"]|"")*"|[^=;"])+=[^,;]*/g) ?? [];
  return parts.map((part) => [unquoted(part.slice(0, part.lastIndexOf("=")).replace(/^[\s,]+/, "")), part.slice(part.lastIndexOf("=") + 1).trim()]);
}

const pairsText = (pairs) => pairs.map(([name, meaning]) => `${/[;,="]/.test(name) ? quoted(name) : name}=${meaning}`).join("; ");

export class Settings {
  element = byId("sheet-settings");

  field(name) {
    return this.element.elements[name];
  }

  // Those that are folded away, and set.
  get overruling() {
    return [...this.element.querySelectorAll("details [name]")].filter((field) => field.value.trim());
  }

  get ofTheFile() {
    return [...OF_THE_FILE, "sheets", "rows"].map((name) => this.field(name)).filter((field) => field.value.trim());
  }

  // What is worth remembering, by name.
  get lasting() {
    return Object.fromEntries([...OF_THE_FILE, ...OF_THE_PLANT].map((name) => [name, this.field(name).value.trim()]).filter(([, value]) => value));
  }

  // Fills the fields that are empty. Returns those that now have the remembered value.
  recall(values) {
    const fields = Object.keys(values).map((name) => this.field(name)).filter(Boolean);
    for (const field of fields) field.value ||= values[field.name];
    return fields.filter((field) => field.value.trim() === values[field.name]);
  }

  // An answer replaces a setting's value, but adds to a list.
  answer(name, value) {
    if (!LISTS.includes(name)) this.field(name).value = value;
    else for (const [key, meaning] of pairsIn(value)) this.setPair(name, key, meaning);
  }

  meaning(name, key) {
    return pairsIn(this.field(name).value).find(([own]) => own === key)?.[1];
  }

  // Without a meaning, this takes the pair back.
  setPair(name, key, meaning) {
    const others = pairsIn(this.field(name).value).filter(([own]) => own !== key);
    this.field(name).value = pairsText(meaning ? [...others, [key, meaning]] : others);
  }

  // In another file, a row's number is another row's.
  forgetRowNumbers() {
    for (const [key] of pairsIn(this.field("rows").value)) if (/(^|!)\s*\d+$/.test(key)) this.setPair("rows", key);
  }

  // Shows a fault or a question at the setting that it points to. Returns whether it points to one.
  mark({ pointer, detail }) {
    const field = pointer.length > 1 && this.field(pointer.slice(1));
    if (field) markFault(field, this.inPlainWords(detail).replace(new RegExp(`^${field.name}\\b`), `\u201c${labelOf(field)}\u201d`));
    return Boolean(field);
  }

  // With the fields' labels for the settings' names.
  inPlainWords(detail) {
    return detail.replace(/(?<=^|\b(?:[Ss]et|so|since) )\w+(?= (?:to|must|says|names|takes|gives|calls|has|is)\b)/g, (name) => {
      const field = this.field(name);
      return field?.labels ? `\u201c${labelOf(field)}\u201d` : name;
    });
  }
}
