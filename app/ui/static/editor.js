// Moving orders by hand. The server judges and times each move; nothing is stored until the plan is kept.
import { openSolve, post } from "./api.js";
import { effectOf } from "./comparison.js";
import { Difference } from "./difference.js";
import { byId, offer, showText } from "./dom.js";
import { Plan } from "./plan.js";
import { valueText } from "./wording.js";

const MOST_KEPT_PLANS = 10; // older steps keep only their entries, and are timed again

export class Editor {
  #board;
  #changed;
  #solve = null; // {id, status, plan, request()}
  #drafts = new Map(); // by solve: {held, moves}, and each move is {id, entries, plan, wasHeld}
  #queue = Promise.resolve();

  constructor(board, changed) {
    [this.#board, this.#changed] = [board, changed];
    board.on("open", () => this.take(null));
    for (const name of ["plan", "chosen", "held"]) board.on(name, () => this.#showControls());
    board.on("move", ({ id = board.chosen, ...place }) => this.#inTurn(() => this.#move(id, place)));
    byId("earlier").onclick = () => board.tell("move", { step: -1 });
    byId("later").onclick = () => board.tell("move", { step: 1 });
    byId("next").onclick = () => board.tell("move", { step: -Infinity, isToBeNext: true });
    byId("to-site").onchange = ({ target }) => board.tell("move", { site: target.value });
    byId("hold").onchange = ({ target }) => this.#hold(board.chosen, target.checked);
    byId("undo").onclick = () => this.#inTurn(() => this.#undo(1));
    byId("discard").onclick = () => this.#inTurn(() => this.#undo(Infinity));
    byId("keep").onclick = () => this.#inTurn(() => this.#submit("edited", { keep_plan: true }, new Set()));
    byId("improve").onclick = () => this.#inTurn(() => this.#submit("improved", {}, board.held));
    addEventListener("keydown", (event) => {
      const isUndo = (event.ctrlKey || event.metaKey) && event.key === "z" && !event.target.matches("input[type=search], dialog *");
      if (isUndo && this.moves.length && !byId("detail").hidden) byId("undo").click();
    });
    addEventListener("beforeunload", (event) => [...this.#drafts.values()].some(({ moves }) => moves.length) && event.preventDefault());
  }

  get moves() {
    return this.#drafts.get(this.#solve?.id)?.moves ?? [];
  }

  // A solve that has ended. Its moves are still there when the planner comes back to it.
  take(solve) {
    this.#solve = solve;
    if (solve && !this.#drafts.has(solve.id)) this.#drafts.set(solve.id, { held: new Set(), moves: [] });
    if (solve) this.#board.held = this.#drafts.get(solve.id).held;
    this.#say([]);
    this.#showControls();
  }

  // Keys come faster than answers, and each move starts from the last one's plan.
  #inTurn(work) {
    const solve = this.#solve;
    this.#queue = this.#queue.then(async () => {
      if (solve !== this.#solve) return;
      byId("editor").ariaBusy = true;
      await work().catch((error) => solve === this.#solve && this.#say([], (error.details ?? [error.message]).join(". ")));
      byId("editor").ariaBusy = false;
      this.#showControls();
    });
  }

  // To an `index` at a `site`; to a site, at about the same time; or by a `step` along its own.
  #target(id, { site, index, step }) {
    const { plan } = this.#board;
    const job = plan.jobs.get(id);
    const own = job.position - 1;
    if (step === -Infinity) return { site: job.factory, index: plan.firstOpen(job.factory) };
    if (step) return { site: job.factory, index: Math.min(Math.max(own + step, 0), plan.sequences.get(job.factory).length - 1) };
    const before = plan.sequences.get(site).filter((other) => plan.jobs.get(other).end < job.end).length;
    return { site, index: index ?? Math.max(before, plan.firstOpen(site)) };
  }

  async #move(id, place) {
    if (!this.#solve) throw new Error("The search is still going on. Stop it, or wait for its end, to move orders.");
    const [solve, before, chosen] = [this.#solve, this.#board.plan, this.#board.chosen];
    const job = before.jobs.get(id);
    if (job.frozen) throw new Error(`${id} cannot be moved: it is frozen, or has begun.`);
    const { site, index } = (place.isToBeNext && (await this.#bestNext(job))) || this.#target(id, place);
    const canGain = place.isToBeNext && job.tardiness > job.tardiness_if_next;
    if (job.factory === site && job.position === index + 1 && !canGain) return;
    if (index < before.firstOpen(site)) throw new Error(`${id} cannot go before ${before.sequences.get(site)[index]}, which is frozen or has begun.`);
    const isStep = place.step && site === job.factory;
    const plan = await (isStep ? this.#stepped(job, index, Math.sign(place.step)) : this.#timed(before.with(id, site, index))).catch((error) => {
      throw error.status === 422 ? new Error(`${id} cannot go there: ${error.details.join("; ")}.`) : error;
    });
    if (solve !== this.#solve) return;
    this.moves.push({ id, entries: plan.entries, plan, wasHeld: this.#board.held.has(id) });
    delete this.moves.at(-1 - MOST_KEPT_PLANS)?.plan;
    this.#board.held.add(id);
    this.#changed();
    this.#say(effectOf(id, new Difference(before, plan)));
    if (this.#board.chosen === id || (place.index !== undefined && this.#board.chosen === chosen)) this.#board.choose(id, "editor");
  }

  // Places are by the orders' ends, so where orders overtake each other, one place may not do what was asked. Then it goes further.
  async #stepped({ id, factory, position, end }, index, direction) {
    const { plan: before } = this.#board;
    const limit = direction < 0 ? before.firstOpen(factory) : before.sequences.get(factory).length - 1;
    for (let tries = 1; ; tries++) {
      const plan = await this.#timed(before.with(id, factory, index));
      const moved = plan.jobs.get(id);
      const [places, time] = [direction * (moved.position - position), direction * (moved.end - end)];
      if (!before.isByUnit || (time > 0 && (places > 0 || index === limit))) return plan;
      if (index === limit) throw new Error(`${id} would end no ${direction < 0 ? "earlier" : "later"} in ${factory}, so it stays where it is.`);
      index += direction * Math.min(Math.ceil(tries / 4) ** 2, Math.abs(limit - index));
    }
  }

  // For a late order, the site that "If made next" speaks of. Its own is tried first.
  async #bestNext({ id, factory, tardiness, tardiness_if_next: least }) {
    const { plan } = this.#board;
    for (const site of tardiness > least ? new Set([factory, ...plan.sequences.keys()]) : []) {
      const index = plan.firstOpen(site);
      const tried = await this.#timed(plan.with(id, site, index)).catch(() => null);
      if (tried?.jobs.get(id).tardiness <= least) return { site, index };
    }
    return null;
  }

  async #timed(plan) {
    const { problem, options } = await this.#solve.request();
    const { objective, timing, buffer, initial_plan } = options ?? {};
    return new Plan(await post("evaluate", JSON.stringify({ problem, plan, options: { objective, timing, buffer, initial_plan } })), problem);
  }

  async #undo(count) {
    const { moves } = this;
    const last = moves[moves.length - count - 1];
    if (last) last.plan ??= await this.#timed(last.entries);
    for (const { id, wasHeld } of moves.splice(-count).reverse()) if (!wasHeld) this.#board.held.delete(id);
    if (count === Infinity) this.#board.held.clear();
    this.#changed();
    this.#say([]);
  }

  #hold(id, isHeld) {
    this.#board.held[isHeld ? "add" : "delete"](id);
    this.#board.tell("held");
  }

  async #submit(how, extra, held) {
    const [{ plan }, { id, status }, request] = [this.#board, this.#solve, await this.#solve.request()];
    const atItsSite = (job) => {
      const site = plan.jobs.get(valueText(job.id)).factory;
      return { ...job, factories: [site], at: job.at && Object.hasOwn(job.at, site) ? { [site]: job.at[site] } : undefined };
    };
    const jobs = request.problem.jobs.map((job) => (held.has(valueText(job.id)) ? atItsSite(job) : job));
    const { algorithm, keep_plan, target_gap, ...options } = request.options ?? {};
    const name = `${(status.name ?? "Plan").replace(/ \((edited|improved)\)$/, "").slice(0, 180).toWellFormed()} (${how})`;
    const initial_plan = plan.entries;
    const holding = `held at their site, here and in re-plans: ${[...held].slice(0, 8).join(", ")}${held.size > 8 ? " and more" : ""}`;
    const notes = held.size ? [...(request.notes ?? []).slice(0, 49), `check: ${holding}`] : request.notes;
    const made = await post("solves", JSON.stringify({ ...request, name, notes, problem: { ...request.problem, jobs }, options: { ...options, initial_plan, ...extra } }));
    this.#drafts.delete(id);
    this.#solve = null; // or a second click would store it again
    openSolve(made.id, id);
  }

  #say(effect, refusal) {
    byId("effect").replaceChildren(...effect);
    byId("effect").hidden = !effect.length;
    showText(byId("refusal"), refusal);
  }

  #showControls() {
    const { plan, chosen, held } = this.#board;
    const job = this.#solve && plan?.jobs.get(chosen);
    const isEdited = this.moves.length > 0;
    byId("editor").hidden = !job && !isEdited && !held.size && byId("refusal").hidden;
    byId("chosen-order").hidden = !job;
    byId("edits").hidden = !isEdited && !held.size;
    byId("downloads").disabled = isEdited;
    byId("undo").hidden = byId("keep").hidden = !isEdited;
    byId("downloads").title = isEdited ? "These are for the stored plan. Keep the edited one first, or discard it." : "";
    byId("improve").textContent = `Improve${held.size ? `, holding ${held.size}` : ""}`;
    if (!job) return;
    byId("order-name").textContent = job.id;
    byId("hold").checked = held.has(job.id);
    offer(byId("to-site"), [...plan.sequences.keys()].map((site) => [site, `in ${site}`]), job.factory);
  }
}
