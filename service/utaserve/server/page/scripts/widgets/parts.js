// Small parts that several views share.

import { button, h } from "./dom.js";

/** A picture of the stretch from `start` to `end` out of 1, for a number that stands beside it. */
export function bar(end, start = 0) {
  return h("span.bar", { "aria-hidden": true, style: { "--start": start, "--end": end } });
}

export function waiting(text) {
  return h("p.waiting", h("span.spinner"), text);
}

export function failure(error, retry) {
  const again = button(".button", "Try again", retry, { "data-key": "retry" });
  return h("div.notice", { role: "alert" }, h("p", error.message), again);
}

/** A task's value as `draw` shows it, or else why there is none. */
export function outcome({ value, error }, { draw, retry, meanwhile }) {
  if (error) return failure(error, retry);
  return value ? draw(value) : waiting(meanwhile);
}

/** One choice out of a few. Each option is `{label, chosen, choose}`. */
export function segments(label, options, key = label) {
  const segment = ({ label, chosen, choose }, index) =>
    button("", label, choose, { "aria-pressed": chosen, "data-key": `${key} ${index}` });
  return h("div.segments", { role: "group", "aria-label": label }, options.map(segment));
}

export function iconButton(icon, label, act, attributes) {
  return button(`.icon.${icon}`, null, act, { "aria-label": label, title: label, ...attributes });
}

/** Each option is `[value, text]`. */
export function select(label, options, current, choose) {
  const onchange = ({ target }) => choose(target.value);
  return h(
    "select",
    { "aria-label": label, "data-key": label, onchange },
    options.map(([value, text]) => h("option", { value, selected: value === current }, text)),
  );
}
