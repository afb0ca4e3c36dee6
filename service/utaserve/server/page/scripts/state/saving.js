// Keeps every table and the work on it in IndexedDB, since localStorage holds only a few MB.
// The large parts have stores of their own, so that an answer does not write them again.

import { NO_PREFERENCES, NO_WORK, state, update, watch } from "./store.js";

const STORES = ["summaries", "sources", "tables", "work"];
const WORK = Object.keys(NO_WORK);
/** The trail grows in every tab, and a tab that only follows must never write. */
const CAUSES = ["source", "table", ...WORK.filter((key) => key !== "trail")];

const database = new Promise((resolve, reject) => {
  const opening = indexedDB.open("utaserve", 1);
  opening.onupgradeneeded = () => STORES.forEach((name) => opening.result.createObjectStore(name));
  opening.onsuccess = () => resolve(opening.result);
  opening.onerror = () => reject(opening.error);
});

/** Tabs with the same table follow each other, or one would save over the other's answers. */
const otherTabs = new BroadcastChannel("utaserve");

/** What the stores are known to hold, which need not be written again. */
let stored = {};

export function keepSaving() {
  watch(CAUSES, save);
  otherTabs.onmessage = async ({ data: id }) => {
    const saved = id === state.source?.id && (await load(id));
    if (saved && id === state.source?.id) update(saved);
  };
}

export async function listSaved() {
  const [summaries = []] = await transact("readonly", (store) => [store("summaries").getAll()]);
  update({ saved: summaries.sort((a, b) => b.savedAt - a.savedAt) });
}

/** The part of the state that was saved under this id, or null. */
export async function load(id) {
  const [source, table, work] = await transact("readonly", (store) =>
    ["sources", "tables", "work"].map((name) => store(name).get(id)),
  );
  if (!source) return null;
  stored = { ...upgraded(work), source, table };
  return stored;
}

/** The first release kept fewer fields, aimed at the whole ranking, and kept a skip as JSON. */
function upgraded(stored) {
  const work = { ...NO_WORK, ...stored };
  if ("aim" in stored) return work;
  const completed = (preferences) => ({ ...NO_PREFERENCES, ...preferences });
  return {
    ...work,
    preferences: completed(work.preferences),
    past: work.past.map(completed),
    future: work.future.map(completed),
    skipped: work.skipped.map((ids) => ({ ids: [JSON.parse(ids)].flat(), person: null })),
    aim: work.preferences.categories.length > 1 ? "categories" : "ranking",
  };
}

export async function forget(id) {
  await transact("readwrite", (store) => STORES.map((name) => store(name).delete(id)));
  await listSaved();
}

async function save({ source, table, preferences }) {
  if (!source) return;
  const work = Object.fromEntries(WORK.map((key) => [key, state[key]]));
  const [before, now] = [stored, { ...work, source, table }];
  if (CAUSES.every((key) => now[key] === before[key])) return;
  stored = now;
  const { id, name } = source;
  const summary = { id, name, savedAt: Date.now(), statements: preferences.entries.length };
  const written = await transact("readwrite", (store) => {
    const records = { summaries: summary, work };
    if (source !== before.source || table !== before.table) {
      Object.assign(records, { sources: source, tables: table });
    }
    return Object.entries(records).map(([name, record]) => store(name).put(record, id));
  });
  if (written.length === 0) stored = {};
  else otherTabs.postMessage(id);
}

/** Resolves to the results of the requests that `act` makes; to none if storage fails. */
async function transact(mode, act) {
  try {
    const transaction = (await database).transaction(STORES, mode);
    const requests = act((name) => transaction.objectStore(name));
    // At once, so that it survives a reload in the next moment.
    transaction.commit();
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
    return requests.map((request) => request.result);
  } catch {
    if (mode === "readwrite") {
      const trouble =
        "This browser's storage is full or blocked, so a reload would lose your work. " +
        "Save the project to keep it.";
      update({ trouble });
    }
    return [];
  }
}
