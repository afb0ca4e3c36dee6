// The part of a problem that goes to `/v1/robustness`, whose work grows with the number of pairs.

import { restricted } from "./statements.js";

const LARGEST_WHOLE = 40;
const LEADERS = 3;
const NEIGHBOURS = 12;
const MOST_JUDGED = 80;

/**
 * A small problem goes whole. Of a larger one go the alternative, the leaders, its neighbours and
 * those that were judged. With the domains fixed the models are the same as for the whole, unless
 * too many were judged (`isPartial`): then there are more, so what is certain is still certain.
 */
export function excerptAround(id, { study, model, ranking }) {
  const { problem, judged } = study;
  const whole = { problem, isWhole: true, isPartial: false };
  if (ranking.length <= LARGEST_WHOLE) return whole;

  const ids = ranking.map((row) => row.id);
  const place = ids.indexOf(id);
  const nearestFirst = ids
    .map((other, index) => ({ other, distance: Math.abs(index - place) }))
    .sort((a, b) => a.distance - b.distance)
    .map(({ other }) => other);
  const kept = new Set([
    ...ids.slice(0, LEADERS),
    ...nearestFirst.slice(0, 1 + NEIGHBOURS),
    ...spread(
      ids.filter((other) => judged.has(other)),
      MOST_JUDGED,
    ),
  ]);
  if (kept.size === ranking.length) return whole;
  const isKept = (other) => kept.has(other);
  const excerpt = {
    ...problem,
    criteria: problem.criteria.map((criterion, j) => withDomain(criterion, model.criteria[j])),
    alternatives: problem.alternatives.filter((alternative) => isKept(alternative.id)),
    statements: problem.statements.flatMap((statement) => restricted(statement, isKept) ?? []),
  };
  return { problem: excerpt, isWhole: false, isPartial: judged.size > MOST_JUDGED };
}

function withDomain(criterion, { domain }) {
  return domain && domain[0] < domain[1] ? { ...criterion, domain } : criterion;
}

/** At most `count` of the items, at even steps from the first to the last. */
function spread(items, count) {
  if (items.length <= count) return items;
  const step = (items.length - 1) / (count - 1);
  return Array.from({ length: count }, (_, index) => items[Math.round(index * step)]);
}
