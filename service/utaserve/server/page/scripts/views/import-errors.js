// Shows why the import refused a file, with the controls that settle each fault.

import { cancelImport } from "../state/history.js";
import { parameterAtFault } from "../state/import-options.js";
import {
  chooseForColumn,
  chooseForFile,
  numberRowsInsteadOf,
  runPendingImport,
} from "../state/importing.js";
import { state } from "../state/store.js";
import { button, h } from "../widgets/dom.js";
import { nameForm } from "../widgets/fields.js";
import { LAYOUTS, RARE_SETTINGS } from "./import-settings.js";

const DECIMAL_MARKS = [
  [".", "The decimal mark is a point"],
  [",", "The decimal mark is a comma"],
];

export function importErrors() {
  const { importing, table } = state;
  const { error } = importing;
  if (!error) return null;
  return [
    (error.faults?.length > 0 ? error.faults : [{ message: error.message }]).map(faultNotice),
    h(
      "div.row",
      table && button(".button", "Go back to the table as it was", cancelImport),
      !table && h("a.button", { href: "#new" }, "Open another file"),
      error.code !== "invalid_input" &&
        !error.isOutage &&
        button(".button", "Try again", runPendingImport),
    ),
  ];
}

function faultNotice(fault) {
  return h(
    "div.notice",
    h("p", fault.cause ?? fault.message),
    h("div.row", remedyControls(parameterAtFault(fault))),
  );
}

function remedyControls({ parameter, column }) {
  const set = (value) => chooseForFile({ [parameter]: value });
  const buttons = (options) =>
    options.map(([value, text]) => button(".button", text, () => set(value)));
  if (parameter === "decimal") return buttons(DECIMAL_MARKS);
  if (parameter === "layout") return buttons(LAYOUTS);
  if (parameter === "range") return nameForm("The cells, such as A3:F12", "Read", set);
  if (RARE_SETTINGS.has(parameter)) {
    const label = [RARE_SETTINGS.get(parameter)[0], column].filter(Boolean).join(" ");
    return nameForm(label, "Read", (text) => set(column ? `${column}:${text}` : text));
  }
  if (column === undefined) return null;
  if (parameter === "id")
    return button(".button", "Number the rows", () => numberRowsInsteadOf(column));
  const role = { levels: "criterion", categories: "category" }[parameter];
  const takeOrder = (text) => {
    const words = text.split(text.includes(";") ? ";" : ",").map((word) => word.trim());
    chooseForColumn(column, { role, words });
  };
  return [
    role &&
      nameForm("Its words, worst first, with commas", "Use this order", takeOrder, { size: 32 }),
    button(".button", "Leave the column out", () => chooseForColumn(column, { role: "ignored" })),
  ];
}
