// Converts what earlier releases stored in the browser, so that it keeps its meaning.
//
// Version 1 has no `aim`. Versions 1 and 2 call the project `preferences`, keep a single table,
// and keep the files with the project's name. The tests hold a sample of each version.

import { EMPTY_PROJECT, EMPTY_WORK, pick } from "./store.js";
import { buildGrid, onlyDirection, wordsOf } from "./table.js";

/** The fields that older versions stored once, and that are now stored with each undo step. */
const MOVED_INTO_PROJECT = ["skipped", "draft", "joined", "inTiers", "aim", "top", "asksTradeOffs"];

export function upgradeStored({ files, ...source }, table, stored) {
  const work = "aim" in stored ? stored : fromVersion1(stored);
  const present = (keys) => keys.filter((key) => key in work);
  const moved = pick(work, present(MOVED_INTO_PROJECT));
  const upgradeStep = (step) => ({ ...EMPTY_PROJECT, ...step, ...moved });
  const project = upgradeStep(work.preferences);
  return {
    ...EMPTY_WORK,
    ...pick(work, present(["tab", "person", "viewed", "trail"])),
    source,
    project,
    past: work.past.map(upgradeStep),
    future: work.future.map(upgradeStep),
    tables: new Map(table ? [[project.tableKey, upgradeTable(table, files, project)]] : []),
    ...(!table && { pendingImport: { files, choices: work.choices } }),
  };
}

/** Version 1 aimed at the whole ranking, and kept each skipped question as JSON text. */
const fromVersion1 = (work) => ({
  ...work,
  skipped: work.skipped.map((ids) => ({ ids: [JSON.parse(ids)].flat(), person: null })),
  aim: work.preferences.categories.length > 1 ? "categories" : "ranking",
});

/**
 * Writes out the defaults of that time. The criteria listed in `undirected` were learned, any other
 * without a direction meant "more is better", and a blank counted as the worst performance.
 */
function upgradeTable(
  { undirected = [], unordered = new Map(), notes = [], ...table },
  files,
  project,
) {
  const { rows } = buildGrid(table, project);
  const criteria = table.criteria.map((criterion, j) => {
    const words = wordsOf(criterion);
    const hasBlank = [...rows.values()].some((cells) => cells[j] === null);
    const hasRule = (criterion.missing ?? "reject") !== "reject";
    const learned = onlyDirection(words ? { labels: words } : { direction: "auto" });
    return {
      ...criterion,
      ...(!words && { direction: criterion.direction ?? "max" }),
      ...(undirected.includes(criterion.id) && learned),
      ...(hasBlank && !hasRule && { missing: "worst" }),
    };
  });
  const postponed = new Map(Array.from(unordered.keys(), (name) => [name, "order"]));
  // The page never showed this note, since it learned those directions.
  const shown = notes.filter((note) => !note.startsWith("No direction is given"));
  const details = shown.map((cause) => ({ cause }));
  return { ...table, criteria, files, postponed, note_details: details };
}
