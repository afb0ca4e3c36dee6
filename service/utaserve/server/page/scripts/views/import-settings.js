// Shows how the file was read, and the settings with which it can be read in another way.

import { chooseForFile, currentChoices, isAboutBlanks } from "../state/importing.js";
import { state } from "../state/store.js";
import { adviceText } from "../widgets/advice.js";
import { asOptions, card, repairButton, select } from "../widgets/controls.js";
import { h } from "../widgets/dom.js";
import { textField } from "../widgets/fields.js";

const MOST_NOTES = 5;
export const LAYOUTS = [
  ["rows", "Alternatives in rows"],
  ["columns", "Alternatives in columns"],
  ["long", "A row for each cell"],
  ["choices", "A survey of choices"],
];
const AUTOMATIC = ["", "Automatic"];
const DECIMAL_MARKS = [AUTOMATIC, [".", "Point: 1,250.5"], [",", "Comma: 1.250,5"]];
const SEPARATORS = [
  AUTOMATIC,
  ["comma", "Commas"],
  ["semicolon", "Semicolons"],
  ["tab", "Tabs"],
  ["bar", "Bars"],
];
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

/** The label and the placeholder of each setting that few files need. */
export const RARE_SETTINGS = new Map([
  ["where", ["Only rows with", "Year:2025"]],
  ["keep", ["Take rows", "Names or numbers"]],
  ["skip", ["Skip rows", "Names or numbers"]],
  ["value", ["Values in", "A column"]],
  ["task", ["Questions in", "A column"]],
  ["chosen", ["Choices in", "choice:bus,car"]],
  ["worst", ["Worst choices in", "A column"]],
  ["available", ["On offer in", "A column"]],
  ["outside", ["Choosing nothing is", "A name, or unanswered"]],
  ["purchase", ["Would buy in", "A column"]],
  ["weight", ["Sampling weights in", "A column"]],
  ["traits", ["Traits in", "age,region"]],
]);

export function importNotes() {
  const {
    note_details: details = [],
    other_tables: others = [],
    unreadRanks = [],
  } = state.table ?? {};
  // The first note gives the table's size, which the heading shows. Assumptions matter most.
  const notes = [
    ...unreadRanks.map(
      ({ text, alternative }) =>
        `“${text}” is not a rank, so ${alternative} is not in your ranking.`,
    ),
    ...details
      .slice(1)
      .filter((note) => !isAboutBlanks(note))
      .toSorted((a, b) => Boolean(b.is_assumption) - Boolean(a.is_assumption))
      .map(adviceText),
  ];
  if (notes.length + others.length === 0) return null;
  const list = (some) =>
    h(
      "ul.notes",
      some.map((note) => h("li", note)),
    );
  const rest = notes.slice(MOST_NOTES);
  const other = ({ range, title }) =>
    repairButton(`Read ${range} instead`, title, () => chooseForFile({ range }));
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
  const { source, table } = state;
  const choices = currentChoices();
  const take = (option) => (chosen) => chooseForFile({ [option]: chosen });
  const choice = (label, option, options, found = "") =>
    h("label", label, select(label, options, choices[option] || found, take(option)));
  const typed = (label, option, placeholder) =>
    h("label", label, textField(label, choices[option], take(option), { placeholder }));
  const sheets = table?.sheets;
  const shownSheet = sheets?.includes(choices.sheet) ? choices.sheet : table?.sheet;
  // The names of a workbook's sheets are known only once an import has succeeded.
  const isUnreadWorkbook = !table && /\.(xls[xm]?|ods)$/i.test(source.name);
  return card(
    "Read it another way",
    null,
    h(
      "div.fields",
      sheets && h("label", "Sheet", select("Sheet", asOptions(sheets), shownSheet, take("sheet"))),
      isUnreadWorkbook && typed("Sheet", "sheet", "Name or number"),
      typed("Cells", "range", table?.range ?? "Such as A3:F12"),
      choice("Layout", "layout", [AUTOMATIC, ...LAYOUTS], table?.layout),
      h(
        "details",
        h("summary", "More settings"),
        typed("Header row", "header", "Automatic"),
        choice("Decimal mark", "decimal", DECIMAL_MARKS),
        !sheets && !isUnreadWorkbook && choice("Encoding", "encoding", ENCODINGS),
        !sheets && !isUnreadWorkbook && choice("Separator", "separator", SEPARATORS),
        [...RARE_SETTINGS].map(([option, [label, example]]) => typed(label, option, example)),
      ),
    ),
  );
}
