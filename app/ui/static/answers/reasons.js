// Why the chosen order ends when it does. For a late one, the chart lights the chain of work that it waits for.
import { get } from "../api.js";
import { byId, showText } from "../dom.js";
import { plainly } from "../forms/messages.js";

const SETTLING = 120; // milliseconds, so that stepping through the table does not ask about each order

export class Reasons {
  #board;
  #asking = new AbortController();
  #asked = [];

  constructor(board) {
    this.#board = board;
    for (const name of ["open", "solve", "plan", "chosen"]) board.on(name, () => this.#follow());
  }

  #follow() {
    const { solve, plan, chosen } = this.#board;
    const job = solve && plan?.jobs.get(chosen);
    if ([solve, plan, job].every((part, index) => part === this.#asked[index])) return;
    this.#asked = [solve, plan, job];
    this.#asking.abort();
    const { signal } = (this.#asking = new AbortController());
    this.#show(null, []);
    if (!job) return;
    // Only a stored plan can be asked.
    if (plan !== solve.plan) return this.#show(job.tardiness ? `Keep your changes to see why ${job.id} is late.` : null, []);
    setTimeout(async () => {
      try {
        const { summary, steps } = await get(`${solve.path}/explanation?${new URLSearchParams({ job: job.id })}`, signal);
        this.#show(plainly(summary), job.tardiness ? steps : []);
      } catch (error) {
        if (!signal.aborted) this.#show(`The reason cannot be shown: ${error.message}`, []);
      }
    }, SETTLING);
  }

  #show(words, chain) {
    showText(byId("reason"), words);
    if (!chain.length && !this.#board.chain.length) return;
    this.#board.chain = chain;
    this.#board.tell("chain");
  }
}
