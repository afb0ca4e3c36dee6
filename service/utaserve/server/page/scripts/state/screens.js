// The address names the table and the screen (`#id/decide`), so Back and a reload both work.

import { projectIn } from "./project.js";
import { readTable, stopReading } from "./reading.js";
import { forget, listSaved, load } from "./saving.js";
import { NO_WORK, state, update } from "./store.js";

export const addressOf = (id, screen) => `#${id}/${screen}`;

export async function followAddress() {
  addEventListener("hashchange", showAddress);
  await listSaved();
  const [latest] = state.saved;
  if (!location.hash && latest) history.replaceState(null, "", addressOf(latest.id, "decide"));
  await showAddress();
}

/** Opens files, pasted text or a project as a new table. The one before stays saved. */
export async function openFiles(chosen) {
  let files;
  try {
    const read = async (file) => ({ name: file.name, bytes: await file.arrayBuffer() });
    files = await Promise.all(chosen.map(read));
  } catch {
    update({ trouble: "That could not be opened. Choose files, not a folder." });
    return;
  }
  const others = files.length > 1 ? ` and ${files.length - 1} more` : "";
  const source = { id: Date.now().toString(36), name: files[0].name + others, files };
  let project;
  try {
    project = files.length === 1 ? projectIn(files[0].bytes) : null;
  } catch (error) {
    update({ trouble: `${source.name} could not be opened. ${error.message}` });
    return;
  }
  switchTo({ source: { ...source, name: project?.name ?? source.name }, ...project?.work });
  location.hash = addressOf(source.id, project ? "decide" : "table");
}

export async function removeSaved(id) {
  if (state.source?.id === id) switchTo({ source: null });
  await forget(id);
}

async function showAddress() {
  const address = location.hash;
  const [id, screen] = address.slice(1).split("/");
  if (id !== state.source?.id) {
    const saved = await load(id);
    if (!saved) await listSaved();
    if (address !== location.hash) return;
    if (!saved) return update({ screen: "start", opened: null });
    switchTo(saved);
  }
  update({ screen: screen === "decide" && state.table ? "decide" : "table", opened: null });
}

function switchTo(saved) {
  stopReading();
  update({ ...NO_WORK, table: null, opened: null, trouble: null, ...saved });
  // The choices are ahead of the table if a reload came while it was being read.
  const isRead = state.table && sameChoices(state.table.choices, state.choices);
  if (state.source && !isRead) readTable();
}

function sameChoices(one, other) {
  const text = (choices) => JSON.stringify({ ...choices, columns: [...choices.columns] });
  return text(one) === text(other);
}
