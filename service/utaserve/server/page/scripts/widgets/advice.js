// The service's messages advise parameters and fields. On the page, controls do the same.

const CONTROLS = new Map([
  ["sheet", "choose the sheet"],
  ["range", "set the cells"],
  ["layout", "choose the layout"],
  ["header", "set the header row"],
  ["decimal", "choose the decimal mark"],
  ["encoding", "choose the encoding"],
  ["id", "set it to “Names”"],
  ["min", "choose “Less”"],
  ["max", "choose “More”"],
]);

/** A last clause that names a parameter and quotes nothing from the file. */
const LAST_ADVICE = /[.;] (?:(?! ')[^.;`])*`[a-z]+(?:=[^`]*)?`(?:(?! ')[^.;])*\.$/;

export function inPageTerms(message) {
  const control = (advice, parameter) => CONTROLS.get(parameter) ?? advice;
  return message
    .replace(/give `([a-z]+)`(?=[.,;])/g, control)
    .replace(/: `ignore` names it\.$/, ".")
    .replace(LAST_ADVICE, ".");
}

/** For the warnings whose own words are a programmer's. */
const WARNINGS = new Map([
  ["not_converged", "The calculation did not converge, so the ranking and its chances may be off."],
  ["gaps_below_epsilon", "Every statement is met, but some only by a hair."],
  [
    "consistency_unchecked",
    "It takes too long to check whether all the statements can be met, so any may give way.",
  ],
  ["respondent_missing", "Some statements are under no name. They count as one more person’s."],
  ["search_cut_short", "There are too many statements to look for a further question."],
  ["few_effective_samples", "The models that were drawn are too alike, so the shares are rough."],
]);

export const warningInWords = ({ code, message }) => WARNINGS.get(code) ?? inPageTerms(message);
