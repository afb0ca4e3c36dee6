// Fetches what holds under every model that meets the statements, when the user asks for it.

import { solve } from "../service/routes.js";
import { withOptions } from "./fitting.js";
import { state } from "./store.js";
import { task } from "./tasks.js";

/** The number of top alternatives that are analysed. The work grows with the number of pairs. */
const LEADERS = 12;
/**
 * Which rivals one alternative is compared with: all rows of a table of up to `whole` rows, or else
 * the top `leaders` and its neighbours on either side in the ranking.
 */
const AROUND_ONE = { whole: 40, leaders: 3, eitherSide: 6 };
const SAMPLES = 2000;
const LONG_FROM_CELLS = 250;
const ANY_CURVES = { name: "uta", knots: "observed" };

const necessity = task("necessity", ["fit", "opened"]);
const robustness = task("robustness", ["fit"]);

/**
 * Lists the criteria whose direction or ideal is only learned. The service would analyse the
 * likeliest direction as if it were certain, so nothing can be said to hold "always".
 */
export const guessedDirections = ({ criteria }) =>
  criteria.filter(
    ({ direction, ideal }) => direction === "auto" || (direction === "peak" && ideal == null),
  );

/** Finds which alternatives the open one always beats, and which always beat it. */
export function findNecessity() {
  const ids = state.fit.value.ranking.map(({ id }) => id);
  const place = ids.indexOf(state.opened);
  const { whole, leaders, eitherSide } = AROUND_ONE;
  const isNear = (_, at) =>
    ids.length <= whole || at < leaders || Math.abs(at - place) <= eitherSide;
  necessity.run((run) => analyse(ids.filter(isNear), { include: ["relations"] }, run));
}

/** Finds the Hasse diagram, the ranges of the weights and the rank acceptabilities. */
export function findRobustness() {
  const ids = state.fit.value.ranking.slice(0, LEADERS).map(({ id }) => id);
  const options = { include: ["relations", "weights", "acceptability"], samples: SAMPLES };
  robustness.run((run) => analyse(ids, options, run));
}

async function analyse(alternatives, options, run) {
  const { study, viewed } = state.fit.value;
  const isLong = study.sheet.rows.size * study.sheet.criteria.length >= LONG_FROM_CELLS;
  const problem = withOptions(study.problem, { ...options, alternatives, respondent: viewed });
  const analyseWith = async (method) => ({
    ...(await solve("robustness", { ...problem, method }, { ...run, isLong })),
    ids: alternatives,
  });
  try {
    return await analyseWith(problem.method);
  } catch (error) {
    // `auto` may have met the statements with finer curves than this route's default.
    if (error.code === "inconsistent" && !problem.method) return analyseWith(ANY_CURVES);
    throw error;
  }
}
