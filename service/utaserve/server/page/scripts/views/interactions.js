// Shows criteria that interact: the offer to add a suspected pair, and a heat map of each term.

import { addPair, removePair } from "../state/edits.js";
import { listedPairs, termName } from "../state/interactions.js";
import { lookUp, state } from "../state/store.js";
import { headedRow, warningBox } from "../widgets/controls.js";
import { weightCaption } from "../widgets/curve.js";
import { button, h } from "../widgets/dom.js";
import { roundedCellText } from "../widgets/numbers.js";
import { boldName } from "../widgets/wording.js";

const marginalsOf = ({ criteria }, model) =>
  criteria.map((id) => model.criteria.find((marginal) => marginal.id === id));

/** Words a pair, as in "battery counts for more when weight is low". */
function inWords(pair, model) {
  const [first, { id, levels, direction }] = marginalsOf(pair, model);
  const isHigh = (pair.kind === "complements") !== (direction === "min");
  const end = levels?.at(isHigh ? -1 : 0).level ?? (isHigh ? "high" : "low");
  return [boldName(first.id), " counts for more when ", boldName(id), ` is ${end}`];
}

export function suspectedPair({ criteria, suggested: kind }, { model }) {
  const pair = { criteria, kind };
  return warningBox(
    ["The answers make much more sense if ", inWords(pair, model), "."],
    button(".button", "Add this pair", () => addPair(pair, marginalsOf(pair, model))),
  );
}

export function heatMap(term, { model, uncertainty, study }) {
  const { criteria, at, values, weight } = term;
  const name = termName(term);
  const range = lookUp(uncertainty?.criteria, name)?.weight;
  const [across, down] = criteria.map((id, side) => {
    const criterion = study.sheet.criteria.find((each) => each.id === id);
    return at[side].map((cell) => (criterion.levels ? cell : roundedCellText(cell, criterion)));
  });
  const cell = (value) =>
    h("td.number", { style: { "--heat": weight && value / weight } }, value.toFixed(2));
  const row = (label, k) => headedRow(label, values.map((column) => cell(column[k])));
  const head = h(
    "tr",
    h("th", { scope: "col" }, h("bdi", criteria[1]), " ↓ ", h("bdi", criteria[0]), " →"),
    across.map((label) => h("th", { scope: "col" }, label)),
  );
  const isDeclared = listedPairs(state.project).length > 0;
  return h(
    "figure.term",
    weightCaption(name, weight, [inWords(term, model), "."], range),
    h("table", h("thead", head), h("tbody", down.map(row).toReversed())),
    isDeclared && button(".link", "Remove this pair", () => removePair(term)),
  );
}
