// Turns the table and the user's statements into the problem that the service takes.

import { meanOf } from "./estimates.js";
import { usablePairs } from "./interactions.js";
import { inApiForm } from "./must-haves.js";
import { alternativesIn, categoriesIn, criteriaIn, restrictedTo } from "./statements.js";
import { memo } from "./store.js";
import { cellOf, rangeOf, sheetOf, varyingCriteria, wordsOf } from "./table.js";

const MOST_BLANKS_NAMED = 5;
const BLANK_RULES = {
  learn: "The worth of a blank cell is learned from the answers",
  median: "Blank cells count as typical values",
};

/** Returns the categories, or none while there are too few to sort into. */
export const categoriesOf = ({ categories }) => (categories.length > 1 ? categories : []);

export const aimOf = ({ project }) =>
  project.aim ?? (categoriesOf(project).length > 0 ? "categories" : "best");

/** Returns the longest shortlist that still leaves out one alternative. */
export function longestShortlist(state) {
  const { rows, out } = sheetOf(state);
  return Math.max(1, rows.size - out.size - 1);
}

export const shortlistLength = (state) => Math.min(state.project.top, longestShortlist(state));

/** Returns how many of the leaders the aim asks for, which is 0 if it is about all of them. */
export const winnerCount = (state) =>
  ({ best: 1, shortlist: shortlistLength(state) })[aimOf(state)] ?? 0;

export const usesAuto = ({ method }) => (method?.name ?? "auto") === "auto";

export const groupsOf = (criteria) => [...new Set(criteria.flatMap(({ group }) => group ?? []))];

/**
 * Returns the open project's request for the service, with the details that `buildStudy` adds. It
 * is the same object until something in it changes.
 */
export function studyOf(state) {
  const parts = STUDY_FIELDS.map((field) => state.project[field]);
  return buildOnce(state.table, sheetOf(state), ...parts);
}

const STUDY_FIELDS = ["entries", "profiles", "categories", "method", "interactions", "personNames"];

const buildOnce = memo((table, sheet, ...parts) =>
  buildStudy(table, sheet, Object.fromEntries(STUDY_FIELDS.map((field, i) => [field, parts[i]]))),
);

/**
 * Returns the `problem` for the service, and what the page needs to understand the answer: the
 * `sheet`, the `entries` in the order of the problem's statements, the ids of the `judged`
 * alternatives, and the `respondents`.
 *
 * A statement about something that is gone is set aside, and counts again if that comes back.
 */
export function buildStudy(table, sheet, project) {
  const categories = categoriesOf(project);
  const varying = varyingCriteria(sheet);
  const weighable = new Set([...varying.map(({ id }) => id), ...groupsOf(varying)]);
  const outside = (table.outside ?? []).filter((id) => !sheet.rows.has(id));
  const [entries, statements] = [[], []];
  for (const entry of project.entries) {
    const statement = usablePart(entry.statement, sheet, project.profiles, outside);
    if (
      statement &&
      categoriesIn(statement).every((name) => categories.includes(name)) &&
      criteriaIn(statement).every((id) => weighable.has(id))
    ) {
      entries.push(entry);
      statements.push(statement);
    }
  }
  const judged = new Set(statements.flatMap(alternativesIn));
  const alternatives = alternativesOf(sheet, project.profiles, judged);
  const { interactions, notes } = usablePairs(project, varying, statements);
  const assumptions = [...(table.assumptions ?? []), ...blankAssumptions(sheet), ...notes];
  const ranked = alternatives.filter(({ id }) => sheet.rows.has(id) && !sheet.out.has(id));
  const named = alternatives.filter(({ id, hypothetical }) => hypothetical || judged.has(id));
  const respondents = new Set(statements.flatMap(({ respondent }) => respondent ?? []));
  // Reading the file again brings back its statements under the imported names.
  const renamed = (person) => {
    const id = project.personNames?.get(person.id);
    return respondents.has(id) ? { ...person, id } : person;
  };
  const problem = {
    criteria: sheet.criteria.map((criterion, j) =>
      withMustHave(withWideDomain(ranked, named, criterion, j), sheet.mustHaves),
    ),
    alternatives: [...alternatives, ...outside.map((id) => ({ id, outside: true }))],
    statements: withWeightsRescaled(statements, project.entries, varying),
    ...(table.respondents && { respondents: table.respondents.map(renamed) }),
    ...(categories.length > 0 && { categories }),
    ...(interactions && { interactions }),
    ...(project.method && { method: project.method }),
    ...(assumptions.length > 0 && { assumptions }),
  };
  return { problem, sheet, entries, judged, respondents };
}

/**
 * Handles a full set of fixed weights, such as a sheet's row of weights, after one of its criteria
 * was left out. The rest would no longer add up to 1, so they are scaled up in proportion.
 */
function withWeightsRescaled(statements, allEntries, criteria) {
  const isFixed = ({ type, min, max }) => type === "weight" && min === max;
  const fixed = statements.filter(isFixed);
  const sum = fixed.reduce((total, { min }) => total + min, 0);
  const isOneLeftOut =
    allEntries.filter(({ statement }) => isFixed(statement)).length > fixed.length;
  const isFullSet =
    fixed.length === criteria.length &&
    criteria.every(({ id }) => fixed.some((s) => s.criterion === id));
  if (!isOneLeftOut || !isFullSet || sum === 0) return statements;
  return statements.map((s) => (isFixed(s) ? { ...s, min: s.min / sum, max: s.max / sum } : s));
}

