// What holds for the open alternative under every model that meets the statements.

import { findCertainty } from "../state/explaining.js";
import { state, watch } from "../state/store.js";
import { byId, h, show } from "../widgets/dom.js";
import { chance, integer, percent, percentRange } from "../widgets/numbers.js";
import { bar, outcome } from "../widgets/parts.js";
import { name, series } from "../widgets/wording.js";

const MOST_CHIPS = 6;
/** The service's own wording advises options that the page does not offer. */
const DOUBTS = {
  few_effective_samples: "The sampled models were much alike, so the shares are rough.",
  inaccurate: "Some of this could not be worked out to full accuracy.",
};

export function mountCertainty() {
  watch(["opened", "fit", "certainty", "progress"], ({ opened, fit, certainty, progress }) => {
    if (opened === null) return;
    if (fit.value?.fit.violated_count > 0 || certainty.error?.code === "inconsistent") {
      const advice = "Nothing is certain while your statements conflict. Repair them first.";
      return show(byId("certainty"), h("p.caution", advice));
    }
    const done = progress.certainty > 0 ? ` ${percent(progress.certainty)}` : "";
    const meanwhile = `Going through every model that meets your statements…${done}`;
    show(byId("certainty"), outcome(certainty, { draw, retry: findCertainty, meanwhile }));
  });
}

function draw(answer) {
  const { opened: id, fit } = state;
  const { necessary, winning } = answer;
  const others = fit.value.ranking
    .map((row) => row.id)
    .filter((other) => other !== id && Object.hasOwn(necessary, other));
  const below = others.filter((other) => necessary[id].includes(other));
  const above = others.filter((other) => necessary[other].includes(id));
  const doubt = (other) => Math.abs(winning[id][other] - 0.5);
  const open = others
    .filter((other) => !below.includes(other) && !above.includes(other))
    .sort((one, other) => doubt(one) - doubt(other));
  const withChance = (other) => [name(other), h("span.number", chance(winning[id][other]))];
  return [
    h("p.muted", "Certain means: under every model that meets your statements. ", extent(answer)),
    answer.possible_categories && categories(answer.possible_categories[id]),
    answer.isWhole && ranks(answer.rank_acceptability[id]),
    group("Certainly at least as good as", below, name),
    group("Certainly no better than", above.toReversed(), name),
    group("Open, with the share of models in which it wins", open, withChance),
    weights(answer.weights),
    answer.warnings.map(({ code }) => DOUBTS[code] && h("p.caution", DOUBTS[code])),
  ];
}

function extent({ isWhole, isPartial, necessary }) {
  if (isWhole) return null;
  const size = `${Object.keys(necessary).length} of ${integer(state.fit.value.ranking.length)}`;
  const which = `To stay quick, this looks at ${size} alternatives: the leaders, its neighbours and`;
  return isPartial
    ? `${which} some of those you judged. All your statements together may settle more.`
    : `${which} those you judged.`;
}

function categories(possible) {
  const lead = possible.length === 1 ? "It is certainly in category " : "It may be in category ";
  return h("p", lead, series(possible.toReversed(), " or "), ".");
}

function ranks(shares) {
  const tallest = Math.max(...shares);
  const [best, worst] = [shares.findIndex(Boolean) + 1, shares.findLastIndex(Boolean) + 1];
  const range = best === worst ? `${best}` : `${best} to ${worst}`;
  const title = `Its rank in a sample of those models: ${range}`;
  const column = (share, index) =>
    h("span", {
      title: `Rank ${index + 1}: ${percent(share)}`,
      style: { "--size": share / tallest },
    });
  return h(
    "div",
    h("h4", title),
    h("div.histogram", { "aria-hidden": true }, shares.map(column)),
    h("div.axis", { "aria-hidden": true }, h("span", 1), h("span", shares.length)),
  );
}

function group(title, ids, label) {
  if (ids.length === 0) return null;
  const chips = (some) =>
    h(
      "ul.chips",
      some.map((id) => h("li", label(id))),
    );
  const rest = ids.slice(MOST_CHIPS);
  return h(
    "div",
    h("h4", title, " ", h("span.tag", ids.length)),
    chips(ids.slice(0, MOST_CHIPS)),
    rest.length > 0 && h("details", h("summary", `${rest.length} more`), chips(rest)),
  );
}

function weights(intervals) {
  const line = ({ id, min, max }) =>
    h("li", name(id), bar(max, min), h("span.number", percentRange(min, max)));
  return h("div", h("h4", "The weights could be"), h("ul.parts", intervals.map(line)));
}
