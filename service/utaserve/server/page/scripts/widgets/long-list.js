// A list box that draws only the rows in view, so that its length costs nothing.

import { h } from "./dom.js";

const ROW_PIXELS = 40;
const SPARE_ROWS = 10;

/** Takes over `box`, and returns the function that sets its items. */
export function longList(box, { drawRow, choose }) {
  const sheet = h("div.sheet", { role: "none", style: { "--row": `${ROW_PIXELS}px` } });
  let items = [];
  let active = 0;

  function row(index) {
    const attributes = {
      id: `${box.id}-${index}`,
      role: "option",
      "aria-selected": index === active,
      "aria-posinset": index + 1,
      "aria-setsize": items.length,
      style: { "--index": index },
      onclick: () => {
        activate(index);
        choose(items[index]);
      },
    };
    return h("div", attributes, drawRow(items[index]));
  }

  function draw() {
    const first = Math.max(0, Math.floor(box.scrollTop / ROW_PIXELS) - SPARE_ROWS);
    const length = Math.ceil(innerHeight / ROW_PIXELS) + 2 * SPARE_ROWS;
    const shown = items.slice(first, first + length);
    sheet.replaceChildren(...shown.map((_, offset) => row(first + offset)));
    box.setAttribute("aria-activedescendant", `${box.id}-${active}`);
  }

  function activate(index) {
    active = Math.max(0, Math.min(index, items.length - 1));
    const top = active * ROW_PIXELS;
    box.scrollTop = Math.max(Math.min(box.scrollTop, top), top + ROW_PIXELS - box.clientHeight);
    draw();
  }

  box.addEventListener("keydown", (event) => {
    const page = Math.floor(box.clientHeight / ROW_PIXELS);
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page };
    const step = { ...steps, End: items.length, Home: -items.length }[event.key];
    if (step) activate(active + step);
    else if (["Enter", " "].includes(event.key) && items[active]) choose(items[active]);
    else return;
    event.preventDefault();
  });
  box.addEventListener("scroll", draw, { passive: true });
  addEventListener("resize", draw);
  box.append(sheet);

  return (newItems) => {
    const isAnotherList = newItems.length !== items.length;
    items = newItems;
    sheet.style.setProperty("--count", items.length);
    if (isAnotherList) activate(0);
    else draw();
  };
}
