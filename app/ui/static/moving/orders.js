// Moving a whole order. A move names the orders that are to follow it, so that it can be made again on a newer plan.
import { jobOf } from "../plan.js";

const MOST_FOLLOWERS = 20; // of which one is likely to be there still

const othersAt = (plan, site, id) => plan.sequences.get(site).filter((other) => other !== id);

// `index` counts the other orders at the site.
export function orderMove(plan, id, site, index) {
  return { id, site, followers: othersAt(plan, site, id).slice(index, index + MOST_FOLLOWERS) };
}

// The first place at a site that is open. An order can be overtaken until its assembly has begun.
export function firstOpen(plan, site) {
  return plan.isByUnit ? 0 : plan.sequences.get(site).filter((id) => plan.isFrozen(id)).length;
}

// The order follows the frozen work, its feeders, the orders `ahead`, and all that those wait for. Every unit keeps its order of work.
// A cut at one moment would not do: the last machines would stand idle until the order had been through the first.
function behind(plan, ahead, id, entries) {
  const [head, tail, jobs, units] = [[], [], new Set(), new Set()];
  const addWithFeeders = (names) => {
    const added = new Set(names.filter((name) => !jobs.has(name)));
    for (const name of added) {
      jobs.add(name);
      for (const feeder of plan.jobs.get(name).after ?? []) if (!jobs.has(feeder)) added.add(feeder);
    }
  };
  addWithFeeders([...ahead, ...(plan.jobs.get(id).after ?? [])]);
  for (const entry of entries.toReversed()) {
    const job = jobOf(entry);
    const isAhead = jobs.has(job) || units.has(entry.unit) || plan.isFrozen(job, entry.operation);
    (isAhead ? head : tail).push(entry);
    if (isAhead) addWithFeeders([job]);
    if (isAhead && entry.unit) units.add(entry.unit);
  }
  return [...head.reverse(), id, ...tail.reverse()];
}

// The plan's entries after the move. If all the followers have gone, the order is next.
export function withOrder(plan, { id, site, followers }) {
  if (plan.jobs.get(id).frozen) throw new Error(`${id} cannot be moved as a whole: it is frozen, or has begun.`);
  const others = othersAt(plan, site, id);
  const index = followers.length ? others.indexOf(followers.find((other) => others.includes(other))) : others.length;
  const ahead = others.slice(0, Math.max(index, firstOpen(plan, site)));
  return Object.fromEntries(Object.entries(plan.entries).map(([name, entries]) => {
    const rest = entries.filter((entry) => jobOf(entry) !== id);
    return [name, name === site ? behind(plan, ahead, id, rest) : rest];
  }));
}
