// Calls that store something. If the answer is lost, the same call is made again, and stores nothing twice.
import { Refusal, post, sleep } from "../api.js";
import { remember, remembered } from "./drafts.js";

const WAITS = [300, 1000, 2000]; // milliseconds before each further try

export const mayHaveArrived = (error) => error.status === 0 || error.status >= 500;

// For a call that may be repeated without harm.
export async function patiently(call) {
  for (const wait of WAITS) {
    try {
      return await call();
    } catch (error) {
      if (!mayHaveArrived(error)) throw error;
    }
    await sleep(wait);
  }
  return call();
}

// FNV-1a with the length. The browser's own digests exist only under https.
async function fingerprint(body) {
  const bytes = new Uint8Array(await new Blob([body]).arrayBuffer());
  let hash = 0x811c9dc5;
  for (let index = 0; index < bytes.length; index++) hash = Math.imul(hash ^ bytes[index], 0x01000193);
  return `${bytes.length} ${hash}`;
}

export const isUnanswered = (path) => Boolean(remembered(`unanswered ${path}`));

// Returns the status of the solve that the body makes. A body keeps its Idempotency-Key until the path has accepted one.
export async function sendOnce(path, body) {
  const [name, print] = [`unanswered ${path}`, await fingerprint(body)];
  const earlier = remembered(name);
  const key = earlier?.[print] ?? crypto.getRandomValues(new Uint32Array(4)).join("-");
  remember(name, { ...earlier, [print]: key });
  let mayBeStored = false;
  const send = () => post(path, body, { "Idempotency-Key": key }).catch((error) => {
    mayBeStored ||= mayHaveArrived(error);
    throw error;
  });
  try {
    const status = await patiently(send);
    remember(name, null);
    return status;
  } catch (error) {
    if (!mayBeStored) remember(name, earlier);
    throw mayHaveArrived(error) ? new Refusal(error.status, [`${error.message.replace(/\.$/, "")}. Try again: nothing will be made twice.`]) : error;
  }
}
