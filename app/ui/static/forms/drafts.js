// Work that a planner has typed or dragged, and that no plan holds yet. It outlasts Back and a reload of the tab.
// A draft is {items, ...}. It has a kind ("moves", "news" or "promise") and an owner: a solve's or a live plan's path.
import { get } from "../api.js";

const PREFIX = "migsched-draft ";
const records = new Map(readStored());

// A browser may refuse storage. Drafts then last until the page is left.
function readStored() {
  try {
    const names = Object.keys(sessionStorage).filter((name) => name.startsWith(PREFIX));
    return names.map((name) => [name.slice(PREFIX.length), JSON.parse(sessionStorage.getItem(name))]);
  } catch {
    return [];
  }
}

export const remembered = (name) => records.get(name);

// Without a value, this forgets the record.
export function remember(name, value) {
  if (value) records.set(name, value);
  else records.delete(name);
  try {
    if (value) sessionStorage.setItem(PREFIX + name, JSON.stringify(value));
    else sessionStorage.removeItem(PREFIX + name);
  } catch {
    // The record is still in memory.
  }
}

export const draftOf = (kind, owner) => remembered(`${kind} ${owner}`) ?? { items: [] };
export const saveDraft = (kind, owner, draft) => remember(`${kind} ${owner}`, draft);

// The draft has become a solve. It is kept with that, since the solve may yet fail, or be overtaken by other news.
export function handOver(kind, owner, solveId) {
  remember(`sent ${solveId}`, { kind, owner, draft: draftOf(kind, owner), isOpen: true });
  saveDraft(kind, owner, null);
}

export const sentWith = (solveId) => remembered(`sent ${solveId}`);

// Adds a draft's items to those that the owner has already.
export function addToDraft(kind, owner, draft) {
  const present = draftOf(kind, owner);
  saveDraft(kind, owner, { ...draft, ...present, items: [...draft.items, ...present.items] });
}

// For a solve that has ended. Unless it has succeeded, its draft goes back to where it was made.
export function settle(solveId, hasSucceeded) {
  const sent = sentWith(solveId);
  if (!sent?.isOpen) return;
  remember(`sent ${solveId}`, { ...sent, isOpen: false });
  if (!hasSucceeded) addToDraft(sent.kind, sent.owner, sent.draft);
}

// Settles the owner's solves whose end nobody has watched.
export async function settleAllOf(owner, signal) {
  const open = [...records].filter(([name, sent]) => name.startsWith("sent ") && sent.isOpen && sent.owner === owner);
  for (const solveId of open.map(([name]) => name.slice("sent ".length))) {
    const status = await get(`solves/${solveId}`, signal).catch((error) => ({ done: error.status === 404 }));
    if (status.done) settle(solveId, status.status === "succeeded");
  }
}

addEventListener("beforeunload", (event) => {
  if ([...records].some(([name, draft]) => /^(moves|news) /.test(name) && draft.items.length)) event.preventDefault();
});
