// Puts a few alternatives in order. The draft says nothing until it is added.

import { say } from "../state/preferences.js";
import { performancesOf } from "../state/problem.js";
import { state, update, watch } from "../state/store.js";
import { button, byId, show } from "../widgets/dom.js";
import { inBrief, picker } from "../widgets/picker.js";
import { sortable } from "../widgets/sortable.js";

export function mountOrder() {
  const finder = picker("Find an alternative to order", {
    isOffered: (id) => !state.draft.includes(id),
    actionsFor: (id) => [{ label: "Pick", act: () => update({ draft: [...state.draft, id] }) }],
  });
  byId("order-draft").before(finder.element);

  watch(["screen", "tab", "draft", "table"], ({ screen, tab, table, draft }) => {
    if (screen !== "decide" || tab !== "order" || !table) return;
    const order = draft.filter((id) => performancesOf(table).has(id));
    show(byId("order-draft"), order.length > 0 && drafted(order));
    finder.refresh();
  });
}

function drafted(order) {
  const add = () => {
    say({ type: "ranking", order });
    update({ draft: [] });
  };
  const reorder = (draft) => update({ draft });
  return [
    sortable("Your order", order, reorder, { describe: inBrief, removable: true }),
    button(".button.primary", "Add this order", add, { disabled: order.length < 2 }),
  ];
}
