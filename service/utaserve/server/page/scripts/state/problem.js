// The table and the preferences, as the problem that the service takes.

import { cellOf, rangeOf, sheetOf, wordsOf } from "./sheet.js";
import { alternativesIn, categoriesIn, criteriaIn } from "./statements.js";
import { memo } from "./store.js";

/** It takes two to sort. */
export const categoriesOf = ({ categories }) => (categories.length > 1 ? categories : []);

export function aimOf({ aim, preferences }) {
  return aim ?? (categoriesOf(preferences).length > 0 ? "categories" : "best");
}

export const usesAuto = ({ method }) => (method?.name ?? "auto") === "auto";

export const groupsOf = (criteria) => [...new Set(criteria.flatMap(({ group }) => group ?? []))];

/**
 * `{problem, sheet, entries, judged, respondents}`, where `entries[i]` holds the problem's
 * statement i. A statement that names something which is gone is set aside, and counts again if
 * that comes back. A row that is not ranked still teaches: it goes as a hypothetical alternative.
 */
export const studyOf = (state) => studied(sheetOf(state), state.preferences);

const studied = memo((sheet, preferences) => {
  const categories = categoriesOf(preferences);
  const parts = new Set([...sheet.criteria.map(({ id }) => id), ...groupsOf(sheet.criteria)]);
  const entries = preferences.entries.filter(
    ({ statement }) =>
      canBeJudged(statement, sheet, preferences.profiles) &&
      categoriesIn(statement).every((name) => categories.includes(name)) &&
      criteriaIn(statement).every((id) => parts.has(id)),
  );
  const statements = entries.map(({ statement }) => statement);
  const judged = new Set(statements.flatMap(alternativesIn));
  const alternatives = alternativesOf(sheet, preferences.profiles, judged);
  const problem = {
    criteria: sheet.criteria.map((criterion, j) => covering(alternatives, criterion, j)),
    alternatives,
    statements,
    ...(categories.length > 0 && { categories }),
    ...(preferences.method && { method: preferences.method }),
  };
  const respondents = new Set(statements.flatMap(({ respondent }) => respondent ?? []));
  return { problem, sheet, entries, judged, respondents };
});

/** Everyone who was added by name or has said something. */
export const peopleOf = memo(({ people, entries }) => [
  ...new Set([...people, ...entries.flatMap(({ statement }) => statement.respondent ?? [])]),
]);

export const personOf = ({ person, preferences }) =>
  peopleOf(preferences).includes(person) ? person : null;

export function viewedOf(state) {
  const { respondents } = studyOf(state);
  return respondents.size > 1 && respondents.has(state.viewed) ? state.viewed : null;
}

/** The criteria on which made-up alternatives differ. */
export function differing(profiles) {
  const [first, ...others] = profiles;
  return Object.keys(first).filter((id) => others.some((other) => other[id] !== first[id]));
}

function canBeJudged(statement, { rows, out, criteria }, profiles) {
  const ids = alternativesIn(statement);
  if (statement.type === "rank" && out.has(statement.alternative)) return false;
  if (ids.every((id) => rows.has(id))) return true;
  if (!ids.every((id) => profiles.has(id))) return false;
  const madeUp = ids.map((id) => profiles.get(id));
  return differing(madeUp).every((id) => {
    const criterion = criteria.find((known) => known.id === id);
    return criterion && madeUp.every((performances) => isOnScale(performances[id], criterion));
  });
}

const isOnScale = (cell, criterion) =>
  wordsOf(criterion)?.includes(cell) ?? typeof cell === "number";

function alternativesOf({ rows, out, criteria }, profiles, judged) {
  const alternatives = [];
  for (const [id, performances] of rows) {
    if (!out.has(id)) alternatives.push({ id, performances });
    else if (judged.has(id)) alternatives.push({ id, performances, hypothetical: true });
  }
  // On a criterion that came after a trade-off was asked, any performance does if both have it.
  const anyCell = (j) => alternatives.find((row) => row.performances[j] !== null)?.performances[j];
  for (const [id, asked] of profiles) {
    if (!judged.has(id) || rows.has(id)) continue;
    const performances = criteria.map((criterion, j) => {
      const cell = cellOf(asked, criterion.id);
      return isOnScale(cell, criterion) ? cell : anyCell(j);
    });
    alternatives.push({ id, performances, hypothetical: true });
  }
  return alternatives;
}

/**
 * The service takes a range from the ranked alternatives alone, and counts what lies beyond it as
 * its end. That would change the meaning of earlier answers, so the domain is widened to hold them.
 */
function covering(alternatives, { yesNo, ...criterion }, j) {
  if (wordsOf(criterion)) return criterion;
  const column = (some) => some.map(({ performances }) => performances[j]);
  const given = criterion.domain ?? rangeOf(column(alternatives.filter((a) => !a.hypothetical)));
  const needed = rangeOf([...(given ?? []), criterion.ideal, ...column(alternatives)]);
  const isCovered = String(needed) === String(given) || needed[0] === needed[1];
  return isCovered ? criterion : { ...criterion, domain: needed };
}
