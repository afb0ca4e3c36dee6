// The first step of the interview: asks for all open directions at once, with guesses filled in.
// Learning a direction from comparisons takes several answers, and stating it takes one click.

import { directionFields, guessDirection } from "../state/directions.js";
import { setDirections } from "../state/edits.js";
import { state } from "../state/store.js";
import { columnOf, sheetOf } from "../state/table.js";
import { segments } from "../widgets/controls.js";
import { button, h, useState } from "../widgets/dom.js";
import { boldName } from "../widgets/wording.js";
import { endLabel, rangeInWords } from "./criterion.js";

export function Directions({ criteria }) {
  const [choices, setChoices] = useState(new Map());
  const chosen = (criterion) => choices.get(criterion.id) ?? guessDirection(criterion);
  const confirm = () =>
    setDirections(criteria.map((each) => [each.id, directionFields(each, chosen(each))]));
  const line = (criterion) => {
    const { id } = criterion;
    const options = [
      ...["min", "max"].map((end) => [end, endLabel(end, criterion)]),
      ["auto", "Not sure"],
    ];
    const choose = (direction) => setChoices(new Map(choices).set(id, direction));
    return h(
      "li",
      { key: id },
      h(
        "span.two-lines",
        boldName(id),
        h("small", rangeInWords(criterion, columnOf(sheetOf(state), id))),
      ),
      segments(`Direction of ${id}`, options, chosen(criterion), choose),
    );
  };
  return h(
    "div.stack",
    { id: "directions" },
    h("h3.question", "What is better?"),
    h("p.muted", "Check these guesses. Where you are not sure, your answers will show it."),
    h("ul.direction-list", criteria.map(line)),
    button(".button.primary", "Continue", confirm),
  );
}
