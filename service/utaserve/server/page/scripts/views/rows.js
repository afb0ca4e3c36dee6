// The table's cells as a spreadsheet, a page of rows at a time.

import {
  addCriterion,
  addRow,
  deleteRow,
  editCells,
  renameCriterion,
  renameRow,
  setExcluded,
} from "../state/edits.js";
import { groupsOf } from "../state/problem.js";
import { state, update } from "../state/store.js";
import { allCriteria, columnOf, gridOf, isUnread, unusedName, wordsOf } from "../state/table.js";
import { useCellSelection } from "../widgets/cell-selection.js";
import { card, checkbox, iconButton, scrollingTable, select } from "../widgets/controls.js";
import { button, h, useMemo, useState } from "../widgets/dom.js";
import { nameForm, newNameCheck, textField } from "../widgets/fields.js";
import { count, editableText, integer } from "../widgets/numbers.js";
import { parseCell } from "../widgets/parsing.js";
import { nameMatcher, searchField } from "../widgets/picker.js";

const PAGE_ROWS = 20;
const CELL_KINDS = [
  [false, "Numbers"],
  [true, "Words"],
];

export function Rows() {
  const grid = gridOf(state);
  const [search, setSearch] = useState("");
  const [wantedPage, setPage] = useState(0);
  const [holdsWords, setHoldsWords] = useState(false);
  const ids = useMemo(
    () => [...grid.rows.keys()].filter(nameMatcher(grid, search)),
    [grid, search],
  );
  const lastPage = Math.max(Math.ceil(ids.length / PAGE_ROWS) - 1, 0);
  const page = Math.min(wantedPage, lastPage);
  const start = page * PAGE_ROWS;
  const shown = ids.slice(start, start + PAGE_ROWS);

  // Column 0 holds the names, and column j + 1 the cells of criterion j.
  const { tableProps, isSelected, moveTo } = useCellSelection({
    size: [ids.length, grid.criteria.length + 1],
    textAt: (i, j) =>
      j === 0 ? ids[i] : editableText(grid.rows.get(ids[i])[j - 1], grid.criteria[j - 1]),
    write: (position, block) => writeBlock(grid, ids, position, block),
    reveal: (row) => setPage(Math.floor(row / PAGE_ROWS)),
  });
  const goTo = (position) => {
    setSearch("");
    moveTo(position);
  };
  const add = (name) => {
    addRow(name);
    goTo([grid.rows.size, 1]);
  };
  const find = (text) => {
    setSearch(text);
    setPage(0);
  };
  const turnPage = (label, to) =>
    button(".button.quiet", label, () => setPage(to), {
      disabled: to < 0 || to > lastPage,
      "data-repeatable": true,
    });
  const extent = `${integer(start + 1)}–${integer(start + shown.length)} of ${integer(ids.length)}`;
  const wordList = (criterion, j) =>
    h(
      "datalist",
      { id: `words-${j}` },
      wordsOf(criterion)?.map((value) => h("option", { value })),
    );
  return card(
    "Rows",
    searchField("Find a row", search, find),
    cellsToCorrect(grid, goTo),
    scrollingTable(
      "Rows",
      ["Name", ...grid.criteria.map(heading), h("span.visually-hidden", "Delete")],
      shown.map((id, offset) => row(id, start + offset, grid, isSelected)),
      { id: "rows", ...tableProps },
    ),
    grid.criteria.map(wordList),
    h(
      "div.row.apart.rows-foot",
      nameForm("Name of a new row", "Add row", add, { check: newNameCheck([...grid.rows.keys()]) }),
      nameForm("Name of a new criterion", "Add criterion", (id) => addCriterion(id, holdsWords), {
        check: newNameCheck(criterionAndGroupNames()),
        extra: select("The new criterion holds", CELL_KINDS, holdsWords, setHoldsWords),
      }),
      ids.length === 0 && h("span.muted", "No row was found."),
      lastPage > 0 &&
        h(
          "div.row",
          turnPage("Previous", page - 1),
          h("span.muted", extent),
          turnPage("Next", page + 1),
        ),
    ),
  );
}

function criterionAndGroupNames() {
  const criteria = allCriteria(state.table, state.project);
  return [...criteria.map(({ id }) => id), ...groupsOf(gridOf(state).criteria)];
}

/** Tells whether a row's name was repeated or empty in the file, and has not been changed since. */
const needsName = (name, { importedIds }) =>
  importedIds.get(name) === name && Boolean(state.table.repeatedNames?.has(name));

