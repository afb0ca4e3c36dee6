// Each criterion's weight and curve on one value axis, and any doubt about it.

import { own } from "../state/certainty.js";
import { doubtsOf } from "../state/doubts.js";
import { editCriterion, setExcluded } from "../state/edits.js";
import { INTERVAL_LEVEL } from "../state/learning.js";
import { readAs, wordsOf } from "../state/sheet.js";
import { state } from "../state/store.js";
import { Curve } from "../widgets/curve.js";
import { button, h } from "../widgets/dom.js";
import { estimate, percent, percentRange, performance } from "../widgets/numbers.js";
import { doubt } from "../widgets/parts.js";
import { name, series } from "../widgets/wording.js";
import { better, directionButtons } from "./criterion.js";

const AXIS_STEP = 0.05;
/** Not less than the chance below which the service warns with `direction_uncertain`. */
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
  const region = { id: "curves", tabindex: 0, role: "region", "aria-label": "Weights and curves" };
  return [
    h(
      "div.plots",
      { ...region, "aria-busy": state.fit.busy },
      model.criteria.map((_, j) => plot(answer, j, top)),
    ),
    h(
      "p.card-foot",
      "What each is worth.",
      uncertainty && ` Shaded: ${percent(INTERVAL_LEVEL)} likely.`,
      before && " Dashed: before.",
    ),
  ];
}

function plot(answer, j, top) {
  const [marginal, criterion] = [answer.model.criteria[j], answer.study.sheet.criteria[j]];
  const { id, weight } = marginal;
  const { band, weight: range } = own(answer.uncertainty?.criteria, id) ?? {};
  const before = answer.before?.model.criteria.find((earlier) => earlier.id === id);
  const doubts = doubtsOf(answer).atCriteria.filter((warning) => warning.criterion === id);
  const chance = own(answer.fit.directions, id)?.[marginal.direction ?? "max"];
  const isOpen = criterion.labels
    ? answer.study.entries.length === 0
    : chance < DIRECTION_KNOWN_FROM;
  const guess = criterion.labels ? "order still open" : "direction still open";
  return h(
    doubts.length > 0 ? "figure.doubted" : "figure",
    h(
      "figcaption",
      h("bdi.name", { title: id }, id),
      h("b.number", percent(weight)),
      h("small", isOpen ? guess : reading(criterion, marginal, chance !== undefined)),
      range && h("small.number", percentRange(...range)),
    ),
    isOpen &&
      !criterion.labels &&
      h(
        "div.row.directions",
        { role: "group", "aria-label": `Direction of ${id}` },
        directionButtons(criterion),
      ),
    doubts.map((warning) => DOUBTS[warning.code](warning, criterion, answer.study.sheet)),
    h(Curve, { criterion, marginal, band, before, top }),
  );
}

function reading(criterion, { direction = "max", ideal }, isLearned) {
  if (wordsOf(criterion)) return criterion.labels ? "order learned" : "in your order";
  const words =
    direction === "peak"
      ? `best at ${estimate(ideal, criterion)}`
      : better(direction, criterion).toLowerCase();
  return isLearned ? `learned: ${words}` : words;
}

const DOUBTS = {
  direction_doubtful({ suggested }, criterion) {
    const [finding, action, fields] = remedy(suggested, criterion);
    const act = () => editCriterion(criterion.id, readAs(fields));
    return doubt(["The answers make more sense if ", finding, "."], button(".button", action, act));
  },

  range_stretched({ alternatives }, criterion, { rows, criteria }) {
    const cell = (id) => performance(rows.get(id)[criteria.indexOf(criterion)], criterion);
    const leaveOut = (id) =>
      button(".button", ["Leave out ", name(id)], () => setExcluded(id, true));
    const outliers = series(
      alternatives,
      ", ",
      (id) => [name(id), ` (${cell(id)})`],
      MOST_OUTLIERS,
    );
    return doubt(
      ["Far from all the rest: ", outliers, ". If that is a mistake, correct it under Table."],
      alternatives.slice(0, MOST_OUTLIERS).map(leaveOut),
    );
  },
};

/** What was found, what the button says, and how it has the criterion read. */
function remedy(suggested, criterion) {
  const { levels, direction } = criterion;
  if (levels && suggested === "min") {
    return ["these run the other way", "Turn it round", { levels: levels.toReversed() }];
  }
  if (wordsOf(criterion)) {
    return ["these are in another order", "Learn their order", { labels: wordsOf(criterion) }];
  }
  if (suggested === "peak")
    return ["it is best somewhere in between", "Learn the ideal", { direction: "peak" }];
  if (suggested === "min" || suggested === "max") {
    const action = direction === "peak" ? "Take it that way" : "Turn it round";
    return [better(suggested, criterion).toLowerCase(), action, { direction: suggested }];
  }
  return ["it runs another way", "Learn its direction", { direction: "auto" }];
}
