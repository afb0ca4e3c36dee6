// Shows what holds for the open alternative under every model that meets the statements.

import { findNecessity, guessedDirections } from "../state/robustness.js";
import { state } from "../state/store.js";
import { furtherWarnings } from "../state/warnings.js";
import { onRequest, warningLine } from "../widgets/controls.js";
import { h } from "../widgets/dom.js";
import { integer } from "../widgets/numbers.js";
import { boldName, listOf } from "../widgets/wording.js";
import { directionButtons } from "./criterion.js";

export function necessarySection() {
  const about =
    "This is stricter than the chances. It must hold for all weights and curves that meet every statement.";
  return [
    h("h3", "What holds under every model"),
    h(
      "div.stack",
      { id: "necessity" },
      h("p.muted", about),
      underEveryModel(state.necessity, findNecessity, showRelations),
    ),
  ];
}

/** Shows a robustness analysis, or the button that starts it, or why it cannot be made. */
export function underEveryModel(task, find, draw) {
  const guessed = guessedDirections(state.fit.value.study.sheet);
  if (guessed.length > 0) return askForDirections(guessed);
  if (task.error?.code === "inconsistent") {
    const advice =
      state.fit.value.study.respondents.size > 1 && state.fit.value.viewed === null
        ? "No one model meets what all of them said. Choose one person above the ranking."
        : "No model meets all the statements, so nothing is certain. Repair them first.";
    return h("p.caution", advice);
  }
  const waitingText = "Going through every model…";
  return [
    onRequest("Work it out", task, { draw, retry: find, waitingText }),
    task.value && furtherWarnings(task.value, state).map(warningLine),
  ];
}

function askForDirections(criteria) {
  const line = (criterion) =>
    h(
      "div.row.apart",
      boldName(criterion.id),
      criterion.direction === "peak"
        ? h("small", "Give its ideal under Table.")
        : directionButtons(criterion),
    );
  return [
    h("p.caution", "Nothing is certain while a direction is only guessed. State these first:"),
    criteria.map(line),
  ];
}

function showRelations({ ids, necessary, possible_categories: possible }) {
  const { opened: id, fit } = state;
  const others = ids.filter((other) => other !== id);
  const below = others.filter((other) => necessary[id].includes(other));
  const above = others.filter((other) => necessary[other].includes(id));
  const open = others.filter((other) => !below.includes(other) && !above.includes(other));
  const { length } = fit.value.ranking;
  return [
    possible && possibleCategories(possible[id]),
    nameGroup("Always at least as good as", below),
    nameGroup("Never better than", above),
    nameGroup("Either may win", open),
    ids.length < length &&
      h(
        "small",
        `This looks at ${ids.length} of ${integer(length)} alternatives: the leaders and its neighbours.`,
      ),
  ];
}

function possibleCategories(possible) {
  const lead = possible.length === 1 ? "It is always in category " : "It may be in category ";
  return h("p", lead, listOf(possible.toReversed(), " or "), ".");
}

function nameGroup(title, ids) {
  if (ids.length === 0) return null;
  return h(
    "div",
    h("h4", title, " ", h("span.tag", ids.length)),
    h(
      "ul.chips",
      ids.map((id) => h("li", boldName(id))),
    ),
  );
}