/** Shows how many cells need correcting, with a button that goes to the first of them. */
function cellsToCorrect(grid, goTo) {
  if (grid.unreadCount === 0 && !state.table.repeatedNames?.size) return null;
  const positions = [...grid.rows].flatMap(([name, cells], i) =>
    [needsName(name, grid), ...cells.map(isUnread)].flatMap((isBad, j) => (isBad ? [[i, j]] : [])),
  );
  const names = positions.length - grid.unreadCount;
  return (
    positions.length > 0 &&
    h(
      "div.notice",
      { id: "marked-cells" },
      h(
        "p",
        grid.unreadCount > 0 &&
          `${count(grid.unreadCount, "marked cell")} could not be read, and will count as blank until corrected. `,
        names > 0 &&
          `${count(names, "row")} had a repeated or empty name, and got the row number added.`,
      ),
      button(".button", "Go to the first", () => goTo(positions[0])),
    )
  );
}

function heading({ id, unit }) {
  const parse = newNameCheck(criterionAndGroupNames().filter((other) => other !== id));
  const rename = (newName) => renameCriterion(id, newName);
  return [
    textField(`Rename ${id}`, id, rename, { parse, title: id, size: id.length }),
    unit && h("small", unit),
  ];
}

function row(name, index, grid, isSelected) {
  const edited = state.project.cells.get(name);
  const failed = grid.out.get(name);
  const place = (column) => ({ "data-row": index, "data-column": column });
  const classes = (marks) =>
    Object.keys(marks)
      .filter((mark) => marks[mark])
      .join(" ");

  const cell = (criterion, j) => {
    const { id } = criterion;
    const content = grid.rows.get(name)[j];
    const take = (parsed) => editCells([[name, id, parsed]]);
    const marks = {
      edited: edited?.has(id),
      failed: failed === id,
      selected: isSelected(index, j + 1),
    };
    return h(
      "td",
      { key: id, class: classes(marks) },
      textField(`${id} of ${name}`, editableText(content, criterion), take, {
        ...place(j + 1),
        parse: (text) => parseCell(text, criterion, columnOf(grid, id)),
        placeholder: "blank",
        isMarked: isUnread(content),
        title: isUnread(content)
          ? "This could not be read. Correct it, or empty it."
          : editableText(content, criterion),
        list: wordsOf(criterion) && `words-${j}`,
      }),
    );
  };
  const nameField = textField(`Name of ${name}`, name, (newName) => renameRow(name, newName), {
    ...place(0),
    parse: (text) => newNameCheck([...grid.rows.keys()].filter((other) => other !== name))(text),
    isMarked: needsName(name, grid),
    title: name,
  });
  return h(
    grid.out.has(name) ? "tr.left-out" : "tr",
    { key: index },
    h(
      "th",
      { scope: "row", class: classes({ selected: isSelected(index, 0) }) },
      h(
        "div.row-name",
        checkbox(null, failed !== null, (isIn) => setExcluded(name, !isIn), {
          "aria-label": `Include ${name}`,
        }),
        nameField,
        failed && h("span.tag.warns", { title: `It fails the must-have on ${failed}.` }, "fails"),
      ),
    ),
    grid.criteria.map(cell),
    h(
      "td.row-end",
      iconButton("remove", `Delete ${name}`, () => deleteRow(name)),
    ),
  );
}

/**
 * Stores a block of pasted or cleared text as one undo step. Rows beyond the table's end are added.
 * Text that is no valid performance is kept and marked, so that the user can correct it.
 */
function writeBlock(grid, ids, [top, left], block) {
  const [edits, newNames, newRows] = [[], new Map(), []];
  const replaced = new Set(
    left === 0 ? block.flatMap(([text], i) => (text.trim() ? ids[top + i] : [])) : [],
  );
  const taken = new Set([...grid.rows.keys()].filter((name) => !replaced.has(name)));
  const columns = grid.criteria.map(({ id }) => columnOf(grid, id));
  block.forEach((texts, i) => {
    const oldName = ids[top + i];
    const pastedName = left === 0 && texts[0].trim();
    const name =
      pastedName || oldName === undefined ? unusedName(pastedName || "New row", taken) : oldName;
    taken.add(name);
    if (oldName === undefined) newRows.push(name);
    else if (name !== oldName) newNames.set(oldName, name);
    texts.forEach((text, offset) => {
      const j = left + offset - 1;
      const criterion = grid.criteria[j];
      if (criterion)
        edits.push([name, criterion.id, parseOrMark(text.trim(), criterion, columns[j])]);
    });
  });
  editCells(edits, { newNames, newRows });
  if (block.some((texts) => left + texts.length > grid.criteria.length + 1)) {
    update({
      banner:
        "Some pasted cells lay beyond the last column, and were left out. Add a criterion for them first.",
    });
  }
}

function parseOrMark(text, criterion, cells) {
  try {
    return parseCell(text, criterion, cells);
  } catch {
    return { unread: text };
  }
}
