// The controls for one criterion's direction and its must-have.

import { directionFields } from "../state/directions.js";
import { setDirection, setMustHave } from "../state/edits.js";
import { state } from "../state/store.js";
import { allCriteria, rangeOf, wordsOf } from "../state/table.js";
import { checkbox, field, segments } from "../widgets/controls.js";
import { button, h } from "../widgets/dom.js";
import { numberField } from "../widgets/fields.js";
import { cellText, count } from "../widgets/numbers.js";
import { sortable } from "../widgets/sortable.js";

const LEARN = ["auto", "Learn it"];
const DIRECTIONS = [LEARN, ["min", "Less"], ["max", "More"], ["peak", "An ideal"]];
const YES_NO_DIRECTIONS = [LEARN, ["min", "No is better"], ["max", "Yes is better"]];
const WORD_ORDERS = [LEARN, ["levels", "In my order"]];

export function directionControl(criterion, cells) {
  const { id, direction, ideal, unit, yesNo } = criterion;
  if (wordsOf(criterion)) return wordOrder(criterion);
  const choose = (chosen) => setDirection(id, { direction: chosen });
  const takeIdeal = (number) => setDirection(id, { direction: "peak", ideal: number ?? undefined });
  return [
    segments(`Direction of ${id}`, yesNo ? YES_NO_DIRECTIONS : DIRECTIONS, direction, choose),
    direction === "peak" &&
      field(
        "Best at",
        numberField(`Ideal of ${id}`, ideal, takeIdeal, { placeholder: "learn it", unit, cells }),
      ),
  ];
}

/** Shows the two buttons that state a direction which is so far only guessed. */
export function directionButtons(criterion) {
  const choice = (direction) =>
    button(".button", directionInWords(direction, criterion), () =>
      setDirection(criterion.id, directionFields(criterion, direction)),
    );
  const group = { role: "group", "aria-label": `Direction of ${criterion.id}` };
  return h("div.row.directions", group, ["min", "max"].map(choice));
}

/** Names the end of a criterion's scale that the direction `min` or `max` prefers. */
export function endLabel(direction, { yesNo, levels }) {
  const [low, high] = levels
    ? [levels[0], levels.at(-1)]
    : yesNo
      ? ["No", "Yes"]
      : ["Less", "More"];
  return direction === "min" ? low : high;
}

export const directionInWords = (direction, criterion) =>
  `${endLabel(direction, criterion)} is better`;

export function rangeInWords(criterion, cells) {
  const words = wordsOf(criterion);
  if (words) return count(words.length, "word");
  if (criterion.yesNo) return "yes or no";
  const [low, high] = rangeOf(cells) ?? [];
  return `${cellText(low)} to ${cellText(high, criterion)}`;
}

function wordOrder(criterion) {
  const { id, levels, direction } = criterion;
  const isStated = Boolean(levels) && direction !== "auto";
  const choose = (kind) =>
    setDirection(id, kind === "auto" ? { labels: levels } : { levels: likelyOrder(criterion) });
  const reorder = (bestFirst) => setDirection(id, { levels: bestFirst.toReversed() });
  return [
    segments(`Direction of ${id}`, WORD_ORDERS, isStated ? "levels" : "auto", choose),
    isStated && [
      h(
        "div.row.apart",
        h("small", "Best first"),
        button(".link", "Reverse", () => reorder(levels)),
      ),
      sortable(`Order of ${id}`, levels.toReversed(), reorder),
    ],
  ];
}

/** Proposes an order of words: the last stated one, else the learned one, else alphabetical. */
function likelyOrder(criterion) {
  const { table, project, fit } = state;
  const isIt = ({ id }) => id === criterion.id;
  const stated =
    project.criteria.get(criterion.id)?.levels ?? allCriteria(table, project).find(isIt).levels;
  const learned =
    fit.value?.study.entries.length > 0 && fit.value.model.criteria.find(isIt)?.levels;
  const known = stated ?? (learned || []).map(({ level }) => level);
  const words = wordsOf(criterion);
  const rest = words.toSorted(new Intl.Collator("en", { numeric: true }).compare);
  return [...new Set([...known, ...rest])].filter((word) => words.includes(word));
}

export function mustHaveControl(criterion, cells) {
  const current = state.project.mustHaves.get(criterion.id);
  const title = current ? `Must-have: ${mustHaveInWords(criterion, current)}` : "Set a must-have";
  return h(
    current ? "details.must-have.set" : "details.must-have",
    h("summary", title, h("span.visually-hidden", ` for ${criterion.id}`)),
    h(
      "div.row",
      wordsOf(criterion) || criterion.yesNo
        ? allowedWords(criterion, current)
        : limitFields(criterion, current, cells),
    ),
  );
}

function limitFields({ id, unit }, { min, max } = {}, cells) {
  const [low, high] = rangeOf(cells) ?? [];
  const bound = (label, end, number, placeholder) => {
    const take = (typed) => setMustHave(id, { min, max, [end]: typed });
    const check = (typed) => {
      if (end === "min" && typed > (max ?? typed))
        throw new Error(`Type at most ${max}, which is the upper limit.`);
      if (end === "max" && typed < (min ?? typed))
        throw new Error(`Type at least ${min}, which is the lower limit.`);
    };
    const attributes = { placeholder, check, unit, cells };
    return field(label, numberField(`${id} ${label.toLowerCase()}`, number, take, attributes));
  };
  return [bound("At least", "min", min, low), bound("At most", "max", max, high)];
}

function allowedWords(criterion, { without = [] } = {}) {
  return (wordsOf(criterion) ?? [1, 0]).map((cell) =>
    checkbox(cellText(cell, criterion), !without.includes(cell), (isAllowed) => {
      const others = without.filter((other) => other !== cell);
      setMustHave(criterion.id, { without: isAllowed ? others : [...others, cell] });
    }),
  );
}

function mustHaveInWords(criterion, { min, max, without }) {
  const shown = (cell) => cellText(cell, criterion);
  if (without && criterion.yesNo && without.length === 1) return shown(1 - without[0]);
  if (without) return `not ${without.map(shown).join(", ")}`;
  return [min != null && `at least ${shown(min)}`, max != null && `at most ${shown(max)}`]
    .filter(Boolean)
    .join(", ");
}
