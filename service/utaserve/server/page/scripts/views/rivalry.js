// The open alternative against one other: where they differ, and what would close the gap.

import { compare, rivalsOf } from "../state/explaining.js";
import { say } from "../state/preferences.js";
import { state, update, watch } from "../state/store.js";
import { button, byId, h, show } from "../widgets/dom.js";
import { estimate, integer, performance, signed, value } from "../widgets/numbers.js";
import { bar, outcome, segments } from "../widgets/parts.js";
import { name, series } from "../widgets/wording.js";

export function mountRivalry() {
  watch(["opened", "rival", "comparison"], ({ opened, rival, fit, comparison }) => {
    if (!fit.value?.rows.has(opened)) return;
    if (rival === null) return show(byId("rivalry"), h("p.muted", "There is no other."));
    const rivals = rivalsOf(opened, fit.value.ranking).sort((a, b) => a.rank - b.rank);
    const option = ({ id, rank }) => ({
      label: [h("span.place", integer(rank)), h("bdi", id)],
      chosen: id === rival,
      choose: () => update({ rival: id }),
    });
    show(
      byId("rivalry"),
      segments("Compare with", rivals.map(option)),
      outcome(comparison, { draw, retry: compare, meanwhile: "Comparing…" }),
    );
  });
}

function draw({ better, difference, criteria, alternatives: [own, other] }) {
  const marginals = state.fit.value.model.criteria;
  const widest = Math.max(...criteria.map((part) => Math.abs(part.difference))) || 1;
  const line = (part, j) => {
    const end = 0.5 + part.difference / widest / 2;
    const cells = [own, other].map(({ performances }) =>
      performance(performances[j], marginals[j]),
    );
    return h(
      part.difference < 0 ? "li.behind" : "li",
      h("span.two-lines", name(part.id), h("small", cells.join(" against "))),
      h("span.either-way", bar(Math.max(end, 0.5), Math.min(end, 0.5))),
      h("span.number", signed(part.difference)),
    );
  };
  const parts = h("ul.parts", criteria.map(line));
  if (better === null) return [h("p", "It is level with ", name(other.id), "."), parts];

  const lower = better === own.id ? other.id : own.id;
  const overrule = () => {
    say({ type: "prefer", better: lower, worse: better });
    update({ opened: null });
  };
  const gap = Math.abs(difference) < 0.001 ? "less than 0.001" : value(difference);
  const verb = better === own.id ? "leads" : "trails";
  return [
    h("p", `It ${verb} `, name(other.id), ` by ${gap}.`),
    parts,
    h("p", closingTheGap(lower, criteria, marginals)),
    button(".button", ["I disagree: I prefer ", name(lower)], overrule),
  ];
}

function closingTheGap(lower, criteria, marginals) {
  const ways = criteria.flatMap(({ id, break_even: needed }, j) =>
    needed === null ? [] : [[name(id), ` at ${estimate(needed, marginals[j])}`]],
  );
  if (ways.length === 0) return ["No one criterion could bring ", name(lower), " level."];
  return ["To draw level, ", name(lower), " would need ", series(ways, ", or ", (w) => w), "."];
}
