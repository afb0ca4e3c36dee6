// Who is answering.

import { addPerson, removePerson } from "../state/preferences.js";
import { peopleOf, personOf } from "../state/problem.js";
import { state, update } from "../state/store.js";
import { button, h, useState } from "../widgets/dom.js";
import { nameForm } from "../widgets/fields.js";
import { iconButton, plain, select } from "../widgets/parts.js";

const focusAtOnce = (input) => input?.focus();

export function PeopleHead() {
  const [isAdding, setAdding] = useState(false);
  const [people, person] = [peopleOf(state.preferences), personOf(state)];
  const isFirst = people.length === 0;
  const add = (name) => {
    addPerson(name);
    setAdding(false);
  };
  const options = [...(person === null ? [[null, "Choose a person"]] : []), ...plain(people)];
  const toggle = isAdding ? "Cancel" : isFirst ? "Decide with others" : "Add a person";
  return [
    h(
      "div.card-head",
      h("h2", isFirst ? "Your preferences" : "Preferences"),
      button(".button.quiet", toggle, () => setAdding(!isAdding), { "aria-expanded": isAdding }),
    ),
    isAdding &&
      h(
        "div.stack.people",
        nameForm(isFirst ? "Your name" : "Their name", "Add", add, { ref: focusAtOnce }),
        isFirst && h("small", "Start with yourself: any answers so far go under this name."),
      ),
    !isFirst &&
      h(
        "div.row.people",
        h(
          "label.field",
          "Answering as",
          select("Answering as", options, person, (person) => update({ person })),
        ),
        person !== null &&
          iconButton("remove", `Remove ${person} and their answers`, () => removePerson(person)),
      ),
  ];
}
