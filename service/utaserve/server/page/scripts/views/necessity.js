// What holds for the open alternative under every model that meets the statements. No chances:
// those come from the posterior alone.

import { furtherWarnings } from "../state/doubts.js";
import { findNecessity } from "../state/robustness.js";
import { state } from "../state/store.js";
import { button, h } from "../widgets/dom.js";
import { integer } from "../widgets/numbers.js";
import { caution, outcome } from "../widgets/parts.js";
import { name, series } from "../widgets/wording.js";

export function necessity() {
  const about =
    "A stricter test than the chances: it must hold for any weights and curves that meet every statement.";
  return [
    h("h3", "What holds under every model"),
    h(
      "div.stack",
      { id: "necessity" },
      h("p.muted", about),
      underEveryModel(state.necessity, findNecessity, draw),
    ),
  ];
}

/** A task of `/v1/robustness`, which starts at the press of a button. */
export function underEveryModel(task, find, draw) {
  if (task.error?.code === "inconsistent") {
    const advice =
      state.fit.value?.study.respondents.size > 1 && state.fit.value.viewed === null
        ? "No one model meets what all of them said. Choose one person’s ranking."
        : "No model meets all the statements, so nothing is certain. Repair them first.";
    return h("p.caution", advice);
  }
  if (!task.busy && !task.value && !task.error) {
    return button(".button", "Work it out", find, { disabled: state.fit.busy });
  }
  return [
    outcome(task, { draw, retry: find, meanwhile: "Going through every model…" }),
    task.value && furtherWarnings(task.value, state).map(caution),
  ];
}

function draw({ ids, necessary, possible_categories: possible }) {
  const { opened: id, fit } = state;
  const others = ids.filter((other) => other !== id);
  const below = others.filter((other) => necessary[id].includes(other));
  const above = others.filter((other) => necessary[other].includes(id));
  const open = others.filter((other) => !below.includes(other) && !above.includes(other));
  const { length } = fit.value.ranking;
  return [
    possible && categories(possible[id]),
    group("Always at least as good as", below),
    group("Never better than", above),
    group("Either may win", open),
    ids.length < length &&
      h(
        "small",
        `This looks at ${ids.length} of ${integer(length)} alternatives: the leaders and its neighbours.`,
      ),
  ];
}

function categories(possible) {
  const lead = possible.length === 1 ? "It is always in category " : "It may be in category ";
  return h("p", lead, series(possible.toReversed(), " or "), ".");
}

function group(title, ids) {
  if (ids.length === 0) return null;
  return h(
    "div",
    h("h4", title, " ", h("span.tag", ids.length)),
    h(
      "ul.chips",
      ids.map((id) => h("li", name(id))),
    ),
  );
}
