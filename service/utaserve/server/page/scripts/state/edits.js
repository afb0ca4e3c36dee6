// Changes to the table. Each can be undone, and none touches the answers.

import { change } from "./history.js";
import { state } from "./store.js";

const withItem = (map, key, value) => new Map(map).set(key, value);

export function editCriterion(id, fields) {
  const { criteria } = state.preferences;
  change({ criteria: withItem(criteria, id, { ...criteria.get(id), ...fields }) });
}

/** `edits` are pairs of a criterion's id and a performance. */
export function editCells(id, edits) {
  const { cells } = state.preferences;
  change({ cells: withItem(cells, id, new Map([...(cells.get(id) ?? []), ...edits])) });
}

export const addRow = (id) => change({ added: [...state.preferences.added, id] });

export function setExcluded(id, isExcluded) {
  change({ excluded: withItem(state.preferences.excluded, id, isExcluded) });
}

export function setMustHave(id, mustHave) {
  const mustHaves = withItem(state.preferences.mustHaves, id, mustHave);
  const { min, max, without } = mustHave;
  if (min == null && max == null && !without?.length) mustHaves.delete(id);
  change({ mustHaves });
}
