// The controls for choosing, adding, renaming and removing the people who answer.

import { addPerson, removePerson, renamePerson } from "../state/answers.js";
import { peopleOf, personOf } from "../state/problem.js";
import { state, update } from "../state/store.js";
import { asOptions, field, iconButton, select } from "../widgets/controls.js";
import { button, h, useState } from "../widgets/dom.js";
import { nameForm, newNameCheck } from "../widgets/fields.js";

const focusAtOnce = (input) => input?.focus();

export function PeopleHead() {
  // The form that is open: `add`, `rename` or null.
  const [form, setForm] = useState(null);
  const [people, person] = [peopleOf(state.project), personOf(state)];
  const isFirst = people.length === 0;
  const nameInput = (label, action, others, take) => {
    const submit = (name) => {
      take(name);
      setForm(null);
    };
    return nameForm(label, action, submit, {
      key: form,
      ref: focusAtOnce,
      check: newNameCheck(others),
    });
  };
  const options = [...(person === null ? [[null, "Choose a person"]] : []), ...asOptions(people)];
  const toggle = form ? "Cancel" : isFirst ? "Decide with others" : "Add a person";
  return [
    h(
      "div.card-head",
      h("h2", isFirst ? "Your preferences" : "Preferences"),
      button(".button.quiet", toggle, () => setForm(form ? null : "add"), {
        "aria-expanded": Boolean(form),
      }),
    ),
    form === "add" &&
      h(
        "div.stack.people",
        nameInput(isFirst ? "Your name" : "Their name", "Add", people, addPerson),
        isFirst && h("small", "Start with yourself. Any answers so far go under this name."),
      ),
    form === "rename" &&
      person !== null &&
      h(
        "div.people",
        nameInput(
          `New name for ${person}`,
          "Rename",
          people.filter((other) => other !== person),
          (name) => renamePerson(person, name),
        ),
      ),
    !isFirst &&
      h(
        "div.row.people",
        field(
          "Answering as",
          select("Answering as", options, person, (person) => update({ person })),
        ),
        person !== null && [
          iconButton("edit", `Rename ${person}`, () => setForm("rename")),
          iconButton("remove", `Remove ${person} and their answers`, () => removePerson(person)),
        ],
      ),
  ];
}
