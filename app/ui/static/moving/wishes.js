// What the planner asks for, to a move that the server allows, with the plan that it gives.
// A wish is an `index` at a `site`, or on a `unit`; a `site` or a `unit` alone, at about the same time; a `step` along the line;
// a `siteStep` to a neighbouring site; or `isToBeNext`. With `operation` it is about that alone.
import { Refusal, post } from "../api.js";
import { plainly } from "../forms/messages.js";
import { Plan } from "../plan.js";
import { frozenOn, operationMove, othersOn, withOperation } from "./operations.js";
import { firstOpen, orderMove, withOrder } from "./orders.js";

const MOST_TRIES = 40; // of places that turn out to be forbidden
const NEARBY = [0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5]; // the places to try at another site or on another unit

// Unlike an outage, a refusal would come again.
export const isRefusal = (error) => !(error instanceof Refusal);

const evaluation = (solve, plan) => post(`${solve.path}/evaluate`, JSON.stringify({ plan }));

export const timed = async (solve, entries) => new Plan(await evaluation(solve, entries), solve.plan.frozen);

// The server is quick from a solve's second plan on, so this has it time the first while the planner is still looking.
export function prepareForMoves(solve) {
  if (!solve || solve.isPrepared) return;
  solve.isPrepared = true;
  evaluation(solve, solve.plan.entries).catch(() => {}); // a move would meet the same fault, and show it
}

export async function afterMove(solve, plan, move) {
  if (!plan.jobs.has(move.id)) throw new Error(`${move.id} is no longer in the plan.`);
  const entries = move.operation === undefined ? withOrder(plan, move) : withOperation(plan, move);
  try {
    return { move, plan: await timed(solve, entries) };
  } catch (error) {
    throw error.status === 422 ? new Error(`${move.id} cannot go there. ${error.details.map(plainly).join(". ")}.`) : error;
  }
}

// The first of some moves that is allowed. If none is, the first one's refusal.
async function firstAllowed(solve, plan, moves) {
  let refusal = null;
  for (const move of moves.slice(0, MOST_TRIES)) {
    try {
      return await afterMove(solve, plan, move);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      refusal ??= error;
      if (!/forbidden|waits for/.test(error.message)) break; // no other place there would do either
    }
  }
  if (refusal) throw refusal;
  return null;
}

const nearby = (index, least, most) => NEARBY.map((offset) => Math.max(index, least) + offset).filter((place) => place >= least && place <= most);

function placesOnward(own, step, least, most) {
  const first = Math.min(Math.max(own + step, least), most);
  // From the very front or back, it gives way towards its old place.
  const [direction, last] = Number.isFinite(step) ? [step, step < 0 ? least : most] : [-Math.sign(step), own + Math.sign(step)];
  return first === own ? [] : Array.from({ length: Math.min(direction * (last - first) + 1, MOST_TRIES) }, (_, count) => first + direction * count);
}

function operationWish(solve, plan, { id, operation, unit, index, step, isToBeNext }) {
  const own = plan.operationsOf(id).find((one) => one.id === operation);
  if (plan.isFrozen(id, operation)) throw new Error(`Operation ${operation} of ${id} cannot be moved: it is frozen, or has begun.`);
  const target = { id, operation, unit: unit ?? own.unit };
  const [line, least] = [othersOn(plan, target), frozenOn(plan, target)];
  const onOwnUnit = plan.entries[plan.jobs.get(id).factory].filter((entry) => entry.unit === own.unit);
  const place = onOwnUnit.findIndex((entry) => entry.job === id && entry.operation === operation);
  if (index < least) throw new Error(`${id} cannot go before ${line[index].job}, which is frozen or has begun.`);
  if (target.unit === own.unit && index === place) return null;
  const earlier = () => line.filter((entry) => plan.operationsOf(entry.job).find((one) => one.id === entry.operation).start < own.start).length;
  const places = index !== undefined ? [index] : unit ? nearby(earlier(), least, line.length) : placesOnward(place, isToBeNext ? -Infinity : step, least, line.length);
  if (!places.length) throw new Error(`Operation ${operation} of ${id} is the ${step > 0 ? "last" : "first that is open"} on ${own.unit} already.`);
  return firstAllowed(solve, plan, places.map((one) => operationMove(plan, id, operation, target.unit, one)));
}

