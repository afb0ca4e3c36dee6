// The user's own categories, and assigning alternatives to them.

import { assign, setCategories } from "../state/preferences.js";
import { personOf } from "../state/problem.js";
import { state } from "../state/store.js";
import { button, h } from "../widgets/dom.js";
import { nameForm } from "../widgets/fields.js";
import { Picker } from "../widgets/picker.js";
import { sortable } from "../widgets/sortable.js";
import { name } from "../widgets/wording.js";

const SUGGESTED = ["No", "Maybe", "Yes"];

export function categories() {
  const worstFirst = state.preferences.categories;
  const objection = (typed) =>
    worstFirst.includes(typed) && "There is a category of this name already.";
  const add = (category) => setCategories([category, ...worstFirst]);
  return [
    h("div.stack", listed(worstFirst)),
    nameForm("New category", "Add", add, { objection }),
    worstFirst.length > 1 &&
      h("div.stack.divided", h("h3", "Assign an alternative"), assigning(worstFirst)),
  ];
}

function assigning(worstFirst) {
  const statements = state.preferences.entries.map(({ statement }) => statement);
  const own = statements.filter(({ respondent = null }) => respondent === personOf(state));
  const assigned = new Set(own.map(({ alternative }) => alternative));
  return h(Picker, {
    label: "Find an alternative to assign",
    isOffered: (id, typed) => typed !== "" || !assigned.has(id),
    actionsFor: (id) =>
      worstFirst
        .toReversed()
        .map((category) => ({ label: name(category), act: () => assign(id, category) })),
  });
}

function listed(worstFirst) {
  if (worstFirst.length === 0) {
    return [
      h("p.muted", "Name two or more categories, the best first, and sort a few alternatives."),
      button(".button", `Use ${SUGGESTED.toReversed().join(", ")}`, () => setCategories(SUGGESTED)),
    ];
  }
  const reorder = (bestFirst) => setCategories(bestFirst.toReversed());
  return [
    h("p.muted", worstFirst.length > 1 ? "The best first." : "Now add a worse one."),
    sortable("Categories", worstFirst.toReversed(), reorder, { removable: true }),
  ];
}
