// Changes to the preferences. Each can be undone.

import { restricted } from "./statements.js";
import { state, update } from "./store.js";

const MOST_STEPS = 200;
/** Every step is saved with each answer, which must stay quick with many imported statements. */
const MOST_REMEMBERED_ENTRIES = 200_000;

export function say(statement) {
  change({ entries: [...state.preferences.entries, { statement }] });
}

/** A new category for an alternative replaces the one that it had. */
export function assign(alternative, category) {
  const isOther = ({ statement }) =>
    statement.type !== "assign" || statement.alternative !== alternative;
  const statement = { type: "assign", alternative, category };
  change({ entries: [...state.preferences.entries.filter(isOther), { statement }] });
}

/** Each item is `{entry}`, or `{entry, alternative}` for one alternative's part in it. */
export function withdraw(items) {
  const itemsOf = new Map(items.map(({ entry }) => [entry, []]));
  for (const { entry, alternative } of items) itemsOf.get(entry).push(alternative);
  const entries = state.preferences.entries.flatMap((entry) => {
    if (!itemsOf.has(entry)) return [entry];
    const gone = new Set(itemsOf.get(entry));
    const rest = !gone.has(undefined) && restricted(entry.statement, (id) => !gone.has(id));
    return rest ? [{ ...entry, statement: rest }] : [];
  });
  change({ entries });
}

export const setCategories = (categories) => change({ categories });
export const setMethod = (method) => change({ method });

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

/** Takes in what a new reading of the file says, and keeps what the user has said. */
export function adoptFile(before, after) {
  const differs = (part) => JSON.stringify(before?.[part] ?? []) !== JSON.stringify(after[part]);
  const [newStatements, newCategories] = [differs("statements"), differs("categories")];
  const imported = after.statements.map((statement) => ({ statement, fromFile: true }));
  const adopt = ({ entries, categories, method }) => ({
    entries: newStatements ? [...imported, ...entries.filter((e) => !e.fromFile)] : entries,
    categories: newCategories ? after.categories : categories,
    method,
  });
  const { past, preferences, future } = state;
  update({ past: past.map(adopt), preferences: adopt(preferences), future: future.map(adopt) });
}

function change(changes) {
  const { past, preferences } = state;
  const affordable = Math.ceil(MOST_REMEMBERED_ENTRIES / (preferences.entries.length + 1));
  update({
    past: [...past, preferences].slice(-Math.min(MOST_STEPS, affordable)),
    preferences: { ...preferences, ...changes },
    future: [],
  });
}
