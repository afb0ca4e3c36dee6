// The screen on which a table is checked and edited.

import { addressOf } from "../state/screens.js";
import { sheetOf } from "../state/sheet.js";
import { state } from "../state/store.js";
import { h } from "../widgets/dom.js";
import { count, integer } from "../widgets/numbers.js";
import { columns } from "./columns.js";
import { faults } from "./faults.js";
import { fileSettings, readingNotes } from "./reading.js";
import { Rows } from "./rows.js";

export function Table() {
  const { source, table, reading } = state;
  const onward = { id: "continue", href: addressOf(source.id, "decide") };
  return h(
    "section.table-screen",
    { id: "table", "aria-busy": reading.busy },
    h(
      "div.screen-head",
      h(
        "div",
        h("h1", { tabindex: -1 }, "Check your table"),
        h("p.muted", { id: "table-summary", role: "status" }, summary()),
      ),
      table && h("a.button.primary", onward, "Give preferences"),
    ),
    h("div.stack", { id: "table-faults", role: "alert" }, faults()),
    h(
      "div.table-parts",
      table && columns(),
      !table?.isProject &&
        (table || !reading.busy) &&
        h("div.stack", readingNotes(), fileSettings()),
    ),
    table && h(Rows),
  );
}

function summary() {
  const { table, reading } = state;
  if (reading.busy) return "Reading…";
  if (!table) return "It could not be read as it is.";
  const { rows, out, criteria } = sheetOf(state);
  return [
    count(rows.size - out.size, "alternative"),
    out.size > 0 && `${integer(out.size)} left out`,
    count(criteria.length, "criterion", "criteria"),
    table.statements?.length > 0 && count(table.statements.length, "statement"),
  ]
    .filter(Boolean)
    .join(" · ");
}
