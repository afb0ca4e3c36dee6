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
