// While an alternative is open: why it stands there, what if it were otherwise, how it compares.

import { ask } from "../service/routes.js";
import { state, update, watch } from "./store.js";
import { task } from "./tasks.js";

const reasons = task("reasons");
const comparison = task("comparison");

export function keepExplaining() {
  watch(["opened", "trial", "fit"], explain);
  watch(["opened", "trial", "rival", "fit"], compare);
}

export function open(id) {
  reasons.clear();
  comparison.clear();
  const { ranking } = state.fit.value;
  const rival = ranking[0].id === id ? ranking[1] : ranking[0];
  update({ opened: id, rival: rival?.id ?? null, trial: new Map() });
}

/** An alternative's cells, with the what-if ones if it is open. */
export function cellsOf(id) {
  const { criteria, rows } = state.fit.value.study.sheet;
  const tried = id === state.opened ? state.trial : new Map();
  return rows.get(id).map((cell, j) => tried.get(criteria[j].id) ?? cell);
}

export function explain() {
  const { opened, fit } = state;
  if (!canExplain()) return reasons.clear();
  const body = { model: fit.value.model, alternatives: [alternativeOf(opened)], explain: true };
  reasons.run((run) => ask("evaluate", body, run));
}

export function compare() {
  const { opened, rival, fit } = state;
  if (!canExplain() || !fit.value.rows.has(rival)) return comparison.clear();
  const alternatives = [opened, rival].map(alternativeOf);
  const body = { model: fit.value.model, alternatives };
  comparison.run(async (run) => ({ ...(await ask("compare", body, run)), alternatives }));
}

const alternativeOf = (id) => ({ id, performances: cellsOf(id) });

const canExplain = () => !state.fit.busy && state.fit.value?.rows.has(state.opened);
