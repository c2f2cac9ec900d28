// The steps that a planner has made on one solve, with the plan after each. They are a draft of its owner until they are kept.
// A step is a move of orders.js or operations.js, with `holds` if it holds the order too; or {id, holds} alone.
import { sleep } from "../api.js";
import { draftOf, saveDraft } from "../forms/drafts.js";
import { listed } from "../wording.js";
import { afterMove, isRefusal, timed } from "./wishes.js";

const MOST_KEPT_PLANS = 10; // older steps keep only their entries, and are timed again
const OUTAGE_WAIT = 2000; // milliseconds
const MOST_NAMED = 8;

const isMove = (step) => "followers" in step;

export class Edits {
  #solve;
  #done = []; // each is {step, entries, plan}

  constructor(solve) {
    this.#solve = solve;
  }

  get isEmpty() {
    return !this.#done.length;
  }

  get plan() {
    return this.#done.findLast(({ step }) => isMove(step))?.plan ?? this.#solve.plan;
  }

  get moved() {
    return [...new Set(this.#done.filter(({ step }) => isMove(step)).map(({ step }) => step.id))];
  }

  get held() {
    const held = new Set(this.#solve.plan.schedule.jobs.filter((job) => job.held).map(({ id }) => id));
    for (const { step } of this.#done) if ("holds" in step) held[step.holds ? "add" : "delete"](step.id);
    return held;
  }

  // For the history.
  get comment() {
    const [held, was] = [this.held, (id) => Boolean(this.#solve.plan.jobs.get(id).held)];
    const touched = [...new Set(this.#done.map(({ step }) => step.id))];
    const lists = { Moved: this.moved, Held: touched.filter((id) => held.has(id) && !was(id)), "No longer held": touched.filter((id) => !held.has(id) && was(id)) };
    return Object.entries(lists).filter(([, ids]) => ids.length).map(([what, ids]) => `${what}: ${listed(ids, MOST_NAMED)}.`).join(" ").slice(0, 1500).toWellFormed();
  }

  add(step, plan) {
    this.#note(step, plan);
    this.#save();
  }

  async undo(count) {
    const left = this.#done.slice(0, Math.max(this.#done.length - count, 0));
    const last = left.findLast(({ step }) => isMove(step));
    if (last) last.plan ??= await timed(this.#solve, last.entries);
    this.#done = left;
    this.#save();
  }

  // Makes the draft's steps again. Returns whether they were made on another solve, and why some cannot be made on this one.
  // `isWanted` says whether anyone still waits for that.
  async restore(isWanted) {
    const { items, solve: earlier } = draftOf("moves", this.#solve.owner);
    const lost = [];
    while (this.#done.length + lost.length < items.length) {
      const step = items[this.#done.length + lost.length];
      try {
        if (!this.plan.jobs.has(step.id)) throw new Error(`${step.id} is no longer in the plan.`);
        this.#note(step, isMove(step) ? (await afterMove(this.#solve, this.plan, step)).plan : undefined);
      } catch (error) {
        if (isRefusal(error)) lost.push(error.message);
        else await sleep(OUTAGE_WAIT);
      }
      if (!isWanted()) return null;
    }
    if (items.length) this.#save();
    return items.length ? { isCarried: earlier !== this.#solve.id, lost } : null;
  }

  #note(step, plan) {
    this.#done.push({ step, entries: plan?.entries, plan });
    delete this.#done.filter((one) => isMove(one.step)).at(-1 - MOST_KEPT_PLANS)?.plan;
  }

  #save() {
    saveDraft("moves", this.#solve.owner, this.isEmpty ? null : { solve: this.#solve.id, items: this.#done.map(({ step }) => step) });
  }
}
