// The text of the files that can be downloaded.

import { performancesOf } from "./problem.js";

const BYTE_ORDER_MARK = "\ufeff";

export const modelJson = (model) => `${JSON.stringify(model, null, 2)}\n`;

/** With the mark by which Excel knows UTF-8. */
export function rankingCsv(table, { model, ranking }) {
  const sorted = (cell) => (model.categories ? [cell] : []);
  const header = ["rank", "id", "value", ...sorted("category"), ...table.criteria.map((c) => c.id)];
  const rows = ranking.map(({ rank, id, value, category }) => {
    return [rank, id, value, ...sorted(category), ...performancesOf(table).get(id)];
  });
  const lines = [header, ...rows].map((row) => `${row.map(csvCell).join(",")}\r\n`);
  return BYTE_ORDER_MARK + lines.join("");
}

/**
 * Quotes do not stop a spreadsheet from running `=…`, or from turning `007` into 7 and `1-2` or
 * `March 3` into a date. An apostrophe in front does.
 */
const NOT_TAKEN_AS_TEXT = [
  /^\s*[=+\-@＝＋－＠#']|^[\t\r\n]/,
  /^(?=.*\d)[\d\s.,:/()%\-\p{Sc}]+(e[+-]?\d+|[ap]m)?$/iu,
  /^(?=.*\d)[\d\s./-]*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[\d\s.,/-]*$/i,
  /^\s*(true|false)\s*$/i,
];
/** Looks the same as a number. */
const PLAIN_INTEGER = /^(0|[1-9]\d{0,10})$/;
/** A spreadsheet that expects another separator starts a new cell here, in spite of the quotes. */
const BEFORE_INNER_FORMULA = /[;\t\r\n](?=[ "]*[=+\-@])/g;

function csvCell(cell) {
  if (typeof cell !== "string") return cell ?? "";
  const isAtRisk = !PLAIN_INTEGER.test(cell) && NOT_TAKEN_AS_TEXT.some((kind) => kind.test(cell));
  const text = (isAtRisk ? "'" : "") + cell.replace(BEFORE_INNER_FORMULA, "$&'");
  return `"${text.replaceAll('"', '""')}"`;
}

/**
 * The body is a here-document with a quoted end mark: the shell expands nothing in it, and it may
 * be longer than any argument. No name can end it, since JSON escapes line breaks.
 */
export function curlCommand(url, problem, needsKey) {
  const lines = [
    `curl --silent --show-error --globoff '${url.replaceAll("'", "%27")}' \\`,
    ...(needsKey ? ['  --header "Authorization: Bearer $UTASERVE_API_KEY" \\'] : []),
    "  --header 'Content-Type: application/json' \\",
    "  --data-binary @- <<'JSON'",
    withoutControls(readableJson(problem)),
    "JSON",
  ];
  return `${lines.join("\n")}\n`;
}

/** One criterion, alternative or statement to a line. */
function readableJson(problem) {
  const list = (items) => `[${items.map((item) => `\n    ${JSON.stringify(item)}`)}\n  ]`;
  const field = ([name, value]) =>
    `\n  "${name}": ${Array.isArray(value) ? list(value) : JSON.stringify(value)}`;
  return `{${Object.entries(problem).map(field)}\n}`;
}

/** Characters that a terminal acts on or hides are written as escapes. */
function withoutControls(json) {
  const escape = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const unseen = /[\x7f-\x9f\p{Cf}\p{Zl}\p{Zp}]/gu;
  return json.replace(unseen, (character) => character.split("").map(escape).join(""));
}
