// One marginal value function with its band, drawn in the user's units.

import { h, useState } from "./dom.js";
import { cellText, percent, percentRange, roundedCellText, valueText } from "./numbers.js";

const POINTS = 120;
const MOST_LEVELS_NAMED = 5;

/** Draws the curve. `top` is the value at the upper edge, and `before` the last fit's curve. */
export function Curve({ criterion, marginal, band, before, top }) {
  const [share, setShare] = useState(null);
  const levels = levelsOf(criterion, marginal, band);
  const labels = levels
    ? axisLabels(levels)
    : marginal.domain.map((end) => roundedCellText(end, criterion));
  const pointing = {
    style: { "--at": share ?? 0 },
    onpointermove: ({ clientX, currentTarget }) => {
      const { left, width } = currentTarget.getBoundingClientRect();
      setShare(Math.min(Math.max((clientX - left) / width, 0), 1));
    },
  };
  const values = levels?.map((level) => level.value) ?? marginal.domain.map(valueOn(marginal));
  const description =
    `The value of ${marginal.id}: ${valueText(values[0])} at ${labels[0]}, ` +
    `${valueText(values.at(-1))} at ${labels.at(-1)}`;
  return h(
    "div.curve",
    { role: "img", "aria-label": description },
    h(
      "div.canvas",
      pointing,
      h(
        "svg",
        { viewBox: "0 0 1 1", preserveAspectRatio: "none" },
        levels ? steps(levels, top) : drawLines(marginal, band, before, top),
      ),
      h("span.tooltip", share !== null && tooltipAt(share, criterion, marginal, levels)),
    ),
    h(
      labels.length === levels?.length ? "div.axis.named" : "div.axis",
      labels.map((label) => h("span", { title: label }, label)),
    ),
  );
}

/** Returns the steps `{level, value, low, high}` for words or yes and no, and else null. */
function levelsOf(criterion, marginal, band) {
  const withBand = (at, level, value) => ({ ...band?.find((p) => p.at === at), level, value });
  if (marginal.levels) return marginal.levels.map((l) => withBand(l.level, l.level, l.value));
  if (!criterion.yesNo) return null;
  return [0, 1].map((at) => withBand(at, cellText(at, criterion), valueOn(marginal)(at)));
}

const valueOn =
  ({ pieces }) =>
  (x) => {
    const { from, to, coefficients } = pieces.find((piece) => x <= piece.to) ?? pieces.at(-1);
    const t = to > from ? Math.min(Math.max((x - from) / (to - from), 0), 1) : 0;
    return coefficients.reduceRight((sum, coefficient) => sum * t + coefficient, 0);
  };

const performanceAt = ({ domain: [low, high] }, share) => low + share * (high - low);

function tooltipAt(share, criterion, marginal, levels) {
  if (levels) {
    const level = levels[Math.min(Math.floor(share * levels.length), levels.length - 1)];
    return `${level.level}: ${valueText(level.value)}`;
  }
  const x = performanceAt(marginal, share);
  return `${roundedCellText(x, criterion)}: ${valueText(valueOn(marginal)(x))}`;
}

function drawLines(marginal, band, before, top) {
  const [low, high] = marginal.domain;
  const point = (x, y) => `${(x - low) / (high - low)},${1 - y / top}`;
  const path = (drawn) =>
    Array.from({ length: POINTS + 1 }, (_, index) => performanceAt(marginal, index / POINTS))
      .map((x) => point(x, valueOn(drawn)(x)))
      .join(" ");
  if (low === high) return h("polyline.value", { points: "0,1 1,1" });
  const outline = band && [
    ...band.map((each) => point(each.at, each.high)),
    ...band.map((each) => point(each.at, each.low)).reverse(),
  ];
  return [
    h("polygon.area", { points: outline?.join(" ") ?? `0,1 ${path(marginal)} 1,1` }),
    before?.pieces && h("polyline.before", { points: path(before) }),
    h("polyline.value", { points: path(marginal) }),
  ];
}

function steps(levels, top) {
  const width = 1 / levels.length;
  return levels.map(({ value, low = 0, high = value }, index) => {
    const [left, right] = [(index + 0.2) * width, (index + 0.8) * width];
    const across = (y) => [`${left},${1 - y / top}`, `${right},${1 - y / top}`];
    return [
      h("polygon.area", { points: [...across(high), ...across(low).reverse()].join(" ") }),
      h("polyline.value", { points: across(value).join(" ") }),
    ];
  });
}

function axisLabels(levels) {
  const names = levels.map(({ level }) => level);
  return names.length <= MOST_LEVELS_NAMED ? names : [names[0], names.at(-1)];
}

/** Shows the caption of a curve or a term: its name, its weight, a remark and any interval. */
export const weightCaption = (name, weight, remark, range) =>
  h(
    "figcaption",
    h("bdi.name", { title: name }, name),
    h("b.number", percent(weight)),
    h("small", remark),
    range && h("small.number", percentRange(...range)),
  );
