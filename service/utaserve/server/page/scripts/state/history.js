// Undo and redo, of everything in `preferences`.

import { state, update } from "./store.js";

const MOST_STEPS = 200;
/** Every step is saved with each answer, which must stay quick with many imported statements. */
const MOST_REMEMBERED_ENTRIES = 200_000;

/** One step. */
export function change(changes) {
  const { past, preferences } = state;
  const affordable = Math.ceil(MOST_REMEMBERED_ENTRIES / (preferences.entries.length + 1));
  update({
    past: [...past, preferences].slice(-Math.min(MOST_STEPS, affordable)),
    preferences: { ...preferences, ...changes },
    future: [],
  });
}

export function undo() {
  const { past, preferences, future } = state;
  if (past.length === 0) return;
  update({ past: past.slice(0, -1), preferences: past.at(-1), future: [preferences, ...future] });
}

export function redo() {
  const { past, preferences, future } = state;
  if (future.length === 0) return;
  update({ past: [...past, preferences], preferences: future[0], future: future.slice(1) });
}
