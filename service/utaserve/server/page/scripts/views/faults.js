// Why a file was refused, with the remedy for each fault beside it.

import { placeOf } from "../state/choices.js";
import {
  ROLE_THAT_NEEDS,
  chooseForColumn,
  chooseForFile,
  dropFailedChoices,
  numberRowsInsteadOf,
  readTable,
} from "../state/reading.js";
import { watch } from "../state/store.js";
import { inPageTerms } from "../widgets/advice.js";
import { button, byId, h, show } from "../widgets/dom.js";

export function mountFaults() {
  watch(["reading"], ({ reading: { error }, table }) => {
    if (!error) return show(byId("table-faults"));
    const faults = error.faults?.length > 0 ? error.faults : [{ message: error.message }];
    const waysOut = h(
      "div.row",
      table && button(".button", "Go back to the last reading", dropFailedChoices),
      !table && h("a.button", { href: "#new" }, "Open another file"),
      error.code !== "invalid_input" && button(".button", "Try again", readTable),
    );
    show(byId("table-faults"), faults.map(fault), waysOut);
  });
}

function fault({ message, pointer = "" }) {
  return h(
    "div.notice",
    h("p", inPageTerms(message)),
    h("div.row", remedies(placeOf({ pointer }))),
  );
}

function remedies({ parameter, column }) {
  if (parameter === "decimal") {
    return [
      button(".button", "The decimal mark is a point", () => chooseForFile({ decimal: "." })),
      button(".button", "The decimal mark is a comma", () => chooseForFile({ decimal: "," })),
    ];
  }
  if (column === undefined) return [];
  if (parameter === "id") {
    return button(".button", "Number the rows", () => numberRowsInsteadOf(column));
  }
  const role = ROLE_THAT_NEEDS[parameter];
  const takeOrder = (text) => {
    const words = text.split(text.includes(";") ? ";" : ",").map((word) => word.trim());
    chooseForColumn(column, { role, words });
  };
  return [
    role && wordsForm(takeOrder),
    button(".button", "Leave the column out", () => chooseForColumn(column, { role: "ignored" })),
  ];
}

function wordsForm(take) {
  const label = "Its words, worst first, with commas";
  const input = h("input", { required: true, placeholder: label, "aria-label": label, size: 32 });
  const onsubmit = (event) => {
    event.preventDefault();
    take(input.value);
  };
  return h("form.row", { onsubmit }, input, h("button.button", "Use this order"));
}
