// Words the service's errors, warnings and notes for someone who uses the page.
//
// The service gives the cause of each apart from its remedies, which name parameters of the API.
// The page has controls for those, so it words the remedies itself.

/** Maps each import parameter to advice on which control of the page sets it. */
const IMPORT_CONTROLS = new Map([
  ["sheet", "choose the sheet under “Read it another way”"],
  ["range", "set the cells under “Read it another way”"],
  ["layout", "choose the layout under “Read it another way”"],
  ["header", "set the header row under “More settings”"],
  ["decimal", "choose the decimal mark under “More settings”"],
  ["encoding", "choose the encoding under “More settings”"],
  ["keep", "fill in “Take rows” under “More settings”"],
  ["skip", "fill in “Skip rows” under “More settings”"],
]);

/** Texts that replace the warnings whose own words are meant for a programmer. */
const WARNINGS = new Map([
  ["not_converged", "The calculation did not converge, so the ranking and its chances may be off."],
  [
    "baseline_extrapolated",
    "Doing nothing lies beyond the other rows, so the curves are continued to it.",
  ],
  ["respondent_missing", "Some statements have no name. They count as one more person’s."],
  ["few_effective_samples", "The sampled models are too alike, so the shares are only rough."],
  ["statements_violated", "The ranking goes against some answers, as is usual in a group."],
]);

/** Returns the text of an error, a warning or a note. */
export function adviceText({ code, message, cause, remedies = [] }) {
  const sentences = new Set(remedies.flatMap(remedySentence));
  return WARNINGS.get(code) ?? [cause ?? message, ...sentences].join(" ");
}

function remedySentence({ action, name, purpose }) {
  if (action === "raise_limit") return "Whoever runs this service can raise the limit.";
  const step = action === "set_parameter" && IMPORT_CONTROLS.get(name);
  return step ? `${purpose || "To change that"}, ${step}.` : [];
}
