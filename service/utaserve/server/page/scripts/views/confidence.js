// How far the ranking can be trusted, and whatever the service warns of.

import { learn } from "../state/learning.js";
import { watch } from "../state/store.js";
import { byId, h, show } from "../widgets/dom.js";
import { chance } from "../widgets/numbers.js";
import { bar, outcome } from "../widgets/parts.js";

/** Warnings that the page tells in its own way. */
const TOLD_ELSEWHERE = ["no_statements", "statements_violated"];

export function mountConfidence() {
  watch(["fit", "questions"], ({ fit, questions }) => {
    const draw = (answer) => [meter(questions, answer), warnings(answer)];
    show(byId("confidence"), outcome(fit, { draw, retry: learn, meanwhile: "Learning…" }));
  });
}

function meter(questions, { study }) {
  const share = questions.value?.confidence;
  const meaning =
    study.entries.length === 0
      ? "A first guess. It knows nothing of your preferences yet."
      : "The share of pairs expected to be in the right order.";
  return [
    h("p.figure", h("b", share === undefined ? "–" : chance(share)), " confidence"),
    bar(share ?? 0),
    h("small", meaning),
  ];
}

function warnings(answer) {
  const shown = answer.warnings.filter(({ code }) => !TOLD_ELSEWHERE.includes(code));
  return shown.map(({ message }) => h("p.caution", message));
}
