// "When can we deliver?": the earliest date for a new order that makes no other late.
import { call, get, notify, poll } from "../api.js";
import { button, byId, html, showText } from "../dom.js";
import { saveDraft } from "../forms/drafts.js";
import { messagesOf, plainly } from "../forms/messages.js";
import { publish } from "../live/publishing.js";
import { Clock } from "../news/clock.js";
import { NewsForm } from "../news/form.js";
import { newOrder } from "../news/orders.js";
import { Plan } from "../plan.js";

const KINDS = { enquiry: { title: "Enquiry", build: (fields, plant) => newOrder(fields, plant, true), isFixed: true } };
const LONGER_SEARCH = 10; // seconds

export class Promising {
  #board;
  #form;
  #asking = new AbortController();

  constructor(board) {
    this.#board = board;
    const form = (this.#form = new NewsForm(board, "promise", KINDS, () => {}));
    board.on("open", () => this.#forgetAnswer());
    const outdated = "This is not the newest plan, so a date from here takes no account of the orders and news since.";
    for (const name of ["open", "standing"]) board.on(name, () => showText(form.part("outdated"), board.standing?.onward && outdated));
    form.element.addEventListener("input", () => this.#forgetAnswer());
    byId("ask-date").onclick = () => form.open().then(() => form.plant && form.isEmpty && form.add("enquiry"), notify);
    form.element.onsubmit = (event) => {
      event.preventDefault();
      this.#ask();
    };
  }

  // An answer holds only for the enquiry that was asked.
  #forgetAnswer() {
    this.#asking.abort();
    this.#asking = new AbortController();
    this.#say();
  }

  #say(...parts) {
    this.#form.part("answer").replaceChildren(...parts);
    this.#form.part("answer").hidden = !parts.length;
    if (parts.length) this.#form.part("answer").scrollIntoView({ block: "nearest" });
  }

  async #ask(seconds) {
    this.#forgetAnswer();
    const [{ solve }, { signal }] = [this.#board, this.#asking];
    const made = await this.#form.send(`${solve.owner}/promise`, (body) => {
      body.comment = `Promise for ${body.jobs?.[0].id}`;
      if (seconds) body.options = { time_limit_seconds: seconds };
    });
    if (!made || signal.aborted) return;
    await poll(signal, 300, async () => {
      const status = await get(`solves/${made.id}`, signal);
      if (status.done) await this.#showAnswer(status, solve, seconds, signal);
      else this.#say(html("p", {}, status.status === "queued" ? "Waiting for a worker\u2026" : "Searching\u2026"));
      return status.done;
    });
  }

  async #showAnswer(status, solve, seconds, signal) {
    if (status.status !== "succeeded") return this.#say(html("p", { class: "error" }, plainly(status.error ?? "The search was cancelled.")));
    const plan = await Plan.of(status.id, signal);
    const job = plan.jobs.get(Object.keys(status.promised)[0]);
    const actions = html("div", { class: "actions" },
      solve.isLive ? button("Take the order", () => this.#accept(status, solve, plan), { class: "primary" }) : "",
      seconds ? "" : button(`Search for ${LONGER_SEARCH} s`, () => this.#ask(LONGER_SEARCH)),
      html("a", { href: `#/solves/${status.id}` }, "See the plan with it"));
    const warnings = status.warnings.map(plainly);
    return this.#say(
      html("p", { class: "date" }, `${job.id} can be done by ${plan.moment(job, "end")}`),
      html("p", {}, `It is made in ${plan.siteText(job.factory)}. No other order becomes late, or later if it is late.`),
      ...warnings.map((warning) => html("p", { class: "doubts" }, warning)),
      actions,
    );
  }

  async #accept(status, solve, plan) {
    const askAgain = (cause) => this.#say(html("p", { class: "error", role: "alert" }, `${cause}, so that date may no longer hold. The order is not taken; ask again.`));
    const clock = new Clock(plan.gantt);
    const asked = clock.openFrom;
    if (clock.isLongAgo(asked)) return askAgain(`That answer was for ${clock.words(asked)} as Now, and by the clock it is ${clock.words(Date.now())}`);
    try {
      await publish(this.#board.standing.live.name, status.id);
      saveDraft("promise", solve.owner, null);
      this.#forgetAnswer();
      this.#form.empty();
      this.#board.tell("published");
    } catch (error) {
      if (error.status !== 409) return this.#form.part("answer").append(html("p", { class: "error", role: "alert" }, messagesOf(error).join(" ")));
      call(`solves/${status.id}`, { method: "DELETE" }).catch(() => {}); // it expires anyway
      askAgain("The live plan has moved on");
    }
    return undefined;
  }
}
