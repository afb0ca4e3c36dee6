// Puts a few alternatives in order, with ties or tiers. The draft says nothing until it is added.

import { say } from "../state/preferences.js";
import { sheetOf } from "../state/sheet.js";
import { state, update } from "../state/store.js";
import { button, h } from "../widgets/dom.js";
import { iconButton, segments } from "../widgets/parts.js";
import { Picker, inBrief } from "../widgets/picker.js";
import { sortable } from "../widgets/sortable.js";

const SHARED_PLACES = [
  [false, "Equally good"],
  [true, "Not compared"],
];

export function order() {
  const ids = state.draft.filter((id) => sheetOf(state).rows.has(id));
  return [
    h("p.muted", "Pick a few that you know well, and put the best first."),
    h(Picker, {
      label: "Find an alternative to order",
      isOffered: (id) => !ids.includes(id),
      actionsFor: (id) => [{ label: "Pick", act: () => update({ draft: [...state.draft, id] }) }],
    }),
    ids.length > 0 && drafted(ids),
  ];
}

function drafted(ids) {
  const { joined, inTiers } = state;
  const places = [];
  for (const id of ids) {
    if (places.length > 0 && joined.includes(id)) places.at(-1).push(id);
    else places.push([id]);
  }
  const isShared = places.length < ids.length;
  const tiers = isShared && inTiers;

  const add = () => {
    const order = places.map((place) => (place.length > 1 ? place : place[0]));
    say({ type: "ranking", order, ...(tiers && { tiers }) });
    update({ draft: [], joined: [] });
  };
  const joining = (id, index) => {
    const isJoined = index > 0 && joined.includes(id);
    const toggle = () =>
      update({ joined: isJoined ? joined.filter((other) => other !== id) : [...joined, id] });
    const label = `${id} shares the place above`;
    return iconButton("level", label, toggle, { "aria-pressed": isJoined, disabled: index === 0 });
  };
  const reorder = (draft) => update({ draft, joined: joined.filter((id) => draft.includes(id)) });
  return [
    sortable("Your order", ids, reorder, {
      describe: inBrief,
      placeOf: (id) => places.findIndex((place) => place.includes(id)) + 1,
      extra: joining,
      removable: true,
    }),
    isShared && [
      h("small", "Those who share a place are"),
      segments("Those who share a place are", SHARED_PLACES, inTiers, (inTiers) =>
        update({ inTiers }),
      ),
    ],
    button(".button.primary", "Add this order", add, {
      disabled: (tiers ? places : ids).length < 2,
    }),
  ];
}
