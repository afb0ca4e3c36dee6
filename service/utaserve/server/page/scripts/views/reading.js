// How the file was read, and the settings that read it otherwise.

import { chooseForFile } from "../state/reading.js";
import { state } from "../state/store.js";
import { inPageTerms } from "../widgets/advice.js";
import { button, h } from "../widgets/dom.js";
import { textField } from "../widgets/fields.js";
import { card, plain, select } from "../widgets/parts.js";

const MOST_NOTES = 5;
/** The page shows the sizes itself, and learns a direction that the service would assume. */
const TOLD_ELSEWHERE = /^(Read [\d,]+ alternatives?,|No direction is given)/;
export const LAYOUTS = [
  ["rows", "Alternatives in rows"],
  ["columns", "Alternatives in columns"],
  ["long", "A row for each cell"],
  ["choices", "A survey of choices"],
];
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

/** Settings that few files need. A fault asks for them too. */
export const RARE_SETTINGS = new Map([
  ["where", ["Only rows with", "Year:2025"]],
  ["keep", ["Take rows", "Names or numbers"]],
  ["skip", ["Pass over rows", "Names or numbers"]],
  ["value", ["Values in", "A column"]],
  ["task", ["Questions in", "A column"]],
  ["chosen", ["Choices in", "choice:bus,car"]],
]);

export function readingNotes() {
  const { notes: all = [], other_tables: others = [] } = state.table ?? {};
  const isOmission = (note) => /^Left out/.test(note);
  const notes = all
    .filter((note) => !TOLD_ELSEWHERE.test(note))
    .sort((a, b) => isOmission(b) - isOmission(a));
  if (notes.length + others.length === 0) return null;
  const list = (some) =>
    h(
      "ul.notes",
      some.map((note) => h("li", inPageTerms(note))),
    );
  const rest = notes.slice(MOST_NOTES);
  const other = ({ range, title }) =>
    button(".repair", [h("b", `Read ${range} instead`), " ", title], () =>
      chooseForFile({ range }),
    );
  return card(
    "How it was read",
    null,
    h(
      "div.fields",
      { id: "notes" },
      list(notes.slice(0, MOST_NOTES)),
      rest.length > 0 && h("details", h("summary", `${rest.length} more`), list(rest)),
      others.map(other),
    ),
  );
}

export function fileSettings() {
  const { source, table, choices } = state;
  const take = (option) => (chosen) => chooseForFile({ [option]: chosen });
  const choice = (label, option, options, found = "") =>
    h("label", label, select(label, options, choices[option] || found, take(option)));
  const typed = (label, option, placeholder) =>
    h("label", label, textField(label, choices[option], take(option), { placeholder }));
  const sheets = table?.sheets;
  const shownSheet = sheets?.includes(choices.sheet) ? choices.sheet : table?.sheet;
  // The names of the sheets come only with a reading that succeeds.
  const isUnreadWorkbook = !table && /\.(xls[xm]?|ods)$/i.test(source.name);
  return card(
    "Read it another way",
    null,
    h(
      "div.fields",
      sheets && h("label", "Sheet", select("Sheet", plain(sheets), shownSheet, take("sheet"))),
      isUnreadWorkbook && typed("Sheet", "sheet", "Name or number"),
      typed("Cells", "range", table?.range ?? "Such as A3:F12"),
      choice("Layout", "layout", [AUTOMATIC, ...LAYOUTS], table?.layout),
      h(
        "details",
        h("summary", "More settings"),
        typed("Header row", "header", "Automatic"),
        choice("Decimal mark", "decimal", DECIMAL_MARKS),
        !sheets && !isUnreadWorkbook && choice("Encoding", "encoding", ENCODINGS),
        [...RARE_SETTINGS].map(([option, [label, example]]) => typed(label, option, example)),
      ),
    ),
  );
}
