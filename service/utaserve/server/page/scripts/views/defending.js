// The folded card that says what the first place rests on, and chooses several within a budget.

import { findSensitivity } from "../state/defending.js";
import { state } from "../state/store.js";
import { furtherWarnings } from "../state/warnings.js";
import {
  foldedCard,
  headedRow,
  interval,
  onRequest,
  scrollingTable,
  warningLine,
} from "../widgets/controls.js";
import { button, h, useState } from "../widgets/dom.js";
import { percent, percentRange, valueText } from "../widgets/numbers.js";
import { weightLines } from "../widgets/weight-lines.js";
import { boldName, inWordsWithPerson, listOf } from "../widgets/wording.js";
import { portfolioPart } from "./portfolio.js";

const MOST_ESTIMATES = 3;

export function defending() {
  const about = "Sensitivity, and several winners under a budget";
  const sections = () => [
    h("section.stack", { id: "sensitivity" }, h("h3", "What first place rests on"), restsOn()),
    h("section.stack", { id: "portfolio" }, h("h3", "Several under a budget"), portfolioPart()),
  ];
  return foldedCard("defending", "Defend the decision", about, () => state.fit.value && sections());
}

const restsOn = () =>
  onRequest("Find out", state.sensitivity, {
    draw: (answer) => h(Sensitivity, { answer }),
    retry: findSensitivity,
    waitingText: "Trying each weight and answer…",
  });

function Sensitivity({ answer }) {
  const { leader, weights, statements, estimates } = answer;
  const { study } = state.fit.value;
  const [drawnId, setDrawnId] = useState(null);
  const narrowest = weights.reduce((a, b) => (b.high - b.low < a.high - a.low ? b : a));
  const drawn = weights.find(({ id }) => id === drawnId) ?? narrowest;
  const weightRow = ({ id, weight, low, high, below, above }) =>
    headedRow(
      button(".link", id, () => setDrawnId(id)),
      h("td", percent(weight)),
      h("td", percentRange(low, high), interval(weight, [low, high])),
      [below, above].map((rival) => h("td", rival !== null && boldName(rival))),
    );
  const decisive = ({ statement, leader: rival, refitted }) =>
    h(
      "li",
      boldName(rival),
      ` would ${refitted ? "" : "probably "}come first without: `,
      inWordsWithPerson(study.entries[statement].statement),
    );
  const gainText = (gain) => (gain < 0.001 ? "under 0.001" : valueText(gain));
  const estimate = ({ alternative, criterion, gain }) => [
    ...[boldName(criterion), " of ", boldName(alternative)],
    ` (worth ${gainText(gain)} in value)`,
  ];
  const headings = ["Criterion", "Weight", "Range", "First below", "First above"];
  return [
    h(
      "p",
      boldName(leader),
      " stays first while each weight is in its range. Press one to draw it.",
    ),
    scrollingTable("Ranges of the weights", headings, weights.map(weightRow)),
    weightLines(drawn, leader),
    statements.length > 0
      ? h("ul.stack", statements.map(decisive))
      : h("p", "No single answer was found to decide first place."),
    estimates.length > 0 &&
      h("p", "Most worth pinning down: ", listOf(estimates, ", ", estimate, MOST_ESTIMATES), "."),
    furtherWarnings(answer, state).map(warningLine),
  ];
}
