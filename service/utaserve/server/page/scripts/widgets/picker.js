// Finds an alternative by a part of its name, among any number of them.

import { memo, state } from "../state/store.js";
import { sheetOf } from "../state/table.js";
import { button, h, useRef, useState } from "./dom.js";
import { cellText } from "./numbers.js";

const MOST_OFFERED = 4;

const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const foldedIds = memo(({ rows }) => new Map(Array.from(rows.keys(), (id) => [id, fold(id)])));

/** Returns a test of whether a name has every typed word, ignoring letter case and accents. */
export function nameMatcher(sheet, typed) {
  const words = fold(typed).split(/\s+/).filter(Boolean);
  return (id) => words.every((word) => foldedIds(sheet).get(id).includes(word));
}

/** Returns a row's cells as one line of text. */
export function rowSummary(id) {
  const { rows, criteria } = sheetOf(state);
  const brief = (cell, criterion) =>
    criterion.yesNo && cell !== null
      ? `${cell ? "" : "no "}${criterion.id}`
      : cellText(cell, criterion);
  return (rows.get(id) ?? []).map((cell, j) => brief(cell, criteria[j])).join(" · ");
}

export function searchField(label, typed, setTyped, attributes) {
  const oninput = ({ target }) => setTyped(target.value);
  const search = { type: "search", placeholder: "Find", "aria-label": label, value: typed };
  return h("input", { ...search, oninput, ...attributes });
}

/** Shows a search field and its matches. `actionsFor(id)` lists their buttons as `{label, act}`. */
export function Picker({ label, isOffered, actionsFor }) {
  const [typed, setTyped] = useState("");
  const offers = useRef();

  function offer(id) {
    const action = ({ label, act }) =>
      button(".button", label, () => {
        act();
        setTyped("");
      });
    return h(
      "div.offer",
      { role: "group", "aria-label": id },
      h("span.two-lines", h("bdi.name", id), h("small", rowSummary(id))),
      h("div.row", actionsFor(id).map(action)),
    );
  }

  function onkeydown(event) {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    const [first, second] = offers.current.firstElementChild.querySelectorAll("button");
    if (second) first.focus();
    else first?.click();
  }

  const [sheet, wanted] = [sheetOf(state), typed.trim()];
  const matches = nameMatcher(sheet, wanted);
  const isFound = (id) => !sheet.out.has(id) && matches(id) && isOffered(id, wanted);
  const found = [...sheet.rows.keys()].filter(isFound);
  const shown = new Set([...found.filter((id) => id === wanted), ...found.slice(0, MOST_OFFERED)]);
  return h(
    "div.picker",
    searchField(label, typed, setTyped, { placeholder: label, onkeydown }),
    h(
      "div.offers",
      { ref: offers },
      shown.size > 0 ? [...shown].map(offer) : h("p.muted", "No alternative was found."),
    ),
  );
}
