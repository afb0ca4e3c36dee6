// Each person, the group, and where they split.

import { doubtsOf } from "../state/doubts.js";
import { MOST_PEOPLE_LISTED } from "../state/learning.js";
import { removePerson } from "../state/preferences.js";
import { own } from "../state/certainty.js";
import { state, update } from "../state/store.js";
import { button, h } from "../widgets/dom.js";
import { count, integer, percent, percentRange } from "../widgets/numbers.js";
import { doubt, interval } from "../widgets/parts.js";
import { name, series } from "../widgets/wording.js";

const MOST_SPLITS = 4;
/** Kendall's W from which each wording holds. */
const AGREEMENT = [
  [0.8, "largely agree"],
  [0.5, "agree in part"],
  [0, "differ widely"],
];

export function group(answer) {
  const { size, concordance, splits, weights } = answer.group;
  const agreement = AGREEMENT.find(([from]) => concordance >= from)[1];
  const listed = answer.respondents.slice(0, MOST_PEOPLE_LISTED);
  const split = ({ better, worse, against }) =>
    h(
      "li",
      h("b", `${integer(Math.round(against * size))} of ${integer(size)}`),
      " put ",
      name(worse),
      " above ",
      name(better),
    );
  const spread = ({ id }) => {
    const { mean, low, high } = own(weights, id);
    return h(
      "li",
      name(id),
      interval(mean, [low, high]),
      h("span.number", percentRange(low, high)),
    );
  };
  return h(
    "div.group",
    {
      id: "group",
      tabindex: 0,
      role: "region",
      "aria-label": "People",
      "aria-busy": state.fit.busy,
    },
    h(
      "p",
      `The ${integer(size)} of them ${agreement}: their rankings are ${percent(concordance)} alike.`,
    ),
    [...doubtsOf(answer).random].slice(0, MOST_PEOPLE_LISTED).map(atRandom),
    h(
      "div",
      h(
        "ul.persons",
        listed.map((respondent) => person(respondent, answer)),
      ),
      size > listed.length &&
        h("small", `And ${integer(size - listed.length)} more. Choose anyone above the ranking.`),
    ),
    h(
      "div",
      h("h3", "Where they split"),
      splits.length > 0
        ? h("ul.splits", splits.slice(0, MOST_SPLITS).map(split))
        : h("p.muted", "Hardly anyone would reorder the group's leaders."),
    ),
    h(
      "div",
      h("h3", "How far their weights differ"),
      h("ul.parts", answer.model.criteria.map(spread)),
    ),
  );
}

function person({ id, model, statements }, { viewed }) {
  const heaviest = model.criteria.toSorted((a, b) => b.weight - a.weight).slice(0, 2);
  const first = state.favourites.value?.get(id);
  const label = [
    h("span.row.apart", h("b", id), h("small", count(statements, "answer"))),
    h("span.muted", "Would take ", first === undefined ? "…" : name(first)),
    h(
      "small",
      series(heaviest, " · ", ({ id, weight }) => `${id} ${percent(weight)}`),
    ),
  ];
  const view = () => update({ viewed: id === viewed ? null : id });
  return h("li", button(".person", label, view, { "aria-pressed": id === viewed }));
}

const atRandom = (id) =>
  doubt(
    [name(id), " seems to have answered at random."],
    button(".button", "Leave out their answers", () => removePerson(id)),
  );
