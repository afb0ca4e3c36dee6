// Compares the open alternative with another: where they differ, and what would close the gap.

import { addStatement } from "../state/answers.js";
import { compare } from "../state/explanation.js";
import { mayAnswer } from "../state/problem.js";
import { state, update } from "../state/store.js";
import { bar, field, select, taskResult } from "../widgets/controls.js";
import { button, h } from "../widgets/dom.js";
import {
  cellText,
  integer,
  roundedCellText,
  signedValueText,
  valueText,
} from "../widgets/numbers.js";
import { boldName, listOf } from "../widgets/wording.js";

/** This many leaders, and this many neighbours on either side, are offered to compare with. */
const REACH = 30;

export function sideBySide({ ranking }) {
  const { opened, rival, comparison } = state;
  if (rival === null) return h("p.muted", "There is no other alternative.");
  const place = ranking.findIndex(({ id }) => id === opened);
  const options = ranking
    .filter(
      ({ id }, at) => at !== place && (id === rival || at < REACH || Math.abs(at - place) <= REACH),
    )
    .map(({ id, rank }) => [id, `${integer(rank)}. ${id}`]);
  return [
    field("Against", select("Compare with", options, rival, (rival) => update({ rival }))),
    taskResult(comparison, { draw: showComparison, retry: compare, waitingText: "Comparing…" }),
  ];
}

function showComparison({ better, difference, criteria, alternatives: [own, other], columns }) {
  const widest = Math.max(...criteria.map((part) => Math.abs(part.difference))) || 1;
  const line = (part, j) => {
    const end = 0.5 + part.difference / widest / 2;
    const cell = ({ performances }) => cellText(performances[j], columns[j]);
    const cells = j < columns.length ? [own, other].map(cell) : ["together"];
    return h(
      part.difference < 0 ? "li.behind" : "li",
      h("span.two-lines", boldName(part.id), h("small", cells.join(" against "))),
      h("span.either-way", bar(Math.max(end, 0.5), Math.min(end, 0.5))),
      h("span.number", signedValueText(part.difference)),
    );
  };
  const parts = h("ul.parts", criteria.map(line));
  if (better === null) return [h("p", "It is level with ", boldName(other.id), "."), parts];

  const lower = better === own.id ? other.id : own.id;
  const overrule = () => {
    addStatement({ type: "prefer", better: lower, worse: better });
    update({ opened: null });
  };
  const mayOverrule = mayAnswer(state) && state.trial.size === 0;
  const gap = Math.abs(difference) < 0.001 ? "less than 0.001" : valueText(difference);
  const verb = better === own.id ? "leads" : "trails";
  return [
    h("p", `It ${verb} `, boldName(other.id), ` by ${gap}.`),
    parts,
    h("p", closingTheGap(lower, criteria, columns)),
    mayOverrule && button(".button", ["I disagree: I prefer ", boldName(lower)], overrule),
  ];
}

function closingTheGap(lower, criteria, columns) {
  const ways = criteria.flatMap(({ id, break_even: needed }, j) =>
    needed === null ? [] : [[boldName(id), ` at ${roundedCellText(needed, columns[j])}`]],
  );
  if (ways.length === 0) return ["No one criterion could bring ", boldName(lower), " level."];
  return ["To draw level, ", boldName(lower), " would need ", listOf(ways, ", or ", (w) => w), "."];
}
