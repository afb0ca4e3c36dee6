// Work that the service does, of which only the newest counts.

import { IDLE, state, update } from "./store.js";

/**
 * Keeps `state[key]` as `{busy, value, error}`. Starting a run stops the one before,
 * so that an old answer can never replace a newer one. The last value stays in view meanwhile.
 */
export function task(key) {
  let current = null;

  async function run(work) {
    current?.abort();
    current = new AbortController();
    const { signal } = current;
    const report = (changes) => {
      if (!signal.aborted) update({ [key]: { ...state[key], ...changes } });
    };
    // Apart from the task, so that each step forward redraws only the progress bar.
    const onProgress = (share) => {
      if (!signal.aborted) update({ progress: { ...state.progress, [key]: share } });
    };
    onProgress(0);
    report({ busy: true, error: null });
    try {
      report({ value: await work({ signal, onProgress }), busy: false });
    } catch (error) {
      report({ value: null, busy: false, error });
    }
  }

  function clear() {
    current?.abort();
    update({ [key]: IDLE });
  }

  return { run, clear };
}
