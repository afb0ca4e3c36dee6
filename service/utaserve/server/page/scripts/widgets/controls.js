// Small controls and boxes that several views share.

import { IDLE, state } from "../state/store.js";
import { adviceText } from "./advice.js";
import { button, h, useRef, useState } from "./dom.js";

/** Draws a bar from `start` to `end`, on a scale from 0 to 1. */
export function bar(end, start = 0) {
  return h("span.bar", { "aria-hidden": true, style: { "--start": start, "--end": end } });
}

/** Draws a point with its interval, on a scale from 0 to 1. */
export function interval(point, [start, end]) {
  const style = { "--start": start, "--end": end, "--point": point };
  return h("span.bar.interval", { "aria-hidden": true, style });
}

export function waiting(text) {
  return h("p.waiting", h("span.spinner"), text);
}

function errorNotice(error, retry) {
  const text = error.faults?.length > 0 ? adviceText(error.faults[0]) : error.message;
  const isFutile = ["nothing_to_rank", "invalid_input", "limit_exceeded"].includes(error.code);
  return h(
    "div.notice",
    { role: "alert" },
    h("p", text, error.isOutage && " The page will keep trying."),
    !error.isOutage && !isFutile && button(".button", "Try again", retry),
  );
}

/** Shows a task's value with `draw`, or else its error, or that it is still running. */
export function taskResult({ value, error }, { draw, retry, waitingText }) {
  if (error) return errorNotice(error, retry);
  return value ? draw(value) : waiting(waitingText);
}

/** Shows the button that starts a task, and after that its result. `shown` is for `taskResult`. */
export function onRequest(label, task, shown) {
  if (task !== IDLE) return taskResult(task, shown);
  return button(".button", label, shown.retry, { disabled: state.fit.busy });
}

/** Shows a row of buttons of which one is chosen. Each option is `[value, text]`. */
export function segments(label, options, current, choose) {
  const segment = ([value, text]) =>
    button("", text, () => value === current || choose(value), {
      "aria-pressed": value === current,
      title: text,
    });
  return h("div.segments", { role: "group", "aria-label": label }, options.map(segment));
}

/** Shows a menu. Each option is `[value, text]`, where the value may be of any type. */
export const select = (label, options, current, choose) =>
  h(Select, { label, options, current, choose });

/**
 * Browsers report each option that the arrow keys pass as a choice. Acting on those would change
 * the project on the way, so such a choice takes effect only on Enter or on leaving the menu.
 */
function Select({ label, options, current, choose }) {
  const [passed, setPassed] = useState(null);
  const isArrowing = useRef(false);
  const commit = ({ target }) => {
    setPassed(null);
    const [value] = options[target.selectedIndex];
    if (value !== current) choose(value);
  };
  const onkeydown = (event) => {
    isArrowing.current = /^(Arrow|Page|Home|End)/.test(event.key);
    if (passed === null || !["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Enter") commit(event);
    else setPassed(null);
  };
  const handlers = {
    onkeydown,
    onkeyup: () => (isArrowing.current = false),
    onchange: (event) =>
      isArrowing.current ? setPassed(event.target.selectedIndex) : commit(event),
    onblur: (event) => passed !== null && commit(event),
  };
  const shown = passed ?? options.findIndex(([value]) => value === current);
  return h(
    "select",
    { "aria-label": label, value: String(shown), ...handlers },
    options.map(([, text], index) => h("option", { value: String(index) }, text)),
  );
}

/** Turns strings into options that show as themselves. */
export const asOptions = (values) => values.map((value) => [value, value]);

export const field = (label, control) => h("label.field", label, control);

export function checkbox(label, checked, choose, attributes) {
  const onchange = ({ target }) => choose(target.checked);
  return h(
    "label.check",
    h("input", { type: "checkbox", checked, onchange, ...attributes }),
    label,
  );
}

export function iconButton(icon, label, act, attributes) {
  return button(`.icon.${icon}`, null, act, { "aria-label": label, title: label, ...attributes });
}

export const warningLine = (warning) => h("p.caution", adviceText(warning));

/** Shows a warning box with the buttons that act on the warning. */
export function warningBox(text, ...actions) {
  return h("div.doubt", { tabindex: -1 }, h("p", text), h("div.row", actions));
}

/** Shows a button that resolves a problem, with its action in bold before what it acts on. */
export const repairButton = (action, what, act) =>
  button(".repair", [h("b", action), " ", h("span", what)], act);

export const fact = (term, figure) => h("div", h("dt", term), h("dd", figure));

/** Returns the attributes of a named part of the page that can be scrolled by keyboard. */
export const region = (label) => ({ tabindex: 0, role: "region", "aria-label": label });

export function card(title, beside, ...content) {
  return h("section.card", h("div.card-head", h("h2", title), beside), ...content);
}

/** Shows a card that is closed at first. `draw` makes its sections, and only while it is open. */
export const foldedCard = (id, title, about, draw) => h(FoldedCard, { id, title, about, draw });

function FoldedCard({ id, title, about, draw }) {
  const [isOpen, setOpen] = useState(false);
  const sections = isOpen && draw();
  return h(
    "details.card.analysts",
    { id, ontoggle: ({ currentTarget }) => setOpen(currentTarget.open) },
    h("summary", h("h2", title), h("span", about)),
    sections && h("div.analyses", sections),
  );
}

/** Shows a table that can be scrolled sideways, also by keyboard. */
export function scrollingTable(label, headings, rows, attributes) {
  const head = headings.map((heading) => h("th", { scope: "col" }, heading));
  const table = h("table.grid", { ...attributes }, h("thead", h("tr", head)), h("tbody", rows));
  return h("div.scrolls", region(label), table);
}

/** Shows a row of a table, with its heading before the given `td` elements. */
export const headedRow = (heading, ...cells) =>
  h("tr", h("th", { scope: "row" }, heading), ...cells);
