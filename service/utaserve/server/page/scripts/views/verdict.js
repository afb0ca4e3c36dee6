// The aim, how sure the result is, and whether to go on answering.

import { SETTLED_FROM, certaintyOf, silentOf } from "../state/certainty.js";
import { doubtsOf } from "../state/doubts.js";
import { learn } from "../state/learning.js";
import { aimOf } from "../state/problem.js";
import { addressOf } from "../state/screens.js";
import { state, update } from "../state/store.js";
import { button, h } from "../widgets/dom.js";
import { numberField, wholeFrom } from "../widgets/fields.js";
import { chance, count, percent } from "../widgets/numbers.js";
import { caution, outcome, select } from "../widgets/parts.js";
import { name, series } from "../widgets/wording.js";

const AIMS = [
  ["best", "Find the best one"],
  ["shortlist", "Find a shortlist"],
  ["ranking", "Rank them all"],
  ["categories", "Sort into categories"],
];
const LONGEST_SHORTLIST = 100;
const STATUSES = {
  guess: ["A first guess.", "It knows nothing of your preferences yet."],
  open: ["Still open.", "More answers will tell."],
  doubted: ["Not to be trusted yet.", "One doubt could overturn this ranking and its chances."],
  close: ["Good enough to stop.", "Any that might be better is about as good."],
  settled: ["This is settled.", "You can stop answering."],
};

export function aimChoice() {
  const aim = aimOf(state);
  const takeTop = (top) => top && update({ top });
  return h(
    "div.aim",
    select("Aim", AIMS, aim, (aim) => update({ aim })),
    aim === "shortlist" &&
      h(
        "label.field",
        "of",
        numberField("Length of the shortlist", state.top, takeTop, {
          check: wholeFrom(1, LONGEST_SHORTLIST),
        }),
      ),
  );
}

export function verdict() {
  const content = outcome(state.fit, { draw, retry: learn, meanwhile: "Learning…" });
  return h("div.verdict", { id: "verdict", role: "status", "aria-busy": state.fit.busy }, content);
}

/** For a screen so narrow that the verdict is out of sight while one answers. */
export function briefVerdict() {
  if (!state.fit.value) return null;
  const { aim, chance: share, status } = certaintyOf(state);
  if (share === undefined || status === "guess") return null;
  const figure = status !== "doubted" && [` ${chance(share)} `, meaning(aim, state.fit.value), "."];
  return h(
    `p.brief.status.${status}`,
    { "aria-hidden": true },
    h("b", STATUSES[status][0]),
    figure,
  );
}

function draw(answer) {
  const { aim, chance: share, status } = certaintyOf(state);
  const [headline, advice] = STATUSES[status];
  const doubts = doubtsOf(answer);
  const silent = silentOf(state);
  const hasChance = share !== undefined;
  const isDoubted = status === "doubted";
  const gauge = () =>
    h(
      "div.gauge",
      h("p.figure", h("b", chance(share)), h("span", meaning(aim, answer))),
      trail(aim),
    );
  return [
    !isDoubted && (hasChance ? gauge() : h("p.muted", whyNoChance(answer))),
    (hasChance || isDoubted) &&
      h(
        `p.status.${status}`,
        h("b", headline),
        " ",
        status === "open" && silent.length > 0
          ? ["Nothing yet from ", series(silent), "."]
          : advice,
      ),
    pointers(doubts),
    doubts.others.map(caution),
    [...(state.table.unordered?.keys() ?? [])].map(unused),
  ];
}

const unused = (column) =>
  h(
    "p.caution",
    ["Your categories in ", name(column), " are not used until you "],
    h("a.link", { href: addressOf(state.source.id, "table") }, "confirm their order"),
    ".",
  );

function meaning(aim, { ranking }) {
  return {
    best: ["chance that ", name(ranking[0].id), " is the best"],
    shortlist: `chance that the first ${state.top} are the best ${state.top}`,
    ranking: "of all pairs are expected to be in the right order",
    categories: "are expected to be in the right category",
  }[aim];
}

function whyNoChance({ uncertainty, fit }) {
  if (!uncertainty) return `Ranked by ${fit.method.name}, which gives no chances.`;
  return "The shortlist is still open. Each one’s likely ranks are below.";
}

/** Each leads to the doubts themselves, which stand where their causes are. */
function pointers({ atCriteria, atEntries, random }) {
  const pointer = (label, place, insight = "curves") =>
    button(".link", label, () => {
      update({ insight });
      requestAnimationFrame(() => document.querySelector(`${place} .doubt`)?.focus());
    });
  const criteria = [...new Set(atCriteria.map(({ criterion }) => criterion))];
  if (criteria.length + atEntries.size + random.size === 0) return null;
  return h(
    "p.row.caution",
    "In doubt:",
    criteria.length > 0 && pointer(["Check ", series(criteria, ", ", String)], "#curves"),
    atEntries.size > 0 && pointer(`Check ${count(atEntries.size, "answer")}`, "#said"),
    random.size > 0 &&
      pointer(`Check ${count(random.size, "person", "people")}`, "#group", "people"),
  );
}

/** The chance after each answer, beneath the line from which it counts as settled. */
function trail(aim) {
  const shares = state.trail?.points.map(([, share]) => share) ?? [];
  if (shares.length < 2) return null;
  const points = shares
    .map((share, index) => `${index / (shares.length - 1)},${1 - share}`)
    .join(" ");
  const goal = 1 - SETTLED_FROM[aim];
  const label = `From ${percent(shares[0])} over the answers; settled from ${percent(SETTLED_FROM[aim])}`;
  return h(
    "div.canvas.trail",
    { role: "img", "aria-label": label, title: label },
    h(
      "svg",
      { viewBox: "0 0 1 1", preserveAspectRatio: "none" },
      h("polygon.area", { points: `0,1 ${points} 1,1` }),
      h("polyline.before", { points: `0,${goal} 1,${goal}` }),
      h("polyline.value", { points }),
    ),
  );
}
