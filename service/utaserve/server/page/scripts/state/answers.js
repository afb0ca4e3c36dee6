// The user's changes to the statements, the people and the method. Each is one undo step.

import { change } from "./history.js";
import { differingCriteria, peopleOf, personOf } from "./problem.js";
import { renameInEntries } from "./renaming.js";
import { alternativesIn, isJudgment, restrictedTo } from "./statements.js";
import { state, update } from "./store.js";
import { sheetOf, unusedName } from "./table.js";

const MOST_NAMES_DESCRIBED = 3;

/** Adds a statement by the person who is answering, with any other changes to the project. */
export function addStatement(statement, otherChanges = {}) {
  const entry = { statement: withRespondent(statement, personOf(state)) };
  change(describe(statement, otherChanges.profiles), {
    entries: [...state.project.entries, entry],
    ...otherChanges,
  });
}

/** Adds the two made-up profiles of a question, and the statement `makeStatement(theirIds)`. */
export function answerTradeOff(askedProfiles, makeStatement) {
  const profiles = new Map(state.project.profiles);
  const judged = state.project.entries.flatMap(({ statement }) => alternativesIn(statement));
  const taken = new Set([...judged, ...sheetOf(state).rows.keys()]);
  const ids = askedProfiles.map(({ id, performances }) => {
    const unused = unusedName(id, taken);
    taken.add(unused);
    profiles.set(unused, performances);
    return unused;
  });
  addStatement(makeStatement(ids), { profiles });
}

/** Puts an alternative in a category, in place of any that the same person gave it before. */
export function assign(alternative, category) {
  const statement = withRespondent({ type: "assign", alternative, category }, personOf(state));
  const isOther = ({ statement: earlier }) =>
    ["type", "alternative", "respondent"].some((field) => earlier[field] !== statement[field]);
  change(`putting ${alternative} in ${category}`, {
    entries: [...state.project.entries.filter(isOther), { statement }],
  });
}

/** Records "Can't tell", so that this person is not asked the question again. */
export function skipQuestion({ alternative, alternatives, profiles }) {
  const skipped = {
    ids: profiles?.map(({ id }) => id) ?? alternatives ?? [alternative],
    person: personOf(state),
    profiles: profiles?.map(({ performances }) => performances),
  };
  change("“Can’t tell”", { skipped: [...state.project.skipped, skipped] });
}

export function askSkippedAgain(person) {
  const skipped = state.project.skipped.filter((question) => question.person !== person);
  change("asking the skipped questions again", { skipped });
}

/** Withdraws items. Each is `{entry}`, or `{entry, alternative}` for one member of a list. */
export function withdraw(items) {
  const membersOf = new Map(items.map(({ entry }) => [entry, new Set()]));
  for (const { entry, alternative } of items) membersOf.get(entry).add(alternative);
  const entries = state.project.entries.flatMap((entry) => {
    const members = membersOf.get(entry);
    if (!members) return [entry];
    const isWhole = members.has(undefined);
    const rest = !isWhole && restrictedTo(entry.statement, (id) => !members.has(id));
    return rest ? [{ ...entry, statement: rest }] : [];
  });
  const what =
    membersOf.size > 1 ? `${membersOf.size} answers` : describe(items[0].entry.statement);
  change(`withdrawing ${what}`, { entries });
}

/** Makes the shared places of an order mean "not compared" instead of "equally good". */
export function makeTiers(entry) {
  const tiered = { ...entry, statement: { ...entry.statement, tiers: true } };
  change("treating ties as not compared", {
    entries: state.project.entries.map((each) => (each === entry ? tiered : each)),
  });
}

/** Adds a person, who answers next. The first person takes over the answers given so far. */
export function addPerson(person) {
  const { people, entries, skipped } = state.project;
  const isFirst = peopleOf(state.project).length === 0;
  const takenOver = isFirst && {
    entries: entries.map((old) => ({ ...old, statement: withRespondent(old.statement, person) })),
    skipped: skipped.map((question) => ({ ...question, person })),
  };
  change(`adding ${person}`, { people: [...people, person], ...takenOver });
  update({ person });
}

export function renamePerson(person, newName) {
  const { people, entries, skipped, personNames } = state.project;
  const rename = (name) => (name === person ? newName : name);
  const imported = (state.table.respondents ?? []).map(({ id }) => id);
  change(`renaming ${person} to ${newName}`, {
    people: people.map(rename),
    personNames: new Map(imported.map((id) => [id, rename(personNames?.get(id) ?? id)])),
    entries: renameInEntries(entries, ["respondent"], rename),
    skipped: skipped.map((question) => ({ ...question, person: rename(question.person) })),
  });
  update({ person: rename(state.person), viewed: rename(state.viewed) });
}

export function removePerson(person) {
  const { people, entries } = state.project;
  change(`removing ${person} and their answers`, {
    people: people.filter((other) => other !== person),
    entries: entries.filter(({ statement }) => statement.respondent !== person),
  });
}

export const setCategories = (categories) => change("the change of categories", { categories });
export const setMethod = (method) => change("the change of method", { method });

/** Declares the answers exact, or goes back to the default, which allows for mistakes. */
export const setExact = (isExact) =>
  setMethod({ name: "auto", ...state.project.method, noisy: isExact ? false : undefined });

const withRespondent = (statement, respondent) =>
  respondent !== null && isJudgment(statement) ? { ...statement, respondent } : statement;

/** Names a statement for Undo. A trade-off is named by the criteria that it was about. */
function describe(statement, profiles = state.project.profiles) {
  if (statement.criterion != null) return `the rule on the weight of ${statement.criterion}`;
  const ids = [...new Set(alternativesIn(statement))];
  const isTradeOff = ids.length === 2 && ids.every((id) => profiles.has(id));
  const names = isTradeOff ? differingCriteria(ids.map((id) => profiles.get(id))) : ids;
  const quoted = names.slice(0, MOST_NAMES_DESCRIBED).map((name) => `“${name}”`);
  if (names.length > MOST_NAMES_DESCRIBED) quoted.push("others");
  return `the answer about ${new Intl.ListFormat("en").format(quoted) || statement.category}`;
}
