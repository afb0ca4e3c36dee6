// Lists the statements so far, with any doubts above them. Each can be withdrawn.

import { makeTiers, withdraw } from "../state/answers.js";
import { isInConflict } from "../state/fitting.js";
import { peopleOf, studyOf } from "../state/problem.js";
import { isJudgment } from "../state/statements.js";
import { memo, state } from "../state/store.js";
import { warningsOf } from "../state/warnings.js";
import { iconButton, warningBox } from "../widgets/controls.js";
import { button, h, useState } from "../widgets/dom.js";
import { integer } from "../widgets/numbers.js";
import { boldName, inWordsWithPerson } from "../widgets/wording.js";

const AT_A_TIME = 30;
const MOST_DOUBTS = 5;

const entriesInUse = memo(({ entries }) => new Set(entries));

export function StatementList() {
  const [mostShown, setMostShown] = useState(AT_A_TIME);
  const { project, fit, isPrinting } = state;
  const { entries } = project;
  if (entries.length === 0) return null;
  const answer = fit.value;
  const inUse = entriesInUse(studyOf(state));
  const doubted = answer
    ? [...warningsOf(answer).atEntries].filter(([entry]) => inUse.has(entry))
    : [];
  const violated = answer && isInConflict(answer) ? answer.fit.violated : [];
  const unmet = new Set(violated.map(({ statement }) => answer.study.entries[statement]));

  const item = (entry, index) =>
    h(
      inUse.has(entry) ? "li" : "li.left-out",
      h(
        "p",
        { id: `statement-${index}` },
        inWordsWithPerson(entry.statement),
        !isJudgment(entry.statement) &&
          peopleOf(project).length > 0 &&
          h("span.tag", "binds everyone"),
        entry.fromFile && h("span.tag", "from the file"),
        unmet.has(entry) && h("span.tag.warns", "not met"),
        !inUse.has(entry) && h("span.tag", "set aside: it does not fit the table now"),
      ),
      iconButton("remove", "Withdraw", () => withdraw([{ entry }]), {
        "aria-describedby": `statement-${index}`,
      }),
    );
  const shown = isPrinting ? entries : entries.slice(-mostShown);
  return h(
    "div.statements",
    { id: "statements", tabindex: -1 },
    h("h3", "What has been said ", h("span.tag", integer(entries.length))),
    doubted.length > 0 && doubts(doubted),
    h("ul", shown.toReversed().map(item)),
    entries.length > shown.length &&
      button(".button.quiet", "Show earlier ones", () => setMostShown(2 * mostShown)),
  );
}

function doubts(doubted) {
  const one = ([entry, { code, members }]) =>
    DOUBTS[code](entry, ["“", inWordsWithPerson(entry.statement), "”"], members);
  return h(
    "div.stack",
    doubted.slice(0, MOST_DOUBTS).map(one),
    doubted.length > MOST_DOUBTS && h("small", `And ${doubted.length - MOST_DOUBTS} more.`),
  );
}

const withdrawButton = (entry, label = "Withdraw it") =>
  button(".button", label, () => withdraw([{ entry }]));

/** Maps a warning's code to the function that shows it. */
const DOUBTS = {
  statement_doubtful(entry, quote, members) {
    const takeOut = (alternative) =>
      button(".button", ["Take out ", boldName(alternative)], () =>
        withdraw([{ entry, alternative }]),
      );
    return warningBox(
      [h("b", "A slip? "), "The other answers speak against ", quote, "."],
      members.slice(0, MOST_DOUBTS).map(takeOut),
      members.length > 0 ? withdrawButton(entry, "Withdraw all of it") : withdrawButton(entry),
    );
  },

  ties_doubtful: (entry, quote) =>
    warningBox(
      [
        h("b", "Exactly equal? "),
        "No simple model gives the same value to the ties in ",
        quote,
        ".",
      ],
      entry.statement.order?.length > 1 &&
        button(".button", "They were not compared", () => makeTiers(entry)),
      withdrawButton(entry),
    ),

  statement_impossible: (entry, quote) =>
    warningBox(["No model meets ", quote, " together with the rest."], withdrawButton(entry)),
};
