// Each criterion's weight and curve, on one value axis.

import { memo, watch } from "../state/store.js";
import { curve } from "../widgets/curve.js";
import { byId, h, show } from "../widgets/dom.js";
import { percent } from "../widgets/numbers.js";
import { bar } from "../widgets/parts.js";

const AXIS_STEP = 0.05;

export function mountCurves() {
  const drawOnce = memo(draw);
  watch(["fit"], ({ fit }) => {
    byId("curves").ariaBusy = fit.busy;
    drawOnce(fit.value);
  });
}

function draw(answer) {
  const marginals = answer?.model.criteria ?? [];
  const before = answer?.before?.model.criteria ?? [];
  const heaviest = Math.max(...[...marginals, ...before].map(({ weight }) => weight));
  const top = Math.ceil(heaviest / AXIS_STEP - 1e-6) * AXIS_STEP;
  show(
    byId("curves"),
    marginals.map((marginal, j) => plot(marginal, before[j], top)),
  );
  show(
    byId("curves-foot"),
    answer && "What each performance is worth.",
    before.length > 0 && " Dashed: before your last change.",
  );
}

function plot(marginal, before, top) {
  const { id, weight } = marginal;
  const caption = [h("bdi.name", { title: id }, id), bar(weight), h("b.number", percent(weight))];
  return h("figure", h("figcaption", caption), curve(marginal, before, top));
}
