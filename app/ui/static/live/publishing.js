// Making a solve the one that the plant works to.
import { call } from "../api.js";
import { byId, html, showText } from "../dom.js";
import { clearFaults, markFault, messagesOf } from "../forms/messages.js";
import { patiently } from "../forms/sending.js";
import { isBehindTheClock } from "../moving/present.js";
import { addressOf, planPath } from "./addresses.js";
import { allPlans, publication } from "./plans.js";

// With the plan's `tag`, the solve replaces that revision though it was not made from it.
export function publish(name, solve, comment, tag) {
  return patiently(() => call(planPath(name), { method: "PUT", body: JSON.stringify({ solve, comment }), headers: tag && { "If-Match": tag } }));
}

export class Publishing {
  #board;
  #tag; // of the revision that the planner has been warned of
  #isWarnedOfClock = false;

  constructor(board) {
    this.#board = board;
    board.on("open", () => byId("publish-dialog").close());
    byId("publish").onclick = () => this.#open();
    byId("close-publish").onclick = () => byId("publish-dialog").close();
    byId("plan-name").oninput = () => this.#warn(null);
    byId("publishing").onsubmit = async (event) => {
      event.preventDefault();
      byId("send-publish").disabled = true;
      await this.#send().catch((error) => this.#warn(messagesOf(error).join(" ")));
      byId("send-publish").disabled = false;
    };
  }

  async #open() {
    const { solve, standing } = this.#board;
    if (byId("publishing").dataset.solve !== solve.id) {
      byId("publishing").dataset.solve = solve.id;
      byId("plan-name").value = standing?.live?.name ?? solve.status.name?.replaceAll("/", "-") ?? "";
      byId("plan-comment").value = solve.status.comment ?? "";
    }
    this.#warn(null);
    this.#isWarnedOfClock = false;
    clearFaults(byId("publishing"));
    byId("publish-dialog").showModal();
    const plans = await allPlans().catch(() => []); // they are only suggestions
    byId("plan-names").replaceChildren(...plans.map(({ name }) => html("option", { value: name })));
  }

  #warn(message, tag) {
    this.#tag = tag;
    showText(byId("publish-warning"), message);
    byId("send-publish").textContent = tag ? "Replace it all the same" : "Publish";
  }

  async #send() {
    const name = byId("plan-name").value.trim();
    clearFaults(byId("publishing"));
    if (/^\.{0,2}$|\//.test(name)) return markFault(byId("plan-name"), "Give the plan a name, without a slash.");
    const { id, plan } = this.#board.solve;
    if (!this.#isWarnedOfClock && isBehindTheClock(plan)) {
      this.#isWarnedOfClock = true;
      this.#warn("By the clock, some work of this plan should have begun already, and it will count as made though the floor has not seen this plan. "
        + "Make the plan anew from the present time, unless the floor has done that work.");
      return showText(byId("send-publish"), "Publish all the same");
    }
    try {
      await publish(name, id, byId("plan-comment").value.trim() || undefined, this.#tag);
    } catch (error) {
      if (error.status !== 409 && error.status !== 412) throw error;
      const response = await call(planPath(name));
      const live = await response.json();
      const state = `${name} is at revision ${live.revision}, published ${publication(live)}.`;
      // If the first try's answer was lost, the second finds its own revision in the way.
      if (live.solve !== id) return this.#warn(`${state} This plan was not made from that, so any orders and news that only that one has would be lost.`, response.headers.get("ETag"));
    }
    location.hash = addressOf(planPath(name));
    return undefined;
  }
}
