// After each change: fit again, fetch the next question, and look into any conflict.

import { ServiceError } from "../service/requests.js";
import { ask, solve } from "../service/routes.js";
import { doubtsOf } from "./doubts.js";
import { aimOf, personOf, studyOf, usesAuto, viewedOf } from "./problem.js";
import { memo, state, update, watch } from "./store.js";
import { task } from "./tasks.js";

export const INTERVAL_LEVEL = 0.9;
export const MOST_PEOPLE_LISTED = 12;
/** From these sizes on, work may take seconds, and runs as a job to show its progress. */
const LONG = { judged: 2000, alternatives: 50_000 };
/** Among more, some conflict is usual and the search is long, so it waits to be asked for. */
const MOST_JUDGED_TO_SEARCH = 60;
const CRITERIA_AT_A_TIME = 2;
const NOTHING_TO_RANK = {
  code: "nothing_to_rank",
  detail: "Every row is left out or fails a must-have. Loosen one under Table, or undo.",
};

const fit = task("fit");
const questions = task("questions");
const conflicts = task("conflicts");
const favourites = task("favourites");

export function keepLearning() {
  const clearOnChange = memo(() => [fit, questions, conflicts].forEach((old) => old.clear()));
  const [learnOnChange, askOnChange] = [memo(learn), memo(fetchQuestions)];
  const keys = ["preferences", "viewed", "person", "aim", "top", "asksTradeOffs", "skipped"];
  watch(["screen", "table", ...keys], ({ screen, table, top, asksTradeOffs, skipped }) => {
    clearOnChange(table);
    if (screen !== "decide" || !table) return;
    const study = studyOf(state);
    // First, since it is the next question that the user waits for.
    askOnChange(study, personOf(state), aimOf(state), top, asksTradeOffs, skipped);
    learnOnChange(study, viewedOf(state));
  });
}

/**
 * The fit's value is the service's `answer`, spread, with the `study` and the `problem` behind it,
 * whose ranking it is (`viewed`), the ranking's `rows` by id, and the fit `before`.
 */
export function learn() {
  const [study, viewed, last] = [studyOf(state), viewedOf(state), state.fit.value];
  const before = last?.viewed === viewed ? { model: last.model, rows: last.rows } : null;
  const problem = withOptions(study.problem, {
    ...(usesAuto(study.problem) && { uncertainty: INTERVAL_LEVEL }),
    ...(viewed !== null && { respondent: viewed }),
  });
  conflicts.clear();
  favourites.clear();
  fit.run(async (run) => {
    const answer = await solveFor(study, "fit", problem, run);
    run.signal.throwIfAborted();
    const rows = new Map(answer.ranking.map((row) => [row.id, row]));
    const value = { ...answer, answer, rows, study, problem, viewed, before };
    const isUnexplained = isInConflict(value) && !doubtsOf(value).explainsConflict;
    if (isUnexplained && study.judged.size <= MOST_JUDGED_TO_SEARCH) findConflicts();
    if (answer.respondents) findFavourites(answer.respondents, problem);
    return value;
  });
}

/** People may disagree with each other, and that is no conflict. */
export const isInConflict = ({ fit, study }) =>
  fit.violated_count > 0 && study.respondents.size < 2;

export function findConflicts() {
  const study = studyOf(state);
  const problem = withOptions(study.problem, { count: 3 });
  // Not a job: the search for a smaller repair uses all the time that it is given.
  conflicts.run(async (run) => ({ ...(await solve("conflicts", problem, run)), study }));
}

/** The value is each listed person's first alternative, by their name. */
function findFavourites(respondents, problem) {
  const alternatives = problem.alternatives.filter(({ hypothetical }) => !hypothetical);
  favourites.run(async (run) => {
    const firsts = new Map();
    for (const { id, model } of respondents.slice(0, MOST_PEOPLE_LISTED)) {
      firsts.set(id, (await ask("evaluate", { model, alternatives }, run)).ranking[0].id);
    }
    return firsts;
  });
}

export function fetchQuestions() {
  const [study, person, aim] = [studyOf(state), personOf(state), aimOf(state)];
  const { rows, out } = study.sheet;
  const skipped = state.skipped.filter((each) => each.person === person);
  const real = skipped.filter(({ ids }) => ids.every((id) => rows.has(id) && !out.has(id)));
  const options = {
    goal: aim === "best" || aim === "shortlist" ? "best" : "ranking",
    ...(aim === "shortlist" && { top: state.top }),
    ...(canAskTradeOffs(state) && state.asksTradeOffs && { differ: CRITERIA_AT_A_TIME }),
    ...(person !== null && study.respondents.size > 0 && { respondent: person }),
  };
  const askSkipping = async (some, run) => {
    const problem = withOptions(study.problem, { ...options, skip: some.map(({ ids }) => ids) });
    return { ...(await solveFor(study, "questions", problem, run)), study, person };
  };
  questions.run(async (run) => {
    try {
      return await askSkipping([...real, ...skipped.filter(({ isMadeUp }) => isMadeUp)], run);
    } catch (error) {
      // Only the service can tell that a made-up alternative no longer fits the criteria.
      if (!error.faults?.some(({ pointer }) => pointer.startsWith("/options/skip"))) throw error;
      return askSkipping(real, run);
    }
  });
}

export const canAskTradeOffs = (state) =>
  aimOf(state) !== "categories" && state.table.criteria.length > CRITERIA_AT_A_TIME;

export function skip({ alternative, alternatives, profiles }) {
  const ids = profiles?.map(({ id }) => id) ?? alternatives ?? [alternative];
  const skipped = { ids, person: personOf(state), isMadeUp: Boolean(profiles) };
  update({ skipped: [...state.skipped, skipped] });
}

/** A problem that was opened as a file keeps its seed. */
export function withOptions(problem, options) {
  return { ...problem, options: { seed: state.table.options?.seed, ...options } };
}

function solveFor({ judged, sheet }, route, problem, run) {
  if (sheet.out.size === sheet.rows.size) throw new ServiceError(NOTHING_TO_RANK);
  const isLong = judged.size >= LONG.judged || sheet.rows.size >= LONG.alternatives;
  return solve(route, problem, { ...run, isLong });
}
