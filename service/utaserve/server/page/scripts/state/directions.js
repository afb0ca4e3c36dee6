// Finds the criteria whose direction is still open, and guesses it from their names.

import { sheetOf } from "./table.js";

const wordSet = (words) => new Set(words.split(" "));

const LESS_IS_BETTER = wordSet(
  "price cost rent fee fare tax deposit premium expense debt spend commute distance delay " +
    "latency wait waiting noise risk defect error failure complaint crime pollution emission co2 " +
    "consumption mileage downtime turnaround lead delivery travel walk weight " +
    "preis kosten miete entfernung prix loyer coût precio costo coste alquiler prezzo prijs huur",
);
const MORE_IS_BETTER = wordSet(
  "size area space sqm m2 room bedroom bathroom quality rating score star review battery life " +
    "speed capacity storage memory ram range warranty salary income profit revenue return yield " +
    "safety reliability comfort performance experience efficiency accuracy balcony garden " +
    "parking lift elevator fläche größe qualität surface qualité superficie calidad",
);

/** Lists the criteria whose direction is not stated, and has not been asked for yet. */
export const directionsToAsk = (state) =>
  sheetOf(state).criteria.filter(
    ({ id, direction }) => direction === "auto" && !state.project.askedDirections.has(id),
  );

/** Returns `min` or `max` if the words of the criterion's name agree on one, and else `auto`. */
export function guessDirection({ id }) {
  const spaced = id.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2").toLowerCase();
  const words = spaced.split(/[^\p{L}\d]+/u).flatMap((word) => [word, word.replace(/s$/, "")]);
  const [isCost, isGain] = [LESS_IS_BETTER, MORE_IS_BETTER].map((known) =>
    words.some((word) => known.has(word)),
  );
  return isCost === isGain ? "auto" : isCost ? "min" : "max";
}

/** Returns the fields that give a criterion a direction. Levels are put in order, worst first. */
export function directionFields({ levels }, direction) {
  if (!levels) return { direction };
  if (direction === "auto") return { levels, direction };
  return { levels: direction === "min" ? levels.toReversed() : levels };
}
