// The service's next question, and the buttons and keys that answer it.

import { furtherWarnings } from "../state/doubts.js";
import { canAskTradeOffs, fetchQuestions, skip } from "../state/learning.js";
import { answerTradeOff, assign, say } from "../state/preferences.js";
import { aimOf, categoriesOf } from "../state/problem.js";
import { state, update } from "../state/store.js";
import { button, byId, h, isTyping, useDocumentEvent } from "../widgets/dom.js";
import { performance } from "../widgets/numbers.js";
import { caution, checkbox, doubt, outcome } from "../widgets/parts.js";
import { name } from "../widgets/wording.js";
import { directionButtons } from "./criterion.js";
import { briefVerdict } from "./verdict.js";

const MOST_NUMBER_KEYS = 9;

export function Question() {
  useDocumentEvent("keydown", answerByKey);
  if (aimOf(state) === "categories" && categoriesOf(state.preferences).length === 0) {
    const toNaming = button(".button", "Name the categories", () => update({ tab: "categories" }));
    return h(
      "div.empty",
      h("p", "To sort the alternatives, you need two or more categories."),
      toNaming,
    );
  }
  const meanwhile = "Choosing a question…";
  return [
    h(
      "div.stack",
      { "aria-live": "polite" },
      outcome(state.questions, { draw, retry: fetchQuestions, meanwhile }),
    ),
    state.questions.value && warnings(state.questions.value),
    briefVerdict(),
    canAskTradeOffs(state) &&
      checkbox("Ask about two criteria at a time", state.asksTradeOffs, (asksTradeOffs) =>
        update({ asksTradeOffs }),
      ),
  ];
}

function warnings(answer) {
  const assumed = (id) =>
    doubt(
      ["Is ", name(id), " a cost? It has no direction, so more counts as better."],
      directionButtons(answer.study.sheet.criteria.find((criterion) => criterion.id === id)),
    );
  return furtherWarnings(answer, state).map((warning) =>
    warning.code === "direction_assumed" ? assumed(warning.criterion) : caution(warning),
  );
}

/** While the next is on its way the last one stays in view, but cannot be answered again. */
function draw({ questions: [question], study, person, warnings }) {
  if (question) return KINDS[question.type](question, study.sheet);
  if (!warnings.some(({ code }) => code === "no_questions")) return null;
  const others = state.skipped.filter((skipped) => skipped.person !== person);
  const hasSkipped = others.length < state.skipped.length;
  return h(
    "div.empty",
    h("h3", "Nothing left to ask"),
    h(
      "p",
      hasSkipped
        ? "Apart from those that you could not tell."
        : "No further answer of this kind would change the result.",
    ),
    hasSkipped && button(".button", "Ask them again", () => update({ skipped: others })),
  );
}

const KINDS = {
  compare(question, { criteria, rows }) {
    const ids = question.alternatives;
    const sides = ids.map((id) => ({ title: id, cells: rows.get(id) }));
    return either("Which do you prefer?", question, criteria, sides, (statementOn) =>
      say(statementOn(ids)),
    );
  },

  trade_off(question, sheet) {
    const criteria = sheet.criteria.filter(({ id }) => question.criteria.includes(id));
    const sides = question.profiles.map(({ performances }, index) => ({
      title: ["This", "Or this"][index],
      cells: criteria.map(({ id }) => performances[id]),
    }));
    const take = (statementOn) => answerTradeOff(question.profiles, statementOn);
    return either("All else equal, which is better?", question, criteria, sides, take);
  },

  assign(question, { criteria, rows }) {
    const id = question.alternative;
    const choices = state.preferences.categories.toReversed().map((category, index) => {
      const key = index < MOST_NUMBER_KEYS ? String(index + 1) : null;
      return answer(".button", key, name(category), () => assign(id, category));
    });
    return [
      h("h3.question", "Which category is this in?"),
      h("div.choice.alone", profile(criteria, { title: id, cells: rows.get(id) })),
      h("div.row.even", choices, skipping(question)),
    ];
  },
};

/** `take` gets the function that makes the statement from the two ids. */
function either(title, question, criteria, sides, take) {
  const choice = (own, other, keys) =>
    answer(".choice", keys, profile(criteria, sides[own], sides[other]), () =>
      take((ids) => ({ type: "prefer", better: ids[own], worse: ids[other] })),
    );
  const same = () => take((alternatives) => ({ type: "indifferent", alternatives }));
  return [
    h("h3.question", title),
    h(
      question.profiles ? "div.pair.made-up" : "div.pair",
      { style: { "--lines": criteria.length + 1 } },
      choice(0, 1, "1"),
      choice(1, 0, "2"),
    ),
    h("div.row.even", answer(".button", "=", "The same", same), skipping(question)),
  ];
}

const skipping = (question) => answer(".button", "S", "Can’t tell", () => skip(question));

function answer(classes, key, label, act) {
  const hint = key && h("kbd", { "aria-hidden": true }, key);
  return button(classes, [label, hint], act, {
    disabled: state.questions.busy,
    "aria-keyshortcuts": key,
  });
}

/**
 * Performances, marked where they beat the other's. If that is unknown for some, none is marked:
 * the side with the only mark would look like the right answer.
 */
function profile(criteria, { title, cells }, other) {
  const lead = (criterion, j) =>
    cells[j] === other.cells[j] ? 0 : merit(criterion, cells[j]) - merit(criterion, other.cells[j]);
  const leads = other ? criteria.map(lead) : [];
  const line = (criterion, j) => {
    const isAhead = leads[j] > 0 && !leads.some(Number.isNaN);
    return h(
      "span.line",
      h("small", criterion.id),
      h(isAhead ? "b.ahead" : "span", performance(cells[j], criterion)),
    );
  };
  return [name(title), criteria.map(line)];
}

/** NaN where nothing is stated. */
function merit({ levels, labels, direction = "max" }, cell) {
  if (cell === null || labels) return NaN;
  if (levels) return levels.indexOf(cell);
  return { max: cell, min: -cell }[direction] ?? NaN;
}

function answerByKey(event) {
  const isPlain = !(event.ctrlKey || event.metaKey || event.altKey || event.repeat);
  // Whoever has just chosen a person or an aim wants to answer next.
  const isInField =
    isTyping(event) && !(event.target.matches("select") && /^[\d=]$/.test(event.key));
  if (!isPlain || isInField || event.target.closest("dialog, .analysts")) return;
  const answers = [...byId("pane").querySelectorAll("[aria-keyshortcuts]")];
  const chosen = answers.find(
    ({ ariaKeyShortcuts }) => ariaKeyShortcuts === event.key.toUpperCase(),
  );
  if (!chosen) return;
  event.preventDefault();
  chosen.click();
}
