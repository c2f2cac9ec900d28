// The home page's list of live plans.
import { get, poll } from "../api.js";
import { byId, html } from "../dom.js";
import { localTime, number } from "../wording.js";
import { addressOf, planPath } from "./addresses.js";

export const publication = ({ published_at: at, published_by: by }) => `${localTime(at)}${by ? `, by ${by}` : ""}`;

export async function allPlans(signal) {
  const plans = [];
  for (let cursor = ""; cursor !== null;) {
    const page = await get(`plans?${new URLSearchParams({ limit: 500, ...(cursor && { cursor }) })}`, signal);
    plans.push(...page.items);
    cursor = page.next_cursor;
  }
  return plans;
}

function row(plan) {
  return html("tr", {},
    html("td", {}, html("a", { href: addressOf(planPath(plan.name)), id: `open-plan-${plan.name}` }, plan.name)),
    html("td", { class: "number" }, number(plan.revision)),
    html("td", {}, publication(plan)),
    html("td", { class: "wide-only" }, plan.comment ?? ""));
}

export function showPlans(signal) {
  let shown = null;
  poll(signal, 2000, async () => {
    const plans = await allPlans(signal);
    if (JSON.stringify(plans) === shown) return;
    shown = JSON.stringify(plans);
    const focused = document.activeElement.id;
    byId("plans").tBodies[0].replaceChildren(...plans.map(row));
    if (focused.startsWith("open-plan-")) byId(focused)?.focus();
    byId("plans").hidden = !plans.length;
    byId("no-plans").hidden = plans.length > 0;
  });
}
