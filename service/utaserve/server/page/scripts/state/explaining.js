// While an alternative is open: why it stands there, how it compares, and what is certain.

import { ask, solve } from "../service/routes.js";
import { excerptAround } from "./excerpt.js";
import { alternativeOf } from "./problem.js";
import { state, update, watch } from "./store.js";
import { task } from "./tasks.js";

const ROBUSTNESS = { include: ["relations", "weights", "acceptability"], samples: 2000 };
const LONG_FROM_CELLS = 250;
const ANY_CURVES = { name: "uta", knots: "observed" };

const reasons = task("reasons");
const comparison = task("comparison");
const certainty = task("certainty");

export function keepExplaining() {
  watch(["opened", "fit"], explain);
  watch(["opened", "fit"], findCertainty);
  watch(["opened", "rival", "fit"], compare);
}

export function open(id) {
  reasons.clear();
  comparison.clear();
  update({ opened: id, rival: rivalsOf(id, state.fit.value.ranking)[0]?.id ?? null });
}

/** The alternatives that one would set it against: its neighbours, and the first. */
export function rivalsOf(id, ranking) {
  const place = ranking.findIndex((row) => row.id === id);
  const places = place > 1 ? [place - 1, place + 1, 0] : [place - 1, place + 1];
  return places.flatMap((index) => ranking[index] ?? []);
}

export function explain() {
  const { opened, fit, table } = state;
  if (!canExplain()) return reasons.clear();
  const alternatives = [alternativeOf(table, opened)];
  const body = { model: fit.value.model, alternatives, explain: true };
  reasons.run(async (run) => (await ask("evaluate", body, run)).ranking[0]);
}

export function compare() {
  const { opened, rival, fit, table } = state;
  if (!canExplain() || rival === null) return comparison.clear();
  const alternatives = [opened, rival].map((id) => alternativeOf(table, id));
  const body = { model: fit.value.model, alternatives };
  comparison.run(async (run) => ({ ...(await ask("compare", body, run)), alternatives }));
}

/** The answer for a whole problem serves each of its alternatives. */
const wholeAnswers = new WeakMap();

export function findCertainty() {
  certainty.clear();
  if (!canExplain() || state.fit.value.fit.violated_count > 0) return;
  const { problem, ...extent } = excerptAround(state.opened, state.fit.value);
  certainty.run(async (run) => {
    const answer = wholeAnswers.get(problem) ?? (await robustness(problem, run));
    wholeAnswers.set(problem, answer);
    return { ...answer, ...extent };
  });
}

async function robustness(problem, run) {
  const isLong = problem.alternatives.length * problem.criteria.length >= LONG_FROM_CELLS;
  const under = (method) =>
    solve("robustness", { ...problem, method, options: ROBUSTNESS }, { ...run, isLong });
  try {
    return await under(problem.method);
  } catch (error) {
    // The fit has met the statements, so it took finer curves than this route's default.
    if (error.code === "inconsistent") return under(ANY_CURVES);
    throw error;
  }
}

const canExplain = () => !state.fit.busy && state.fit.value?.rows.has(state.opened);
