// Statements that cannot all hold, in words, with the repairs one click away.

import { doubtsOf, furtherWarnings } from "../state/doubts.js";
import { findConflicts, isInConflict } from "../state/learning.js";
import { setMethod, withdraw } from "../state/preferences.js";
import { IDLE, state } from "../state/store.js";
import { button, h } from "../widgets/dom.js";
import { count } from "../widgets/numbers.js";
import { caution, outcome } from "../widgets/parts.js";
import { itemInWords, series } from "../widgets/wording.js";

const MOST_ITEMS_TOLD = 2;

export function conflict() {
  const { fit, conflicts } = state;
  if (fit.busy || !fit.value || !isInConflict(fit.value)) return null;
  const meanwhile = "Finding out why, and what would repair it…";
  return h(
    "div.conflict",
    { id: "conflict", role: "status", tabindex: -1 },
    conflicts === IDLE
      ? offerToSearch(fit.value)
      : [
          h("h2", "What you have said cannot all be met"),
          outcome(conflicts, { draw, retry: findConflicts, meanwhile }),
          conflicts.value && furtherWarnings(conflicts.value, state).map(caution),
        ],
  );
}

function offerToSearch(answer) {
  const isUsual = !doubtsOf(answer).explainsConflict;
  const text = [
    h("b", "What you have said cannot all be met. "),
    `The ranking departs from it in ${count(answer.fit.violated_count, "place")}`,
    isUsual ? ", which is usual with many judgments." : ".",
  ];
  return h("div.notice", h("p", text), button(".button", "Find repairs", findConflicts));
}

function draw({ consistent, conflicts, repairs, richer_method: richer, smallest_proved, study }) {
  if (consistent) return h("p", "The statements marked “not met” hold only by a hair.");
  const [first, ...others] = conflicts;
  // Long repairs are told in part, and would all look the same.
  const offered = repairs.filter(
    (items, index) => index === 0 || items.length <= MOST_ITEMS_TOLD + 1,
  );
  return [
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
      richer && bending(richer),
    ),
  ];
}

function repair(items, { entries }) {
  const parts = items.map(({ statement, alternative }) => ({
    entry: entries[statement],
    alternative,
  }));
  const inWords = ({ entry, alternative }) => itemInWords(entry.statement, alternative);
  const verb = parts.length > MOST_ITEMS_TOLD ? `Withdraw these ${parts.length}:` : "Withdraw";
  const label = [h("b", verb), " ", h("span", series(parts, "; ", inWords, MOST_ITEMS_TOLD))];
  return button(".repair", label, () => withdraw(parts));
}

function bending({ degree, pieces, continuity, knots }) {
  const label = [h("b", "Keep all"), " ", h("span", "and let the curves bend more freely")];
  // Still `auto`, which goes on answering if later statements go round in a circle.
  const method = { name: "auto", degree, pieces, continuity, knots };
  return button(".repair", label, () => setMethod(method));
}
