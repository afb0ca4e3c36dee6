// A list of names to put in order, by dragging or by buttons.

import { iconButton } from "./controls.js";
import { h } from "./dom.js";

/** The list and the position of the item that is being dragged, if any. */
let dragged = null;

/**
 * Shows the list. `change` gets it in its new order. For a name, `describe` may give a second line,
 * `placeOf` a number to show instead of its position, and `extra` a further control.
 */
export function sortable(label, names, change, { describe, placeOf, extra, removable } = {}) {
  const without = (from) => names.filter((_, index) => index !== from);
  const move = (from, to) => change(without(from).toSpliced(to, 0, names[from]));

  function item(name, index) {
    const isOwn = () => dragged?.label === label;
    const dragging = {
      draggable: true,
      ondragstart: (event) => {
        dragged = { label, index };
        event.dataTransfer.setData("text/plain", name);
      },
      ondragend: () => (dragged = null),
      ondragover: (event) => isOwn() && event.preventDefault(),
      ondrop: (event) => {
        if (!isOwn()) return;
        event.preventDefault();
        if (dragged.index !== index) move(dragged.index, index);
      },
    };
    const step = (icon, to) =>
      iconButton(icon, `Move ${name} ${icon}`, () => move(index, to), { disabled: !(to in names) });
    return h(
      "li",
      { key: name, ...dragging },
      h("span.place", placeOf?.(name) ?? index + 1),
      h("span.two-lines", h("bdi.name", name), describe && h("small", describe(name))),
      extra?.(name, index),
      step("up", index - 1),
      step("down", index + 1),
      removable && iconButton("remove", `Remove ${name}`, () => change(without(index))),
    );
  }

  return h("ol.sortable", { "aria-label": label }, names.map(item));
}
