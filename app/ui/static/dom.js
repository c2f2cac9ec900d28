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

const numbers = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 6 });
export const number = (value) => (value === null ? "\u2013" : numbers.format(value));
export const percent = (share) => (share === null ? "\u2013" : `${(100 * share).toFixed(share && share < 0.001 ? 3 : 1)}%`);
export const UNIT_SYMBOLS = { seconds: "s", minutes: "min", hours: "h" };