function toSite(solve, plan, job, site) {
  const others = plan.sequences.get(site);
  const earlier = others.filter((other) => plan.jobs.get(other).end < job.end).length;
  return firstAllowed(solve, plan, nearby(earlier, firstOpen(plan, site), others.length).map((index) => orderMove(plan, job.id, site, index)));
}

async function toNeighbouringSite(solve, plan, job, step) {
  const sites = [...plan.sequences.keys()];
  let refusal = null;
  for (let index = sites.indexOf(job.factory) + step; index >= 0 && index < sites.length; index += step) {
    try {
      return await toSite(solve, plan, job, sites[index]);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      refusal ??= error;
    }
  }
  if (refusal) throw refusal;
  return null;
}

// Places are by the orders' ends. So where orders overtake each other, one place may not do what was asked, and it goes further.
async function alongItsSite(solve, plan, { id, factory, position, end, tardiness, tardiness_if_next: leastTardiness }, step) {
  const [least, most, direction] = [firstOpen(plan, factory), plan.sequences.get(factory).length - 1, Math.sign(step)];
  const movesFrom = (own, size) => placesOnward(own, size, least, most).map((index) => orderMove(plan, id, factory, index));
  const limit = direction < 0 ? least : most;
  // The first order to end may still wait for the others' work.
  const mayGainInPlace = plan.isByUnit && position - 1 === limit && step === -Infinity && tardiness > leastTardiness;
  let moves = mayGainInPlace ? [orderMove(plan, id, factory, limit)] : movesFrom(position - 1, step);
  for (let tries = 1, index = position - 1 + step; moves.length; tries++) {
    const made = await firstAllowed(solve, plan, moves);
    const moved = made.plan.jobs.get(id);
    const isAtLimit = direction * (index - limit) >= 0;
    if (!plan.isByUnit || (direction * (moved.end - end) > 0 && (direction * (moved.position - position) > 0 || isAtLimit))) return made;
    if (isAtLimit) throw new Error(`${id} would end no ${direction < 0 ? "earlier" : "later"} in ${factory}, so it stays where it is.`);
    index += direction * Math.min(Math.ceil(tries / 4) ** 2, Math.abs(limit - index));
    moves = movesFrom(index - direction, direction);
  }
  return null;
}

// For a late order, at the site that "If made next" speaks of. Its own is tried first.
async function asNext(solve, plan, job) {
  for (const site of job.tardiness > job.tardiness_if_next ? new Set([job.factory, ...plan.sequences.keys()]) : []) {
    const made = await afterMove(solve, plan, orderMove(plan, job.id, site, firstOpen(plan, site))).catch((error) => {
      if (!isRefusal(error)) throw error;
    });
    if (made?.plan.jobs.get(job.id).tardiness <= job.tardiness_if_next) return made;
  }
  return alongItsSite(solve, plan, job, -Infinity);
}

// Returns {move, plan}, or null if the work is there already.
export async function grant(solve, plan, wish) {
  const { id, operation, site, index, step, siteStep, isToBeNext } = wish;
  const job = plan.jobs.get(id);
  if (operation !== undefined) return operationWish(solve, plan, wish);
  if (job.frozen) throw new Error(`${id} cannot be moved: it is frozen, or has begun.${plan.isByUnit ? " Its open operations can be, one by one." : ""}`);
  if (isToBeNext) return asNext(solve, plan, job);
  if (step) return alongItsSite(solve, plan, job, step);
  if (siteStep) return toNeighbouringSite(solve, plan, job, siteStep);
  if (index === undefined) return site === job.factory ? null : toSite(solve, plan, job, site);
  if (site === job.factory && index === job.position - 1) return null;
  if (index < firstOpen(plan, site)) throw new Error(`${id} cannot go before ${plan.sequences.get(site)[index]}, which is frozen or has begun.`);
  return afterMove(solve, plan, orderMove(plan, id, site, index));
}
