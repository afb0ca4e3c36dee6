// The user's own categories, and assigning alternatives to them.

import { assign, setCategories } from "../state/preferences.js";
import { categoriesOf } from "../state/problem.js";
import { state, watch } from "../state/store.js";
import { button, byId, h, show } from "../widgets/dom.js";
import { picker } from "../widgets/picker.js";
import { sortable } from "../widgets/sortable.js";
import { name } from "../widgets/wording.js";

const SUGGESTED = ["No", "Maybe", "Yes"];

export function mountCategories() {
  let assigned = new Set();
  const finder = picker("Find an alternative to assign", {
    isOffered: (id, typed) => typed !== "" || !assigned.has(id),
    actionsFor: (id) =>
      state.preferences.categories
        .toReversed()
        .map((category) => ({ label: name(category), act: () => assign(id, category) })),
  });
  byId("assigning").append(finder.element);
  takeNewCategories();

  watch(["screen", "tab", "preferences", "table"], ({ screen, tab, table, preferences }) => {
    if (screen !== "decide" || tab !== "categories" || !table) return;
    assigned = new Set(preferences.entries.map(({ statement }) => statement.alternative));
    show(byId("category-list"), listed(preferences.categories));
    byId("assigning").hidden = categoriesOf(preferences).length === 0;
    finder.refresh();
  });
}

function takeNewCategories() {
  const input = byId("category-name");
  input.addEventListener("input", () => {
    const isTaken = state.preferences.categories.includes(input.value.trim());
    input.setCustomValidity(isTaken ? "There is a category of this name already." : "");
  });
  byId("new-category").addEventListener("submit", (event) => {
    event.preventDefault();
    if (input.value.trim()) setCategories([input.value.trim(), ...state.preferences.categories]);
    input.value = "";
  });
}

function listed(worstFirst) {
  if (worstFirst.length === 0) {
    const label = `Use ${SUGGESTED.toReversed().join(", ")}`;
    return [
      h("p.muted", "Name two or more categories, the best first, and sort a few alternatives."),
      button(".button", label, () => setCategories(SUGGESTED)),
    ];
  }
  const reorder = (bestFirst) => setCategories(bestFirst.toReversed());
  return [
    h("p.muted", worstFirst.length > 1 ? "The best first." : "Now add a worse one."),
    sortable("Categories", worstFirst.toReversed(), reorder, { removable: true }),
  ];
}
