// Statements in words, with the user's names set off from the sentence.

import { h } from "./dom.js";
import { integer, percentRange } from "./numbers.js";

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
  return WORDS[statement.type](statement);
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
  ranking: ({ order }) => series(order, ", then ", (tied) => series([tied].flat(), " or ")),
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
  weight: ({ criterion, min, max }) => [
    name(criterion),
    ` weighs ${percentRange(min ?? 0, max ?? 1)}`,
  ],
  more_important: ({ criterion, than }) => [name(criterion), " weighs more than ", name(than)],
};
