// Opens files and moves between screens. The address names the project and the screen, as in
// `#id/decide`, so that the Back button and a reload both work.

import { cancelImport } from "./history.js";
import { NO_CHOICES, parameterAtFault } from "./import-options.js";
import { importTable, newProjectOn, runPendingImport } from "./importing.js";
import { readProjectFile } from "./project-file.js";
import { deleteSaved, listSaved, loadSaved } from "./storage.js";
import { EMPTY_WORK, state, update } from "./store.js";
import { task } from "./tasks.js";
import { applyUpdate, planUpdate } from "./updating.js";

const NO_TABLE_ADVICE =
  "It holds no table that can be read. A table has a row of headings, and then a row for each " +
  "alternative with its name and its figures.";

const importing = task("importing");

export const addressOf = (id, screen) => `#${id}/${screen}`;

export async function followAddress() {
  addEventListener("hashchange", showAddress);
  await listSaved();
  const [latest] = state.saved;
  if (!location.hash && latest) history.replaceState(null, "", addressOf(latest.id, "decide"));
  await showAddress();
}

/**
 * Opens a table or a project file, and resolves to whether that succeeded. A file that cannot be
 * read leaves the open project as it is. One that resembles it is offered as an update.
 */
export async function openFiles(chosen) {
  const others = chosen.length > 1 ? ` and ${chosen.length - 1} more` : "";
  const source = { id: Date.now().toString(36), name: chosen[0].name + others };
  let isOpen = false;
  cancelImport();
  update({ banner: null });
  await importing.run(async (run) => {
    try {
      await openAs(source, await readBytes(chosen), run);
      isOpen = true;
    } catch (error) {
      run.signal.throwIfAborted();
      update({ banner: `${source.name} could not be opened. ${whyUnreadable(error)}` });
    }
  });
  return isOpen && state.table !== null && state.updateOffer === null;
}

async function readBytes(chosen) {
  const read = async (file) => ({ name: file.name, bytes: await file.arrayBuffer() });
  return Promise.all(chosen.map(read)).catch(() => {
    throw new Error("Choose files, not a folder.");
  });
}

async function openAs(source, files, run) {
  const saved = files.length === 1 ? readProjectFile(files[0].bytes) : null;
  if (saved) return enter({ ...source, name: saved.name ?? source.name }, saved.work, "decide");

  let [table, refusal] = [null, null];
  try {
    table = await importTable(files, NO_CHOICES, run);
  } catch (error) {
    if (!canBeCorrected(error, files)) throw error;
    refusal = error;
  }
  const latest = state.table ? state : await loadSaved(state.saved[0]?.id ?? "");
  const plan = latest?.table && (await planUpdate(latest, files, table, run));
  run.signal.throwIfAborted();
  const openAsNew = () => {
    const pendingImport = { files, choices: NO_CHOICES };
    enter(source, refusal ? { pendingImport } : newProjectOn(table), "table");
  };
  if (!plan) return openAsNew();
  const accept = () => {
    if (latest !== state) switchTo(latest);
    applyUpdate(plan);
    location.hash = addressOf(state.source.id, "decide");
  };
  const [fileName, projectName] = [source.name, latest.source.name];
  update({ updateOffer: { changes: plan.changes, fileName, projectName, accept, openAsNew } });
}

/** Tells whether a setting on the Table screen may get past the refusal of these files. */
function canBeCorrected({ faults = [] }, files) {
  const isWorkbook = /\.(xls[xm]?|ods)$/i.test(files[0].name);
  return faults
    .map(parameterAtFault)
    .some(({ parameter }) => parameter && (parameter !== "columns" || isWorkbook));
}

/** Returns the service's reason, unless that advises a programmer on how to send a table. */
function whyUnreadable({ message, faults: [fault] = [] }) {
  const hasNoTable =
    fault &&
    (parameterAtFault(fault).parameter === "columns" ||
      fault.remedies?.some(({ action }) => action === "send_raw_bytes"));
  return hasNoTable ? NO_TABLE_ADVICE : (fault?.cause ?? message);
}

export async function deleteProject(id) {
  if (state.source?.id === id) switchTo({ source: null });
  await deleteSaved(id);
}

function enter(source, work, screen) {
  switchTo({ source, ...work });
  location.hash = addressOf(source.id, screen);
}

async function showAddress() {
  const address = location.hash;
  const [id, screen] = address.slice(1).split("/");
  const closed = { opened: null, banner: null, announcement: null };
  if (id !== state.source?.id) {
    const saved = await loadSaved(id);
    if (!saved) await listSaved();
    if (address !== location.hash) return;
    if (!saved) return update({ screen: "start", ...closed });
    switchTo(saved);
  }
  update({ screen: screen === "decide" && state.table ? "decide" : "table", ...closed });
}

function switchTo(work) {
  cancelImport();
  const cleared = { table: null, opened: null, announcement: null, storageProblem: null };
  update({ ...EMPTY_WORK, ...cleared, ...work });
  if (state.pendingImport) runPendingImport();
}
