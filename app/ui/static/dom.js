// Users' text only ever enters the page as text nodes.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function showList(list, lines) {
  list.replaceChildren(...lines.map((line) => html("li", {}, line)));
  list.hidden = lines.length === 0;
}

export function showText(element, text) {
  element.textContent = text ?? "";
  element.hidden = !text;
}

export function button(label, onclick, attributes = {}) {
  return Object.assign(html("button", { type: "button", ...attributes }, label), { onclick });
}

// Choices are [value, label]. The value stays if it is still among them.
export function offer(select, choices, value = select.value) {
  select.replaceChildren(...choices.map(([own, label]) => html("option", { value: own }, label)));
  select.selectedIndex = Math.max(choices.findIndex(([own]) => own === value), 0);
  return select;
}

export const showFaults = (list, error) => showList(list, error ? (error.details ?? [error.message]) : []);
