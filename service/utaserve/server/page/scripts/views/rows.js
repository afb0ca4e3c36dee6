// The table's rows, a page at a time, to edit, add to and leave out.

import { addRow, editCells, setExcluded } from "../state/edits.js";
import { sheetOf } from "../state/sheet.js";
import { state } from "../state/store.js";
import { button, h, useMemo, useState } from "../widgets/dom.js";
import { cellField, nameForm } from "../widgets/fields.js";
import { integer } from "../widgets/numbers.js";
import { card, checkbox, grid } from "../widgets/parts.js";
import { matcher, searchField } from "../widgets/picker.js";

const PAGE_ROWS = 20;

export function Rows() {
  const sheet = sheetOf(state);
  const [typed, setTyped] = useState("");
  const [wantedPage, setPage] = useState(0);
  const ids = useMemo(() => [...sheet.rows.keys()].filter(matcher(sheet, typed)), [sheet, typed]);
  const lastPage = Math.max(Math.ceil(ids.length / PAGE_ROWS) - 1, 0);
  const page = Math.min(wantedPage, lastPage);
  const start = page * PAGE_ROWS;
  const shown = ids.slice(start, start + PAGE_ROWS);

  const add = (id) => {
    addRow(id);
    setTyped("");
    setPage(Infinity);
  };
  const find = (text) => {
    setTyped(text);
    setPage(0);
  };
  const objection = (id) => sheet.rows.has(id) && "There is a row of this name already.";
  const heading = ({ id, unit }) => [id, unit && h("small", ` ${unit}`)];
  const turn = (label, to) =>
    button(".button.quiet", label, () => setPage(to), { disabled: to < 0 || to > lastPage });
  const extent = `${integer(start + 1)}–${integer(start + shown.length)} of ${integer(ids.length)}`;
  return card(
    "Rows",
    searchField("Find a row", typed, find),
    grid(
      "Rows",
      ["Name", ...sheet.criteria.map(heading)],
      shown.map((id) => row(id, sheet)),
      {
        id: "rows",
        onkeydown: stepThroughRows,
      },
    ),
    h(
      "div.row.apart.rows-foot",
      nameForm("Name of a new row", "Add", add, { objection }),
      ids.length === 0 && h("span.muted", "None is found."),
      lastPage > 0 &&
        h("div.row", turn("Previous", page - 1), h("span.muted", extent), turn("Next", page + 1)),
    ),
  );
}

function row(id, { rows, out, criteria }) {
  const edited = state.preferences.cells.get(id);
  const failed = out.get(id);
  const cell = (criterion, j) => {
    const take = (performance) => editCells(id, [[criterion.id, performance]]);
    const field = cellField(`${criterion.id} of ${id}`, criterion, rows.get(id)[j], take, {
      canAdd: true,
    });
    const marks = [edited?.has(criterion.id) && ".edited", failed === criterion.id && ".failed"];
    return h(`td${marks.filter(Boolean).join("")}`, field);
  };
  return h(
    out.has(id) ? "tr.left-out" : "tr",
    { key: id },
    h(
      "th",
      { scope: "row" },
      checkbox(h("bdi.name", id), failed !== null, (isIn) => setExcluded(id, !isIn), {
        "aria-label": `Include ${id}`,
      }),
      failed && h("span.tag.warns", `fails on ${failed}`),
    ),
    criteria.map(cell),
  );
}

/** As in a spreadsheet. Leaving a field is what makes its text count. */
function stepThroughRows(event) {
  const step = { ArrowUp: -1, ArrowDown: 1, Enter: 1 }[event.key];
  if (!step || !event.target.matches("input")) return;
  const cell = event.target.closest("td, th");
  const row = cell.parentElement;
  const next = step < 0 ? row.previousElementSibling : row.nextElementSibling;
  if (!next) return;
  event.preventDefault();
  next.cells[cell.cellIndex].querySelector("input").focus();
}
