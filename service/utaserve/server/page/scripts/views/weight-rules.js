// The forms for rules about weights, and for the groups of criteria that a rule may name.

import { addStatement } from "../state/answers.js";
import { setGroup } from "../state/edits.js";
import { groupsOf, peopleOf, personOf, usesAuto } from "../state/problem.js";
import { state } from "../state/store.js";
import { allCriteria, gridOf, sheetOf, varyingCriteria } from "../state/table.js";
import { asOptions, field, select } from "../widgets/controls.js";
import { button, h, useRef, useState } from "../widgets/dom.js";
import { areFieldsValid, numberField, textField } from "../widgets/fields.js";

const KINDS = [
  ["more_important", "weighs more than"],
  ["weight", "weighs, in percent,"],
  ["weight_ratio", "weighs a multiple of"],
];
const GREATEST = { weight: 100, weight_ratio: 1000 };

export function WeightRuleForm() {
  const form = useRef();
  const isGroup = peopleOf(state.project).length > 0;
  const person = personOf(state);
  const criteria = varyingCriteria(sheetOf(state));
  const names = [...criteria.map(({ id }) => id), ...groupsOf(criteria)];
  const [draft, setDraft] = useState({ type: "more_important", min: null, max: null });
  const set = (key) => (value) => setDraft((before) => ({ ...before, [key]: value }));
  const { type, min, max } = draft;
  const criterion = names.includes(draft.criterion) ? draft.criterion : names[0];
  const others = names.filter((id) => id !== criterion);
  const than = others.includes(draft.than) ? draft.than : others[0];
  const [hasOther, hasBounds] = [type !== "weight", type !== "more_important"];

  const check = (number) => {
    if (number < 0 || number > GREATEST[type]) {
      throw new Error(`Type a number from 0 to ${GREATEST[type]}.`);
    }
  };
  const bound = (label, end) => {
    const attributes = { key: type, check, unit: type === "weight" ? "%" : "" };
    const name = `Weight ${label.toLowerCase()}`;
    return field(label, numberField(name, draft[end], set(end), attributes));
  };
  const scaled = (number) => (number === null ? undefined : number / (type === "weight" ? 100 : 1));
  const add = (respondent) =>
    areFieldsValid(form.current) &&
    addStatement({
      type,
      criterion,
      ...(hasOther && { than }),
      ...(hasBounds && { min: scaled(min), max: scaled(max) }),
      ...(respondent !== null && { respondent }),
    });
  const isBounded = (min !== null || max !== null) && (min ?? 0) <= (max ?? Infinity);
  const disabled = !criterion || (hasOther && !than) || (hasBounds && !isBounded);
  const addButton = (label, respondent) =>
    button(".button", label, () => add(respondent), { disabled });
  return h(
    "div.stack",
    { ref: form },
    h(
      "div.row",
      select("Criterion or group", asOptions(names), criterion, set("criterion")),
      select("Kind of statement", KINDS, type, (type) =>
        setDraft({ ...draft, type, min: null, max: null }),
      ),
      hasOther && select("Other criterion or group", asOptions(others), than, set("than")),
    ),
    hasBounds && h("div.row", bound("At least", "min"), bound("At most", "max")),
    h("small", "A weight is the worth of going from the worst to the best in your table."),
    isGroup &&
      h(
        "p.caution",
        "A rule binds everyone. One person’s view counts for them alone, and may give way.",
      ),
    h(
      "div.row",
      person !== null && usesAuto(state.project) && addButton(`Add as ${person}’s view`, person),
      addButton(isGroup ? "Add this rule for everyone" : "Add this rule", null),
    ),
  );
}

export function groupFields() {
  const { criteria } = sheetOf(state);
  const line = ({ id, group }) => {
    const take = (path) => setGroup(id, path.length > 0 ? path : undefined);
    const attributes = { parse: (text) => parseGroupPath(text, id), placeholder: "No group" };
    return h(
      "label",
      h("bdi", id),
      textField(`Group of ${id}`, group?.join(" / "), take, attributes),
    );
  };
  return [
    h("div.fields", criteria.map(line)),
    h("small", "Write a group within another as Cost / Running."),
  ];
}

/** Reads a criterion's groups from text such as "Cost / Running". Each name must be unique. */
function parseGroupPath(text, id) {
  const path = text
    .split("/")
    .map((step) => step.trim())
    .filter(Boolean);
  const criteria = allCriteria(state.table, state.project).map((criterion) => criterion.id);
  const otherPaths = gridOf(state).criteria.flatMap((c) =>
    c.id !== id && c.group ? [c.group] : [],
  );
  path.forEach((group, depth) => {
    const isElsewhere = (other) =>
      other.includes(group) &&
      String(other.slice(0, other.indexOf(group))) !== String(path.slice(0, depth));
    if (criteria.includes(group) || [path, ...otherPaths].some(isElsewhere)) {
      throw new Error(
        `“${group}” already names a criterion or another group. Choose another name.`,
      );
    }
  });
  return path;
}
