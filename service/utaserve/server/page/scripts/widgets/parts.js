// Small parts that several views share.

import { inPageTerms, warningInWords } from "./advice.js";
import { button, h } from "./dom.js";

/** A picture of the stretch from `start` to `end` out of 1, for a number that stands beside it. */
export function bar(end, start = 0) {
  return h("span.bar", { "aria-hidden": true, style: { "--start": start, "--end": end } });
}

/** A point out of 1, within its interval. */
export function interval(point, [start, end]) {
  const style = { "--start": start, "--end": end, "--point": point };
  return h("span.bar.interval", { "aria-hidden": true, style });
}

export function waiting(text) {
  return h("p.waiting", h("span.spinner"), text);
}

export function failure(error, retry) {
  const message = inPageTerms(error.faults?.[0]?.message ?? error.message);
  return h("div.notice", { role: "alert" }, h("p", message), button(".button", "Try again", retry));
}

/** A task's value as `draw` shows it, or else why there is none. */
export function outcome({ value, error }, { draw, retry, meanwhile }) {
  if (error) return failure(error, retry);
  return value ? draw(value) : waiting(meanwhile);
}

/** One choice out of a few. Each option is `[value, text]`. */
export function segments(label, options, current, choose) {
  const segment = ([value, text]) =>
    button("", text, () => value === current || choose(value), {
      "aria-pressed": value === current,
    });
  return h("div.segments", { role: "group", "aria-label": label }, options.map(segment));
}

/** Each option is `[value, text]`, where the value may be of any type. */
export function select(label, options, current, choose) {
  const onchange = ({ target }) => choose(options[target.selectedIndex][0]);
  const chosen = options.findIndex(([value]) => value === current);
  return h(
    "select",
    { "aria-label": label, value: String(chosen), onchange },
    options.map(([, text], index) => h("option", { value: String(index) }, text)),
  );
}

/** Options that show as what they are. */
export const plain = (values) => values.map((value) => [value, value]);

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

export const caution = (warning) => h("p.caution", warningInWords(warning));

/** A doubt, where its cause is, with the buttons that act on it. */
export function doubt(text, ...actions) {
  return h("div.doubt", { tabindex: -1 }, h("p", text), h("div.row", actions));
}

export function card(title, beside, ...content) {
  return h("section.card", h("div.card-head", h("h2", title), beside), ...content);
}

/** A table that scrolls sideways, by keyboard too. */
export function grid(label, headings, rows, attributes) {
  const head = h(
    "tr",
    headings.map((heading) => h("th", { scope: "col" }, heading)),
  );
  return h(
    "div.scrolls",
    { tabindex: 0, role: "region", "aria-label": label },
    h("table.grid", { ...attributes }, h("thead", head), h("tbody", rows)),
  );
}
