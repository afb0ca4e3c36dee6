// Shows each criterion's weight and value curve, with any warning about that criterion.

import { setDirection, setExcluded } from "../state/edits.js";
import { INTERVAL_LEVEL } from "../state/fitting.js";
import { groupsOf } from "../state/problem.js";
import { lookUp, state } from "../state/store.js";
import { wordsOf } from "../state/table.js";
import { warningsOf } from "../state/warnings.js";
import { bar, region, warningBox } from "../widgets/controls.js";
import { Curve, weightCaption } from "../widgets/curve.js";
import { button, h } from "../widgets/dom.js";
import { cellText, percent, roundedCellText } from "../widgets/numbers.js";
import { boldName, listOf } from "../widgets/wording.js";
import { directionButtons, directionInWords } from "./criterion.js";
import { heatMap } from "./interactions.js";

const AXIS_STEP = 0.05;
/** A learned direction with a lower chance than this is shown as still open. */
const DIRECTION_KNOWN_FROM = 0.75;
const MOST_OUTLIERS = 3;

export function curves(answer) {
  const { model, uncertainty, before } = answer;
  const weights = [...model.criteria, ...(before?.model.criteria ?? [])].map(
    ({ weight }) => weight,
  );
  const bands = Object.values(uncertainty?.criteria ?? {}).flatMap(({ band }) =>
    band.map(({ high }) => high),
  );
  const top = Math.ceil(Math.max(...weights, ...bands) / AXIS_STEP - 1e-6) * AXIS_STEP;
  return [
    h(
      "div.plots",
      { id: "curves", ...region("Weights and curves"), "aria-busy": state.fit.busy },
      model.criteria.map((_, j) => plot(answer, j, top)),
      model.interactions?.map((term) => heatMap(term, answer)),
    ),
    groupWeights(model.criteria),
    h(
      "p.card-foot",
      "The curves show what each performance is worth.",
      uncertainty && ` Shaded: ${percent(INTERVAL_LEVEL)} likely.`,
      before && " Dashed: before the last change.",
    ),
  ];
}

function groupWeights(marginals) {
  const weightOf = (group) =>
    marginals.reduce((sum, each) => sum + (each.group?.includes(group) ? each.weight : 0), 0);
  const line = (group) =>
    h("li", boldName(group), bar(weightOf(group)), h("b.number", percent(weightOf(group))));
  const groups = groupsOf(marginals);
  return (
    groups.length > 0 &&
    h("ul.parts.group-weights", { "aria-label": "Weights of the groups" }, groups.map(line))
  );
}

function plot(answer, j, top) {
  const [marginal, criterion] = [answer.model.criteria[j], answer.study.sheet.criteria[j]];
  const { id, weight } = marginal;
  const { band, weight: range } = lookUp(answer.uncertainty?.criteria, id) ?? {};
  const before = answer.before?.model.criteria.find((earlier) => earlier.id === id);
  const warnings = warningsOf(answer).atCriteria.filter((warning) => warning.criterion === id);
  const doubts = warnings.filter(({ code }) => code !== "direction_uncertain");
  const isUncertain = doubts.length < warnings.length;
  const chances = Object.values(lookUp(answer.fit.directions, id) ?? {});
  const isOpen =
    isUncertain || (criterion.direction === "auto" && Math.max(...chances) < DIRECTION_KNOWN_FROM);
  const caption = isOpen ? "direction still open" : directionCaption(criterion, marginal, answer);
  return h(
    doubts.length > 0 ? "figure.doubted" : "figure",
    weightCaption(id, weight, caption, range),
    isUncertain && h("p.caution", { tabindex: -1 }, "The result depends on which way this runs."),
    isOpen && !criterion.labels && directionButtons(criterion),
    doubts.map((warning) => DOUBTS[warning.code](warning, criterion, answer.study.sheet)),
    h(Curve, { criterion, marginal, band, before, top }),
  );
}

function directionCaption(criterion, { direction = "max", ideal }, { study }) {
  const isLearned = criterion.direction === "auto" || Boolean(criterion.labels);
  if (wordsOf(criterion) && !isLearned) return "in your order";
  if (wordsOf(criterion)) return study.entries.length > 0 ? "order learned" : "order still open";
  const words =
    direction === "peak"
      ? `best at ${roundedCellText(ideal, criterion)}`
      : directionInWords(direction, criterion).toLowerCase();
  return isLearned ? `learned: ${words}` : words;
}

/** Maps a warning's code to the function that shows it. */
const DOUBTS = {
  direction_doubtful({ suggested }, criterion) {
    const [finding, action, fields] = betterDirection(suggested, criterion);
    const act = () => setDirection(criterion.id, fields);
    return warningBox(
      ["The answers make more sense if ", finding, "."],
      button(".button", action, act),
    );
  },

  range_stretched({ alternatives }, criterion, { rows, criteria }) {
    const cell = (id) => cellText(rows.get(id)[criteria.indexOf(criterion)], criterion);
    const leaveOut = (id) =>
      button(".button", ["Leave out ", boldName(id)], () => setExcluded(id, true));
    const outliers = listOf(
      alternatives,
      ", ",
      (id) => [boldName(id), ` (${cell(id)})`],
      MOST_OUTLIERS,
    );
    return warningBox(
      ["Far from all the rest: ", outliers, ". If that is a mistake, correct it under Table."],
      alternatives.slice(0, MOST_OUTLIERS).map(leaveOut),
    );
  },
};

/** Returns `[what was found, the button's label, the fields that the button sets]`. */
function betterDirection(suggested, criterion) {
  const { levels } = criterion;
  if (levels && suggested === "min") {
    return ["these run the other way", "Reverse it", { levels: levels.toReversed() }];
  }
  if (wordsOf(criterion)) {
    return ["these are in another order", "Learn their order", { labels: wordsOf(criterion) }];
  }
  if (suggested === "peak") {
    return ["it is best somewhere in between", "Learn the ideal", { direction: "peak" }];
  }
  if (suggested === "min" || suggested === "max") {
    const finding = directionInWords(suggested, criterion).toLowerCase();
    return [finding, "Change the direction", { direction: suggested }];
  }
  return ["it runs another way", "Learn its direction", { direction: "auto" }];
}
