// A list of names to put in order, by dragging or by buttons.

import { h } from "./dom.js";
import { iconButton } from "./parts.js";

/** `change` gets the new list. `describe` may give a second line for a name. */
export function sortable(label, names, change, { describe, removable = false } = {}) {
  let dragged = null;

  const without = (from) => names.filter((_, index) => index !== from);
  function move(from, to) {
    const moved = without(from);
    moved.splice(to, 0, names[from]);
    change(moved);
  }

  function item(name, index) {
    const action = (icon, words, act, disabled) =>
      iconButton(icon, words, act, { disabled, "data-key": `${label} ${icon} ${name}` });
    const isLast = index === names.length - 1;
    const dragging = {
      draggable: true,
      ondragstart: (event) => {
        dragged = index;
        event.dataTransfer.setData("text/plain", name);
      },
      ondragend: () => (dragged = null),
      ondragover: (event) => dragged !== null && event.preventDefault(),
      ondrop: (event) => {
        if (dragged === null) return;
        event.preventDefault();
        if (dragged !== index) move(dragged, index);
      },
    };
    return h(
      "li",
      dragging,
      h("span.place", index + 1),
      h("span.two-lines", h("bdi.name", name), describe && h("small", describe(name))),
      action("up", `Move ${name} up`, () => move(index, index - 1), index === 0),
      action("down", `Move ${name} down`, () => move(index, index + 1), isLast),
      removable && action("remove", `Remove ${name}`, () => change(without(index))),
    );
  }

  return h("ol.sortable", { "aria-label": label }, names.map(item));
}
