// Reads what the user types or pastes into a number field or a cell.
//
// Each function throws an Error whose message tells the user what to type instead.

import { lookUp } from "../state/store.js";
import { rangeOf, wordsOf } from "../state/table.js";

const YES_OR_NO = new Map(Object.entries({ yes: 1, y: 1, true: 1, no: 0, n: 0, false: 0 }));
const BLANKS = ["", "-", "–", "n/a"];
const CURRENCY_SIGNS = { eur: "€", euro: "€", euros: "€", usd: "$", gbp: "£", jpy: "¥" };
const RANGE = String.raw`(?<low>.*?\d.*?)(?: to |(?<!\de)[-–—])(?<high>.*\d.*)`;
const ESTIMATES = [
  /^(?<mean>.*\d.*?)(?:±|\+\/?-)(?<sd>.*\d.*)$/,
  new RegExp(String.raw`^(?<likely>[^(]*\d[^(]*)\(${RANGE}\)$`, "i"),
  new RegExp(`^${RANGE}$`, "i"),
];
/** A number is plausible in a column if it is within this factor of the column's numbers. */
const PLAUSIBLE_FACTOR = 20;

/** Reads a cell of a criterion. `cells` are the criterion's other cells. */
export function parseCell(text, criterion, cells) {
  const [words, lower] = [wordsOf(criterion), text.toLowerCase()];
  const known =
    words?.find((word) => word === text) ?? words?.find((w) => w.toLowerCase() === lower);
  if (known !== undefined) return known;
  if (BLANKS.includes(lower)) return null;
  if (words) return text;
  const isBinary = cells.every((cell) => typeof cell !== "number" || cell === 0 || cell === 1);
  if (isBinary && YES_OR_NO.has(lower)) return YES_OR_NO.get(lower);
  const column = { unit: criterion.unit, cells };
  return parseEstimate(text, column) ?? parseNumber(text, column);
}

/** Reads "8 to 12", "8–12", "9 (8 to 12)" or "10 ± 2". Any other text gives null. */
function parseEstimate(text, column) {
  const found = ESTIMATES.map((form) => form.exec(text)).find(Boolean);
  if (!found) return null;
  if (found.groups.sd?.includes("%") && column.unit !== "%" && !found.groups.mean.includes("%")) {
    throw new Error("Type the standard deviation in the same unit as the mean, such as 200 ± 20.");
  }
  const parts = Object.entries(found.groups);
  const estimate = Object.fromEntries(
    parts.map(([k, part]) => [k, parseNumber(part.trim(), column)]),
  );
  const { low, likely, high, sd } = estimate;
  if (sd < 0 || low > high || likely < low || likely > high) {
    throw new Error(
      "Type an estimate like 8 to 12, 9 (8 to 12) or 10 ± 2, with the low end first.",
    );
  }
  return estimate;
}

/**
 * Reads a number, or null from empty text. It may have its `unit` beside it, separators between
 * thousands, and a decimal point or comma. Where "1.299" could be either, `cells` decide.
 */
export function parseNumber(text, { unit = "", cells = [] } = {}) {
  if (text === "") return null;
  const parts = /^([+-]?)([^\d.,+-]*)([+-]?)([\d.,'’\s]*\d)(e[+-]?\d+)?(.*)$/i.exec(
    text.replace("−", "-"),
  );
  const advice = `Type a number, such as 1250.5${unit && `, in ${unit}`}.`;
  if (!parts) throw new Error(advice);
  const [, outerSign, before, innerSign, digits, exponent = "", after] = parts;
  if (![before, after].every((word) => isUnit(word.trim(), unit))) throw new Error(advice);
  const spellings = [".", ","].flatMap((mark) => withDecimalMark(digits.trim(), mark) ?? []);
  const numbers = spellings.map((plain) => Number(outerSign + innerSign + plain + exponent));
  const readings = [...new Set(numbers)].filter((number) => Math.abs(number) <= 1e300);
  if (readings.length === 0) throw new Error(advice);
  return readings.length === 1 ? readings[0] : likelierReading(readings, digits, cells);
}

function isUnit(word, unit) {
  const [typed, own] = [word, unit].map((text) => {
    // A unit is the same in the singular, but m and ms differ.
    const lower = text.toLowerCase().replace(/(?<=\p{L}{2})s$/u, "");
    return lookUp(CURRENCY_SIGNS, lower) ?? lower;
  });
  return typed === "" || typed === own || (own === "" && /^(\p{Sc}|%)$/u.test(typed));
}

/** Returns the digits with a decimal point and nothing else, or null if this mark does not fit. */
function withDecimalMark(digits, mark) {
  const [whole, fraction = "", ...more] = digits.split(mark);
  const isGrouped = /^[1-9]\d{0,2}([.,'’\s])\d{3}(\1\d{3})*$/.test(whole);
  if (more.length > 0 || /\D/.test(fraction) || (/\D/.test(whole) && !isGrouped)) return null;
  return `${whole.replace(/\D/g, "")}.${fraction}0`;
}

function likelierReading(readings, digits, cells) {
  const sizes = cells.flatMap((cell) => (typeof cell === "number" && cell ? Math.abs(cell) : []));
  if (sizes.length === 0 && digits.includes(".")) return readings[0];
  const [least, greatest] = rangeOf(sizes) ?? [];
  const plausible = readings.filter(
    (x) => Math.abs(x) >= least / PLAUSIBLE_FACTOR && Math.abs(x) <= greatest * PLAUSIBLE_FACTOR,
  );
  if (plausible.length === 1) return plausible[0];
  const [small, large] = readings.toSorted((a, b) => Math.abs(a) - Math.abs(b));
  throw new Error(`That could be two numbers. Type ${large} or ${small.toFixed(4)}.`);
}
