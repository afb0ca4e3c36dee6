// The project file: a problem that `/v1/fit` takes as it is. What only the page needs goes in
// `options.metadata.page`, and only ever adds to what the problem says.

import { readableJson } from "./exports.js";
import { studyOf } from "./problem.js";
import { wordsOf } from "./sheet.js";
import { TYPES, alternativesIn } from "./statements.js";
import { NO_PREFERENCES, NO_WORK } from "./store.js";

const VERSION = 1;
const WORK = [
  ...["aim", "top", "asksTradeOffs", "person", "viewed"],
  ...["skipped", "draft", "joined", "inTiers", "trail"],
];
/** The fields of a statement that hold numbers. Elsewhere a number is a name. */
const NUMERIC = ["min", "max", "best", "worst", "count"];

export function projectJson(state) {
  const { source, table, preferences } = state;
  const { problem, sheet, entries, judged } = studyOf(state);
  const inUse = new Set(entries);
  const named = new Set(preferences.entries.flatMap(({ statement }) => alternativesIn(statement)));
  const page = {
    version: VERSION,
    name: source.name,
    work: Object.fromEntries(WORK.map((key) => [key, state[key]])),
    people: preferences.people,
    categories: preferences.categories,
    mustHaves: [...preferences.mustHaves],
    failing: [...sheet.out].filter(([, failed]) => failed !== null).map(([id]) => id),
    profiles: [...preferences.profiles].filter(([id]) => named.has(id)),
    widened: sheet.criteria
      .filter(({ domain }, j) => domain !== problem.criteria[j].domain)
      .map(({ id, domain }) => [id, domain ?? null]),
    // Neither of these is in the problem. Each is `[position, item]`.
    rows: [...sheet.rows].flatMap(([id, cells], position) =>
      sheet.out.has(id) && !judged.has(id)
        ? [[position, { id, performances: byId(sheet.criteria, cells), hypothetical: true }]]
        : [],
    ),
    setAside: preferences.entries.flatMap((entry, position) =>
      inUse.has(entry) ? [] : [[position, entry.statement]],
    ),
  };
  const options = { ...table.options, metadata: { ...table.options?.metadata, page } };
  return `${readableJson({ ...problem, options })}\n`;
}

/** `{name, work}` of a project or any other problem; null if the file is not JSON. */
export function projectIn(bytes) {
  const text = new TextDecoder().decode(bytes);
  if (!/^\s*\{\s*"/.test(text)) return null;
  let problem;
  try {
    problem = JSON.parse(text);
  } catch (error) {
    throw new Error(`Its JSON is broken: ${error.message}`);
  }
  if (problem.options?.metadata?.page?.version > VERSION) {
    throw new Error("It was saved by a later release. Upgrade utaserve to open it.");
  }
  try {
    return opened(problem, problem.options?.metadata?.page ?? {});
  } catch {
    throw new Error(
      "It is no project: that is a problem as /v1/fit takes it, with criteria and alternatives. " +
        "If it is meant to be one, “utaserve fit” names the fault.",
    );
  }
}

function opened(problem, page) {
  const { options = {}, method = null } = problem;
  const [profiles, widened] = [new Map(page.profiles), new Map(page.widened)];
  const failing = new Set(page.failing);
  const criteria = problem.criteria.map((given) => criterionFrom(given, widened));
  const rows = problem.alternatives.filter(({ id }) => !profiles.has(id));
  const alternatives = withInserted(rows, page.rows).map(({ id, performances, hypothetical }) => ({
    id: nameOf(id),
    performances: cellsFrom(performances, criteria),
    hypothetical: hypothetical && !failing.has(id),
  }));
  const statements = withInserted(problem.statements ?? [], page.setAside).map(statementFrom);
  const preferences = {
    ...NO_PREFERENCES,
    entries: statements.map((statement) => ({ statement })),
    profiles,
    categories: (problem.categories ?? page.categories ?? []).map(nameOf),
    method: typeof method === "string" ? { name: method.toLowerCase() } : method,
    people: (page.people ?? []).map(nameOf),
    mustHaves: new Map(page.mustHaves),
  };
  const table = { criteria, alternatives, options, isProject: true, choices: NO_WORK.choices };
  const work = Object.fromEntries(WORK.map((key) => [key, page.work?.[key] ?? NO_WORK[key]]));
  return { name: page.name, work: { ...work, table, preferences } };
}

function criterionFrom(given, widened) {
  return {
    ...given,
    id: nameOf(given.id),
    direction: given.direction?.toLowerCase(),
    levels: given.levels?.map(nameOf),
    labels: given.labels?.map(nameOf),
    group: given.group?.map(nameOf),
    domain: (widened.has(given.id) ? widened.get(given.id) : given.domain) ?? undefined,
  };
}

function cellsFrom(performances, criteria) {
  const isList = Array.isArray(performances);
  const given = new Map(isList ? [] : Object.entries(performances));
  const known = criteria.filter(({ id }) => given.has(id)).length;
  if (isList ? performances.length !== criteria.length : known !== given.size) {
    throw new TypeError("The cells do not match the criteria");
  }
  const cell = (criterion, j) => {
    const found = (isList ? performances[j] : given.get(criterion.id)) ?? null;
    if (found === null) return null;
    if (wordsOf(criterion)) return nameOf(found);
    return typeof found === "boolean" ? Number(found) : found;
  };
  return byId(criteria, criteria.map(cell));
}

function statementFrom(given) {
  const named = (value) =>
    Array.isArray(value) ? value.map(named) : typeof value === "number" ? String(value) : value;
  const fields = Object.entries(given)
    .filter(([, value]) => value !== null)
    .map(([field, value]) => [field, NUMERIC.includes(field) ? value : named(value)]);
  const statement = { ...Object.fromEntries(fields), type: given.type.toLowerCase() };
  if (!TYPES.includes(statement.type)) throw new TypeError("No such type");
  alternativesIn(statement).forEach(nameOf);
  return statement;
}

/** The API takes a whole number as a name. */
function nameOf(id) {
  if (typeof id !== "string" && typeof id !== "number") throw new TypeError("Not a name");
  return String(id);
}

const byId = (criteria, cells) => Object.fromEntries(criteria.map(({ id }, j) => [id, cells[j]]));

function withInserted(items, placed = []) {
  const all = [...items];
  for (const [position, item] of placed) all.splice(position, 0, item);
  return all;
}
