// Shows statements that cannot all hold, with buttons that repair the conflict.

import { setMethod, withdraw } from "../state/answers.js";
import { findConflicts, isInConflict } from "../state/fitting.js";
import { studyOf } from "../state/problem.js";
import { isJudgment } from "../state/statements.js";
import { IDLE, state } from "../state/store.js";
import { furtherWarnings } from "../state/warnings.js";
import { repairButton, taskResult, warningLine } from "../widgets/controls.js";
import { button, h } from "../widgets/dom.js";
import { count } from "../widgets/numbers.js";
import { inWordsWithPerson, itemInWords, listOf, shortListOf } from "../widgets/wording.js";

const MOST_ITEMS_NAMED = 2;

export function conflictNotice() {
  const { fit, conflicts } = state;
  if (fit.busy || !fit.value || !isInConflict(fit.value)) return null;
  const isProved = conflicts.value?.consistent === false;
  return h(
    "div.conflict",
    { id: "conflict", role: "status", tabindex: -1 },
    isProved ? repairs(conflicts.value) : departures(fit.value, conflicts),
    conflicts.error && taskResult(conflicts, { retry: findConflicts }),
    conflicts.value && furtherWarnings(conflicts.value, state).map(warningLine),
  );
}

/** Says that the ranking goes against some answers, which need not contradict each other. */
function departures({ fit }, conflicts) {
  const text = [
    h("b", `The ranking goes against your answers in ${count(fit.violated_count, "place")}. `),
    conflicts.value
      ? "They do not contradict each other, but a slip or a close call is the likelier explanation."
      : "The answers concerned are marked “not met”.",
  ];
  return h(
    "div.notice",
    h("p", text),
    conflicts === IDLE && button(".button", "Find repairs", findConflicts),
  );
}

/** Tells whether the service refused the problem because its statements contradict each other. */
export const isContradiction = (error) => ["cycle", "inconsistent"].includes(error?.code);

/**
 * Shows statements that the service refuses to fit together, with who gave each. They are rules
 * about weights, or answers that go round in a circle under one of the paper's methods.
 */
export function contradiction({ faults }) {
  const { entries } = studyOf(state);
  const pointed = faults
    .map(({ pointer }) => pointer.split("/"))
    .filter(([, part]) => part === "statements");
  const named = [...new Set(pointed.flatMap(([, , index]) => entries[index] ?? []))];
  const involved =
    named.length > 0 ? named : entries.filter(({ statement }) => !isJudgment(statement));
  const areAnswers = involved.some(({ statement }) => isJudgment(statement));
  const people = [...new Set(involved.flatMap(({ statement }) => statement.respondent ?? []))];
  const finding = areAnswers
    ? [
        people.length > 1
          ? [listOf(people, " and "), " disagree"]
          : "These answers contradict each other",
        ", and this method needs one order that suits every answer.",
      ]
    : "These rules about weights cannot all hold.";
  return h(
    "div.doubt",
    { role: "alert" },
    h("p", finding),
    h(
      "div.repairs",
      areAnswers &&
        repairButton("Use the default method,", "which allows for disagreement", () =>
          setMethod(null),
        ),
      involved.map((entry) =>
        repairButton("Withdraw", inWordsWithPerson(entry.statement), () => withdraw([{ entry }])),
      ),
    ),
  );
}

function repairs({ conflicts, repairs: found, richer_method: richer, smallest_proved, study }) {
  const [first, ...others] = conflicts;
  // Only the start of a long repair is shown, so several long ones would look the same.
  const offered = found.filter(
    (items, index) => index === 0 || items.length <= MOST_ITEMS_NAMED + 1,
  );
  return [
    h("h2", "What you have said cannot all be met"),
    first && h("p", first.message),
    others.length > 0 &&
      h(
        "details",
        h("summary", count(others.length, "other conflict")),
        others.map(({ message }) => h("p", message)),
      ),
    h(
      "p.muted",
      "The ranking is the best compromise meanwhile. Any one of these repairs it",
      smallest_proved ? ":" : ", though a smaller repair may exist:",
    ),
    h(
      "div.repairs",
      offered.map((items) => repair(items, study)),
      richer && moreFlexibleCurves(richer),
    ),
  ];
}

function repair(items, { entries }) {
  const parts = items.map(({ statement, alternative }) => ({
    entry: entries[statement],
    alternative,
  }));
  const inWords = ({ entry, alternative }) => itemInWords(entry.statement, alternative);
  const verb = parts.length > MOST_ITEMS_NAMED ? `Withdraw these ${parts.length}:` : "Withdraw";
  const what = shortListOf(parts, "; ", inWords, MOST_ITEMS_NAMED);
  return repairButton(verb, what, () => withdraw(parts));
}

function moreFlexibleCurves({ degree, pieces, continuity, knots }) {
  // The method stays `auto`, because the others refuse statements that form a cycle.
  const method = { name: "auto", noisy: false, degree, pieces, continuity, knots };
  const consequence = "as exact, and let the curves bend more freely";
  return repairButton("Keep all", consequence, () => setMethod(method));
}
