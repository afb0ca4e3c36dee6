// Every alternative, best first, with how far the last answer moved it.

import { open } from "../state/explaining.js";
import { state, watch } from "../state/store.js";
import { byId, h } from "../widgets/dom.js";
import { longList } from "../widgets/long-list.js";
import { count, integer, value } from "../widgets/numbers.js";
import { bar } from "../widgets/parts.js";
import { matcher } from "../widgets/picker.js";

export function mountRanking() {
  const [box, search] = [byId("ranking"), byId("ranking-search")];
  const setRows = longList(box, { drawRow, choose: ({ id }) => open(id) });

  function draw() {
    const { fit, table } = state;
    const all = fit.value?.ranking ?? [];
    const matches = matcher(table, search.value);
    const rows = all.filter(({ id }) => matches(id));
    box.ariaBusy = fit.busy;
    box.style.setProperty("--digits", integer(all.length).length);
    box.classList.toggle("sorted", Boolean(fit.value?.model.categories));
    setRows(rows);
    byId("ranking-foot").textContent = foot(rows.length, all.length);
  }

  search.addEventListener("input", draw);
  search.addEventListener("keydown", ({ key }) => key === "ArrowDown" && box.focus());
  watch(["source"], () => (search.value = ""));
  watch(["fit"], draw);
}

function drawRow({ id, rank, value: worth, category }) {
  const rise = (state.fit.value.before?.rows.get(id).rank ?? rank) - rank;
  const places = integer(Math.abs(rise));
  const move = { role: "img", "aria-label": `${rise > 0 ? "up" : "down"} ${places}` };
  return [
    h("span.place", integer(rank)),
    h(
      "span.who",
      h("bdi.name", { title: id }, id),
      rise !== 0 && h(rise > 0 ? "span.move.rose" : "span.move", move, places),
    ),
    category !== undefined && h("bdi.tag", { title: category }, category),
    bar(worth),
    h("span.number", value(worth)),
  ];
}

function foot(shown, all) {
  if (all === 0) return "";
  if (shown < all) return `${integer(shown)} of ${count(all, "alternative")} found.`;
  return `${count(all, "alternative")}. Open one to see why it stands there.`;
}
