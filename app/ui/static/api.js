import { byId, html, showText } from "./dom.js";

const KEY_NAME = "migsched-api-key";
let asking = null;

export class Refusal extends Error {
  constructor(status, details) {
    super(details[0]);
    Object.assign(this, { status, details });
  }
}

// Calls that are refused together share one question.
function askForKey(wasRefused) {
  asking ??= new Promise((resolve) => {
    byId("key-refused").hidden = !wasRefused;
    byId("key-dialog").onclose = () => {
      sessionStorage.setItem(KEY_NAME, byId("key").value.trim());
      byId("key").value = "";
      asking = null;
      resolve();
    };
    byId("key-dialog").showModal();
  });
  return asking;
}

export async function call(path, options = {}) {
  for (;;) {
    const key = sessionStorage.getItem(KEY_NAME);
    const headers = key ? { Authorization: `Bearer ${key}` } : {};
    const response = await fetch(`v1/${path}`, { ...options, headers }).catch((error) => {
      throw options.signal?.aborted ? error : new Refusal(0, ["The server cannot be reached."]);
    });
    if (response.ok) return response;
    if (response.status !== 401) {
      const problem = await response.json().catch(() => ({ detail: `The server answered ${response.status}.` }));
      throw new Refusal(response.status, problem.errors?.length ? problem.errors.map((one) => one.detail) : [problem.detail]);
    }
    if (key === sessionStorage.getItem(KEY_NAME)) await askForKey(Boolean(key));
  }
}

// Numbers keep their digits: a long order number would not survive as a float.
export function parsed(text) {
  const exact = (_, value, context) => (typeof value === "number" && Math.abs(value) >= 2 ** 53 && context ? JSON.rawJSON(context.source) : value);
  return /[:,[]\s*-?\d{16}/.test(text) ? JSON.parse(text, exact) : JSON.parse(text);
}

export const get = async (path, signal) => parsed(await (await call(path, { signal })).text());
export const post = async (path, body) => parsed(await (await call(path, { method: "POST", body })).text());

export function openSolve(id, against) {
  location.hash = `#/solves/${id}${against === undefined ? "" : `?against=${against}`}`;
}

// A plain link could not carry the API key.
export async function download(path, name) {
  const address = URL.createObjectURL(await (await call(path)).blob());
  html("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

export const notify = (error) => showText(byId("notice"), error?.message);

// Repeats a step until it returns true or the view is left. An outage is shown, and waited out.
export async function poll(signal, milliseconds, step) {
  while (!signal.aborted) {
    try {
      const isFinished = await step();
      notify(null);
      if (isFinished) return;
    } catch (error) {
      if (signal.aborted) return;
      notify(error);
      if (error.status === 404) return;
    }
    await new Promise((resolve) => setTimeout(resolve, milliseconds));
  }
}
