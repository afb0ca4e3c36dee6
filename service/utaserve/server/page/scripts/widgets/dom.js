// Builds elements with Preact. A string always becomes text, so no name can turn into markup.

import { useLayoutEffect, useRef } from "../../vendor/preact-hooks.js";
import { createElement, render } from "../../vendor/preact.js";

export { useLayoutEffect, useMemo, useRef, useState } from "../../vendor/preact-hooks.js";

export const byId = (id) => document.getElementById(id);

/**
 * Describes an element, as in `h("p.note", {title, onclick}, …children)` or `h(Component, props)`.
 * The attributes may be left out. A child that is false or null is skipped.
 */
export function h(selector, ...rest) {
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  if (typeof selector === "function") return createElement(selector, attributes, ...rest);
  const [tag, ...classes] = selector.split(".");
  return createElement(tag, { class: classes.join(" ") || undefined, ...attributes }, ...rest);
}

/** Renders the page. If that removes the focused element, the focus moves to its container. */
export function renderKeepingFocus(container, content) {
  const around = [];
  for (let box = document.activeElement; box; box = box.parentElement) around.push(box);
  render(content, container);
  if (around.length === 0 || around[0].isConnected) return;
  const nearest = around.find((box) => box.isConnected && box.matches("[tabindex], dialog"));
  if (document.activeElement === document.body) nearest?.focus({ preventScroll: true });
}

/** Listens on the document for as long as the component is shown. */
export function useDocumentEvent(type, react) {
  const latest = useRef();
  latest.current = react;
  useLayoutEffect(() => {
    const listener = (event) => latest.current(event);
    document.addEventListener(type, listener);
    return () => document.removeEventListener(type, listener);
  }, [type]);
}

/**
 * Drops the second click of a double-click, and the repeats of a held Enter key. The first press
 * usually puts something else under the pointer, such as the next question, which the second would
 * act on unseen. Buttons that are meant to be pressed many times have `data-repeatable`.
 */
export function ignoreRepeatedPresses() {
  const ignore = (event) => {
    const isRepeat =
      event.type === "click" ? event.detail > 1 : event.repeat && event.key === "Enter";
    if (!isRepeat || event.target.closest("[data-repeatable], input, textarea, select, label"))
      return;
    event.preventDefault();
    event.stopPropagation();
  };
  document.addEventListener("click", ignore, { capture: true });
  document.addEventListener("keydown", ignore, { capture: true });
}

/** Shows a button. A disabled one uses `aria-disabled`, so that it can keep the focus. */
export function button(classes, label, act, { disabled = false, ...attributes } = {}) {
  const onclick = disabled ? null : () => act();
  const defaults = { type: "button", "aria-disabled": disabled, onclick };
  return h(`button${classes}`, { ...defaults, ...attributes }, label);
}

export const isTyping = ({ target }) =>
  target.matches("input:not([type=checkbox]), textarea, select");
