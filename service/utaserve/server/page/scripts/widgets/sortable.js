// A list of names to put in order, by dragging or by buttons.

import { h } from "./dom.js";
import { iconButton } from "./parts.js";

/** The list and the position from which an item is being dragged. */
let dragged = null;

/**
 * `change` gets the new list. `describe` may give a second line for a name, `placeOf` another
 * number than its position, and `extra` a further control.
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
