// What became of each column, with the controls that correct it.

import { performancesOf } from "../state/problem.js";
import { chooseForColumn } from "../state/reading.js";
import { watch } from "../state/store.js";
import { inPageTerms } from "../widgets/advice.js";
import { button, byId, h, show } from "../widgets/dom.js";
import { count, integer, performance } from "../widgets/numbers.js";
import { segments, select } from "../widgets/parts.js";
import { sortable } from "../widgets/sortable.js";

const ROLES = [
  ["criterion", "Criterion"],
  ["id", "Names"],
  ["rank", "My ranking"],
  ["category", "My categories"],
  ["ignored", "Left out"],
];
const XMCDA_ROLES = ROLES.filter(([role]) => role === "criterion" || role === "ignored");
const DIRECTIONS = { min: "Less is better", max: "More is better" };
const PURPOSES = {
  id: "Names the alternatives",
  rank: "1 is the best; an empty cell is not judged",
};

export function mountColumns() {
  watch(["table", "choices"], ({ table, choices }) => {
    if (!table) return show(byId("columns"));
    const rows = table.columns.map((column) =>
      row(table, column, choices.columns.get(column.name)),
    );
    show(byId("columns"), h("div.card-head", h("h2", "Columns")), h("ul.columns", rows));
  });
}

/** The controls show the user's `choice` at once, ahead of the reading that it sets off. */
function row(table, column, choice) {
  const { name, letter } = column;
  const position = table.criteria.findIndex(({ id }) => id === name);
  const criterion = table.criteria[position];
  const role = choice?.role ?? table.unordered.get(name) ?? column.role;
  const takeRole = (chosen) => chooseForColumn(name, { role: chosen, direction: "max" });
  const about = criterion
    ? extent(table, position)
    : column.role === "ignored" && why(table, column);
  return h(
    role === "ignored" ? "li.left-out" : "li",
    h("span.letter", letter),
    h("span.two-lines", h("bdi.name", name), about && h("small", about)),
    select(`Use of ${name}`, letter ? ROLES : XMCDA_ROLES, role, takeRole),
    h("div.setting", setting(table, column, criterion, { ...choice, role })),
  );
}

function setting(table, column, criterion, { role, direction, words }) {
  const { name, values } = column;
  if (role !== "criterion" && role !== "category") return h("span.muted", PURPOSES[role]);
  const order = words ?? (role === "category" ? table.categories : criterion?.levels);
  if (table.unordered.has(name) && !words) {
    if (!values) return h("p.caution", "It has too many different words to put in order.");
    const confirm = () => chooseForColumn(name, { role, words: values });
    return [
      h("p.caution", "Left out until you confirm this order."),
      wordOrder(name, role, values),
      button(".button", "Use this order", confirm, { "data-key": `confirm ${name}` }),
    ];
  }
  if (order?.length > 0) return wordOrder(name, role, order);
  if (role === "category") return null;
  const options = Object.entries(DIRECTIONS).map(([option, label]) => ({
    label,
    chosen: option === (direction ?? criterion?.direction ?? "max"),
    choose: () => chooseForColumn(name, { role, direction: option }),
  }));
  const isAssumed = criterion && !criterion.direction && !direction;
  return [
    segments(`Direction of ${name}`, options),
    isAssumed && h("small.caution", "Assumed, since the file does not say."),
  ];
}

function wordOrder(name, role, worstFirst) {
  const reorder = (bestFirst) => chooseForColumn(name, { role, words: bestFirst.toReversed() });
  return [h("small", "Best first"), sortable(`Order of ${name}`, worstFirst.toReversed(), reorder)];
}

function why(table, { name, reason, values }) {
  if (table.unordered.has(name)) return values && count(values.length, "word");
  const wasChosen = table.choices.columns.get(name)?.role === "ignored";
  return !wasChosen && reason && inPageTerms(`Left out: ${reason}.`);
}

function extent(table, position) {
  const criterion = table.criteria[position];
  let [low, high, missing] = [Infinity, -Infinity, 0];
  for (const cells of performancesOf(table).values()) {
    const cell = cells[position];
    if (cell === null) missing += 1;
    else [low, high] = [Math.min(low, cell), Math.max(high, cell)];
  }
  const span = criterion.levels
    ? count(criterion.levels.length, "level")
    : `${performance(low)} to ${performance(high, criterion)}`;
  return missing > 0 ? `${span}; ${integer(missing)} missing, taken as the worst` : span;
}
