// Undo and redo. Every change to the project goes through `change`, and is one step.

import { state, update } from "./store.js";
import { task } from "./tasks.js";

const MOST_STEPS = 200;
/** All steps are saved after each answer, so a project with many statements keeps fewer steps. */
const MOST_REMEMBERED_ENTRIES = 200_000;

/** Changes the project. `description` completes the sentence "Undid …". */
export function change(description, changes) {
  const { past, project } = state;
  const affordable = Math.ceil(MOST_REMEMBERED_ENTRIES / (project.entries.length + 1));
  showVersion({
    past: [...past, project].slice(-Math.min(MOST_STEPS, affordable)),
    project: { ...project, ...changes, lastChange: description },
    future: [],
    announcement: null,
  });
}

/** Stores a newly imported table, and returns the key by which a project refers to it. */
export function addTable(table) {
  const { past, project, tables } = state;
  const inUse = new Set([...past, project].map(({ tableKey }) => tableKey));
  const key = Math.max(...inUse) + 1;
  update({ tables: new Map([...tables].filter(([old]) => inUse.has(old))).set(key, table) });
  return key;
}

export const canUndo = () => state.past.length > 0 || state.pendingImport !== null;

export function undo() {
  const { past, project, future, pendingImport } = state;
  if (pendingImport) {
    cancelImport();
    update({ announcement: `Undid ${pendingImport.description}.` });
  } else if (past.length > 0) {
    showVersion({
      past: past.slice(0, -1),
      project: past.at(-1),
      future: [project, ...future],
      announcement: `Undid ${project.lastChange}.`,
    });
  }
}

export function redo() {
  const { past, project, future } = state;
  if (future.length === 0) return;
  cancelImport();
  showVersion({
    past: [...past, project],
    project: future[0],
    future: future.slice(1),
    announcement: `Redid ${future[0].lastChange}.`,
  });
}

export function cancelImport() {
  task("importing").clear();
  update({ pendingImport: null });
}

function showVersion(changes) {
  update({ ...changes, table: state.tables.get(changes.project.tableKey), banner: null });
}
