// Whether a solve is the one to work to, and if not, which one has taken its place.
import { get } from "../api.js";
import { button, byId, html } from "../dom.js";
import { addToDraft, draftOf, saveDraft, sentWith } from "../forms/drafts.js";
import { isUnanswered } from "../forms/sending.js";
import { nameOf } from "../list.js";
import { localTime } from "../wording.js";
import { addressOf, planPath } from "./addresses.js";
import { publication } from "./plans.js";

const MOST_HOPS = 50; // along the solves that were made from each other
const WORK = { moves: "moves", news: "news" };

const unlessGone = (error) => {
  if (error.status !== 404) throw error;
  return null;
};

// The nearest solve that has been published, among this one and those that it was made from.
export async function publishedBase(status, signal) {
  let base = status;
  for (let hops = 0; base && !base.plan; hops++) {
    base = base.parent && hops < MOST_HOPS ? await get(`solves/${base.parent}`, signal).catch(unlessGone) : null;
  }
  return base;
}

// The last of the solves that were made from this one, one from the other. A promise that nobody has taken is only an answer.
async function newestAfter(id, signal) {
  let newest = null;
  for (let hops = 0; hops < MOST_HOPS && !newest?.plan; hops++) {
    const { items } = await get(`solves?status=succeeded&parent=${newest?.id ?? id}`, signal);
    const next = items.find(({ plan }) => plan) ?? items.find(({ promised }) => !promised);
    if (!next) break;
    newest = next;
  }
  return newest;
}

// Returns {live, base, onward}. `live` is the live plan that the solve is of, and `onward` is {path, name} of a newer plan, if there is one.
export async function standingOf(status, base, signal) {
  const live = base && (await get(planPath(base.plan), signal).catch(unlessGone));
  if (live && live.solve !== base.id) return { live, base, onward: { path: planPath(live.name), name: `${live.name}, revision ${live.revision}` } };
  const newest = live?.solve === status.id ? null : await newestAfter(status.id, signal);
  const isLive = newest?.plan && (await get(planPath(newest.plan), signal).catch(unlessGone));
  const onward = newest && (isLive ? { path: planPath(newest.plan), name: newest.plan } : { path: `solves/${newest.id}`, name: `${nameOf(newest)}, ${localTime(newest.created_at)}` });
  return { live, base, onward };
}

// For the moves or news that the planner has made on this solve, or that made it.
function carryButtons({ id, path, owner, status }, onward) {
  if (["replan", "edit"].some((call) => isUnanswered(`${path}/${call}`))) return []; // they may be there already
  const sent = status.plan ? undefined : sentWith(id);
  return Object.keys(WORK).flatMap((kind) => {
    const unsent = () => draftOf(kind, owner);
    const drafts = () => [unsent(), ...(sent?.kind === kind ? [sent.draft] : [])].filter(({ items }) => items.length);
    const carry = () => {
      for (const draft of drafts()) addToDraft(kind, onward.path, { ...draft, present: {}, general: {} });
      saveDraft(kind, owner, null);
      location.hash = addressOf(onward.path);
    };
    return drafts().length ? [" ", button(`Take my ${WORK[kind]} there`, carry)] : [];
  });
}

function words(solve, { live, base, onward }) {
  const { status } = solve;
  const link = (path, text) => html("a", { href: addressOf(path) }, text);
  if (solve.isLive) return [`Live plan, revision ${live.revision}, published ${publication(live)}.`, live.comment ? ` ${live.comment}` : ""];
  if (onward) {
    const cause = base?.id === status.id && live ? `This is revision ${status.revision} of ${live.name}, which has been replaced.`
      : live && live.solve !== base.id ? `This was made from revision ${base.revision} of ${live.name}, which has moved on since.`
        : "A newer plan has been made from this one.";
    return [html("strong", {}, cause), " Go on to ", link(onward.path, onward.name), ".", ...carryButtons(solve, onward)];
  }
  if (live?.solve === status.id) return [`This is revision ${live.revision} of `, link(planPath(live.name), live.name), ", the current one."];
  const expiry = status.expires_at ? ` It expires on ${localTime(status.expires_at)}.` : "";
  return live ? ["This is not published. The plant still works to ", link(planPath(live.name), live.name), `.${expiry}`] : [`This is not published.${expiry}`];
}

export function showStanding({ solve, standing }) {
  const parts = solve && standing ? words(solve, standing) : [];
  const line = byId("standing");
  // Building it again would take the focus from its buttons.
  if (line.textContent !== html("p", {}, ...parts.map((part) => part.textContent ?? part)).textContent) line.replaceChildren(...parts);
  line.hidden = !parts.length;
  line.className = standing?.onward ? "doubts" : "quiet";
  byId("publish").hidden = !solve || solve.status.status !== "succeeded" || standing?.live?.solve === solve.id;
}

// For a solve that has failed or was cancelled.
export function showReturnedWork(solveId) {
  const sent = sentWith(solveId);
  if (!sent) return;
  byId("standing").replaceChildren(`Your ${sent.kind} ${sent.kind === "news" ? "is" : "are"} not lost. `, html("a", { href: addressOf(sent.owner) }, `Go back to ${sent.kind === "news" ? "it" : "them"}.`));
  byId("standing").className = "doubts";
  byId("standing").hidden = false;
}
