// The service's warnings, sorted by where their cause is on the page. One with a code that is not
// named here is shown as it comes, so none is lost when the service learns to give another.

import { alternativesIn, isList } from "./statements.js";
import { memo } from "./store.js";

const AT_CRITERION = ["direction_doubtful", "range_stretched"];
const AT_ENTRY = ["statement_doubtful", "ties_doubtful", "statement_impossible"];
/** The page tells these in its own way, whichever route gives them. */
const TOLD_OTHERWISE = [
  ...["no_statements", "statements_violated", "direction_learned", "direction_uncertain"],
  ...["respondent_new", "no_questions", "repair_unproved"],
];
const PLACED = [...AT_CRITERION, ...AT_ENTRY, "respondents_random"];

/**
 * Of a fit. `atCriteria` and `others` are warnings. `atEntries` maps a doubted entry to
 * `{code, members}`, where `members` are its alternatives that could be withdrawn by themselves.
 */
export const doubtsOf = memo(({ warnings, study, fit }) => {
  const withCode = (...codes) => warnings.filter(({ code }) => codes.includes(code));
  const has = (...codes) => withCode(...codes).length > 0;
  const atEntries = new Map();
  for (const { code, statements = [], alternatives = [] } of withCode(...AT_ENTRY)) {
    for (const entry of statements.map((index) => study.entries[index])) {
      const listed = isList(entry.statement) ? alternativesIn(entry.statement) : [];
      const isDoubted = (id) => listed.includes(id) && id !== entry.statement.chosen;
      atEntries.set(entry, { code, members: alternatives.filter(isDoubted) });
    }
  }
  const isBent = atEntries.size > 0 && !fit.method.noisy && fit.violated_count === 0;
  return {
    explainsConflict: has("direction_doubtful", "statement_doubtful", "ties_doubtful"),
    isBent,
    spoilsRanking: isBent || has("direction_doubtful"),
    spoilsChances: has("not_converged"),
    atCriteria: withCode(...AT_CRITERION),
    atEntries,
    random: new Set(withCode("respondents_random").flatMap(({ respondents }) => respondents ?? [])),
    others: warnings.filter(({ code }) => ![...TOLD_OTHERWISE, ...PLACED].includes(code)),
  };
});

/** Those of another route's answer that the fit has not given too. */
export function furtherWarnings({ warnings }, { fit }) {
  if (fit.busy) return [];
  const isTold = ({ code, criterion }) =>
    TOLD_OTHERWISE.includes(code) ||
    fit.value?.warnings.some((told) => told.code === code && told.criterion === criterion);
  return warnings.filter((warning) => !isTold(warning));
}
