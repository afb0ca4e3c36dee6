// After each change: fit again, fetch the next question, and look into any conflict.

import { solve } from "../service/routes.js";
import { studyOf } from "./problem.js";
import { state, update, watch } from "./store.js";
import { task } from "./tasks.js";

/** From these sizes on, work may take seconds, and runs as a job to show its progress. */
const LONG = { judged: 2000, alternatives: 50_000 };
/** Among more, some conflict is usual and the search is long, so it waits to be asked for. */
const MOST_JUDGED_TO_SEARCH = 60;
const MOST_SKIPPED = 30;

const fit = task("fit");
const questions = task("questions");
const conflicts = task("conflicts");

let learned = { table: null, study: null };

export function keepLearning() {
  watch(["screen", "table", "preferences"], ({ screen, table, preferences }) => {
    if (table !== learned.table) {
      for (const outdated of [fit, questions, conflicts]) outdated.clear();
      learned = { table, study: null };
    }
    if (screen === "decide" && table && studyOf(table, preferences) !== learned.study) learn();
  });
}

/** The fit's value is the service's answer, with the `study` behind it and the fit `before`. */
export function learn() {
  const study = studyOf(state.table, state.preferences);
  const before = state.fit.value && { model: state.fit.value.model, rows: state.fit.value.rows };
  learned = { table: state.table, study };
  conflicts.clear();
  fit.run(async (run) => {
    const answer = await solve("fit", study.problem, { ...run, isLong: isLong(study) });
    run.signal.throwIfAborted();
    if (answer.fit.violated_count > 0 && study.judged.size <= MOST_JUDGED_TO_SEARCH)
      findConflicts();
    return { ...answer, rows: new Map(answer.ranking.map((row) => [row.id, row])), study, before };
  });
  fetchQuestions();
}

export function findConflicts() {
  const { study } = learned;
  const problem = { ...study.problem, options: { count: 3 } };
  // Not a job: the search for a smaller repair uses all the time that it is given.
  conflicts.run(async (run) => ({ ...(await solve("conflicts", problem, run)), study }));
}

export function fetchQuestions() {
  const { study } = learned;
  // One more than were skipped, so that at least one is new.
  const problem = { ...study.problem, options: { count: state.skipped.length + 1 } };
  questions.run((run) => solve("questions", problem, { ...run, isLong: isLong(study) }));
}

export function nextQuestion({ questions, skipped }) {
  return questions.value?.questions.find((question) => !skipped.includes(nameOf(question)));
}

export function skip(question) {
  update({ skipped: [...state.skipped, nameOf(question)].slice(-MOST_SKIPPED) });
  if (!nextQuestion(state)) fetchQuestions();
}

const nameOf = ({ alternative, alternatives }) =>
  JSON.stringify(alternatives ? [...alternatives].sort() : alternative);

const isLong = ({ judged, problem }) =>
  judged.size >= LONG.judged || problem.alternatives.length >= LONG.alternatives;
