// What became of each column, with the controls that correct it.

import { chooseForColumn } from "../state/reading.js";
import { rangeOf, sheetOf, wordsOf } from "../state/sheet.js";
import { state } from "../state/store.js";
import { inPageTerms } from "../widgets/advice.js";
import { button, h } from "../widgets/dom.js";
import { count, integer, performance } from "../widgets/numbers.js";
import { card, select } from "../widgets/parts.js";
import { sortable } from "../widgets/sortable.js";
import { direction, mustHave } from "./criterion.js";

const ROLES = [
  ["criterion", "Criterion"],
  ["id", "Names"],
  ["rank", "My ranking"],
  ["category", "My categories"],
  ["ignored", "Left out"],
];
const SURVEY_ROLES = [
  ["respondent", "Who chose"],
  ["task", "The question"],
  ["chosen", "The choice"],
];
const XMCDA_ROLES = ROLES.filter(([role]) => role === "criterion" || role === "ignored");
const PURPOSES = {
  id: "Names the alternatives",
  rank: "1 is the best; an empty cell is not judged",
  respondent: "Each person is learned, and the group",
};

export function columns() {
  const { table } = state;
  const sheet = sheetOf(state);
  // A project has no columns, and in some layouts a criterion is made of several.
  const listed = new Set(table.columns?.map(({ name }) => name));
  const unlisted = sheet.criteria.filter(({ id }) => !listed.has(id));
  const all = [...(table.columns ?? []), ...unlisted.map(({ id }) => ({ name: id }))];
  const hint = h("span.muted", "Directions can be learned, but stating them saves questions.");
  return card(
    "Columns",
    hint,
    h(
      "ul.columns",
      { id: "columns" },
      all.map((c) => row(c, sheet)),
    ),
  );
}

/** The controls show the user's choice at once, ahead of the reading that it sets off. */
function row(column, sheet) {
  const { table, choices } = state;
  const { name, letter } = column;
  const choice = choices.columns.get(name);
  const position = sheet.criteria.findIndex(({ id }) => id === name);
  const criterion = sheet.criteria[position];
  const cells = criterion && Array.from(sheet.rows.values(), (row) => row[position]);
  const isWaiting = table.unordered?.get(name) === "category";
  const role = choice?.role ?? (isWaiting ? "category" : (column.role ?? "criterion"));
  const about = criterion ? extent(criterion, cells) : role === "ignored" && why(column);
  return h(
    role === "ignored" ? "li.left-out" : "li",
    { key: name },
    h("span.letter", letter),
    h("span.two-lines", h("bdi.name", name), about && h("small", about)),
    column.role ? roles(column, role) : h("span"),
    h(
      "div.setting",
      role === "criterion" && criterion && [direction(criterion), mustHave(criterion, cells)],
      role === "category" && categoryOrder(column, choice?.words, isWaiting),
      PURPOSES[role] && h("span.muted", PURPOSES[role]),
    ),
  );
}

function roles({ name, letter, values }, role) {
  const isSurvey = state.table.layout === "choices";
  const options = isSurvey
    ? [...XMCDA_ROLES, ROLES[1], ...SURVEY_ROLES]
    : letter
      ? ROLES
      : XMCDA_ROLES;
  const take = (role) => chooseForColumn(name, { role, direction: values ? "labels" : "auto" });
  return select(`Use of ${name}`, options, role, take);
}

function categoryOrder({ name, values }, chosen, isWaiting) {
  const take = (words) => chooseForColumn(name, { role: "category", words });
  const needsConfirming = isWaiting && !chosen;
  const worstFirst = chosen ?? (isWaiting ? values : state.table.categories);
  if (!worstFirst) return h("p.caution", "It has too many different words to put in order.");
  return [
    needsConfirming && h("p.caution", "Left out until you confirm this order."),
    h("small", "Best first"),
    sortable(`Order of ${name}`, worstFirst.toReversed(), (order) => take(order.toReversed())),
    needsConfirming && button(".button", "Use this order", () => take(values)),
  ];
}

function why({ name, reason }) {
  const wasChosen = state.table.choices.columns.get(name)?.role === "ignored";
  return !wasChosen && reason && inPageTerms(`Left out: ${reason}.`);
}

function extent(criterion, cells) {
  const missing = cells.filter((cell) => cell === null).length;
  const [low, high] = rangeOf(cells) ?? [];
  const words = wordsOf(criterion);
  let span = `${performance(low)} to ${performance(high, criterion)}`;
  if (words) span = count(words.length, "word");
  if (criterion.yesNo) span = "yes or no";
  return missing > 0
    ? `${span}; ${integer(missing)} missing, taken as the ${criterion.missing}`
    : span;
}
