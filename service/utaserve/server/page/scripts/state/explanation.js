// Fetches what the detail panel shows: why an alternative stands where it does, where it would
// stand with other cells, and how it compares with another.

import { ask } from "../service/routes.js";
import { withCells } from "./edits.js";
import { fitStudy, whyUnrankable } from "./fitting.js";
import { buildStudy } from "./problem.js";
import { state, update, watch } from "./store.js";
import { buildGrid, buildSheet } from "./table.js";
import { task } from "./tasks.js";

const explanation = task("explanation");
const comparison = task("comparison");

export function startExplaining() {
  watch(["opened", "trial", "fit"], explain);
  watch(["explanation", "rival"], compare);
}

export function openDetail(id) {
  explanation.clear();
  comparison.clear();
  const { ranking } = state.fit.value;
  const rival = ranking[0].id === id ? ranking[1] : ranking[0];
  update({ opened: id, rival: rival?.id ?? null, trial: new Map() });
}

/** Returns the what-if cells as edits of the table. */
export const trialEdits = () => Array.from(state.trial, ([id, cell]) => [state.opened, id, cell]);

/**
 * Sets `state.explanation` to `{fitted, row, warnings, failed}`. What-if cells are fitted exactly
 * as if they had been kept, so that the prediction is what then happens. If they take the row out
 * of the ranking, `failed` names the criterion whose must-have it fails.
 */
export function explain() {
  const { opened, fit, table, trial } = state;
  if (fit.busy || !fit.value?.rows.has(opened)) return explanation.clear();
  const project = withCells(state.project, trialEdits());
  explanation.run(async (run) => {
    const sheet = trial.size > 0 && buildSheet(buildGrid(table, project));
    const failed = sheet ? sheet.out.get(opened) : undefined;
    const isRefitted = sheet && failed === undefined && !whyUnrankable(sheet);
    const fitted = isRefitted
      ? await fitStudy(buildStudy(table, sheet, project), fit.value.viewed, run)
      : fit.value;
    const alternatives = [alternativeIn(fitted, opened)];
    const body = { model: fitted.model, alternatives, explain: true };
    const { ranking, warnings } = await ask("evaluate", body, run);
    return { fitted, row: ranking[0], warnings, failed, isRefitted };
  });
}

export function compare() {
  const { opened, rival } = state;
  if (state.explanation.busy) return;
  const fitted = state.explanation.value?.fitted;
  if (!fitted?.rows.has(opened) || !fitted.rows.has(rival)) return comparison.clear();
  const alternatives = [opened, rival].map((id) => alternativeIn(fitted, id));
  comparison.run(async (run) => ({
    ...(await ask("compare", { model: fitted.model, alternatives }, run)),
    alternatives,
    columns: fitted.study.sheet.criteria,
  }));
}

const alternativeIn = ({ study }, id) => ({ id, performances: study.sheet.rows.get(id) });
