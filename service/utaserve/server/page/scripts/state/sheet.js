// The table as it stands: what was read, with the user's edits laid over it.

import { memo } from "./store.js";

const NO_READING = { direction: undefined, ideal: undefined, levels: undefined, labels: undefined };

export const wordsOf = ({ levels, labels }) => levels ?? labels;

/** The fields that replace a criterion's direction, or the order of its words. */
export const readAs = (fields) => ({ ...NO_READING, ...fields });

/**
 * `{criteria, rows, out}`. `rows` has each alternative's cells in the order of the criteria, and
 * `out` those that are not ranked: with the criterion whose must-have they fail, or null if they
 * were left out. A criterion is as the API takes it, plus `yesNo`.
 */
export function sheetOf({ table, preferences }) {
  const { criteria, cells, added, excluded, mustHaves } = preferences;
  return edited(table, criteria, cells, added, excluded, mustHaves);
}

const edited = memo((table, changes, cells, added, excluded, mustHaves) => {
  const rows = new Map();
  const out = new Map();
  const newRows = added.map((id) => ({ id, performances: {} }));
  for (const { id, performances, hypothetical } of [...table.alternatives, ...newRows]) {
    if (rows.has(id)) continue;
    const cell = ({ id: column }) =>
      cells.get(id)?.has(column) ? cells.get(id).get(column) : cellOf(performances, column);
    const row = table.criteria.map(cell);
    rows.set(id, row);
    const failed = table.criteria.find(({ id }, j) => fails(row[j], mustHaves.get(id)));
    if (excluded.get(id) ?? hypothetical) out.set(id, null);
    else if (failed) out.set(id, failed.id);
  }
  const criteria = table.criteria.map((read, j) => {
    const isUndirected = table.undirected?.includes(read.id);
    const column = Array.from(rows.values(), (row) => row[j]);
    return fittedTo(column, changed(isUndirected ? toBeLearned(read) : read, changes.get(read.id)));
  });
  return { criteria, rows, out };
});

export const cellOf = (performances, id) =>
  Object.hasOwn(performances, id) ? performances[id] : null;

/** What is not known to meet a must-have fails it. */
function fails(cell, mustHave) {
  if (!mustHave) return false;
  const { min, max, without } = mustHave;
  if (cell === null) return true;
  return without ? without.includes(cell) : cell < (min ?? cell) || cell > (max ?? cell);
}

function toBeLearned(criterion) {
  const labels = wordsOf(criterion);
  return { ...criterion, ...readAs(labels ? { labels } : { direction: "auto" }) };
}

/** A new reading may have turned words into numbers, and then the old direction means nothing. */
function changed(criterion, change = {}) {
  const merged = { ...criterion, ...change };
  return Boolean(wordsOf(merged)) === Boolean(wordsOf(criterion)) ? merged : criterion;
}

/** Makes room for the gaps and the new words that edits bring. */
function fittedTo(column, criterion) {
  const known = column.filter((cell) => cell !== null);
  const fitted = { ...criterion };
  if (known.length < column.length && (criterion.missing ?? "reject") === "reject") {
    fitted.missing = "worst";
  }
  const words = wordsOf(criterion);
  if (!words) {
    const isTwoValued = new Set(known).size === 2 && known.every((x) => x === 0 || x === 1);
    return { ...fitted, yesNo: isTwoValued && !criterion.unit };
  }
  const all = [...new Set([...words, ...known])];
  // The place of a new word among the levels is not known, so their order is learned again.
  return all.length > words.length ? { ...fitted, ...readAs({ labels: all }) } : fitted;
}

/** The least and the greatest number, or null if there is none. */
export function rangeOf(cells) {
  let [low, high] = [Infinity, -Infinity];
  for (const cell of cells) {
    if (typeof cell === "number") [low, high] = [Math.min(low, cell), Math.max(high, cell)];
  }
  return low <= high ? [low, high] : null;
}
