// The import's questions. Where there is a menu or a choice, nobody need learn the setting.
import { button, html } from "../dom.js";

const ROUTE_QUESTION = "Does an order go through its operations in turn, or are they done side by side?";
const ROUTE_ANSWERS = { "in turn": "In turn, one after the other", "side by side": "Side by side, and then assembled" };

function labelFor(setting, value) {
  if (setting === "route") return ROUTE_ANSWERS[value];
  const names = value.split("; ").map((pair) => pair.slice(0, pair.lastIndexOf("=")).replace(/^"|"$/g, ""));
  if (setting === "sheets") return names.length > 1 ? "All of them" : names[0];
  return value.endsWith("=job") ? "Keep it" : /(^|!)\d+$/.test(names[0]) ? "Leave it out" : "Leave those orders out";
}

// `menus` are those of the column that the question is about, if any. `changed` is called after an answer.
export function questionItem(question, menus, settings, changed) {
  const { setting, header, detail, choices } = question;
  const field = settings.field(setting);
  const answer = (label, value) => button(label, () => {
    settings.answer(setting, value);
    changed();
  });
  const offered = choices.length ? choices.map((value) => answer(labelFor(setting, value), value))
    : menus.length ? menus : [...(field.options ?? [])].slice(1).map((option) => answer(option.text, option.value));
  const reveal = button("Answer", () => {
    field.closest("details")?.setAttribute("open", "");
    field.focus();
  });
  const words = setting === "route" ? ROUTE_QUESTION : offered.length ? detail.replace(/(?:[;,]|(?<=\?)) (?:or |to leave out [^,]*, )?[Ss]et \w+ to .*$/, "") : detail;
  const hasColumnMenus = setting === "columns" && !header && !/set columns to/.test(detail);
  return html("div", {}, settings.inPlainWords(words), html("div", { class: "actions" }, ...(offered.length || hasColumnMenus ? offered : [reveal])));
}
