// Moving orders by hand. The server judges and times each move; nothing is stored until the plan is kept.
import { call, openSolve } from "./api.js";
import { effectOf } from "./comparison.js";
import { Difference } from "./difference.js";
import { button, byId, offer, showText } from "./dom.js";
import { handOver, saveDraft } from "./forms/drafts.js";
import { messagesOf } from "./forms/messages.js";
import { sendOnce } from "./forms/sending.js";
import { publish } from "./live/publishing.js";
import { Edits } from "./moving/edits.js";
import { behindTheClockText, bringUpToNow, changesThePast, isBehindTheClock } from "./moving/present.js";
import { grant, prepareForMoves } from "./moving/wishes.js";
import { isLongAgo } from "./news/clock.js";
import { valueText } from "./wording.js";

export class Editor {
  edits = null; // of the solve, once that has ended
  #board;
  #changed;
  #problem = null;
  #queue = Promise.resolve();
  #waiting = 0;
  #clockIgnoredAt = -Infinity; // when the planner last chose to go on all the same
  #afterCatchingUp = null; // what to do once the plan has been brought up to now

  constructor(board, changed) {
    [this.#board, this.#changed] = [board, changed];
    board.on("open", () => {
      this.#afterCatchingUp = null;
      this.take(null);
    });
    for (const name of ["plan", "held", "standing"]) board.on(name, () => this.#showControls());
    board.on("chosen", (source) => {
      if (source !== "editor") showText(byId("refusal"), null);
      if (!board.chosen && this.edits?.isEmpty) this.#say([]);
      if (source === "table") prepareForMoves(board.solve);
      this.#showControls();
    });
    byId("factories").onpointerenter = () => prepareForMoves(board.solve);
    board.on("move", ({ id = board.chosen, ...wish }) => this.#inTurn(() => this.#move({ id, ...wish })));
    const ask = (wish) => board.tell("move", { operation: board.operation, ...wish });
    byId("earlier").onclick = () => ask({ step: -1 });
    byId("later").onclick = () => ask({ step: 1 });
    byId("next").onclick = () => ask({ isToBeNext: true });
    byId("to-site").onchange = ({ target }) => ask({ site: target.value });
    byId("to-unit").onchange = ({ target }) => ask({ unit: target.value });
    byId("part").onchange = ({ target }) => board.choose(board.chosen, "part", target.value || undefined);
    byId("hold").onchange = ({ target: { checked } }) => this.#hold(board.chosen, checked);
    byId("unchoose").onclick = () => board.choose(null, "pointer");
    byId("undo").onclick = () => this.#inTurn(() => this.#undo(1));
    byId("discard").onclick = () => this.#inTurn(() => this.#undo(Infinity));
    byId("keep").onclick = () => this.#inTurn(() => this.#submit(false));
    byId("improve").onclick = () => this.#inTurn(() => this.#submit(true));
    addEventListener("keydown", (event) => {
      const isUndo = (event.ctrlKey || event.metaKey) && event.key === "z" && !event.target.matches("input:not([type=checkbox]), dialog *");
      if (isUndo && this.edits?.isEmpty === false && !byId("detail").hidden) byId("undo").click();
    });
    // What is scrolled into view must not end up behind the editor.
    new ResizeObserver(() => this.#makeRoom()).observe(byId("editor"));
  }

  get isBusy() {
    return this.#waiting > 0;
  }

  // A solve that has ended. The moves that were made on it, or on an earlier revision of its live plan, are made again.
  take(solve) {
    const edits = (this.edits = solve && new Edits(solve));
    this.#problem = null;
    this.#clockIgnoredAt = -Infinity;
    this.#board.held = edits?.held ?? new Set();
    this.#say([]);
    this.#showControls();
    if (!solve) return;
    this.#inTurn(async () => {
      const restored = await edits.restore(() => edits === this.edits);
      if (!restored) return;
      this.#show();
      const words = restored.isCarried && !edits.isEmpty ? ["The plan has moved on, and your changes have been made again on top of it. Check them, and keep them."] : [];
      this.#say(words, restored.lost.length ? `The plan has moved on, and these of your changes no longer fit. ${restored.lost.join(" ")}` : null);
    });
    if (this.#afterCatchingUp) this.#inTurn(this.#afterCatchingUp);
    this.#afterCatchingUp = null;
  }

  // Keys come faster than answers, and each move starts from the last one's plan.
  #inTurn(work) {
    const { edits } = this;
    this.#waiting++;
    this.#queue = this.#queue.then(async () => {
      byId("editor").ariaBusy = true;
      if (edits === this.edits) await work().catch((error) => edits === this.edits && this.#say([], messagesOf(error).join(" ")));
      byId("editor").ariaBusy = --this.#waiting > 0;
      this.#showControls();
    });
  }

  #show() {
    this.#board.held = this.edits.held;
    this.#changed();
  }

