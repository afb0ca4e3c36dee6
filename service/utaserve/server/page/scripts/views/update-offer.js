// The dialog that offers to update a project from a changed sheet, and shows what would change.

import { state, update } from "../state/store.js";
import { headedRow, scrollingTable } from "../widgets/controls.js";
import { button, h, useLayoutEffect, useRef } from "../widgets/dom.js";
import { cellText, count, integer } from "../widgets/numbers.js";
import { boldName, listOf } from "../widgets/wording.js";

const MOST_CELLS_SHOWN = 50;

export function UpdateOffer() {
  const { changes, fileName, projectName, accept, openAsNew } = state.updateOffer;
  const dialog = useRef();
  useLayoutEffect(() => dialog.current.showModal(), []);
  const closeAnd = (act) => () => {
    update({ updateOffer: null });
    act?.();
  };
  const isSame = Object.values(changes).every((list) => list.length === 0);
  const names = (title, list) => list.length > 0 && h("p", title, " ", listOf(list));
  return h(
    "dialog.update-offer",
    { ref: dialog, "aria-labelledby": "update-title", onclose: closeAnd() },
    h(
      "div.stack",
      h("h2", { id: "update-title" }, "Update ", boldName(projectName), "?"),
      h(
        "p.muted",
        boldName(fileName),
        " looks like a version of this project’s table. An update keeps all your answers, and can be undone.",
      ),
      isSame && h("p", "No row, criterion or cell would change."),
      names("New rows:", changes.newRows),
      names("No longer in the file, so left out:", changes.goneRows),
      names("New criteria:", changes.newCriteria),
      names("Criteria that are dropped:", changes.goneCriteria),
      changes.cells.length > 0 && changedCells(changes.cells),
      h(
        "div.row",
        button(".button.primary", "Update the project", closeAnd(accept)),
        button(".button", "Open as a new project", closeAnd(openAsNew)),
        button(".button.quiet", "Cancel", closeAnd()),
      ),
    ),
  );
}

function changedCells(cells) {
  const shown = (cell, criterion) => cell?.unread ?? cellText(cell, criterion);
  const line = ({ row, criterion, from, to }) =>
    headedRow(
      row,
      [criterion.id, shown(from, criterion), shown(to, criterion)].map((text) => h("td", text)),
    );
  const more = cells.length - MOST_CELLS_SHOWN;
  return [
    h("p", count(cells.length, "changed cell"), ":"),
    scrollingTable(
      "Changed cells",
      ["Row", "Criterion", "Was", "Becomes"],
      cells.slice(0, MOST_CELLS_SHOWN).map(line),
    ),
    more > 0 && h("small", `And ${integer(more)} more.`),
  ];
}
