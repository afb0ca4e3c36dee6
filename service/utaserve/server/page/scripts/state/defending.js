// Fetches what the first place rests on, and the best portfolio, when the user asks for them.

import { solve } from "../service/routes.js";
import { budgetOf, isBudgetComplete, withBudget } from "./budget.js";
import { problemToFit } from "./fitting.js";
import { state } from "./store.js";
import { task } from "./tasks.js";

const sensitivity = task("sensitivity", ["fit"]);
const portfolio = task("portfolio", ["fit"]);

const problemInView = ({ fit }) => problemToFit(fit.value.study, fit.value.viewed);

export function findSensitivity() {
  const problem = problemInView(state);
  sensitivity.run((run) => solve("sensitivity", problem, run));
}

/** Finds the best portfolio. The result keeps the `budget` that it answers. */
export function findPortfolio() {
  if (!isBudgetComplete(state)) return;
  const [problem, budget] = [withBudget(problemInView(state)), budgetOf(state)];
  portfolio.run(async (run) => ({ ...(await solve("portfolio", problem, run)), budget }));
}
