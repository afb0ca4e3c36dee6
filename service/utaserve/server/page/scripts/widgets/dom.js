// Describes elements for Preact. A string always becomes text, so no name can turn into markup.

import { useLayoutEffect, useRef } from "../../vendor/preact-hooks.js";
import { createElement, render } from "../../vendor/preact.js";

export { useLayoutEffect, useMemo, useRef, useState } from "../../vendor/preact-hooks.js";

export const byId = (id) => document.getElementById(id);

/**
 * `h("p.note.small", {title, onclick, style}, …children)`, or `h(Component, props)`. The
 * attributes may be left out, and so may any child, by being false or null.
 */
export function h(selector, ...rest) {
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  if (typeof selector === "function") return createElement(selector, attributes, ...rest);
  const [tag, ...classes] = selector.split(".");
  return createElement(tag, { class: classes.join(" ") || undefined, ...attributes }, ...rest);
}

/** If the focused element goes, the focus stays near by, so that a keyboard need not start over. */
export function show(container, content) {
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

/** Unlike `disabled`, `aria-disabled` lets a button keep the focus while it cannot be used. */
export function button(classes, label, act, { disabled = false, ...attributes } = {}) {
  const onclick = disabled ? null : () => act();
  const defaults = { type: "button", "aria-disabled": disabled, onclick };
  return h(`button${classes}`, { ...defaults, ...attributes }, label);
}

export const isTyping = ({ target }) =>
  target.matches("input:not([type=checkbox]), textarea, select");
