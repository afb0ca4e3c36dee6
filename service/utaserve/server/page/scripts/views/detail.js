// One alternative, opened: its place, and what each criterion gives it.

import { explain } from "../state/explaining.js";
import { performancesOf } from "../state/problem.js";
import { state, update, watch } from "../state/store.js";
import { byId, h, show } from "../widgets/dom.js";
import { integer, performance, value } from "../widgets/numbers.js";
import { bar, outcome } from "../widgets/parts.js";
import { name } from "../widgets/wording.js";

/** Less than this shows as 0.000. */
const NEGLIGIBLE = 0.0005;

export function mountDetail() {
  const dialog = byId("detail");
  dialog.addEventListener("close", () => dialog.open || update({ opened: null }));
  dialog.addEventListener("click", ({ target }) => target === dialog && dialog.close());

  watch(["opened", "fit"], ({ opened, fit }) => {
    const row = fit.value?.rows.get(opened);
    if (!row) return dialog.close();
    byId("detail-title").textContent = opened;
    show(
      byId("detail-standing"),
      `Rank ${integer(row.rank)} of ${integer(fit.value.ranking.length)}`,
      ` · value ${value(row.value)}`,
      row.category !== undefined && [" · ", name(row.category)],
    );
    if (dialog.open) return;
    dialog.showModal();
    dialog.scrollTop = 0;
  });
  watch(["opened", "reasons"], ({ reasons }) => {
    show(byId("reasons"), outcome(reasons, { draw, retry: explain, meanwhile: "Adding it up…" }));
  });
}

function draw({ id, contributions }) {
  const cells = performancesOf(state.table).get(id);
  const parts = state.fit.value.model.criteria.map((marginal, j) => {
    const gain = contributions[marginal.id];
    return { marginal, cell: cells[j], gain, loss: marginal.weight - gain };
  });
  const heaviest = Math.max(...parts.map(({ marginal }) => marginal.weight));
  const line = ({ marginal, cell, gain }) => {
    const { weight } = marginal;
    return h(
      "li",
      h("span.two-lines", name(marginal.id), h("small", performance(cell, marginal))),
      h("span.out-of", { style: { "--size": weight / heaviest } }, bar(weight && gain / weight)),
      h("span.number", value(gain), h("small", ` of ${value(weight)}`)),
    );
  };
  return [h("p", summary(parts)), h("ul.parts", parts.map(line))];
}

function summary(parts) {
  const most = (key) => parts.reduce((best, part) => (part[key] > best[key] ? part : best));
  const [strongest, weakest] = [most("gain"), most("loss")];
  if (weakest.loss < NEGLIGIBLE) return "It gets the full value on every criterion.";
  if (strongest.gain < NEGLIGIBLE) return "It gets no value from any criterion.";
  return [
    ["It gets most from ", name(strongest.marginal.id)],
    strongest === weakest
      ? ", and has most still to gain there too."
      : [", and gives up most on ", name(weakest.marginal.id), "."],
  ];
}
