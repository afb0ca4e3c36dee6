// Builds elements. A string always becomes a text node, so no name can turn into markup.

export const byId = (id) => document.getElementById(id);

/**
 * `h("p.note.small", {title, onclick, style}, …children)`. The attributes may be left out,
 * and so may any child, by being false or null. `style` holds custom properties.
 */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElement(tag), classes, rest);
}

export function svg(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, rest);
}

/**
 * Replaces a container's children. The focus moves to the new element with the same `data-key`,
 * or else stays near by, so that a keyboard never has to start again from the top.
 */
export function show(container, ...children) {
  const focused = container.contains(document.activeElement) && document.activeElement;
  container.replaceChildren(...present(children));
  if (!focused || focused.isConnected) return;
  const keyed = [...container.querySelectorAll("[data-key]")];
  const successor = keyed.find((element) => element.dataset.key === focused.dataset.key);
  (successor ?? container.closest("[tabindex], dialog") ?? keyed[0])?.focus({
    preventScroll: true,
  });
}

/** Unlike `disabled`, `aria-disabled` lets a button keep the focus while it cannot be used. */
export function button(classes, label, act, { disabled = false, ...attributes } = {}) {
  const onclick = disabled ? null : () => act();
  const defaults = { type: "button", "aria-disabled": disabled, onclick };
  return h(`button${classes}`, { ...defaults, ...attributes }, label);
}

export const isTyping = ({ target }) => target.matches("input, textarea, select");

function fill(element, classes, rest) {
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  if (classes.length > 0) element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null) continue;
    if (name === "style")
      Object.entries(value).forEach((pair) => element.style.setProperty(...pair));
    else if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (typeof value === "boolean" && !name.startsWith("aria-")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...present(rest));
  return element;
}

const present = (children) =>
  children.flat(Infinity).filter((child) => child != null && child !== false);
