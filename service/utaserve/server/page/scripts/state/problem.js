// The table and the preferences, as the problem that the service takes.

import { alternativesIn, categoriesIn, criteriaIn } from "./statements.js";
import { memo } from "./store.js";

/** Each alternative's performances by its id, as a list in the order of the criteria. */
export const performancesOf = memo(({ criteria, alternatives }) => {
  const listed = (cells) => criteria.map(({ id }) => (Object.hasOwn(cells, id) ? cells[id] : null));
  return new Map(alternatives.map(({ id, performances }) => [id, listed(performances)]));
});

export const alternativeOf = (table, id) => ({ id, performances: performancesOf(table).get(id) });

/** It takes two to sort. */
export const categoriesOf = ({ categories }) => (categories.length > 1 ? categories : []);

/**
 * `{problem, entries, judged}`, where `entries[i]` holds the problem's statement i. A statement
 * that names something which is gone is left out, and counts again if that comes back.
 */
export const studyOf = memo((table, preferences) => {
  const rows = performancesOf(table);
  const categories = categoriesOf(preferences);
  const entries = preferences.entries.filter(
    ({ statement }) =>
      alternativesIn(statement).every((id) => rows.has(id)) &&
      categoriesIn(statement).every((name) => categories.includes(name)) &&
      criteriaIn(statement).every((id) => table.criteria.some((known) => known.id === id)),
  );
  const statements = entries.map(({ statement }) => statement);
  const problem = {
    criteria: table.criteria,
    alternatives: Array.from(rows, ([id, performances]) => ({ id, performances })),
    statements,
    ...(categories.length > 0 && { categories }),
    ...(preferences.method && { method: preferences.method }),
  };
  return { problem, entries, judged: new Set(statements.flatMap(alternativesIn)) };
});
