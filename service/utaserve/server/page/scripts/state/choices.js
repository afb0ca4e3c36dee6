// The user's corrections to the reading of a file, and the query of `/v1/import` that they make.
// They are the `FILE_OPTIONS`, `numbered` and `columns`. `columns` maps a column's name to
// `{role, direction, words}`: `direction` is the parameter that makes it a criterion, and `words`
// is the order of a text column, worst first.

export const FILE_OPTIONS = [
  ...["sheet", "range", "layout", "header", "decimal", "encoding"],
  ...["where", "keep", "skip", "value", "respondent", "task", "chosen"],
];
const SINGLE_ROLES = ["id", "rank", "category"];

export function queryOf(choices) {
  const query = new URLSearchParams();
  for (const option of FILE_OPTIONS) {
    if (choices[option]) query.set(option, choices[option]);
  }
  for (const [name, { role, direction, words }] of choices.columns) {
    if (role === "ignored") query.append("ignore", name);
    else if (role !== "criterion") query.set(role, name);
    else if (words) query.append("levels", `${name}:${words.map(inQuotes).join(",")}`);
    else query.append(direction, name);
    if (role === "category") words?.forEach((word) => query.append("categories", word));
  }
  if (choices.numbered && !query.has("id")) query.set("id", "");
  return query;
}

/** Only one column can hold the names, the ranks or the categories: the one before steps down. */
export function withColumn(choices, columns, name, choice) {
  const chosen = new Map(choices.columns);
  if (SINGLE_ROLES.includes(choice.role)) {
    for (const column of columns) {
      const { role } = chosen.get(column.name) ?? column;
      if (role === choice.role) chosen.set(column.name, { role: "ignored" });
    }
  }
  return { ...choices, columns: chosen.set(name, choice) };
}

/** The parameter and the column in a pointer such as `/query/levels/Comfort`. */
export function placeOf({ pointer }) {
  const unescape = (step) => step.replaceAll("~1", "/").replaceAll("~0", "~");
  const [, part, parameter, column] = pointer.split("/").map(unescape);
  return part === "query" ? { parameter, column } : {};
}

const inQuotes = (word) => `"${word.replaceAll('"', '""')}"`;