  async #move(wish) {
    if (!this.edits) throw new Error("The search is still going on. Stop it, or wait for its end, to move orders.");
    const [{ edits }, { solve, chosen }] = [this, this.#board];
    const before = edits.plan;
    const made = await grant(solve, before, wish);
    if (!made || edits !== this.edits) return;
    const { move, plan } = made;
    if (this.#heedsClock && changesThePast(before, plan)) return this.#askAboutClock(() => this.#move(wish), wish);
    edits.add(move.site === before.jobs.get(move.id).factory ? move : { ...move, holds: true }, plan);
    this.#show();
    this.#say(effectOf(move, new Difference(before, plan)));
    if (this.#board.chosen === move.id || (wish.isDrop && this.#board.chosen === chosen)) this.#board.choose(move.id, "editor", move.operation);
  }

  get #heedsClock() {
    return this.#board.solve.isLive && isLongAgo(this.#clockIgnoredAt);
  }

  // `retry` does what was asked for. A `wish` is made again on the new revision, unless it names a place in the old one.
  #askAboutClock(retry, wish) {
    const { solve } = this.#board;
    const catchUp = async () => {
      await bringUpToNow(solve);
      const askAgain = async () => byId("refusal").hidden && this.#say(["The plan is up to now. Check it, and then do that again."]);
      this.#afterCatchingUp = wish && wish.index === undefined ? () => this.#move(wish) : askAgain;
      this.#board.tell("published");
    };
    const ignore = () => {
      this.#clockIgnoredAt = Date.now();
      this.#inTurn(retry);
    };
    this.#say([], behindTheClockText(solve.plan));
    byId("refusal").append(" ", button("Bring the plan up to now", () => this.#inTurn(catchUp)), " ", button("Go on all the same", ignore));
  }

  async #undo(count) {
    await this.edits.undo(count);
    this.#show();
    this.#say([]);
  }

  #hold(id, holds) {
    this.#inTurn(async () => {
      this.edits.add({ id, holds });
      this.#board.held = this.edits.held;
      this.#board.tell("held");
    });
  }

  async #submit(improve) {
    const [{ edits }, { solve, standing }] = [this, this.#board];
    if (!edits || (edits.isEmpty && !improve)) return;
    // The clock has gone on since the moves were made, and a search may move anything.
    const isTooLate = () => changesThePast(solve.plan, edits.plan) || (improve && isBehindTheClock(solve.plan));
    if (this.#heedsClock && isTooLate()) return this.#askAboutClock(() => this.#submit(improve));
    const stem = (solve.status.name ?? "Plan").replace(/ \((edited|improved)\)$/, "").slice(0, 180).toWellFormed();
    const name = standing?.live ? undefined : `${stem} (${improve ? "improved" : "edited"})`;
    const comment = [edits.comment, improve && "Improved by a search."].filter(Boolean).join(" ");
    const made = await sendOnce(`${solve.path}/edit`, JSON.stringify({ plan: edits.plan.entries, held: [...edits.held], improve, name, comment }));
    if (solve.isLive && !improve && (await this.#publish(made.id, standing.live.name))) return;
    handOver("moves", solve.owner, made.id);
    this.edits = null; // or a second click would store it again
    openSolve(made.id);
  }

  // Returns false if it is not known whether that worked. The kept plan's own page then says so.
  async #publish(id, name) {
    try {
      await publish(name, id);
      saveDraft("moves", this.#board.solve.owner, null);
      this.edits = null;
    } catch (error) {
      if (error.status !== 409) return false;
      // The moves are made again on the revision that has come between.
      call(`solves/${id}`, { method: "DELETE" }).catch(() => {});
    }
    this.#board.tell("published");
    return true;
  }

  #say(effect, refusal) {
    byId("effect").replaceChildren(...effect);
    byId("effect").hidden = !effect.length;
    showText(byId("refusal"), refusal);
  }

  #makeRoom() {
    document.documentElement.style.scrollPaddingBottom = `${byId("editor").offsetHeight}px`;
  }

  #showControls() {
    const { solve, plan, chosen, held } = this.#board;
    const job = this.edits && plan?.jobs.get(chosen);
    const isEdited = this.edits?.isEmpty === false;
    byId("editor").hidden = !job && !isEdited && byId("refusal").hidden && byId("effect").hidden;
    byId("chosen-order").hidden = !job;
    byId("edits").hidden = !job && !isEdited;
    byId("downloads").disabled = isEdited;
    byId("undo").hidden = byId("discard").hidden = byId("keep").hidden = !isEdited;
    byId("downloads").title = isEdited ? "These are for the stored plan. Keep the edited one first, or discard it." : "";
    byId("improve").textContent = `Improve${held.size ? `, holding ${held.size}` : ""}`;
    byId("keep").textContent = solve?.isLive ? "Keep and publish" : "Keep this plan";
    if (job) this.#showOrder(job);
    this.#makeRoom();
  }

  #showOrder(job) {
    const { solve, plan, held, operation } = this.#board;
    const own = job.operations?.find(({ id }) => id === operation);
    byId("order-name").textContent = job.id;
    byId("order-dates").textContent = [`ends ${plan.moment(job, "end")}`, ...("due" in job ? [`due ${plan.moment(job, "due")}`] : [])].join(", ");
    if (!this.isBusy) byId("hold").checked = held.has(job.id);
    byId("hold").parentNode.hidden = byId("to-site").hidden = plan.sequences.size < 2 || Boolean(own);
    byId("part").hidden = !plan.isByUnit;
    byId("to-unit").hidden = !own;
    offer(byId("to-site"), [...plan.sequences.keys()].map((site) => [site, `in ${site}`]), job.factory);
    offer(byId("part"), [["", "the whole order"], ...(job.operations ?? []).map(({ id, machine }) => [id, id === machine ? id : `${id}: ${machine}`])], operation ?? "");
    if (!own) return;
    offer(byId("to-unit"), this.#unitsFor(job, own).map((unit) => [unit, `on ${unit}`]), own.unit);
    if (this.#problem) return;
    solve.request().then(({ problem }) => {
      this.#problem = problem;
      this.#showControls();
    }, () => {});
  }

  // Only the request says which other machines can do an operation.
  #unitsFor(job, operation) {
    const written = this.#problem?.jobs.find(({ id }) => valueText(id) === job.id);
    const route = written?.operations ?? this.#problem?.products?.[written?.product]?.operations ?? [];
    const machines = [operation.machine, ...Object.keys(route.find(({ id }, index) => valueText(id ?? index + 1) === operation.id)?.one_of ?? {})];
    const { lanes } = this.#board.plan.gantt.factories.find(({ id }) => id === job.factory);
    return lanes.filter(({ machine }) => machines.includes(machine)).map(({ resource }) => resource);
  }
}
