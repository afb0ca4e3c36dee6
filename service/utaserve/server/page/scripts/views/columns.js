// Lists the table's columns, with the controls for each one's role, direction and must-have.

import { setOmitted } from "../state/edits.js";
import { chooseForColumn, currentChoices } from "../state/importing.js";
import { state } from "../state/store.js";
import { allCriteria, columnOf, gridOf, isUnread, sheetOf } from "../state/table.js";
import { card, select } from "../widgets/controls.js";
import { button, h } from "../widgets/dom.js";
import { count } from "../widgets/numbers.js";
import { sortable } from "../widgets/sortable.js";
import { directionControl, mustHaveControl, rangeInWords } from "./criterion.js";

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
  ["worst", "The worst choice"],
  ["available", "On offer"],
  ["purchase", "Would buy"],
  ["weight", "Sampling weight"],
  ["trait", "A trait of who chose"],
];
const BASIC_ROLES = ROLES.filter(([role]) => role === "criterion" || role === "ignored");
const PURPOSES = {
  id: "Names the alternatives",
  rank: "1 is the best. An empty cell is not ranked.",
  respondent: "Tells whose choice each row is",
};

export function columnList() {
  const { table, project } = state;
  const grid = gridOf(state);
  const criteria = allCriteria(table, project);
  const idOf = (name) => criteria.find(({ importedId }) => importedId === name)?.id;
  const inFile = (table.columns ?? []).map((column) => ({ ...column, id: idOf(column.name) }));
  // Some criteria have no column in a file: those from a project file, and those the user added.
  const others = criteria.filter(({ id }) => !inFile.some((column) => column.id === id));
  const all = [...inFile, ...others.map(({ id }) => ({ id, name: id }))];
  return card(
    "Columns",
    h("span.muted", "Directions can be learned, but stating them saves questions."),
    h(
      "ul.columns",
      { id: "columns" },
      all.map((column) => columnItem(column, grid)),
    ),
  );
}

function columnItem(column, grid) {
  const { id, name, letter } = column;
  const criterion = grid.criteria.find((known) => known.id === id);
  const cells = criterion && columnOf(grid, id);
  const waitsFor = state.table.postponed?.get(name);
  const role = roleOf(column, waitsFor);
  const about = criterion
    ? contentsInWords(criterion, cells)
    : role === "ignored" && whyLeftOut(column);
  const words = currentChoices().columns.get(name)?.words;
  return h(
    role === "ignored" ? "li.left-out" : "li",
    { key: name },
    h("span.letter", letter),
    h(
      "span.two-lines",
      h("bdi.name", { title: id ?? name }, id ?? name),
      about && h("small", about),
    ),
    roleMenu(column, role),
    h(
      "div.setting",
      role === "criterion" &&
        criterion && [directionControl(criterion, cells), mustHaveControl(criterion, cells)],
      role === "category" && categoryOrder(column, words, waitsFor === "order"),
      role === null &&
        h(
          "p.caution",
          "This may be a criterion, or your own verdicts. It is left out until you choose.",
        ),
      PURPOSES[role] && h("span.muted", PURPOSES[role]),
    ),
  );
}

/**
 * Returns a column's role, or null if it is undecided. The user's choice of role is shown at once,
 * before the import with it has finished.
 */
function roleOf({ id, name, role = "criterion" }, waitsFor) {
  const pending = state.pendingImport?.choices.columns.get(name);
  if (pending && pending !== state.table.choices.columns.get(name)) return pending.role;
  if (state.project.omittedCriteria.has(id)) return "ignored";
  if (waitsFor) return waitsFor === "order" ? "category" : null;
  return role;
}

function roleMenu({ id, name, letter, role: importedRole }, role) {
  let options = letter ? ROLES : BASIC_ROLES;
  if (letter && state.table.layout === "choices")
    options = [...BASIC_ROLES, ROLES[1], ...SURVEY_ROLES];
  // Leaving a criterion out needs no new import, and so also works for a project file.
  const take = (chosen) => {
    if (id !== undefined && chosen === "ignored") setOmitted(id, true);
    else if (id !== undefined && chosen === "criterion") setOmitted(id, false);
    else if (importedRole) chooseForColumn(name, { role: chosen, direction: "auto" });
  };
  const undecided = role === null ? [[null, "Choose…"]] : [];
  return select(`Use of ${id ?? name}`, [...undecided, ...options], role, take);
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

function whyLeftOut({ name, reason }) {
  const wasChosen = state.table.choices.columns.get(name)?.role === "ignored";
  return !wasChosen && reason && `Left out: ${reason}.`;
}

const BLANK_RULES = {
  worst: "counted as the worst",
  learn: "whose worth is learned from your answers",
};

function contentsInWords(criterion, cells) {
  if (!sheetOf(state).criteria.includes(criterion))
    return "Not used until its cells are filled in.";
  const blanks = cells.filter((cell) => cell === null || isUnread(cell)).length;
  const range = rangeInWords(criterion, cells);
  const rule = BLANK_RULES[criterion.missing] ?? "counted as a typical value";
  return blanks > 0 ? `${range}; ${count(blanks, "blank")}, ${rule}` : range;
}
