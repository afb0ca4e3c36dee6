// Works out how sure the result is for the user's aim, and whether they can stop answering.

import { aimOf, shortlistLength, winnerCount } from "./problem.js";
import { lookUp, state, update, watch } from "./store.js";
import { warningsOf } from "./warnings.js";

/**
 * The chance at which each aim counts as reached. `ranking` needs more, since even a guess puts
 * most pairs in the right order.
 */
export const SETTLED_FROM = { best: 0.9, shortlist: 0.9, ranking: 0.95, categories: 0.9 };
/** If taking the leader is expected to lose less value than this (out of 1), it is good enough. */
const NEGLIGIBLE_REGRET = 0.01;

/** Returns an alternative's intervals for its value and its rank, and its chances. */
export const intervalsOf = (answer, id) => lookUp(answer.uncertainty?.alternatives, id);

/** Rounds a chance as the page shows it, or else 89.6% would read as 90% and yet fall short. */
const asShown = (chance) => Math.round(100 * chance) / 100;

/**
 * Returns `{aim, chance, status}`, where `status` is `guess`, `doubted`, `unknown`, `settled`,
 * `close` or `open`. There is no `chance` under the paper's methods.
 */
export function certaintyOf(state) {
  const answer = state.fit.value;
  const wanted = aimOf(state);
  const aim = wanted === "categories" && !answer.model.categories ? "ranking" : wanted;
  const { chance, regret } = answer.uncertainty ? MEASURES[aim](answer, progressOf(state)) : {};
  const [isSettled, isClose] = [asShown(chance) >= SETTLED_FROM[aim], regret < NEGLIGIBLE_REGRET];
  const status = [
    ["guess", answer.study.entries.length === 0],
    ["doubted", warningsOf(answer).spoilsRanking],
    ["open", warningsOf(answer).spoilsChances || peopleWithoutAnswers(state).length > 0],
    ["unknown", (isSettled || isClose) && leadersWithBlanks(state).length > 0],
    ["settled", isSettled],
    ["close", isClose],
    ["open", true],
  ].find(([, holds]) => holds)[0];
  return { aim, chance, status };
}

/** Lists the winners that have a blank cell. Their values rest on a guess for such a cell. */
export function leadersWithBlanks(state) {
  const { ranking, study } = state.fit.value;
  const isAssumed = (cell, j) => cell === null && study.sheet.criteria[j].missing !== "worst";
  const ids = ranking.slice(0, winnerCount(state)).map(({ id }) => id);
  return ids.filter((id) => study.sheet.rows.get(id).some(isAssumed));
}

/** Lists the members of the group in view who have not answered anything yet. */
export function peopleWithoutAnswers({ project, fit }) {
  const { viewed, study } = fit.value;
  return viewed === null ? project.people.filter((name) => !study.respondents.has(name)) : [];
}

/** Returns the figures that came with the question, if they are about the person in view. */
function progressOf({ fit, questions: { value } }) {
  const { study, viewed } = fit.value;
  const isSamePerson = value?.person === viewed || study.respondents.size === 0;
  const isOnlyPerson = study.respondents.size === 1 && study.respondents.has(value?.person);
  return value && (isSamePerson || isOnlyPerson) ? value : {};
}

/** For each aim, the function that returns its `chance`, and its `regret` if there is one. */
const MEASURES = {
  best({ ranking: [first] }, { leader }) {
    return {
      chance: first.chance_best,
      regret: leader?.id === first.id ? leader.regret : undefined,
    };
  },
  shortlist(answer, { shortlist }) {
    const length = shortlistLength(state);
    const isInView =
      shortlist?.alternatives.length === length &&
      shortlist.alternatives.every((id) => answer.rows.get(id)?.rank <= length);
    return isInView ? { chance: shortlist.probability, regret: shortlist.regret } : {};
  },
  ranking: (answer, { confidence }) => ({ chance: confidence ?? answer.fit.expected_accuracy }),
  categories({ ranking }) {
    const sum = ranking.reduce((total, row) => total + row.chance_category, 0);
    return { chance: sum / ranking.length };
  },
};

/** Keeps `state.trail` as `{measure, points}`, with a point `[statements, chance]` for each fit. */
export function startRecordingTrail() {
  watch(["fit", "questions"], ({ fit, questions, project, trail }) => {
    if (!state.table || !fit.value || fit.busy || questions.busy) return;
    const { aim, chance } = certaintyOf(state);
    if (chance === undefined) return;
    const measure = JSON.stringify([aim, aim === "shortlist" && project.top, fit.value.viewed]);
    const statements = fit.value.study.entries.length;
    const earlier = trail?.measure === measure ? trail.points : [];
    if (String(earlier.at(-1)) === String([statements, chance])) return;
    const points = [...earlier.filter(([count]) => count < statements), [statements, chance]];
    update({ trail: { measure, points } });
  });
}
