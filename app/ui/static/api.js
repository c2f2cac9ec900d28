import { button, byId, html, showText } from "./dom.js";

const KEY_NAME = "migsched-api-key";
let asking = null;

// `faults` are {pointer, detail}, where the server has named places.
export class Refusal extends Error {
  constructor(status, details, faults = []) {
    super(details[0]);
    Object.assign(this, { status, details, faults });
  }
}

const unreachable = (signal) => (error) => {
  throw signal?.aborted ? error : new Refusal(0, ["The server cannot be reached."]);
};
const storedKey = () => sessionStorage.getItem(KEY_NAME) ?? localStorage.getItem(KEY_NAME);

// Calls that are refused together share one question.
function askForKey(wasRefused) {
  asking ??= new Promise((resolve) => {
    byId("key-refused").hidden = !wasRefused;
    byId("key-dialog").returnValue = "";
    byId("key-dialog").onclose = ({ target }) => {
      if (target.returnValue) {
        for (const storage of [sessionStorage, localStorage]) storage.removeItem(KEY_NAME);
        (byId("keep-key").checked ? localStorage : sessionStorage).setItem(KEY_NAME, byId("key").value.trim());
      }
      byId("key").value = "";
      asking = null;
      resolve();
    };
    byId("key-dialog").showModal();
  });
  return asking;
}

export const askForAnotherKey = () => askForKey(false);

export async function call(path, options = {}) {
  for (;;) {
    const key = storedKey();
    byId("change-key").hidden = !key;
    // No header can carry other characters, so no key has them. The call then goes without, and is refused as any wrong key is.
    const headers = { ...options.headers, ...(key && /^[ -~]+$/.test(key) && { Authorization: `Bearer ${key}` }) };
    const response = await fetch(`v1/${path}`, { ...options, headers }).catch(unreachable(options.signal));
    if (response.ok || response.status === 304) return response;
    if (response.status !== 401) {
      const { detail, errors = [] } = await response.json().catch(() => ({ detail: `The server answered ${response.status}.` }));
      const isReadOnly = response.status === 403 && /may only read/.test(detail);
      const details = isReadOnly ? ["Your key may only read. Choose \u201cChange key\u201d at the top, and try again."] : errors.map((one) => one.detail);
      throw new Refusal(response.status, details.length ? details : [detail], errors);
    }
    if (key === storedKey()) await askForKey(Boolean(key));
  }
}

// Numbers keep their digits: a long order number would not survive as a float.
export function parsed(text) {
  const exact = (_, value, context) => (typeof value === "number" && Math.abs(value) >= 2 ** 53 && context ? JSON.rawJSON(context.source) : value);
  return /[:,[]\s*-?\d{16}/.test(text) ? JSON.parse(text, exact) : JSON.parse(text);
}

const answer = async (path, options) => parsed(await (await call(path, options)).text().catch(unreachable(options.signal)));
const prefetched = new Map();

// For an answer that cannot change, and that `get` will soon be asked for.
export const prefetch = (path) => prefetched.set(path, answer(path, {}).catch(() => null));

export async function get(path, signal) {
  const early = prefetched.get(path);
  prefetched.delete(path);
  const body = (await early) ?? (await answer(path, { signal }));
  signal?.throwIfAborted();
  return body;
}

export const post = (path, body, headers) => answer(path, { method: "POST", body, headers });
export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export function openSolve(id) {
  location.hash = `#/solves/${id}`;
}

// A plain link could not carry the API key.
export async function download(path, name) {
  const address = URL.createObjectURL(await (await call(path)).blob());
  html("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

const sentence = (text) => text[0].toUpperCase() + text.slice(1);

// What the planner has asked for has failed. That stays until it is dismissed, or the view is left.
export function notify(error) {
  byId("notice").replaceChildren(...(error ? [sentence(error.message), " ", button("Dismiss", () => notify(null), { class: "link" })] : []));
  byId("notice").hidden = !error;
}

export function clearNotices() {
  notify(null);
  showText(byId("outage"), null);
}

// Repeats a step until it returns true or the view is left. An outage is shown, and waited out.
export async function poll(signal, milliseconds, step) {
  while (!signal.aborted) {
    try {
      const isFinished = await step();
      if (!signal.aborted) showText(byId("outage"), null);
      if (isFinished) return;
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof Refusal)) console.error(error);
      showText(byId("outage"), sentence(error.message));
      if (error.status === 404) return;
    }
    await sleep(milliseconds);
  }
}
