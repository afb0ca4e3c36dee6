// All that the page knows, in one object. Its values are replaced, never changed in place.

/** Work that the service does: see tasks.js. */
export const IDLE = { busy: false, value: null, error: null };

/** All that can be undone. It lies over the table as it was read, and outlives a new reading. */
export const NO_PREFERENCES = {
  /** Each is `{statement, fromFile}`. */
  entries: [],
  /** The made-up alternatives of the trade-offs: by id, their performances by criterion. */
  profiles: new Map(),
  /** Worst first, as in the API. */
  categories: [],
  method: null,
  /** Those who were added by name. A statement may name others. */
  people: [],
  /** By criterion, the fields that replace those that were read. */
  criteria: new Map(),
  /** By criterion, `{min, max}` or `{without}`, a list of words. */
  mustHaves: new Map(),
  /** By alternative and then by criterion, the cells that were edited. */
  cells: new Map(),
  added: [],
  /** By alternative, whether it is left out. Default: whether the file calls it hypothetical. */
  excluded: new Map(),
};

/** What the user has done with one table. It is saved, and comes back after a reload. */
export const NO_WORK = {
  /** Corrections to the reading: see choices.js. */
  choices: { columns: new Map() },
  preferences: NO_PREFERENCES,
  past: [],
  future: [],
  /** An order that is still being put together, best first. */
  draft: [],
  /** Those in the draft that share a place with the one above, and whether that makes a tier. */
  joined: [],
  inTiers: false,
  /** The questions that someone could not answer: `{ids, person, isMadeUp}`. */
  skipped: [],
  tab: "questions",
  /** `best`, `shortlist`, `ranking` or `categories`; see `aimOf`. `top` is a shortlist's length. */
  aim: null,
  top: 3,
  asksTradeOffs: true,
  /** Who is answering, and whose ranking is shown (null: the group's). */
  person: null,
  viewed: null,
  /** How sure the result has been: see certainty.js. */
  trail: null,
};

export const state = {
  screen: null,
  /** The tables that this browser keeps: `{id, name, savedAt, statements}`. */
  saved: [],
  /** The open table's `{id, name, files}`, and what `/v1/import` made of them. */
  source: null,
  table: null,
  ...NO_WORK,
  /** The alternative that is open, the one that it is set against, and its what-if cells. */
  opened: null,
  rival: null,
  trial: new Map(),
  /** What the third card shows: `curves` or `people`. */
  insight: "curves",
  isPrinting: false,
  /** A failure that belongs to no one part of the page. */
  trouble: null,

  reading: IDLE,
  fit: IDLE,
  questions: IDLE,
  conflicts: IDLE,
  favourites: IDLE,
  reasons: IDLE,
  comparison: IDLE,
  necessity: IDLE,
  robustness: IDLE,
  exporting: IDLE,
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
