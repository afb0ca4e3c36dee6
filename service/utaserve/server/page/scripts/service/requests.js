// Sends one request to the service. This handles the API key, errors, and waiting while it is busy.

const KEY_ITEM = "utaserve-key";
const MOST_WAITS = 5;

/** An error that the service answered with, or the failure to get any answer. */
export class ServiceError extends Error {
  constructor({ status, code, detail, errors = [] }) {
    super(detail);
    this.code = code;
    this.faults = errors;
    /** True if the same request may succeed later without any change. */
    this.isOutage = code === "unreachable" || status === 503;
  }
}

let key = storedKey();
let promptForKey;
let openPrompt = null;

export const usesKey = () => key !== null;

/** Sets the function that asks for the key. `prompt(wasRefused)` resolves to a key, or to null. */
export function setKeyPrompt(prompt) {
  promptForKey = prompt;
}

/** Resolves to a successful response. Paths are relative, so a proxy may add a prefix. */
export async function request(path, { headers, ...options } = {}) {
  let waits = 0;
  for (;;) {
    const sentKey = key;
    const authorization = sentKey && { Authorization: `Bearer ${sentKey}` };
    const response = await reach(path, { ...options, headers: { ...headers, ...authorization } });
    if (response.ok) return response;
    if (response.status === 401) {
      if (key === sentKey) await renewKey();
    } else if (response.status === 503 && waits++ < MOST_WAITS) {
      await pause(1000 * (Number(response.headers.get("Retry-After")) || 1), options.signal);
    } else {
      throw await errorOf(response);
    }
  }
}

export async function pause(milliseconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  signal?.throwIfAborted();
}

async function reach(path, options) {
  try {
    return await fetch(path, options);
  } catch {
    options.signal?.throwIfAborted();
    const detail = "The service cannot be reached. Check that it is running.";
    throw new ServiceError({ code: "unreachable", detail });
  }
}

async function errorOf(response) {
  const problem = await response.json().catch(() => null);
  if (problem?.code) {
    const id = response.status === 500 && response.headers.get("X-Request-ID");
    return new ServiceError({ ...problem, detail: problem.detail + (id ? ` Request ${id}.` : "") });
  }
  // A proxy in front of the service has its own error pages, and often a shorter time limit.
  const code = { 502: "unreachable", 503: "unreachable", 504: "time_limit" }[response.status];
  return new ServiceError({ code, detail: `The service answered with status ${response.status}.` });
}

/** Asks the user for a key. Requests that are refused at the same time share one prompt. */
async function renewKey() {
  openPrompt ??= promptForKey(usesKey()).finally(() => (openPrompt = null));
  const given = await openPrompt;
  if (!given) throw new ServiceError({ code: "unauthorized", detail: "This service needs a key." });
  key = given;
  try {
    sessionStorage.setItem(KEY_ITEM, key);
  } catch {
    // Storage is blocked, so the key is asked for again after a reload.
  }
}

function storedKey() {
  try {
    return sessionStorage.getItem(KEY_ITEM);
  } catch {
    return null;
  }
}
