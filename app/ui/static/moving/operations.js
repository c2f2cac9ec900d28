// Moving one operation to another place on its unit, or to another unit of its site. All other work keeps its unit and its order.
import { workKey } from "../plan.js";

const MOST_FOLLOWERS = 20; // as for orders

const keyOf = ({ job, operation }) => workKey(job, operation);

// The other work on a unit of the order's site, in its order.
export function othersOn(plan, { id, operation, unit }) {
  return plan.entries[plan.jobs.get(id).factory].filter((entry) => entry.unit === unit && !(entry.job === id && entry.operation === operation));
}

// `index` counts the other work on the unit.
export function operationMove(plan, id, operation, unit, index) {
  const followers = othersOn(plan, { id, operation, unit }).slice(index, index + MOST_FOLLOWERS).map(keyOf);
  return { id, operation, unit, site: plan.jobs.get(id).factory, followers };
}

// For each entry, the places of those that it must follow: on its unit, in its route, and of its feeders at this site.
function predecessorsIn(entries, plan) {
  const places = new Map(entries.map((entry, place) => [keyOf(entry), place]));
  const lastOn = new Map();
  return entries.map(({ job, operation, unit }, place) => {
    const onUnit = lastOn.get(unit);
    lastOn.set(unit, place);
    if (plan.isFrozen(job, operation)) return [];
    const { after, after_jobs: feeders = [] } = plan.operationsOf(job).find(({ id }) => id === operation);
    const keys = [...after.map((id) => workKey(job, id)), ...feeders.flatMap((feeder) => plan.operationsOf(feeder).map(({ id }) => workKey(feeder, id)))];
    return [onUnit, ...keys.map((key) => places.get(key))].filter((one) => one !== undefined);
  });
}

// The entries in their order, but each behind all that it must follow. Null if some of them wait for each other.
function inWorkableOrder(entries, plan) {
  const predecessors = predecessorsIn(entries, plan);
  const [listed, begun] = [new Set(), new Set()];
  for (const first of entries.keys()) {
    for (const stack = listed.has(first) ? [] : [first]; stack.length;) {
      begun.add(stack.at(-1));
      const awaited = predecessors[stack.at(-1)].find((place) => !listed.has(place));
      if (begun.has(awaited)) return null;
      if (awaited === undefined) listed.add(stack.pop());
      else stack.push(awaited);
    }
  }
  return [...listed].map((place) => entries[place]);
}

export const frozenOn = (plan, move) => othersOn(plan, move).findLastIndex(({ job, operation }) => plan.isFrozen(job, operation)) + 1;

// The plan's entries after the move.
export function withOperation(plan, move) {
  const { id, operation, unit, site, followers } = move;
  const name = `Operation ${operation} of ${id}`;
  const entries = plan.entries[site] ?? [];
  const old = entries.findIndex((entry) => entry.job === id && entry.operation === operation);
  if (old < 0) throw new Error(`${name} is no longer planned in ${site}.`);
  if (plan.isFrozen(id, operation)) throw new Error(`${name} cannot be moved: it is frozen, or has begun.`);
  const [rest, line] = [entries.toSpliced(old, 1), othersOn(plan, move)];
  const keys = line.map(keyOf);
  const index = Math.max(followers.length ? keys.indexOf(followers.find((key) => keys.includes(key))) : line.length, frozenOn(plan, move));
  // It goes no further in the list than it must, since that order also decides who gets a crew first.
  const place = Math.min(Math.max(old, rest.indexOf(line[index - 1]) + 1), index < line.length ? rest.indexOf(line[index]) : Infinity);
  const ordered = inWorkableOrder(rest.toSpliced(place, 0, { job: id, operation, unit }), plan);
  if (!ordered) throw new Error(`${name} cannot go there: it would wait for work that waits for it. Move the whole order instead.`);
  return { ...plan.entries, [site]: ordered };
}
