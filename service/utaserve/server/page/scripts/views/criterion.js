// One criterion's direction, and its must-have.

import { editCriterion, setMustHave } from "../state/edits.js";
import { rangeOf, readAs, wordsOf } from "../state/sheet.js";
import { state } from "../state/store.js";
import { button, h } from "../widgets/dom.js";
import { numberField } from "../widgets/fields.js";
import { performance } from "../widgets/numbers.js";
import { checkbox, segments } from "../widgets/parts.js";
import { sortable } from "../widgets/sortable.js";

const LEARN = ["auto", "Learn it"];
const DIRECTIONS = [LEARN, ["min", "Less"], ["max", "More"], ["peak", "An ideal"]];
const ANSWERS = [LEARN, ["min", "No is better"], ["max", "Yes is better"]];
const ORDERS = [LEARN, ["levels", "In my order"]];

export function direction(criterion) {
  const { id, ideal, yesNo } = criterion;
  const read = (fields) => editCriterion(id, readAs(fields));
  if (wordsOf(criterion)) return wordOrder(criterion, read);
  const current = criterion.direction ?? "max";
  const takeIdeal = (number) => read({ direction: "peak", ideal: number ?? undefined });
  return [
    segments(`Direction of ${id}`, yesNo ? ANSWERS : DIRECTIONS, current, (direction) =>
      read({ direction }),
    ),
    current === "peak" &&
      h(
        "label.field",
        "Best at",
        numberField(`Ideal of ${id}`, ideal, takeIdeal, { placeholder: "learn it" }),
      ),
  ];
}

/** For a direction that is only a guess, wherever that shows. */
export function directionButtons(criterion) {
  return ["min", "max"].map((direction) =>
    button(".button", better(direction, criterion), () =>
      editCriterion(criterion.id, readAs({ direction })),
    ),
  );
}

export const better = (direction, { yesNo }) =>
  `${(yesNo ? { max: "Yes", min: "No" } : { max: "More", min: "Less" })[direction]} is better`;

function wordOrder({ id, levels, labels }, read) {
  const choose = (kind) =>
    read(kind === "auto" ? { labels: levels } : { levels: likelyOrder(id, labels) });
  const reorder = (bestFirst) => read({ levels: bestFirst.toReversed() });
  return [
    segments(`Direction of ${id}`, ORDERS, levels ? "levels" : "auto", choose),
    levels && [
      h(
        "div.row.apart",
        h("small", "Best first"),
        button(".link", "Reverse", () => reorder(levels)),
      ),
      sortable(`Order of ${id}`, levels.toReversed(), reorder),
    ],
  ];
}

/** The file's own scale; else what was learned; else by the numbers in the words. */
function likelyOrder(id, labels) {
  const isIt = (criterion) => criterion.id === id;
  const fit = state.fit.value;
  const learned = fit?.study.entries.length > 0 && fit.model.criteria.find(isIt)?.levels;
  const known = state.table.criteria.find(isIt).levels ?? (learned || []).map(({ level }) => level);
  const rest = labels.toSorted(new Intl.Collator("en", { numeric: true }).compare);
  return [...new Set([...known, ...rest])].filter((word) => labels.includes(word));
}

export function mustHave(criterion, cells) {
  const current = state.preferences.mustHaves.get(criterion.id);
  const title = current ? `Must-have: ${mustHaveInWords(criterion, current)}` : "Set a must-have";
  return h(
    current ? "details.must-have.set" : "details.must-have",
    h("summary", title, h("span.unseen", ` for ${criterion.id}`)),
    h(
      "div.row",
      wordsOf(criterion) || criterion.yesNo
        ? allowed(criterion, current)
        : bounds(criterion, current, cells),
    ),
  );
}

function bounds({ id }, { min, max } = {}, cells) {
  const [low, high] = rangeOf(cells) ?? [];
  const bound = (label, field, number, placeholder) => {
    const take = (typed) => setMustHave(id, { min, max, [field]: typed });
    return h(
      "label.field",
      label,
      numberField(`${id} ${label.toLowerCase()}`, number, take, { placeholder }),
    );
  };
  return [bound("At least", "min", min, low), bound("At most", "max", max, high)];
}

function allowed(criterion, { without = [] } = {}) {
  return (wordsOf(criterion) ?? [1, 0]).map((cell) =>
    checkbox(performance(cell, criterion), !without.includes(cell), (isAllowed) => {
      const others = without.filter((other) => other !== cell);
      setMustHave(criterion.id, { without: isAllowed ? others : [...others, cell] });
    }),
  );
}

function mustHaveInWords(criterion, { min, max, without }) {
  const shown = (cell) => performance(cell, criterion);
  if (without && criterion.yesNo && without.length === 1) return shown(1 - without[0]);
  if (without) return `not ${without.map(shown).join(", ")}`;
  return [min != null && `at least ${shown(min)}`, max != null && `at most ${shown(max)}`]
    .filter(Boolean)
    .join(", ");
}
