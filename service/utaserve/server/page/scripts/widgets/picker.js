// Finds an alternative by a part of its name, among any number of them.

import { performancesOf } from "../state/problem.js";
import { memo, state } from "../state/store.js";
import { button, h, show } from "./dom.js";
import { performance } from "./numbers.js";

const MOST_OFFERED = 4;

const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const foldedIds = memo((table) => new Map(table.alternatives.map(({ id }) => [id, fold(id)])));

/** A test of ids: it has every word typed, in any letter case and with or without accents. */
export function matcher(table, typed) {
  const words = fold(typed).split(/\s+/).filter(Boolean);
  return (id) => words.every((word) => foldedIds(table).get(id).includes(word));
}

export function inBrief(id) {
  const { table } = state;
  const cells = performancesOf(table).get(id) ?? [];
  return cells.map((cell, j) => performance(cell, table.criteria[j])).join(" · ");
}

/**
 * `actionsFor(id)` lists what can be done with an alternative, as `{label, act}`. Returns the
 * element, and a function to call when what is offered may have changed.
 */
export function picker(label, { isOffered, actionsFor }) {
  const input = h("input", { type: "search", placeholder: label, "aria-label": label });
  const offers = h("div.offers");

  function offer(id, row) {
    const action = ({ label, act }, column) => {
      const actAndClear = () => {
        act();
        input.value = "";
      };
      return button(".button", label, actAndClear, { "data-key": `${row} ${column}` });
    };
    return h(
      "div.offer",
      { role: "group", "aria-label": id },
      h("span.two-lines", h("bdi.name", id), h("small", inBrief(id))),
      h("div.row", actionsFor(id).map(action)),
    );
  }

  function refresh() {
    if (!state.table) return;
    const typed = input.value.trim();
    const matches = matcher(state.table, typed);
    const all = [...performancesOf(state.table).keys()];
    const found = all.filter((id) => matches(id) && isOffered(id, typed));
    const shown = new Set([...found.filter((id) => id === typed), ...found.slice(0, MOST_OFFERED)]);
    show(offers, shown.size > 0 ? [...shown].map(offer) : h("p.muted", "None is found."));
  }

  input.addEventListener("input", refresh);
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    const [first, second] = offers.firstElementChild.querySelectorAll("button");
    if (second) first.focus();
    else first?.click();
  });
  return { element: h("div.picker", input, offers), refresh };
}
