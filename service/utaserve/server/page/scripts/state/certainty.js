// How sure the result is, measured by the aim, and whether the user can stop.

import { doubtsOf } from "./doubts.js";
import { aimOf } from "./problem.js";
import { state, update, watch } from "./store.js";

/** The chance from which each aim counts as reached. A guess already has most pairs right. */
export const SETTLED_FROM = { best: 0.9, shortlist: 0.9, ranking: 0.95, categories: 0.9 };
/** With less expected loss, on the scale from 0 to 1, it hardly matters which leader is taken. */
const NEGLIGIBLE_REGRET = 0.003;
const BORDERLINE_BELOW = 0.9;

/** The service's objects are keyed by the user's names, such as `constructor`. */
export const own = (object, key) =>
  object && Object.hasOwn(object, key) ? object[key] : undefined;

export const standingOf = (answer, id) => own(answer.uncertainty?.alternatives, id);

export const categoryChance = (answer, { id, category }) =>
  own(standingOf(answer, id)?.categories, category);

/** Chances are judged as they are shown, or 89.6% would read as “90%” and still fall short of it. */
const asShown = (chance) => Math.round(100 * chance) / 100;

export const isBorderline = (answer, row) =>
  asShown(categoryChance(answer, row)) < BORDERLINE_BELOW;

/**
 * `{aim, chance, status}`, where `status` is `guess`, `doubted`, `settled`, `close` or `open`.
 * There is no `chance` under the paper's methods. Every figure is of the posterior of `auto`.
 */
export function certaintyOf(state) {
  const answer = state.fit.value;
  const wanted = aimOf(state);
  const aim = wanted === "categories" && !answer.model.categories ? "ranking" : wanted;
  const { chance, regret } = answer.uncertainty ? MEASURES[aim](answer, aboutTheSame(state)) : {};
  const status = [
    ["guess", answer.study.entries.length === 0],
    ["doubted", doubtsOf(answer).spoilsRanking],
    ["open", doubtsOf(answer).spoilsChances || silentOf(state).length > 0],
    ["settled", asShown(chance) >= SETTLED_FROM[aim]],
    ["close", regret < NEGLIGIBLE_REGRET],
    ["open", true],
  ].find(([, holds]) => holds)[0];
  return { aim, chance, status };
}

/** Those of the group in view who have said nothing yet. */
export function silentOf({ preferences, fit }) {
  const { viewed, study } = fit.value;
  return viewed === null ? preferences.people.filter((name) => !study.respondents.has(name)) : [];
}

/** What came with the questions, if that was about the ranking in view. */
function aboutTheSame({ fit, questions: { value } }) {
  const { study, viewed } = fit.value;
  const isSamePerson = value?.person === viewed || study.respondents.size === 0;
  const isOnlyPerson = study.respondents.size === 1 && study.respondents.has(value?.person);
  return value && (isSamePerson || isOnlyPerson) ? value : {};
}

const MEASURES = {
  best(answer, { leader }) {
    const { id } = answer.ranking[0];
    return {
      chance: standingOf(answer, id).best,
      regret: leader?.id === id ? leader.regret : undefined,
    };
  },
  shortlist(answer, { shortlist }) {
    const isInView = shortlist?.alternatives.every(
      (id) => answer.rows.get(id)?.rank <= shortlist.alternatives.length,
    );
    return isInView ? { chance: shortlist.probability, regret: shortlist.regret } : {};
  },
  ranking: (answer, { confidence }) => ({ chance: confidence ?? answer.fit.expected_accuracy }),
  categories(answer) {
    const sum = answer.ranking.reduce((total, row) => total + categoryChance(answer, row), 0);
    return { chance: sum / answer.ranking.length };
  },
};

/** The trail is `{measure, points}`, with a point `[statements, chance]` for each fit. */
export function keepTrail() {
  watch(["fit", "questions"], ({ fit, questions, top, trail }) => {
    if (!fit.value || fit.busy || questions.busy) return;
    const { aim, chance } = certaintyOf(state);
    if (chance === undefined) return;
    const measure = JSON.stringify([aim, aim === "shortlist" && top, fit.value.viewed]);
    const said = fit.value.study.entries.length;
    const earlier = trail?.measure === measure ? trail.points : [];
    if (String(earlier.at(-1)) === String([said, chance])) return;
    const points = [...earlier.filter(([count]) => count < said), [said, chance]];
    update({ trail: { measure, points } });
  });
}
