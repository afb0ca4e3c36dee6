// What the page needs to know about each kind of statement.

export const TYPES = [
  ...["prefer", "weakly_prefer", "indifferent", "ranking", "choice", "assign", "intensity"],
  ...["difference", "rank", "category_size", "weight", "more_important", "weight_ratio"],
];

export function alternativesIn(statement) {
  switch (statement.type) {
    case "prefer":
    case "weakly_prefer":
    case "difference":
      return [statement.better, statement.worse];
    case "indifferent":
      return statement.alternatives;
    case "ranking":
      return statement.order.flat();
    case "choice":
      return [statement.chosen, ...statement.among];
    case "assign":
    case "rank":
      return [statement.alternative];
    case "intensity":
      return [...statement.stronger, ...statement.weaker];
    default:
      return [];
  }
}

export const categoriesIn = ({ category, lowest, highest }) =>
  [category, lowest, highest].filter((name) => name != null);

/** Criteria, or groups of them. */
export const criteriaIn = ({ criterion, than, on }) =>
  [criterion, than, on].filter((id) => id != null);

/** Unlike a statement about weights, a judgment is someone's, and may give way. */
export const isJudgment = ({ criterion }) => criterion == null;

/** Whether one alternative can be taken out of it. */
export const isList = (statement) =>
  ["ranking", "choice", "indifferent"].includes(statement.type) &&
  new Set(alternativesIn(statement)).size > 2;

/** What a statement says about the alternatives that are kept; null if that is nothing. */
export function restricted(statement, isKept) {
  if (alternativesIn(statement).every(isKept)) return statement;
  switch (statement.type) {
    case "ranking": {
      const places = statement.order.map((place) => [place].flat().filter(isKept));
      const order = places.flatMap((tied) => (tied.length > 1 ? [tied] : tied));
      return order.flat().length > 1 ? { ...statement, order } : null;
    }
    case "indifferent": {
      const alternatives = statement.alternatives.filter(isKept);
      return alternatives.length > 1 ? { ...statement, alternatives } : null;
    }
    case "choice": {
      const among = statement.among.filter((id) => isKept(id) && id !== statement.chosen);
      return isKept(statement.chosen) && among.length > 0 ? { ...statement, among } : null;
    }
    default:
      return null;
  }
}
