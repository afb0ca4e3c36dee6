// Runs requests to the service so that an old answer can never replace a newer one.

import { pause } from "../service/requests.js";
import { IDLE, state, update, watch } from "./store.js";

const RETRY_MILLISECONDS = { first: 500, longest: 5000 };

const controllers = new Map();

/**
 * Returns the functions that keep `state[key]` as `{busy, value, error}`. `run(work)` stops the
 * run before it, whose value stays in view meanwhile. While the service cannot be reached, the
 * error is shown and the work is tried again until it succeeds. The value is cleared whenever
 * one of the state's keys in `outdatedBy` changes.
 */
export function task(key, outdatedBy = []) {
  async function run(work) {
    controllers.get(key)?.abort();
    controllers.set(key, new AbortController());
    const { signal } = controllers.get(key);
    const report = (changes) => {
      if (!signal.aborted) update({ [key]: { ...state[key], ...changes } });
    };
    const onProgress = (share) => {
      if (!signal.aborted) update({ progress: { ...state.progress, [key]: share } });
    };
    onProgress(0);
    report({ busy: true, error: null });
    for (let wait = RETRY_MILLISECONDS.first; !signal.aborted; wait *= 2) {
      try {
        return report({ value: await work({ signal, onProgress }), busy: false, error: null });
      } catch (error) {
        report({ value: null, busy: false, error });
        if (!error.isOutage) return;
      }
      await pause(Math.min(wait, RETRY_MILLISECONDS.longest));
    }
  }

  function clear() {
    controllers.get(key)?.abort();
    update({ [key]: IDLE });
  }

  if (outdatedBy.length > 0) watch(outdatedBy, clear);
  return { run, clear };
}
