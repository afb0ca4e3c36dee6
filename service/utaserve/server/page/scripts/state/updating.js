// Brings a changed sheet into an existing project. Rows and columns are matched by their names.

import { addTable, change } from "./history.js";
import { importTable, movedToTable } from "./importing.js";
import { allCriteria, buildGrid, cellOf, onlyDirection, wordsOf } from "./table.js";

const comparable = (name) => name.trim().toLowerCase();
const isSameCell = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/**
 * Returns `{table, project, changes}` if the files look like a later version of a project's table,
 * and else null. That is when they have at least half of its rows and one of its criteria.
 * `plainTable` is their import without the project's corrections, or null if that was refused.
 */
export async function planUpdate({ table: before, project }, files, plainTable, run) {
  const table = (await importAsBefore(before, files, run)) ?? plainTable;
  if (!table) return null;
  const grid = buildGrid(before, project);
  const newIds = matchByName(before, project, table);
  const columns = new Set(table.criteria.map(({ id }) => id));
  const sharesCriterion = before.criteria.some(({ id }) => columns.has(id));
  if (!sharesCriterion || 2 * newIds.size < before.alternatives.length) return null;

  const moved = movedToTable(
    withoutOutdatedEdits(project, before, table, newIds),
    before,
    table,
    newIds,
  );
  const updated = keepingWhatIsMissing(moved, grid, table, currentNames(project, newIds));
  const changes = differences(grid, buildGrid(table, updated), currentNames(project, newIds));
  return { table, project: updated, changes };
}

export function applyUpdate({ table, project }) {
  change(`the update from ${table.files[0].name}`, { ...project, tableKey: addTable(table) });
}

/** Imports the files with the project's corrections, or returns null if those no longer apply. */
async function importAsBefore({ choices }, files, run) {
  // These settings name rows by their number, which would cut off rows that were added.
  const { range, keep, skip, columns, ...others } = choices;
  if (columns.size === 0 && !Object.values(others).some(Boolean)) return null;
  return importTable(files, { ...others, columns }, run).catch(() => null);
}

/** Maps the old table's ids to the new one's, by the file's or the user's name for a row. */
function matchByName(before, { rowNames }, table) {
  const exact = new Set(table.alternatives.map(({ id }) => id));
  const similar = new Map(table.alternatives.map(({ id }) => [comparable(id), id]));
  const find = (name) => (exact.has(name) ? name : name && similar.get(comparable(name)));
  const oldIds = new Map();
  for (const { id } of before.alternatives) {
    const newId = find(id) ?? find(rowNames.get(id));
    if (newId && (!oldIds.has(newId) || newId === id)) oldIds.set(newId, id);
  }
  return new Map(Array.from(oldIds, ([newId, oldId]) => [oldId, newId]));
}

/** Maps the rows' names before the update to their names after it, where these differ. */
const currentNames = ({ rowNames }, newIds) =>
  new Map([...newIds].filter(([oldId]) => !rowNames.has(oldId)));

/** Drops the user's edit of each cell for which the new file has a new value of its own. */
function withoutOutdatedEdits(project, before, table, newIds) {
  const { importedIds } = buildGrid(before, project);
  const [oldRows, newRows] = [before, table].map(
    ({ alternatives }) => new Map(alternatives.map(({ id, performances }) => [id, performances])),
  );
  const columns = new Map(allCriteria(before, project).map((c) => [c.id, c.importedId ?? c.id]));
  const cells = new Map();
  for (const [name, edits] of project.cells) {
    const oldId = importedIds.get(name);
    const [old, fresh] = [oldRows.get(oldId), newRows.get(newIds.get(oldId) ?? name)];
    const isCurrent = ([id]) =>
      !fresh || isSameCell(cellOf(old, columns.get(id)), cellOf(fresh, columns.get(id)));
    cells.set(name, new Map([...edits].filter(isCurrent)));
  }
  return { ...project, cells };
}

/**
 * Keeps what the new file lacks. Rows that are gone stay, left out of the ranking, so that the
 * answers about them still count. Criteria keep the directions and groups that they had.
 */
function keepingWhatIsMissing(project, oldGrid, table, newNames) {
  const { rows, criteria: newCriteria } = buildGrid(table, project);
  const [cells, excluded] = [new Map(project.cells), new Map(project.excluded)];
  const added = [...project.added];
  for (const [oldName, oldCells] of oldGrid.rows) {
    const name = newNames.get(oldName) ?? oldName;
    if (oldGrid.out.get(oldName) === null) excluded.set(name, true);
    if (rows.has(name)) continue;
    added.push(name);
    excluded.set(name, true);
    cells.set(name, new Map(oldGrid.criteria.map(({ id }, j) => [id, oldCells[j]])));
  }
  const criteria = new Map(project.criteria);
  for (const { id, direction, ideal, levels, labels, group } of oldGrid.criteria) {
    const fresh = newCriteria.find((criterion) => criterion.id === id);
    const isStated = direction !== "auto" && !labels;
    const isOpenNow = fresh && (fresh.direction === "auto" || wordsOf(fresh));
    const stated = isStated && isOpenNow && onlyDirection({ direction, ideal, levels });
    criteria.set(id, { ...(group && { group }), ...stated, ...criteria.get(id) });
  }
  return { ...project, added, cells, excluded, criteria };
}

/** Lists what an update changes, for the user to check before they accept it. */
function differences(before, after, newNames) {
  const [oldIds, newIds] = [before, after].map(({ criteria }) => criteria.map(({ id }) => id));
  const [cells, goneRows, kept] = [[], [], new Set()];
  for (const [oldName, oldCells] of before.rows) {
    const row = newNames.get(oldName) ?? oldName;
    kept.add(row);
    if (before.importedIds.has(oldName) && !after.importedIds.has(row)) goneRows.push(row);
    after.criteria.forEach((criterion, j) => {
      const [from, to] = [oldCells[oldIds.indexOf(criterion.id)], after.rows.get(row)[j]];
      if (from !== undefined && !isSameCell(from, to)) cells.push({ row, criterion, from, to });
    });
  }
  return {
    cells,
    newRows: [...after.rows.keys()].filter((row) => !kept.has(row)),
    goneRows,
    newCriteria: newIds.filter((id) => !oldIds.includes(id)),
    goneCriteria: oldIds.filter((id) => !newIds.includes(id)),
  };
}
