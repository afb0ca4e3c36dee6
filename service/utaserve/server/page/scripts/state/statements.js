// What the page needs to know about each kind of statement.

export function alternativesIn(statement) {
  switch (statement.type) {
    case "prefer":
    case "weakly_prefer":
      return [statement.better, statement.worse];
    case "indifferent":
      return statement.alternatives;
    case "ranking":
      return statement.order.flat();
    case "choice":
      return [statement.chosen, ...statement.among];
    case "assign":
      return [statement.alternative];
    case "intensity":
      return [...statement.stronger, ...statement.weaker];
    default:
      return [];
  }
}

export const categoriesIn = ({ category, lowest, highest }) =>
  [category, lowest, highest].filter((name) => name != null);

export const criteriaIn = ({ criterion, than }) => [criterion, than].filter((id) => id != null);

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
