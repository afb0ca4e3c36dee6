// Has the service read the open files, and read them again after each correction.

import { importFiles } from "../service/routes.js";
import { placeOf, queryOf, withColumn } from "./choices.js";
import { adoptFile } from "./preferences.js";
import { state, update } from "./store.js";
import { task } from "./tasks.js";

/** The parameters that give an order of words, and the role of a column that needs each. */
export const ROLE_THAT_NEEDS = { levels: "criterion", categories: "category" };

const reading = task("reading");

export const stopReading = reading.clear;

export function readTable() {
  const { source, choices } = state;
  reading.run(async (run) => {
    const { problem, ...told } = await readAroundWords(source.files, choices, run);
    run.signal.throwIfAborted();
    const table = { statements: [], categories: [], ...problem, ...told, choices };
    adoptFile(state.table, table);
    update({ table });
  });
}

export function chooseForFile(options) {
  // Another sheet or header has other columns, and another encoding spells them otherwise.
  const renames = ["sheet", "header", "encoding"].some((option) => option in options);
  choose({ ...state.choices, ...options, ...(renames && { columns: new Map() }) });
}

export function chooseForColumn(name, choice) {
  choose(withColumn(state.choices, state.table?.columns ?? [], name, choice));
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
 * A text column whose order is unknown refuses the file. It is left out for now and named in
 * `unordered`, so that the user sees the rest of the table while putting its words in order.
 */
async function readAroundWords(files, choices, run, unordered = new Map()) {
  const leftOut = [...unordered.keys()].map((name) => [name, { role: "ignored" }]);
  const query = queryOf({ ...choices, columns: new Map([...choices.columns, ...leftOut]) });
  try {
    return { ...(await importFiles(files, query, run)), unordered };
  } catch (error) {
    const found = (error.faults ?? [])
      .map(placeOf)
      .filter(({ parameter, column }) => ROLE_THAT_NEEDS[parameter] && column !== undefined)
      .filter(({ column }) => !unordered.has(column) && !choices.columns.get(column)?.words)
      .map(({ parameter, column }) => [column, ROLE_THAT_NEEDS[parameter]]);
    if (found.length === 0) throw error;
    const more = new Map([...unordered, ...found]);
    return readAroundWords(files, choices, run, more).catch((next) => {
      const leftNoCriteria = next.faults?.some((fault) => placeOf(fault).parameter === "columns");
      throw leftNoCriteria ? error : next;
    });
  }
}
