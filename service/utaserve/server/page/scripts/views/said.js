// The statements so far: those in doubt, then the newest. Each can be withdrawn.

import { doubtsOf } from "../state/doubts.js";
import { isInConflict } from "../state/learning.js";
import { makeTiers, setNoisy, withdraw } from "../state/preferences.js";
import { studyOf, usesAuto } from "../state/problem.js";
import { memo, state } from "../state/store.js";
import { button, h, useState } from "../widgets/dom.js";
import { integer } from "../widgets/numbers.js";
import { doubt, iconButton } from "../widgets/parts.js";
import { inWords, name } from "../widgets/wording.js";

const AT_A_TIME = 30;
const MOST_DOUBTS = 5;

const entriesInUse = memo(({ entries }) => new Set(entries));

export function Said() {
  const [mostShown, setMostShown] = useState(AT_A_TIME);
  const { preferences, fit, isPrinting } = state;
  const { entries } = preferences;
  if (entries.length === 0) return null;
  const answer = fit.value;
  const inUse = entriesInUse(studyOf(state));
  const doubted = answer
    ? [...doubtsOf(answer).atEntries].filter(([entry]) => inUse.has(entry))
    : [];
  const violated = answer && isInConflict(answer) ? answer.fit.violated : [];
  const unmet = new Set(violated.map(({ statement }) => answer.study.entries[statement]));

  const item = (entry, index) =>
    h(
      inUse.has(entry) ? "li" : "li.left-out",
      h(
        "p",
        { id: `said-${index}` },
        signed(entry.statement),
        entry.fromFile && h("span.tag", "from the file"),
        unmet.has(entry) && h("span.tag.warns", "not met"),
        !inUse.has(entry) && h("span.tag", "set aside: it names something that is gone"),
      ),
      iconButton("remove", "Withdraw", () => withdraw([{ entry }]), {
        "aria-describedby": `said-${index}`,
      }),
    );
  const shown = isPrinting ? entries : entries.slice(-mostShown);
  return h(
    "div.said",
    { id: "said", tabindex: -1 },
    h("h3", "What has been said ", h("span.tag", integer(entries.length))),
    doubted.length > 0 && doubts(doubted, doubtsOf(answer).isBent),
    h("ul", shown.toReversed().map(item)),
    entries.length > shown.length &&
      button(".button.quiet", "Show earlier ones", () => setMostShown(2 * mostShown)),
  );
}

const signed = (statement) => [
  statement.respondent != null && h("bdi.by", `${statement.respondent}: `),
  inWords(statement),
];

function doubts(doubted, isBent) {
  const one = ([entry, { code, members }]) =>
    DOUBTS[code](entry, ["“", signed(entry.statement), "”"], members);
  return h(
    "div.stack",
    doubted.slice(0, MOST_DOUBTS).map(one),
    doubted.length > MOST_DOUBTS && h("small", `And ${doubted.length - MOST_DOUBTS} more.`),
    isBent &&
      usesAuto(state.preferences) &&
      button(".link", "Keep all, but let answers give way", () => setNoisy(true)),
  );
}

const withdrawing = (entry, label = "Withdraw it") =>
  button(".button", label, () => withdraw([{ entry }]));

const DOUBTS = {
  statement_doubtful(entry, quote, members) {
    const takeOut = (alternative) =>
      button(".button", ["Take out ", name(alternative)], () => withdraw([{ entry, alternative }]));
    return doubt(
      [h("b", "A slip? "), "The other answers speak against ", quote, "."],
      members.slice(0, MOST_DOUBTS).map(takeOut),
      members.length > 0 ? withdrawing(entry, "Withdraw all of it") : withdrawing(entry),
    );
  },

  ties_doubtful: (entry, quote) =>
    doubt(
      [
        h("b", "Exactly equal? "),
        "No plain model gives the same value to the ties in ",
        quote,
        ".",
      ],
      entry.statement.order?.length > 1 &&
        button(".button", "They were not compared", () => makeTiers(entry)),
      withdrawing(entry),
    ),

  statement_impossible: (entry, quote) =>
    doubt(["No model meets ", quote, " together with the rest."], withdrawing(entry)),
};
