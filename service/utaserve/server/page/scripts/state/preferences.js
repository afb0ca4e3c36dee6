// Changes to what was said. Each can be undone.

import { change } from "./history.js";
import { peopleOf, personOf } from "./problem.js";
import { alternativesIn, isJudgment, restricted } from "./statements.js";
import { state, update } from "./store.js";

export function say(statement, alongWith = {}) {
  const entry = { statement: signed(statement, personOf(state)) };
  change({ entries: [...state.preferences.entries, entry], ...alongWith });
}

/** `statementOn` gets the two profiles' ids, which differ from those of any earlier answer. */
export function answerTradeOff(asked, statementOn) {
  const profiles = new Map(state.preferences.profiles);
  const taken = new Set(state.preferences.entries.flatMap((e) => alternativesIn(e.statement)));
  const ids = asked.map(({ id, performances }) => {
    while (taken.has(id)) id += "′";
    profiles.set(id, performances);
    return id;
  });
  say(statementOn(ids), { profiles });
}

/** A new category for an alternative replaces the one that the same person gave it. */
export function assign(alternative, category) {
  const statement = signed({ type: "assign", alternative, category }, personOf(state));
  const isOther = ({ statement: earlier }) =>
    ["type", "alternative", "respondent"].some((field) => earlier[field] !== statement[field]);
  change({ entries: [...state.preferences.entries.filter(isOther), { statement }] });
}

/** Each item is `{entry}`, or `{entry, alternative}` for one alternative's part in it. */
export function withdraw(items) {
  const itemsOf = new Map(items.map(({ entry }) => [entry, []]));
  for (const { entry, alternative } of items) itemsOf.get(entry).push(alternative);
  const entries = state.preferences.entries.flatMap((entry) => {
    if (!itemsOf.has(entry)) return [entry];
    const gone = new Set(itemsOf.get(entry));
    const rest = !gone.has(undefined) && restricted(entry.statement, (id) => !gone.has(id));
    return rest ? [{ ...entry, statement: rest }] : [];
  });
  change({ entries });
}

/** Those who share a place in an order are then not compared, instead of equal. */
export function makeTiers(entry) {
  const tiered = { ...entry, statement: { ...entry.statement, tiers: true } };
  change({ entries: state.preferences.entries.map((each) => (each === entry ? tiered : each)) });
}

/** The first to give a name takes over the answers so far. */
export function addPerson(person) {
  const { people, entries } = state.preferences;
  const known = peopleOf(state.preferences);
  const takeOver = (entry) => ({ ...entry, statement: signed(entry.statement, person) });
  if (known.length === 0) change({ people: [person], entries: entries.map(takeOver) });
  else if (!known.includes(person)) change({ people: [...people, person] });
  update({ person });
}

export function removePerson(person) {
  const { people, entries } = state.preferences;
  change({
    people: people.filter((other) => other !== person),
    entries: entries.filter(({ statement }) => statement.respondent !== person),
  });
}

export const setCategories = (categories) => change({ categories });
export const setMethod = (method) => change({ method });

/** `auto` decides for itself whether answers may give way, unless it is told that they may. */
export const setNoisy = (isNoisy) =>
  setMethod({ name: "auto", ...state.preferences.method, noisy: isNoisy || undefined });

/** Takes in what a new reading of the file says, and keeps what the user has said. */
export function adoptFile(before, after) {
  const differs = (part) => JSON.stringify(before?.[part] ?? []) !== JSON.stringify(after[part]);
  const [newStatements, newCategories] = [differs("statements"), differs("categories")];
  const imported = after.statements.map((statement) => ({ statement, fromFile: true }));
  const adopt = ({ entries, categories, ...rest }) => ({
    ...rest,
    entries: newStatements ? [...imported, ...entries.filter((e) => !e.fromFile)] : entries,
    categories: newCategories ? after.categories : categories,
  });
  const { past, preferences, future } = state;
  update({ past: past.map(adopt), preferences: adopt(preferences), future: future.map(adopt) });
}

const signed = (statement, respondent) =>
  respondent !== null && isJudgment(statement) ? { ...statement, respondent } : statement;
