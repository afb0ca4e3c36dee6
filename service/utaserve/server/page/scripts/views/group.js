// Shows each person's view, and where the members of the group disagree.

import { removePerson, withdraw } from "../state/answers.js";
import { MOST_PEOPLE_LISTED } from "../state/fitting.js";
import { partsOf } from "../state/interactions.js";
import { isJudgment } from "../state/statements.js";
import { lookUp, state, update } from "../state/store.js";
import { rangeOf } from "../state/table.js";
import { warningsOf } from "../state/warnings.js";
import { interval, region, warningBox } from "../widgets/controls.js";
import { button, h } from "../widgets/dom.js";
import { count, integer, percent, percentRange } from "../widgets/numbers.js";
import { boldName, shortListOf } from "../widgets/wording.js";

const MOST_SPLITS = 4;
/** The wording for the group's agreement, by the least Kendall's W at which it is used. */
const AGREEMENT = [
  [0.8, "largely agree"],
  [0.5, "agree in part"],
  [0, "differ widely"],
];

export function groupSummary(answer) {
  const { size, concordance, splits } = answer.group;
  const agreement = AGREEMENT.find(([from]) => concordance >= from)[1];
  const listed = answer.respondents.slice(0, MOST_PEOPLE_LISTED);
  return h(
    "div.group",
    { id: "group", ...region("People"), "aria-busy": state.fit.busy },
    h(
      "p",
      `The ${integer(size)} of them ${agreement}: their rankings are ${percent(concordance)} alike.`,
    ),
    h("small", "All of this is estimated from each person’s answers, and drawn toward the group."),
    [...warningsOf(answer).random].slice(0, MOST_PEOPLE_LISTED).map(randomAnswersDoubt),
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
        ? h(
            "ul.splits",
            splits.slice(0, MOST_SPLITS).map((split) => splitLine(split, size)),
          )
        : h("p.muted", "Hardly anyone would reorder the group’s leaders."),
    ),
    h("div", h("h3", "How far their weights differ"), weightRanges(answer)),
  );
}

function person({ id, model, statements }, { viewed }) {
  const heaviest = partsOf(model).toSorted((a, b) => b.weight - a.weight).slice(0, 2);
  const first = state.personalRankings.value?.get(id)?.keys().next().value;
  const label = [
    h("span.row.apart", h("b", id), h("small", count(statements, "answer"))),
    h("span.muted", "Would take ", first === undefined ? "…" : boldName(first)),
    h(
      "small",
      shortListOf(heaviest, " · ", ({ id, weight }) => `${id} ${percent(weight)}`),
    ),
  ];
  const view = () => update({ viewed: id === viewed ? null : id });
  return h("li", button(".person", label, view, { "aria-pressed": id === viewed }));
}

/** Shows a pair that people order differently. In a small group, it names both sides. */
function splitLine({ better, worse, against }, size) {
  const rankings = [...(state.personalRankings.value ?? [])];
  if (rankings.length < size) {
    const share = `${integer(Math.round(against * size))} of ${integer(size)}`;
    return h("li", h("b", share), " put ", boldName(worse), " above ", boldName(better));
  }
  const side = (one, other) => {
    const prefers = ([, values]) => values.get(one) > values.get(other);
    const people = rankings.filter(prefers).map(([person]) => person);
    return [
      people.join(", ") || "Nobody",
      people.length > 1 ? " prefer " : " prefers ",
      boldName(one),
    ];
  };
  return h("li", side(better, worse), "; ", side(worse, better));
}

/** Shows the range of each weight over the people. It is the same range as in the report. */
function weightRanges({ model, respondents, group: { size, weights } }) {
  const isSmall = size <= MOST_PEOPLE_LISTED;
  const line = ({ id }, j) => {
    const own = respondents.map((person) => partsOf(person.model)[j].weight);
    const { mean, low, high } = lookUp(weights, id);
    const range = isSmall ? rangeOf(own) : [low, high];
    return h("li", boldName(id), interval(mean, range), h("span.number", percentRange(...range)));
  };
  const caption = isSmall
    ? "Each bar runs from the lowest to the highest of their weights."
    : "Each bar holds the weights of the middle 80% of them.";
  return [h("ul.parts", partsOf(model).map(line)), h("small", caption, " The dot is their mean.")];
}

/** Warns of a person's erratic answers, which may only be due to a rule that they reject. */
function randomAnswersDoubt(person) {
  const rules = state.fit.value.study.entries.filter(({ statement }) => !isJudgment(statement));
  if (rules.length > 0) {
    return warningBox(
      [
        boldName(person),
        "’s answers do not fit. They may disagree with the rules about weights, which bind everyone.",
      ],
      button(".button", "Withdraw those rules", () => withdraw(rules.map((entry) => ({ entry })))),
    );
  }
  return warningBox(
    [boldName(person), " seems to have answered at random."],
    button(".button", "Leave out their answers", () => removePerson(person)),
  );
}
