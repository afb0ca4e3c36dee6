// The statements so far: those in doubt, then the newest. Each can be withdrawn.

import { doubtsOf } from "../state/doubts.js";
import { isInConflict } from "../state/learning.js";
import { withdraw } from "../state/preferences.js";
import { studyOf } from "../state/problem.js";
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

  const item = (entry) =>
    h(
      inUse.has(entry) ? "li" : "li.left-out",
      h(
        "p",
        signed(entry.statement),
        entry.fromFile && h("span.tag", "from the file"),
        unmet.has(entry) && h("span.tag.warns", "not met"),
        !inUse.has(entry) && h("span.tag", "set aside: it names something that is gone"),
      ),
      iconButton("remove", "Withdraw", () => withdraw([{ entry }])),
    );
  const shown = isPrinting ? entries : entries.slice(-mostShown);
  return h(
    "div.said",
    { id: "said", tabindex: -1 },
    h("h3", "What has been said ", h("span.tag", integer(entries.length))),
    doubted.length > 0 && h("div.stack", doubted.slice(0, MOST_DOUBTS).map(slip)),
    h("ul", shown.toReversed().map(item)),
    entries.length > shown.length &&
      button(".button.quiet", "Show earlier ones", () => setMostShown(2 * mostShown)),
  );
}

const signed = (statement) => [
  statement.respondent != null && h("bdi.by", `${statement.respondent}: `),
  inWords(statement),
];

function slip([entry, members]) {
  const takeOut = (alternative) =>
    button(".button", ["Take out ", name(alternative)], () => withdraw([{ entry, alternative }]));
  return doubt(
    [h("b", "A slip? "), "The other answers speak against “", signed(entry.statement), "”."],
    members.slice(0, MOST_DOUBTS).map(takeOut),
    button(".button", members.length > 0 ? "Withdraw all of it" : "Withdraw it", () =>
      withdraw([{ entry }]),
    ),
  );
}
