// How the file was read: its first rows, the service's notes, and the settings for the whole file.

import { performancesOf } from "../state/problem.js";
import { chooseForFile } from "../state/reading.js";
import { watch } from "../state/store.js";
import { inPageTerms } from "../widgets/advice.js";
import { byId, h, show } from "../widgets/dom.js";
import { count, integer, performance } from "../widgets/numbers.js";
import { select } from "../widgets/parts.js";

const PREVIEW_ROWS = 6;
const AUTOMATIC = ["", "Automatic"];
const DECIMAL_MARKS = [AUTOMATIC, [".", "Point: 1,250.5"], [",", "Comma: 1.250,5"]];
const ENCODINGS = [
  AUTOMATIC,
  ["utf-8", "UTF-8"],
  ["utf-16", "UTF-16"],
  ["cp1252", "Western European"],
  ["cp1250", "Central European"],
  ["cp1257", "Baltic"],
  ["cp1251", "Cyrillic"],
  ["cp1253", "Greek"],
  ["cp1254", "Turkish"],
  ["cp1255", "Hebrew"],
  ["cp1256", "Arabic"],
  ["cp1258", "Vietnamese"],
  ["cp874", "Thai"],
  ["cp932", "Japanese"],
  ["cp949", "Korean"],
  ["gbk", "Simplified Chinese"],
  ["cp950", "Traditional Chinese"],
];

export function mountReading() {
  watch(["table", "reading"], showSummary);
  watch(["table"], ({ table }) => {
    show(byId("preview"), table && preview(table));
    show(byId("notes"), table?.notes.length > 0 && notes(table));
  });
  watch(["source", "table", "choices"], showFileOptions);
}

function showSummary({ table, reading }) {
  const size = table && [
    count(table.alternatives.length, "alternative"),
    count(table.criteria.length, "criterion", "criteria"),
    ...(table.statements.length > 0 ? [count(table.statements.length, "statement")] : []),
  ];
  const summary = size?.join(" · ") ?? "It could not be read as it is.";
  byId("table-summary").textContent = reading.busy ? "Reading…" : summary;
  byId("table").ariaBusy = reading.busy;
}

function preview(table) {
  const { criteria, alternatives } = table;
  const heading = ({ id, unit }) => h("th", { scope: "col" }, id, unit && h("small", ` ${unit}`));
  const row = ({ id }) => {
    const cells = performancesOf(table).get(id);
    return h(
      "tr",
      h("th", { scope: "row" }, id),
      cells.map((cell) => h("td", performance(cell))),
    );
  };
  const shown = alternatives.slice(0, PREVIEW_ROWS);
  const extent = h("span.muted", `${shown.length} of ${integer(alternatives.length)}`);
  return [
    h("div.card-head", h("h2", "First rows"), extent),
    h(
      "div.scrolls",
      { tabindex: 0, role: "region", "aria-label": "First rows" },
      h(
        "table.grid",
        h("thead", h("tr", h("th", { scope: "col" }, "Name"), criteria.map(heading))),
        h("tbody", shown.map(row)),
      ),
    ),
  ];
}

function notes(table) {
  return [
    h("div.card-head", h("h2", "Notes on the reading")),
    h(
      "ul.notes",
      table.notes.map((note) => h("li", inPageTerms(note))),
    ),
  ];
}

function showFileOptions({ source, table, choices }) {
  const take = (option) => (chosen) => chooseForFile({ [option]: chosen });
  const choice = (label, option, options, current = choices[option] ?? "") =>
    h("label", label, select(label, options, current, take(option)));
  const typed = (label, option, attributes) => {
    const onchange = ({ target }) => take(option)(target.value);
    const input = h("input", {
      value: choices[option],
      "data-key": option,
      onchange,
      ...attributes,
    });
    return h("label", label, input);
  };
  const sheets = table?.sheets?.map((sheet) => [sheet, sheet]);
  const shownSheet = table?.sheets?.includes(choices.sheet) ? choices.sheet : table?.sheet;
  // The names of the sheets come only with a reading that succeeds.
  const isUnreadWorkbook = !table && /\.xls[xm]$/i.test(source?.name);
  show(
    byId("file-options"),
    h("div.card-head", h("h2", "File settings")),
    h(
      "div.fields",
      sheets && choice("Sheet", "sheet", sheets, shownSheet),
      isUnreadWorkbook && typed("Sheet", "sheet", { placeholder: "Name or number" }),
      typed("Header row", "header", { type: "number", min: 0, placeholder: "Automatic" }),
      choice("Decimal mark", "decimal", DECIMAL_MARKS),
      !sheets && !isUnreadWorkbook && choice("Encoding", "encoding", ENCODINGS),
    ),
  );
}
