// Statements in words, with the user's names set off from the sentence.

import { differing } from "../state/problem.js";
import { sheetOf } from "../state/sheet.js";
import { alternativesIn } from "../state/statements.js";
import { state } from "../state/store.js";
import { h } from "./dom.js";
import { integer, percentRange, performance } from "./numbers.js";

const MOST_NAMES = 6;

export const name = (text) => h("bdi.name", text);

/** The first few items with a separator between them, and how many more there are. */
export function series(items, separator = ", ", show = name, most = MOST_NAMES) {
  const shown = items.length > most + 1 ? items.slice(0, most) : items;
  const more = items.length - shown.length;
  return [
    shown.map((item, index) => [index > 0 && separator, show(item)]),
    more > 0 && ` and ${integer(more)} more`,
  ];
}

export function inWords(statement) {
  const { on, count } = statement;
  return [
    WORDS[statement.type](withProfilesDescribed(statement)),
    on != null && [" on ", name(on)],
    count > 1 && `, ${integer(count)} times`,
  ];
}

/** Made-up alternatives go by the performances in which they differ. */
function withProfilesDescribed(statement) {
  const profiles = alternativesIn(statement).map((id) => state.preferences.profiles.get(id));
  if (profiles.length !== 2 || !profiles.every(Boolean)) return statement;
  const { criteria } = sheetOf(state);
  const cell = (cells, id) =>
    performance(
      cells[id],
      criteria.find((known) => known.id === id),
    );
  const [better, worse] = profiles.map((cells) =>
    differing(profiles)
      .map((id) => `${id} ${cell(cells, id)}`)
      .join(", "),
  );
  return { ...statement, better, worse, alternatives: [better, worse] };
}

function between(low, high) {
  if (low == null) return `at most ${high}`;
  if (high == null) return `at least ${low}`;
  return low === high ? `${low}` : `${low} to ${high}`;
}

/** A statement, or one alternative's part in it. */
export function itemInWords(statement, alternative) {
  if (alternative === undefined) return inWords(statement);
  if (statement.type === "choice") return [name(statement.chosen), " over ", name(alternative)];
  if (statement.type === "indifferent") return [name(alternative), " equals the others"];
  const place = statement.order.findIndex((tied) => [tied].flat().includes(alternative)) + 1;
  return [name(alternative), ` from place ${integer(place)} of ${integer(statement.order.length)}`];
}

const lead = ([better, worse]) => [name(better), " over ", name(worse)];

const WORDS = {
  prefer: ({ better, worse }) => lead([better, worse]),
  weakly_prefer: ({ better, worse }) => [name(better), " is at least as good as ", name(worse)],
  indifferent: ({ alternatives }) => series(alternatives, " equals "),
  ranking: ({ order, tiers }) =>
    series(order, ", then ", (place) => series([place].flat(), tiers ? " or " : " = ")),
  choice: ({ chosen, among }) => [
    name(chosen),
    " over ",
    series(among.filter((a) => a !== chosen)),
  ],
  assign: ({ alternative, category, lowest, highest }) => [
    name(alternative),
    category != null && [" is in category ", name(category)],
    lowest != null && [" is at least ", name(lowest)],
    highest != null && [lowest == null ? " is" : " and", " at most ", name(highest)],
  ],
  intensity: ({ stronger, weaker }) => [lead(stronger), ", by more than ", lead(weaker)],
  difference: ({ better, worse, strength }) => [
    lead([better, worse]),
    ` (${strength.replace("_", " ")})`,
  ],
  rank: ({ alternative, best, worst }) => [name(alternative), ` has rank ${between(best, worst)}`],
  category_size: ({ category, min, max }) => [name(category), ` holds ${between(min, max)}`],
  weight_ratio: ({ criterion, than, min, max }) => [
    name(criterion),
    ` weighs ${between(min, max)} times as much as `,
    name(than),
  ],
  weight: ({ criterion, min, max }) => [
    name(criterion),
    ` weighs ${percentRange(min ?? 0, max ?? 1)}`,
  ],
  more_important: ({ criterion, than }) => [name(criterion), " weighs more than ", name(than)],
};
