// Numbers as text.

const LOCALE = "en";

const whole = new Intl.NumberFormat(LOCALE);
const given = withDigits(7);
const rounded = withDigits(4);

/** So many significant digits, or all before the point if those are more. */
function withDigits(maximumSignificantDigits) {
  return new Intl.NumberFormat(LOCALE, {
    maximumSignificantDigits,
    maximumFractionDigits: 0,
    roundingPriority: "morePrecision",
    useGrouping: "min2",
  });
}

export const integer = (number) => whole.format(number);

export const count = (number, noun, plural = `${noun}s`) =>
  `${integer(number)} ${number === 1 ? noun : plural}`;

export const value = (number) => Math.abs(number).toFixed(3);

export const signed = (number) =>
  Number(value(number)) === 0 ? value(0) : `${number < 0 ? "−" : "+"}${value(number)}`;

export const percent = (share) => `${Math.round(100 * Math.abs(share))}%`;

export const percentRange = (low, high) => `${Math.round(100 * Math.abs(low))}–${percent(high)}`;

export const rankRange = ([best, worst]) =>
  best === worst ? integer(best) : `${integer(best)}–${integer(worst)}`;

/** For a chance, which must not be rounded to a certainty. */
export const chance = (share) => (share < 0.01 ? "<1%" : share > 0.99 ? ">99%" : percent(share));

/** A cell of the user's table, with the criterion's unit if one is passed. */
export function performance(cell, { unit, yesNo } = {}, format = given) {
  if (cell == null) return "missing";
  if (yesNo) return cell ? "yes" : "no";
  if (typeof cell !== "number") return String(cell);
  const isExtreme = cell !== 0 && (Math.abs(cell) >= 1e15 || Math.abs(cell) < 1e-6);
  // Grouped by spaces: many who check a reading take a comma for the decimal mark.
  const text = isExtreme ? cell.toExponential(2) : format.format(cell).replaceAll(",", "\u202f");
  return unit ? `${text}\u00a0${unit}` : text;
}

/** A performance that was worked out, and so has more digits than mean anything. */
export const estimate = (cell, criterion) => performance(cell, criterion, rounded);
