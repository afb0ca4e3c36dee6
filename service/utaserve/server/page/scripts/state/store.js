// All that the page knows, in one object. Its values are replaced, never changed in place.

/** Work that the service does: see tasks.js. */
export const IDLE = { busy: false, value: null, error: null };

/** What the user has done with one table. It is saved, and comes back after a reload. */
export const NO_WORK = {
  /** Corrections to the reading: see choices.js. */
  choices: { columns: new Map() },
  /** Each entry is `{statement, fromFile}`. Categories are worst first, as in the API. */
  preferences: { entries: [], categories: [], method: null },
  past: [],
  future: [],
  /** An order that is still being put together, best first. */
  draft: [],
  skipped: [],
  tab: "questions",
};

export const state = {
  screen: null,
  /** The tables that this browser keeps: `{id, name, savedAt, statements}`. */
  saved: [],
  /** The open table's `{id, name, files}`, and what `/v1/import` made of them. */
  source: null,
  table: null,
  ...NO_WORK,
  /** The alternative that is open, and the one that it is set against. */
  opened: null,
  rival: null,
  /** A failure that belongs to no one part of the page. */
  trouble: null,

  reading: IDLE,
  fit: IDLE,
  questions: IDLE,
  conflicts: IDLE,
  reasons: IDLE,
  comparison: IDLE,
  certainty: IDLE,
  /** For each of these that runs as a job, the share that is done. */
  progress: {},
};

const watchers = [];
const changed = new Set();

/** Watchers run once the code that made the change has ended, so they never see half of it. */
export function update(changes) {
  for (const [key, value] of Object.entries(changes)) {
    if (state[key] === value) continue;
    if (changed.size === 0) queueMicrotask(notify);
    state[key] = value;
    changed.add(key);
  }
}

export function watch(keys, react) {
  watchers.push({ keys, react });
}

function notify() {
  const due = watchers.filter(({ keys }) => keys.some((key) => changed.has(key)));
  changed.clear();
  for (const { react } of due) react(state);
}

/** Remembers the last result, for what is derived from large parts of the state. */
export function memo(derive) {
  let inputs = null;
  let result;
  return (...given) => {
    if (!inputs?.every((input, index) => input === given[index])) {
      result = derive(...given);
      inputs = given;
    }
    return result;
  };
}
