// The screen on which the user checks and edits the table.

import { addressOf } from "../state/navigation.js";
import { state } from "../state/store.js";
import { gridOf } from "../state/table.js";
import { h } from "../widgets/dom.js";
import { count, integer } from "../widgets/numbers.js";
import { columnList } from "./columns.js";
import { importErrors } from "./import-errors.js";
import { fileSettings, importNotes } from "./import-settings.js";
import { Rows } from "./rows.js";
import { FileButton } from "./start.js";

export function Table() {
  const { source, table, importing } = state;
  const continueLink = { id: "continue", href: addressOf(source.id, "decide") };
  return h(
    "section.table-screen",
    { id: "table", "aria-busy": importing.busy },
    h(
      "div.screen-head",
      h(
        "div",
        h("h1", { tabindex: -1 }, "Check your table"),
        h("p.muted", { id: "table-summary", role: "status" }, summary()),
      ),
      table &&
        h("div.row", updateButton(), h("a.button.primary", continueLink, "Give preferences")),
    ),
    h("div.stack", { id: "table-faults", role: "alert" }, importErrors()),
    h(
      "div.table-parts",
      table && columnList(),
      !table?.isProject &&
        (table || !importing.busy) &&
        h("div.stack", importNotes(), fileSettings()),
    ),
    table && h(Rows),
  );
}

function updateButton() {
  const title = "Bring in a changed version of this table, and keep your answers";
  return h(FileButton, { classes: ".button", label: "Update from a file", title });
}

function summary() {
  const { table, importing } = state;
  if (importing.busy) return "Reading…";
  if (!table) return "It could not be read as it is.";
  const { rows, out, criteria, unreadCount } = gridOf(state);
  return [
    count(rows.size - out.size, "alternative"),
    out.size > 0 && `${integer(out.size)} left out`,
    count(criteria.length, "criterion", "criteria"),
    table.statements?.length > 0 && count(table.statements.length, "statement"),
    unreadCount > 0 && `${count(unreadCount, "cell")} to correct under Rows`,
  ]
    .filter(Boolean)
    .join(" · ");
}
