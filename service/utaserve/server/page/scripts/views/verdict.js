// Shows the aim, how sure the result is, and whether to go on answering.

import {
  SETTLED_FROM,
  certaintyOf,
  leadersWithBlanks,
  peopleWithoutAnswers,
} from "../state/certainty.js";
import { refit } from "../state/fitting.js";
import { change } from "../state/history.js";
import { addressOf } from "../state/navigation.js";
import { aimOf, longestShortlist, shortlistLength } from "../state/problem.js";
import { state, update } from "../state/store.js";
import { gridOf } from "../state/table.js";
import { warningsOf } from "../state/warnings.js";
import { adviceText } from "../widgets/advice.js";
import { field, select, taskResult, warningLine } from "../widgets/controls.js";
import { button, h } from "../widgets/dom.js";
import { numberField, wholeNumberCheck } from "../widgets/fields.js";
import { chanceText, count, percent } from "../widgets/numbers.js";
import { boldName, listOf, shortListOf } from "../widgets/wording.js";
import { contradiction, isContradiction } from "./conflict.js";
import { suspectedPair } from "./interactions.js";

const AIMS = [
  ["best", "Find the best one"],
  ["shortlist", "Find a shortlist"],
  ["ranking", "Rank them all"],
  ["categories", "Sort into categories"],
];
const MOST_CRITERIA_NAMED = 4;
const STATUSES = {
  guess: ["A first guess.", "It knows nothing of your preferences yet."],
  open: ["Still open.", "More answers will tell."],
  doubted: [
    "Not to be trusted yet.",
    "A direction may be wrong, which could overturn this ranking.",
  ],
  unknown: [
    "You can stop answering.",
    "The result could still change once you fill in the blank cells of",
  ],
  close: ["Good enough to stop.", "Any alternative that might be better is only slightly so."],
  settled: ["This is settled.", "You can stop answering."],
};

export function aimChoice() {
  const aim = aimOf(state);
  const takeTop = (top) => top && change("the length of the shortlist", { top });
  return h(
    "div.aim",
    select("Aim", AIMS, aim, (aim) => change("the change of aim", { aim })),
    aim === "shortlist" &&
      field(
        "of",
        numberField("Length of the shortlist", shortlistLength(state), takeTop, {
          check: wholeNumberCheck(1, longestShortlist(state)),
        }),
      ),
  );
}

export function verdict() {
  const content = isContradiction(state.fit.error)
    ? contradiction(state.fit.error)
    : taskResult(state.fit, { draw: showVerdict, retry: refit, waitingText: "Learning…" });
  return h("div.verdict", { id: "verdict", role: "status", "aria-busy": state.fit.busy }, content);
}

/** Repeats the verdict under the question, for screens too narrow to show both at once. */
export function briefVerdict() {
  if (!state.fit.value) return null;
  const { aim, chance: share, status } = certaintyOf(state);
  if (share === undefined || status === "guess") return null;
  const figure = status !== "doubted" && [
    ` ${chanceText(share)} `,
    chanceCaption(aim, state.fit.value),
    ".",
  ];
  return h(
    `p.brief.status.${status}`,
    { "aria-hidden": true },
    h("b", STATUSES[status][0]),
    figure,
  );
}

function showVerdict(answer) {
  const { aim, chance: share, status } = certaintyOf(state);
  const [headline, advice] = STATUSES[status];
  const doubts = warningsOf(answer);
  const silent = peopleWithoutAnswers(state);
  const hasChance = share !== undefined;
  const isDoubted = status === "doubted";
  const gauge = () =>
    h(
      "div.gauge",
      h("p.figure", h("b", chanceText(share)), h("span", chanceCaption(aim, answer))),
      trailChart(aim),
    );
  return [
    !isDoubted && (hasChance ? gauge() : h("p.muted", whyNoChance(answer))),
    (hasChance || isDoubted) &&
      h(
        `p.status.${status}`,
        h("b", headline),
        " ",
        status === "open" && silent.length > 0
          ? ["Nothing yet from ", listOf(silent), "."]
          : advice,
        status === "unknown" && [" ", listOf(leadersWithBlanks(state)), "."],
      ),
    aim === "best" && status !== "guess" && !isDoubted && likelierBest(answer),
    aim === "shortlist" && tieAtTheCut(answer),
    linksToDoubts(doubts),
    doubts.others.map((warning) => otherWarning(warning, answer)),
    tableReminders(),
  ];
}

