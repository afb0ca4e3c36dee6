// The tab in which the user names categories and puts alternatives in them.

import { assign, setCategories } from "../state/answers.js";
import { personOf } from "../state/problem.js";
import { state } from "../state/store.js";
import { button, h } from "../widgets/dom.js";
import { nameForm, newNameCheck } from "../widgets/fields.js";
import { Picker } from "../widgets/picker.js";
import { sortable } from "../widgets/sortable.js";
import { boldName } from "../widgets/wording.js";

const SUGGESTED = ["No", "Maybe", "Yes"];

export function Categories() {
  const worstFirst = state.project.categories;
  const add = (category) => setCategories([category, ...worstFirst]);
  return [
    h("div.stack", categoryList(worstFirst)),
    nameForm("New category", "Add", add, { check: newNameCheck(worstFirst) }),
    worstFirst.length > 1 &&
      h("div.stack.divided", h("h3", "Assign an alternative"), assignmentPicker(worstFirst)),
  ];
}

function assignmentPicker(worstFirst) {
  const statements = state.project.entries.map(({ statement }) => statement);
  const own = statements.filter(({ respondent = null }) => respondent === personOf(state));
  const assigned = new Set(own.map(({ alternative }) => alternative));
  return h(Picker, {
    label: "Find an alternative to assign",
    isOffered: (id, typed) => typed !== "" || !assigned.has(id),
    actionsFor: (id) =>
      worstFirst
        .toReversed()
        .map((category) => ({ label: boldName(category), act: () => assign(id, category) })),
  });
}

function categoryList(worstFirst) {
  if (worstFirst.length === 0) {
    return [
      h("p.muted", "Name two or more categories, the best first, and sort a few alternatives."),
      button(".button", `Use ${SUGGESTED.toReversed().join(", ")}`, () => setCategories(SUGGESTED)),
    ];
  }
  const reorder = (bestFirst) => setCategories(bestFirst.toReversed());
  return [
    h("p.muted", worstFirst.length > 1 ? "The best comes first." : "Now add a worse one."),
    sortable("Categories", worstFirst.toReversed(), reorder, { removable: true }),
  ];
}
