// Statements about weights, and the groups of criteria that they may name.

import { editCriterion } from "../state/edits.js";
import { say } from "../state/preferences.js";
import { groupsOf } from "../state/problem.js";
import { sheetOf } from "../state/sheet.js";
import { state } from "../state/store.js";
import { button, h, useState } from "../widgets/dom.js";
import { numberField, textField } from "../widgets/fields.js";
import { plain, select } from "../widgets/parts.js";

const KINDS = [
  ["more_important", "weighs more than"],
  ["weight", "weighs, in percent,"],
  ["weight_ratio", "weighs a multiple of"],
];
const GREATEST = { weight: 100, weight_ratio: 1000 };

export function WeightStatement() {
  const { criteria } = sheetOf(state);
  const names = [...criteria.map(({ id }) => id), ...groupsOf(criteria)];
  const [draft, setDraft] = useState({ type: "more_important", min: null, max: null });
  const set = (field) => (value) => setDraft((before) => ({ ...before, [field]: value }));
  const { type, min, max } = draft;
  const criterion = names.includes(draft.criterion) ? draft.criterion : names[0];
  const others = names.filter((id) => id !== criterion);
  const than = others.includes(draft.than) ? draft.than : others[0];
  const [hasOther, hasBounds] = [type !== "weight", type !== "more_important"];

  const check = (number) => {
    if (number < 0 || number > GREATEST[type])
      throw new Error(`Type a number from 0 to ${GREATEST[type]}.`);
  };
  const bound = (label, field) =>
    h(
      "label.field",
      label,
      numberField(`Weight ${label.toLowerCase()}`, draft[field], set(field), { check }),
    );
  const scaled = (number) => (number === null ? undefined : number / (type === "weight" ? 100 : 1));
  const add = () =>
    say({
      type,
      criterion,
      ...(hasOther && { than }),
      ...(hasBounds && { min: scaled(min), max: scaled(max) }),
    });
  const isBounded = (min !== null || max !== null) && (min ?? 0) <= (max ?? Infinity);
  return [
    h(
      "div.row",
      select("Criterion or group", plain(names), criterion, set("criterion")),
      select("Kind of statement", KINDS, type, (type) =>
        setDraft({ ...draft, type, min: null, max: null }),
      ),
      hasOther && select("Other criterion or group", plain(others), than, set("than")),
    ),
    hasBounds && h("div.row", bound("At least", "min"), bound("At most", "max")),
    h("small", "A weight is the worth of going from the worst to the best in your table."),
    button(".button", "Add this statement", add, {
      disabled: (hasOther && !than) || (hasBounds && !isBounded),
    }),
  ];
}

export function groups() {
  const line = ({ id, group }) => {
    const take = (text) => {
      const path = text
        .split("/")
        .map((step) => step.trim())
        .filter(Boolean);
      editCriterion(id, { group: path.length > 0 ? path : undefined });
    };
    return h(
      "label",
      h("bdi", id),
      textField(`Group of ${id}`, group?.join(" / "), take, { placeholder: "No group" }),
    );
  };
  return [
    h("div.fields", sheetOf(state).criteria.map(line)),
    h("small", "Write a group within another as Cost / Running."),
  ];
}
