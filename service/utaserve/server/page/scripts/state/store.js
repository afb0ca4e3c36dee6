// The page's whole state, in one object. Its values are replaced, never changed in place.

/** The state of a request to the service that has not been started. See tasks.js. */
export const IDLE = { busy: false, value: null, error: null };

/**
 * Everything that Undo restores. The table that was imported is never changed: the user's edits
 * are kept here and laid over it, so that they survive when the file is read in another way.
 */
export const EMPTY_PROJECT = {
  /** The key of the imported table in `state.tables`. */
  tableKey: 0,
  /** The change that led to this version, in words, which Undo and Redo show. */
  lastChange: "your last change",

  /** The user's statements. Each is `{statement, fromFile}`. */
  entries: [],
  /** The performances of the made-up alternatives in trade-off questions, by their ids. */
  profiles: new Map(),
  /** The questions that were answered with "Can't tell". Each is `{ids, person, profiles}`. */
  skipped: [],
  /** The names of the categories, worst first as in the API. */
  categories: [],
  method: null,
  /** As `interactions` of the API. Older projects lack the field. */
  interactions: null,
  /** As `options.budget` of the API, but perhaps incomplete. Older projects lack the field. */
  budget: null,
  /** A survey's `{products, payWith, withNothing}`. See market.js. Older projects lack the field. */
  market: null,
  /** The people who were added by name. Imported statements may name further people. */
  people: [],
  /** By imported name, the new name of a person who has traits. Older projects lack the field. */
  personNames: new Map(),

  /** By criterion, the fields that replace the imported ones, such as `direction`. */
  criteria: new Map(),
  /** By criterion, `{min, max}`, or `{without}` with a list of the words that are not allowed. */
  mustHaves: new Map(),
  /** The edited cells, by row and then by criterion. */
  cells: new Map(),
  /** The names of the rows that the user added. */
  added: [],
  /** By row, whether it is left out of the ranking. The default is the file's `hypothetical`. */
  excluded: new Map(),
  /** By imported name, the new name of a row, or null if the row was deleted. */
  rowNames: new Map(),
  /** By imported name, the new name of a criterion. */
  criterionNames: new Map(),
  /** The criteria that the user added, in the form that the API takes. */
  addedCriteria: [],
  /** The criteria that are left out without reading the file again. */
  omittedCriteria: new Set(),
  /** The criteria whose direction the user has been asked for. */
  askedDirections: new Set(),

  /** The order that the user is still putting together, best first. */
  draft: [],
  /** The members of the draft that share a place with the one above them. */
  joined: [],
  /** True if sharing a place means "not compared", and false if it means "equally good". */
  inTiers: false,
  /** `best`, `shortlist`, `ranking`, `categories`, or null for the default of `aimOf`. */
  aim: null,
  /** The length of the shortlist. */
  top: 3,
  asksTradeOffs: true,
};

/** What is saved in the browser for each project, beside its name and its imported tables. */
export const EMPTY_WORK = {
  project: EMPTY_PROJECT,
  /** The versions of the project that Undo and Redo lead to. */
  past: [],
  future: [],
  tab: "questions",
  /** The person who is answering. */
  person: null,
  /** The person whose ranking is shown, or null for the group's. */
  viewed: null,
  /** How the certainty has grown with the answers. See certainty.js. */
  trail: null,
};

export const state = {
  screen: null,
  /** The projects that this browser keeps. Each is `{id, name, savedAt, statements}`. */
  saved: [],
  /** The open project's `{id, name}`. */
  source: null,
  /** The imported tables that any version of the open project uses, and the current one. */
  tables: new Map(),
  table: null,
  ...EMPTY_WORK,
  /** The `{files, choices}` of an import that is under way or has failed. */
  pendingImport: null,
  /** A newly opened file that may be a later version of a project's table. See updating.js. */
  updateOffer: null,
  /** The alternative in the detail panel, the one that it is compared with, and what-if cells. */
  opened: null,
  rival: null,
  trial: new Map(),
  /** What the third card shows: `curves` or `people`. */
  insight: "curves",
  isPrinting: false,
  /** An error message for the banner at the top of the page. */
  banner: null,
  /** Why the open project is not safe in this browser: `failed`, `deleted`, or null if it is. */
  storageProblem: null,
  /** The sentence that says what Undo or Redo has just done. */
  announcement: null,

  // Each of these is the state of one kind of request. See tasks.js.
  importing: IDLE,
  fit: IDLE,
  questions: IDLE,
  conflicts: IDLE,
  personalRankings: IDLE,
  explanation: IDLE,
  comparison: IDLE,
  necessity: IDLE,
  robustness: IDLE,
  sensitivity: IDLE,
  portfolio: IDLE,
  shares: IDLE,
  exporting: IDLE,
  /** For each request that runs as a job, the share of it that is done. */
  progress: {},
};

const watchers = [];
const changedKeys = new Set();

/** Changes the state. Watchers run after the calling code has ended, so they see all of it. */
export function update(changes) {
  for (const [key, value] of Object.entries(changes)) {
    if (state[key] === value) continue;
    if (changedKeys.size === 0) queueMicrotask(notify);
    state[key] = value;
    changedKeys.add(key);
  }
}

/** Calls `react(state)` whenever one of these keys of the state has changed. */
export function watch(keys, react) {
  watchers.push({ keys, react });
}

function notify() {
  const due = watchers.filter(({ keys }) => keys.some((key) => changedKeys.has(key)));
  changedKeys.clear();
  for (const { react } of due) react(state);
}

/** Wraps a function so that it runs again only if an argument differs from the last call's. */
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

export const pick = (object, keys) => Object.fromEntries(keys.map((key) => [key, object[key]]));

/** Looks up a key that is a user's name, and so may be `constructor` or the like. */
export const lookUp = (object, key) =>
  object && Object.hasOwn(object, key) ? object[key] : undefined;
