// One marginal value function, drawn in the user's units.

import { h, svg } from "./dom.js";
import { estimate, performance, value } from "./numbers.js";

const POINTS = 120;
const MOST_LEVELS_NAMED = 5;

/** `top` is the value at the upper edge. `before` is the same marginal in the last model. */
export function curve(marginal, before, top) {
  const { id, levels, domain } = marginal;
  const labels = levels ? levelLabels(levels) : domain.map((end) => performance(end, marginal));
  const drawing = svg(
    "svg",
    { viewBox: "0 0 1 1", preserveAspectRatio: "none", "aria-hidden": true },
    levels ? steps(levels, top) : lines(marginal, before, top),
  );
  const reading = h("span.reading");
  const canvas = h("div.canvas", drawing, h("span.top-value", top.toFixed(2)), reading);
  canvas.addEventListener("pointermove", ({ clientX }) => {
    const { left, width } = canvas.getBoundingClientRect();
    const share = Math.min(Math.max((clientX - left) / width, 0), 1);
    canvas.style.setProperty("--at", share);
    reading.textContent = readingAt(marginal, share);
  });
  const description = `The value of ${id}, from ${labels[0]} to ${labels.at(-1)}`;
  const axis = h(labels.length === levels?.length ? "div.axis.named" : "div.axis");
  axis.append(...labels.map((label) => h("span", { title: label }, label)));
  return h("div.curve", { role: "img", "aria-label": description }, canvas, axis);
}

function valueAt({ pieces }, x) {
  const { from, to, coefficients } = pieces.find((piece) => x <= piece.to) ?? pieces.at(-1);
  const t = to > from ? (x - from) / (to - from) : 0;
  return coefficients.reduceRight((sum, coefficient) => sum * t + coefficient, 0);
}

const performanceAt = ({ domain: [low, high] }, share) => low + share * (high - low);

function readingAt(marginal, share) {
  const { levels } = marginal;
  if (levels) {
    const level = levels[Math.min(Math.floor(share * levels.length), levels.length - 1)];
    return `${level.level}: ${value(level.value)}`;
  }
  const x = performanceAt(marginal, share);
  return `${estimate(x, marginal)}: ${value(valueAt(marginal, x))}`;
}

function lines(marginal, before, top) {
  const path = (drawn) =>
    Array.from({ length: POINTS + 1 }, (_, index) => {
      const share = index / POINTS;
      return `${share},${1 - valueAt(drawn, performanceAt(drawn, share)) / top}`;
    }).join(" ");
  const points = path(marginal);
  return [
    svg("polygon.area", { points: `0,1 ${points} 1,1` }),
    before && svg("polyline.before", { points: path(before) }),
    svg("polyline.value", { points }),
  ];
}

function steps(levels, top) {
  const width = 1 / levels.length;
  return levels.map((level, index) => {
    const [left, right, y] = [
      (index + 0.15) * width,
      (index + 0.85) * width,
      1 - level.value / top,
    ];
    const points = `${left},${y} ${right},${y}`;
    return [
      svg("polygon.area", { points: `${left},1 ${points} ${right},1` }),
      svg("polyline.value", { points }),
    ];
  });
}

function levelLabels(levels) {
  const names = levels.map(({ level }) => level);
  return names.length <= MOST_LEVELS_NAMED ? names : [names[0], names.at(-1)];
}
