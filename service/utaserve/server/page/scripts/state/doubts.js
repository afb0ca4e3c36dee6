// A fit's warnings, sorted by where their cause is on the page.

import { alternativesIn, isList } from "./statements.js";
import { memo } from "./store.js";

const ABOUT_ANSWERS = ["direction_doubtful", "statement_doubtful"];
const AT_CRITERION = ["direction_doubtful", "range_stretched"];
/** The page tells these in its own way. */
const TOLD_ELSEWHERE = [
  ...["no_statements", "statements_violated", "direction_learned", "respondents_random"],
  ...ABOUT_ANSWERS,
  ...AT_CRITERION,
];

/**
 * `atCriteria` and `others` are warnings. `atEntries` maps a doubted entry to those of its
 * alternatives that could be withdrawn by themselves.
 */
export const doubtsOf = memo(({ warnings, study, fit }) => {
  const withCode = (...codes) => warnings.filter(({ code }) => codes.includes(code));
  const atEntries = new Map();
  for (const { statements = [], alternatives = [] } of withCode("statement_doubtful")) {
    for (const entry of statements.map((index) => study.entries[index])) {
      const members = isList(entry.statement) ? alternativesIn(entry.statement) : [];
      const doubted = (id) => members.includes(id) && id !== entry.statement.chosen;
      atEntries.set(entry, alternatives.filter(doubted));
    }
  }
  return {
    explainsConflict: withCode(...ABOUT_ANSWERS).length > 0,
    // The chances allow for a slip, unless the model was bent to meet it.
    spoilsChances:
      withCode("direction_doubtful").length > 0 ||
      (atEntries.size > 0 && !fit.method.noisy && fit.violated_count === 0),
    atCriteria: withCode(...AT_CRITERION),
    atEntries,
    random: new Set(withCode("respondents_random").flatMap(({ respondents }) => respondents ?? [])),
    others: warnings.filter(({ code }) => !TOLD_ELSEWHERE.includes(code)),
  };
});