function otherWarning(warning, answer) {
  if (warning.code === "interaction_suspected") return suspectedPair(warning, answer);
  if (warning.code === "import_assumption") return h("small", adviceText(warning));
  return warningLine(warning);
}

/** Explains it if the first by value is not the likeliest to be the best. */
function likelierBest({ ranking }) {
  const likeliest = ranking.find((row) => row.likelier_best);
  if (!likeliest) return null;
  return h(
    "p.caution",
    [boldName(ranking[0].id), " has the highest value on average, but "],
    [boldName(likeliest.id), ` is likelier to be the best (${chanceText(likeliest.chance_best)}).`],
  );
}

/** Warns if the last place on the shortlist is shared with an alternative that is not on it. */
function tieAtTheCut({ ranking }) {
  const length = shortlistLength(state);
  const rank = ranking[length - 1]?.rank;
  if (!ranking[length] || ranking[length].rank !== rank) return null;
  const tied = ranking.filter((row) => row.rank === rank).map(({ id }) => id);
  return h("p.caution", "These are tied for the last place on the shortlist: ", listOf(tied), ".");
}

/** Reminds the user of the parts of the table that the ranking does not use yet. */
function tableReminders() {
  const { unreadCount } = gridOf(state);
  const reminder = (text, action) =>
    h("p.caution", text, h("a.link", { href: addressOf(state.source.id, "table") }, action), ".");
  const postponed = ([column, waitsFor]) =>
    waitsFor === "order"
      ? reminder(
          ["Your categories in ", boldName(column), " are not used until you "],
          "confirm their order",
        )
      : reminder(["The column ", boldName(column), " is not used until you "], "say what it holds");
  return [
    Array.from(state.table.postponed ?? [], postponed),
    unreadCount > 0 &&
      reminder(
        `${count(unreadCount, "cell")} could not be read, and will count as blank until you `,
        "correct the table",
      ),
  ];
}

function chanceCaption(aim, { ranking }) {
  return {
    best: ["chance that ", boldName(ranking[0].id), " is the best"],
    shortlist: `chance that the first ${shortlistLength(state)} are the best ${shortlistLength(state)}`,
    ranking: "of all pairs are expected to be in the right order",
    categories: "are expected to be in the right category",
  }[aim];
}

function whyNoChance({ uncertainty, fit }) {
  if (!uncertainty) return `Ranked by ${fit.method.name}, which gives no chances.`;
  if (state.questions.busy) return "Working out the chance…";
  return "The shortlist is still open. The likely ranks are shown below.";
}

/** Shows links to the warnings, which stand beside the criteria, answers or people they concern. */
function linksToDoubts({ atCriteria, atEntries, random }) {
  const pointer = (label, place, insight = "curves") =>
    button(".link", label, () => {
      update({ insight });
      requestAnimationFrame(() =>
        document.querySelector(`${place} :is(.doubt, .caution)`)?.focus(),
      );
    });
  const criteria = [...new Set(atCriteria.map(({ criterion }) => criterion))];
  if (criteria.length + atEntries.size + random.size === 0) return null;
  return h(
    "p.row.caution",
    "In doubt:",
    criteria.length > 0 &&
      pointer(["Check ", shortListOf(criteria, ", ", String, MOST_CRITERIA_NAMED)], "#curves"),
    atEntries.size > 0 && pointer(`Check ${count(atEntries.size, "answer")}`, "#statements"),
    random.size > 0 &&
      pointer(`Check ${count(random.size, "person", "people")}`, "#group", "people"),
  );
}

/** Draws the chance after each answer, with a line at the chance that counts as settled. */
function trailChart(aim) {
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
