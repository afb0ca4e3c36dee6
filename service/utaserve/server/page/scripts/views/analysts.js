// The folded card for analysts: the method, rules about weights, coefficients and robustness.

import { setExact, setMethod } from "../state/answers.js";
import { categoriesOf, usesAuto } from "../state/problem.js";
import { findRobustness } from "../state/robustness.js";
import { state } from "../state/store.js";
import {
  asOptions,
  bar,
  checkbox,
  fact,
  field,
  foldedCard,
  headedRow,
  region,
  scrollingTable,
  select,
} from "../widgets/controls.js";
import { h } from "../widgets/dom.js";
import { numberField, wholeNumberCheck } from "../widgets/fields.js";
import { Hasse } from "../widgets/hasse.js";
import { integer, percent, percentRange, roundedCellText } from "../widgets/numbers.js";
import { boldName } from "../widgets/wording.js";
import { underEveryModel } from "./robustness.js";
import { WeightRuleForm, groupFields } from "./weight-rules.js";

const HIGHEST_DEGREE = 15;
const MOST_PIECES = 100;
const MOST_RANKS = 12;
const FIGURES = {
  total_error: "Total error",
  margin: "Margin",
  kendall_tau: "Kendall’s τ",
  accuracy: "Assignments met",
  expected_accuracy: "Expected accuracy",
};

export function analysts() {
  const answer = state.fit.value;
  const part = (classes, title, content) => h(`section.stack${classes}`, h("h3", title), content);
  const about = "Methods, weights and groups, coefficients, Hasse diagram, rank acceptability";
  return foldedCard("analysts", "For analysts", about, () => [
    part("", "Method", methodControls(answer)),
    part("", "Rules about weights", h(WeightRuleForm)),
    part("", "Groups of criteria", groupFields()),
    answer &&
      part(
        ".wide",
        "What holds under every model",
        underEveryModel(state.robustness, findRobustness, robustness),
      ),
    answer && part(".wide", "Coefficients", coefficients(answer)),
  ]);
}

function methodControls(answer) {
  const current = { name: "auto", ...state.project.method };
  const family = categoriesOf(state.project).length > 0 ? "utadis" : "uta";
  const names = new Set(["auto", family, `${family}-poly`, `${family}-splines`, current.name]);
  const setting = (label, name, most) => {
    // The continuity is reset, since it may be too high for the new degree.
    const take = (number) =>
      setMethod({ ...current, continuity: undefined, [name]: number ?? undefined });
    const attributes = { check: wholeNumberCheck(1, most), placeholder: answer?.fit.method[name] };
    return field(label, numberField(label, current[name], take, attributes));
  };
  const figures = Object.entries(FIGURES).filter(([name]) => answer?.fit[name] != null);
  return [
    h(
      "div.row",
      select("Method", asOptions([...names]), current.name, (name) =>
        setMethod(name === "auto" ? null : { name }),
      ),
      setting("Degree", "degree", HIGHEST_DEGREE),
      setting("Pieces", "pieces", MOST_PIECES),
    ),
    h(
      "small",
      "auto is Bayesian and gives chances. The others are the paper’s programs, which minimise the total error.",
    ),
    usesAuto(state.project) &&
      checkbox("Treat the answers as exact, with no mistakes", current.noisy === false, setExact),
    h(
      "dl.facts",
      figures.map(([name, term]) => fact(term, roundedCellText(answer.fit[name]))),
    ),
  ];
}

function coefficients({ model }) {
  const lines = model.criteria.flatMap(
    ({ id, pieces, levels, unit }) =>
      levels?.map(({ level, value }) => [id, level, value]) ??
      pieces.map(({ from, to, coefficients }) => [
        id,
        `${roundedCellText(from)} to ${roundedCellText(to, { unit })}`,
        ...coefficients,
      ]),
  );
  for (const { id, from } of model.categories?.slice(1) ?? []) lines.push(["Threshold", id, from]);
  const powers = Array.from(
    { length: Math.max(...lines.map(({ length }) => length)) - 2 },
    (_, power) => power,
  );
  const row = ([id, where, ...numbers]) =>
    headedRow(
      id,
      h("td", where),
      powers.map((power) => h("td", numbers[power]?.toFixed(6))),
    );
  const headings = ["Criterion", "Piece", ...powers.map((power) => ["c", h("sub", power)])];
  return [
    h(
      "small",
      "On each piece the value is c₀ + c₁t + c₂t² + …, where t runs from 0 to 1. The saved model has all the digits.",
      model.interactions && " The terms of the pairs, which are shown with the curves, add to this.",
    ),
    scrollingTable("Coefficients", headings, lines.map(row), { class: "grid coefficients" }),
  ];
}

function robustness({ ids, hasse, weights, rank_acceptability: shares, samples }) {
  const { length } = state.fit.value.ranking;
  const weight = ({ id, min, max }) =>
    h("li", boldName(id), bar(max, min), h("span.number", percentRange(min, max)));
  const part = (title, about, content) =>
    h("div.stack", h("div", h("h4", title), h("small", about)), content);
  return [
    ids.length < length &&
      h("p.muted", `For the first ${ids.length} of ${integer(length)} alternatives.`),
    h(
      "div.findings",
      part(
        "Hasse diagram",
        "An alternative is always at least as good as those that its lines lead down to.",
        h("div.scrolls", region("Hasse diagram"), h(Hasse, { ids, edges: hasse })),
      ),
      part(
        "Rank acceptability",
        `Shares of ${integer(samples)} models drawn evenly from all that meet the statements. They are not the ranking’s chances, which favour simple curves and allow for slips.`,
        acceptability(ids, shares),
      ),
      part(
        "Weights",
        "The lowest and the highest weight in any model that meets the statements.",
        h("ul.parts", weights.map(weight)),
      ),
    ),
  ];
}

function acceptability(ids, shares) {
  const ranks = shares[ids[0]].slice(0, MOST_RANKS).map((_, index) => index + 1);
  const hasRest = shares[ids[0]].length > MOST_RANKS;
  const cell = (share) =>
    h("td", { style: { "--share": share } }, share >= 0.005 && percent(share));
  const row = (id) => {
    const rest = shares[id].slice(MOST_RANKS).reduce((sum, share) => sum + share, 0);
    return headedRow(id, shares[id].slice(0, MOST_RANKS).map(cell), hasRest && cell(rest));
  };
  const headings = ["Rank", ...ranks, ...(hasRest ? ["Lower"] : [])];
  return scrollingTable("Rank acceptability", headings, ids.map(row), { class: "grid matrix" });
}
