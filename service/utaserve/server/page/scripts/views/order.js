// The tab in which the user puts a few alternatives in order. The draft counts once it is added.

import { addStatement } from "../state/answers.js";
import { change } from "../state/history.js";
import { state } from "../state/store.js";
import { sheetOf } from "../state/table.js";
import { iconButton, segments } from "../widgets/controls.js";
import { button, h } from "../widgets/dom.js";
import { Picker, rowSummary } from "../widgets/picker.js";
import { sortable } from "../widgets/sortable.js";

const SHARED_PLACES = [
  [false, "Equally good"],
  [true, "Not compared"],
];

export function Order() {
  const ids = state.project.draft.filter((id) => sheetOf(state).rows.has(id));
  return [
    h("p.muted", "Pick a few that you know well, and put the best first."),
    h(Picker, {
      label: "Find an alternative to order",
      isOffered: (id) => !ids.includes(id),
      actionsFor: (id) => [
        { label: "Pick", act: () => change(`picking ${id}`, { draft: [...ids, id] }) },
      ],
    }),
    ids.length > 0 && draftList(ids),
  ];
}

function draftList(ids) {
  const { joined, inTiers } = state.project;
  const places = [];
  for (const id of ids) {
    if (places.length > 0 && joined.includes(id)) places.at(-1).push(id);
    else places.push([id]);
  }
  const isShared = places.length < ids.length;
  const tiers = isShared && inTiers;

  const add = () => {
    const order = places.map((place) => (place.length > 1 ? place : place[0]));
    addStatement({ type: "ranking", order, ...(tiers && { tiers }) }, { draft: [], joined: [] });
  };
  const tieButton = (id, index) => {
    const isJoined = index > 0 && joined.includes(id);
    const toggle = () =>
      change(`the tie of ${id}`, {
        joined: isJoined ? joined.filter((other) => other !== id) : [...joined, id],
      });
    const label = `${id} shares the place above`;
    return iconButton("level", label, toggle, { "aria-pressed": isJoined, disabled: index === 0 });
  };
  const placeOf = (id) => places.findIndex((place) => place.includes(id)) + 1;
  // Two alternatives stay tied only if they were tied before, and are still next to each other.
  const reorder = (draft) =>
    change("the change to the order", {
      draft,
      joined: draft.filter((id, index) => index > 0 && placeOf(id) === placeOf(draft[index - 1])),
    });
  return [
    sortable("Your order", ids, reorder, {
      describe: rowSummary,
      placeOf,
      extra: tieButton,
      removable: true,
    }),
    isShared && [
      h("small", "Those who share a place are"),
      segments("Those who share a place are", SHARED_PLACES, inTiers, (inTiers) =>
        change("the meaning of a shared place", { inTiers }),
      ),
    ],
    button(".button.primary", "Add this order", add, {
      disabled: (tiers ? places : ids).length < 2,
    }),
  ];
}
