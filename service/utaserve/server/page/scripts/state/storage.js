// Keeps every project in IndexedDB, since localStorage holds only a few megabytes. The imported
// tables have a store of their own, so that they are not written again after each answer.

import { upgradeStored } from "./storage-upgrade.js";
import { EMPTY_WORK, pick, state, update, watch } from "./store.js";

const STORES = ["summaries", "sources", "tables", "work"];
const WORK = Object.keys(EMPTY_WORK);
/**
 * The keys whose changes trigger a save. `trail`, the history of the certainty, is left out,
 * because it also grows in a tab that only mirrors another tab.
 */
const REASONS_TO_SAVE = ["source", "tables", ...WORK.filter((key) => key !== "trail")];

const database = new Promise((resolve, reject) => {
  const opening = indexedDB.open("utaserve", 1);
  opening.onupgradeneeded = () => STORES.forEach((name) => opening.result.createObjectStore(name));
  opening.onsuccess = () => resolve(opening.result);
  opening.onerror = () => reject(opening.error);
});

/** Keeps tabs with the same project in sync, so that one cannot overwrite the other's answers. */
const otherTabs = new BroadcastChannel("utaserve");

/** The part of the state that the stores are known to hold, which need not be written again. */
let stored = {};

export function startSaving() {
  watch(REASONS_TO_SAVE, saveProject);
  otherTabs.onmessage = ({ data: id }) => followOtherTab(id);
}

async function followOtherTab(id) {
  if (state.screen === "start") listSaved();
  if (id !== state.source?.id) return;
  const saved = await loadSaved(id);
  if (id !== state.source?.id) return;
  if (saved) return update({ ...saved, storageProblem: null });
  // The other tab deleted the project. It stays open here, and the next change saves it again.
  stored = {};
  update({ storageProblem: "deleted" });
}

export async function listSaved() {
  const [summaries = [], ids] = await transact("readonly", (store) => [
    store("summaries").getAll(),
    store("sources").getAllKeys(),
  ]);
  const whole = summaries.filter(({ id }) => ids.includes(id));
  update({ saved: whole.sort((a, b) => b.savedAt - a.savedAt) });
}

/** Resolves to the part of the state that was saved under this id, or to null. */
export async function loadSaved(id) {
  const [source, tables, work] = await transact("readonly", (store) =>
    ["sources", "tables", "work"].map((name) => store(name).get(id)),
  );
  if (!source) return null;
  const isCurrent = "project" in work;
  const saved = isCurrent ? { source, tables, ...work } : upgradeStored(source, tables, work);
  // Records of an earlier release are all written anew, so that the stores never mix two formats.
  stored = isCurrent ? saved : {};
  return { ...saved, table: saved.tables.get(saved.project.tableKey) ?? null };
}

export async function renameSaved(id, name) {
  if (id === state.source?.id) update({ source: { ...state.source, name } });
  const names = ["summaries", "sources"];
  const records = await transact("readonly", (store) => names.map((each) => store(each).get(id)));
  await transact("readwrite", (store) =>
    records.flatMap((record, i) => (record ? store(names[i]).put({ ...record, name }, id) : [])),
  );
  otherTabs.postMessage(id);
  await listSaved();
}

export async function deleteSaved(id) {
  await transact("readwrite", (store) => STORES.map((name) => store(name).delete(id)));
  otherTabs.postMessage(id);
  await listSaved();
}

/** Saves the open project, unless its file has not been read yet or nothing has changed. */
export async function saveProject() {
  const { source, table, tables, project } = state;
  if (!source || !table) return;
  const [before, work] = [stored, pick(state, WORK)];
  if (REASONS_TO_SAVE.every((key) => state[key] === before[key])) return;
  stored = { ...work, source, tables };
  const summary = { ...source, savedAt: Date.now(), statements: project.entries.length };
  const records = { summaries: summary, sources: source, work };
  if (tables !== before.tables) records.tables = tables;
  const written = await transact("readwrite", (store) =>
    Object.entries(records).map(([name, record]) => store(name).put(record, source.id)),
  );
  if (written.length === 0) stored = {};
  else otherTabs.postMessage(source.id);
  update({ storageProblem: written.length === 0 ? "failed" : null });
}

/** Resolves to the results of the requests that `act` makes, or to none if the storage fails. */
async function transact(mode, act) {
  try {
    const transaction = (await database).transaction(STORES, mode);
    const requests = act((name) => transaction.objectStore(name));
    // Committing at once lets the change survive a reload in the next moment.
    transaction.commit();
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
    return requests.map((request) => request.result);
  } catch {
    return [];
  }
}
