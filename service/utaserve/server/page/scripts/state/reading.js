// Has the service read the open files, and read them again after each correction.

import { importFiles } from "../service/routes.js";
import { placeOf, queryOf, withColumn } from "./choices.js";
import { adoptFile } from "./preferences.js";
import { state, update } from "./store.js";
import { task } from "./tasks.js";

const DETOURS = new Map([
  ["levels", { role: "criterion", direction: "labels" }],
  ["categories", { role: "ignored" }],
]);

const reading = task("reading");

export const stopReading = reading.clear;

export function readTable() {
  const { source, choices } = state;
  reading.run(async (run) => {
    const { problem, ...told } = await readAroundWords(source.files, choices, run);
    run.signal.throwIfAborted();
    const table = { statements: [], categories: [], undirected: [], ...problem, ...told, choices };
    adoptFile(state.table, table);
    update({ table });
  });
}

export function chooseForFile(options) {
  const changes = (...names) => names.some((name) => name in options);
  choose({
    ...state.choices,
    ...(changes("sheet") && { range: "" }),
    ...(changes("sheet", "range") && { layout: "", header: "" }),
    // Other cells have other columns, and another encoding spells them otherwise.
    ...(changes("sheet", "range", "layout", "header", "encoding") && { columns: new Map() }),
    ...options,
  });
}

export function chooseForColumn(name, choice) {
  const { choices, table } = state;
  // Naming a column may tip the guess of the layout, which would change what the name means.
  const layout = choices.layout || table?.layout;
  choose(withColumn({ ...choices, layout }, table?.columns ?? [], name, choice));
}

export function numberRowsInsteadOf(name) {
  choose({ ...withColumn(state.choices, [], name, { role: "ignored" }), numbered: true });
}

export function dropFailedChoices() {
  reading.clear();
  update({ choices: state.table.choices });
}

function choose(choices) {
  update({ choices });
  readTable();
}

/**
 * Words of unknown order refuse the file. A criterion's are taken as labels, whose order is
 * learned. Categories are left out for now and named in `unordered`, so that the user sees the
 * rest of the table while putting them in order.
 */
async function readAroundWords(files, choices, run, detours = new Map()) {
  const query = queryOf({ ...choices, columns: new Map([...choices.columns, ...detours]) });
  const waiting = [...detours].filter(([, { role }]) => role === "ignored");
  const unordered = new Map(waiting.map(([name]) => [name, "category"]));
  try {
    return { ...(await importFiles(files, query, run)), unordered };
  } catch (error) {
    const found = (error.faults ?? [])
      .map(placeOf)
      .filter(({ parameter, column }) => DETOURS.has(parameter) && column !== undefined)
      .filter(({ column }) => !detours.has(column) && !choices.columns.get(column)?.words)
      .map(({ parameter, column }) => [column, DETOURS.get(parameter)]);
    if (found.length === 0) throw error;
    return readAroundWords(files, choices, run, new Map([...detours, ...found]));
  }
}
