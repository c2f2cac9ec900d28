// How sure the dates are if the times scatter. The table of orders shows each order's odds.
import { get } from "../api.js";
import { byId, showText } from "../dom.js";
import { numberIn } from "../forms/fields.js";
import { clearFaults, markFault, messagesOf } from "../forms/messages.js";
import { counted, number } from "../wording.js";

const MOST_SCATTER = 200; // percent
const SAFE = 0.9;

function summary({ jobs, uncertainty, warnings }, plan) {
  const dated = jobs.filter(({ id }) => "due" in plan.jobs.get(id));
  const scatter = uncertainty ? `If times are typically ${number(100 * uncertainty)}% off` : "With the scatter of the operations";
  if (!dated.length) return `${scatter}, the table says by when each order is done in nine cases of ten.`;
  const late = dated.reduce((sum, job) => sum + 1 - job.on_time, 0);
  const shaky = dated.filter((job) => !plan.jobs.get(job.id).tardiness && job.on_time < SAFE).length;
  return [
    `${scatter}, expect ${number(Math.round(10 * late) / 10)} of ${counted(dated.length, "order")} to be late.`,
    `Of those that are planned on time, ${number(shaky)} ${shaky === 1 ? "has" : "have"} odds below ${100 * SAFE}%. The table has each order's.`,
    ...warnings,
  ].join(" ");
}

export class Odds {
  #board;
  #isWanted = false;

  constructor(board) {
    this.#board = board;
    board.on("open", () => {
      this.#isWanted = false;
      showText(byId("risk"), null);
    });
    board.on("solve", () => this.#isWanted && this.#ask());
    board.on("plan", () => (byId("odds").hidden = board.plan !== board.solve?.plan));
    byId("odds").onsubmit = (event) => {
      event.preventDefault();
      this.#ask();
    };
  }

  async #ask() {
    const [{ solve }, input] = [this.#board, byId("scatter")];
    const percent = numberIn(input.value.replace("%", ""));
    clearFaults(byId("odds"));
    if (!(percent > 0 && percent <= MOST_SCATTER)) return markFault(input, `Give a percentage above 0, and up to ${MOST_SCATTER}.`);
    this.#isWanted = true;
    showText(byId("risk"), "Simulating\u2026");
    try {
      const risk = await get(`${solve.path}/risk?uncertainty=${percent / 100}`);
      if (solve !== this.#board.solve) return undefined;
      solve.plan.odds = new Map(risk.jobs.map((job) => [job.id, job]));
      showText(byId("risk"), summary(risk, solve.plan));
      this.#board.tell("odds");
    } catch (error) {
      showText(byId("risk"), messagesOf(error).join(" "));
    }
    return undefined;
  }
}
