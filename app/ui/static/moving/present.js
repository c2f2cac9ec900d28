// A live plan is at the time of its last news, while the clock goes on. The next re-plan takes all that is planned before
// its own time to have happened. So work that is moved into the time between the two would count as made, though nobody made it.
import { get, sleep } from "../api.js";
import { sendOnce } from "../forms/sending.js";
import { Clock } from "../news/clock.js";

const STATUS_POLL = 200; // milliseconds

export function behindTheClockText(plan) {
  const clock = new Clock(plan.gantt);
  return `By the clock it is ${clock.words(clock.present)}, and this would change work that is planned before then. `
    + "Bring the plan up to now first; the floor is then taken to have followed it so far. If it has not, or a machine is still down, use Re-plan.";
}

// The work that the plan has not fixed yet, though it should have begun by the clock.
function overtakenWork(plan) {
  const clock = new Clock(plan.gantt);
  if (!clock.isLongAgo(clock.openFrom)) return [];
  return plan.gantt.factories.flatMap(({ id, lanes }) => lanes.flatMap(({ resource, bars }) => (
    bars.filter((bar) => bar.kind !== "setup" && bar.start >= (plan.gantt.now ?? 0) && clock.isLongAgo(Date.parse(bar.start_at)))
      .map((bar) => JSON.stringify([id, resource, bar.job, bar.operation, bar.start]))
  )));
}

export const isBehindTheClock = (plan) => overtakenWork(plan).length > 0;
export const changesThePast = (plan, edited) => String(overtakenWork(plan)) !== String(overtakenWork(edited));

// A re-plan without news keeps the plan as it is, and fixes what has begun.
export async function bringUpToNow({ owner, plan }) {
  const clock = new Clock(plan.gantt);
  let status = await sendOnce(`${owner}/replan`, JSON.stringify({ now: clock.moment(clock.text(clock.present)) }));
  while (!status.done) {
    await sleep(STATUS_POLL);
    status = await get(`solves/${status.id}`);
  }
  if (status.status !== "succeeded") throw new Error(status.error ?? "The re-plan was cancelled.");
}
