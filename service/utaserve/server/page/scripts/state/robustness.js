// What holds under every model that meets the statements. It is worked out only when asked for.

import { solve } from "../service/routes.js";
import { withOptions } from "./learning.js";
import { state, watch } from "./store.js";
import { task } from "./tasks.js";

/** The work grows with the number of pairs, and so does the diagram. */
const LEADERS = 12;
const AROUND_ONE = { whole: 40, leaders: 3, eitherSide: 6 };
const SAMPLES = 2000;
const LONG_FROM_CELLS = 250;
const ANY_CURVES = { name: "uta", knots: "observed" };

const necessity = task("necessity");
const robustness = task("robustness");

export function keepRobustnessFresh() {
  watch(["fit", "opened"], necessity.clear);
  watch(["fit"], robustness.clear);
}

/** For the open alternative, against the leaders and its neighbours. */
export function findNecessity() {
  const ids = state.fit.value.ranking.map(({ id }) => id);
  const place = ids.indexOf(state.opened);
  const { whole, leaders, eitherSide } = AROUND_ONE;
  const isNear = (_, at) =>
    ids.length <= whole || at < leaders || Math.abs(at - place) <= eitherSide;
  necessity.run((run) => analyse(ids.filter(isNear), { include: ["relations"] }, run));
}

export function findRobustness() {
  const ids = state.fit.value.ranking.slice(0, LEADERS).map(({ id }) => id);
  const options = { include: ["relations", "weights", "acceptability"], samples: SAMPLES };
  robustness.run((run) => analyse(ids, options, run));
}

async function analyse(alternatives, options, run) {
  const { study, viewed } = state.fit.value;
  const isLong = study.sheet.rows.size * study.sheet.criteria.length >= LONG_FROM_CELLS;
  const problem = withOptions(study.problem, { ...options, alternatives, respondent: viewed });
  const under = async (method) => ({
    ...(await solve("robustness", { ...problem, method }, { ...run, isLong })),
    ids: alternatives,
  });
  try {
    return await under(problem.method);
  } catch (error) {
    // `auto` may have met the statements with finer curves than this route's default.
    if (error.code === "inconsistent" && !problem.method) return under(ANY_CURVES);
    throw error;
  }
}
