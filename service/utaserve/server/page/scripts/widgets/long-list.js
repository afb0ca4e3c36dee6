// A list box that draws only the rows in view, so that its length costs nothing.

import { h, useLayoutEffect, useRef, useState } from "./dom.js";

const ROW_PIXELS = 42;
const SPARE_ROWS = 10;

/** Shows the list. `isWhole` draws every row, which printing needs. */
export function LongList({ id, items, drawRow, choose, isWhole, ...attributes }) {
  const box = useRef();
  const [active, setActive] = useState(0);
  const [topRow, setTopRow] = useState(0);

  function activate(wanted) {
    const index = Math.max(0, Math.min(wanted, items.length - 1));
    const [{ scrollTop, clientHeight }, top] = [box.current, index * ROW_PIXELS];
    box.current.scrollTop = Math.min(Math.max(scrollTop, top + ROW_PIXELS - clientHeight), top);
    setActive(index);
    onscroll();
  }
  const onscroll = () => setTopRow(Math.floor(box.current.scrollTop / ROW_PIXELS));
  useLayoutEffect(() => activate(0), [items.length]);

  function onkeydown(event) {
    const page = Math.floor(box.current.clientHeight / ROW_PIXELS);
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page };
    const step = { ...steps, End: items.length, Home: -items.length }[event.key];
    if (step) activate(active + step);
    else if (["Enter", " "].includes(event.key) && items[active]) choose(items[active]);
    else return;
    event.preventDefault();
  }

  function row(item, index) {
    const onclick = () => {
      activate(index);
      choose(item);
    };
    const aria = {
      "aria-selected": index === active,
      "aria-posinset": index + 1,
      "aria-setsize": items.length,
    };
    const placed = { key: index, id: `${id}-${index}`, style: { "--index": index } };
    return h("div", { role: "option", onclick, ...aria, ...placed }, drawRow(item));
  }

  const first = isWhole ? 0 : Math.max(0, topRow - SPARE_ROWS);
  const length = isWhole ? Infinity : Math.ceil(screen.height / ROW_PIXELS) + 2 * SPARE_ROWS;
  const listBox = { id, role: "listbox", tabindex: 0, "aria-activedescendant": `${id}-${active}` };
  return h(
    "div.rows",
    { ...listBox, ref: box, onscroll, onkeydown, ...attributes },
    h(
      "div.sheet",
      { role: "none", style: { "--row": `${ROW_PIXELS}px`, "--count": items.length } },
      items.slice(first, first + length).map((item, offset) => row(item, first + offset)),
    ),
  );
}