/** Says which ranked rows have blanks. The service repeats this in its warnings and its report. */
function blankAssumptions({ criteria, rows, out }) {
  return Object.entries(BLANK_RULES).flatMap(([rule, sentence]) => {
    const places = criteria.flatMap(({ id, missing }, j) => {
      if (missing !== rule) return [];
      const names = [...rows.keys()].filter((row) => !out.has(row) && rows.get(row)[j] === null);
      const who = names.length > MOST_BLANKS_NAMED ? `${names.length} rows` : names.join(", ");
      return names.length > 0 ? `${id} of ${who}` : [];
    });
    return places.length > 0 ? `${sentence} (${places.join("; ")}).` : [];
  });
}

/** Lists everyone who was added by name or has said something. */
export const peopleOf = memo(({ people, entries }) => [
  ...new Set([...people, ...entries.flatMap(({ statement }) => statement.respondent ?? [])]),
]);

/** Returns the person who is answering, or null if nobody is chosen. */
export const personOf = ({ person, project }) =>
  peopleOf(project).includes(person) ? person : null;

/** Tells whether answers can be given. In a group, a person has to be chosen first. */
export const mayAnswer = (state) =>
  personOf(state) !== null || peopleOf(state.project).length === 0;

/** Returns the person whose ranking is shown, or null for the group's. */
export function viewedOf(state) {
  const { respondents } = studyOf(state);
  return respondents.size > 1 && respondents.has(state.viewed) ? state.viewed : null;
}

/** Lists the criteria on which made-up alternatives differ. */
export function differingCriteria(profiles) {
  const [first, ...others] = profiles;
  return Object.keys(first).filter((id) => others.some((other) => other[id] !== first[id]));
}

/** Tells whether made-up alternatives still fit every criterion on which they differ. */
export const fitsCriteria = (profiles, criteria) =>
  differingCriteria(profiles).every((id) => {
    const criterion = criteria.find((known) => known.id === id);
    return criterion && profiles.every((profile) => isOnScale(profile[id], criterion));
  });

/**
 * Returns a made-up alternative's cells in the order of the sheet's criteria. On a criterion that
 * was added after the question, any performance does, as long as both alternatives have it.
 */
export function cellsOfProfile(profile, { criteria, rows, out }) {
  return criteria.map((criterion, j) => {
    const cell = cellOf(profile, criterion.id);
    if (isOnScale(cell, criterion)) return cell;
    for (const [id, cells] of rows) if (!out.has(id) && cells[j] !== null) return cells[j];
  });
}

/** Returns what a statement says about the rows that still exist, or null if that is nothing. */
function usablePart(statement, { rows, out, criteria }, profiles, outside) {
  const ids = alternativesIn(statement);
  if (statement.type === "rank" && out.has(statement.alternative)) return null;
  if (ids.length > 0 && ids.every((id) => profiles.has(id) && !rows.has(id))) {
    const pair = ids.map((id) => profiles.get(id));
    return fitsCriteria(pair, criteria) ? statement : null;
  }
  return restrictedTo(statement, (id) => rows.has(id) || outside.includes(id));
}

const isOnScale = (cell, criterion) =>
  wordsOf(criterion)?.includes(cell) ?? typeof cell === "number";

/**
 * Lists the alternatives. The service excludes those that fail a must-have. Any other row that is
 * not ranked is sent only if it is judged, as a hypothetical one.
 */
function alternativesOf(sheet, profiles, judged) {
  const alternatives = [];
  for (const [id, performances] of sheet.rows) {
    const isExcludedByService = sheet.criteria.some((each) => each.id === sheet.out.get(id));
    if (!sheet.out.has(id) || isExcludedByService) alternatives.push({ id, performances });
    else if (judged.has(id)) alternatives.push({ id, performances, hypothetical: true });
  }
  for (const [id, profile] of profiles) {
    if (!judged.has(id) || sheet.rows.has(id)) continue;
    alternatives.push({ id, performances: cellsOfProfile(profile, sheet), hypothetical: true });
  }
  return alternatives;
}

/**
 * Widens a criterion's domain to hold every `named` alternative. The service would otherwise take the
 * range from the ranked ones alone, which would change the meaning of answers about the others.
 */
function withWideDomain(ranked, named, { yesNo, ...criterion }, j) {
  if (wordsOf(criterion)) return criterion;
  const column = (some) => some.map(({ performances }) => performances[j]);
  const given = criterion.domain ?? rangeOf(column(ranked));
  const needed = rangeOf([...given, criterion.ideal, ...column([...ranked, ...named]).map(meanOf)]);
  const isWideEnough = String(needed) === String(given) || needed[0] === needed[1];
  return isWideEnough ? criterion : { ...criterion, domain: needed };
}

function withMustHave(criterion, mustHaves) {
  const own = mustHaves.get(criterion.id);
  return own ? { ...criterion, must_have: inApiForm(own, wordsOf(criterion)) } : criterion;
}
