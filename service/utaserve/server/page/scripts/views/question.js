// The service's next question, and the buttons and keys that answer it.

import { fetchQuestions, nextQuestion, skip } from "../state/learning.js";
import { assign, say } from "../state/preferences.js";
import { performancesOf } from "../state/problem.js";
import { state, update, watch } from "../state/store.js";
import { button, byId, h, isTyping, show } from "../widgets/dom.js";
import { performance } from "../widgets/numbers.js";
import { outcome } from "../widgets/parts.js";
import { name } from "../widgets/wording.js";

const MOST_NUMBER_KEYS = 9;

export function mountQuestion() {
  watch(["questions", "skipped"], ({ questions }) => {
    const meanwhile = "Choosing a question…";
    byId("questions").ariaBusy = questions.busy;
    show(byId("questions"), outcome(questions, { draw, retry: fetchQuestions, meanwhile }));
  });
  document.addEventListener("keydown", answerByKey);
}

function draw({ questions }) {
  // While the next is on its way the last one stays in view, but cannot be answered again.
  const { busy } = state.questions;
  const question = nextQuestion(state) ?? (busy && questions.at(-1));
  if (question) return question.type === "compare" ? comparing(question) : assigning(question);
  if (questions.length === 0) {
    const settled = "Every answer follows from what you have said.";
    return h("div.empty", h("h3", "Nothing left to ask"), h("p", settled));
  }
  const again = button(".button", "Ask them again", () => update({ skipped: [] }));
  return h("div.empty", h("h3", "You skipped the remaining questions"), again);
}

function comparing(question) {
  const [first, second] = question.alternatives;
  const prefer = (better, worse) => () => say({ type: "prefer", better, worse });
  const equal = () => say({ type: "indifferent", alternatives: [first, second] });
  return [
    h("h3.question", "Which do you prefer?"),
    h(
      "div.pair",
      { style: { "--lines": state.table.criteria.length + 1 } },
      answer(".choice", "1", profile(first, second), prefer(first, second)),
      answer(".choice", "2", profile(second, first), prefer(second, first)),
    ),
    h("div.row.even", answer(".button", "=", "Equally good", equal), skipping(question)),
  ];
}

function assigning(question) {
  const id = question.alternative;
  const choices = state.preferences.categories.toReversed().map((category, index) => {
    const key = index < MOST_NUMBER_KEYS ? String(index + 1) : null;
    return answer(".button", key, name(category), () => assign(id, category));
  });
  return [
    h("h3.question", "Which category is this in?"),
    h("div.choice.alone", profile(id)),
    h("div.row.even", choices, skipping(question)),
  ];
}

const skipping = (question) => answer(".button", "S", "Skip", () => skip(question));

function answer(classes, key, label, act) {
  const hint = key && h("kbd", { "aria-hidden": true }, key);
  const attributes = { disabled: state.questions.busy, "aria-keyshortcuts": key, "data-key": key };
  return button(classes, [label, hint], act, attributes);
}

/** An alternative's performances, marked where they beat the other's. */
function profile(id, other) {
  const rows = performancesOf(state.table);
  const line = (criterion, j) => {
    const cell = rows.get(id)[j];
    const isAhead = other && merit(criterion, cell) > merit(criterion, rows.get(other)[j]);
    return h(
      "span.line",
      h("small", criterion.id),
      h(isAhead ? "b.ahead" : "span", performance(cell, criterion)),
    );
  };
  return [name(id), state.table.criteria.map(line)];
}

function merit({ levels, direction }, cell) {
  if (cell === null) return -Infinity;
  if (levels) return levels.indexOf(cell);
  return direction === "min" ? -cell : cell;
}

function answerByKey(event) {
  const isPlain = !(event.ctrlKey || event.metaKey || event.altKey || event.repeat);
  const isAsking = byId("questions").checkVisibility() && !document.querySelector("dialog[open]");
  if (!isPlain || !isAsking || isTyping(event)) return;
  const answers = [...byId("questions").querySelectorAll("[aria-keyshortcuts]")];
  answers.find(({ dataset }) => dataset.key === event.key.toUpperCase())?.click();
}
