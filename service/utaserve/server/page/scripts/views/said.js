// The statements so far, newest first, each of which can be withdrawn.

import { setMethod, withdraw } from "../state/preferences.js";
import { studyOf } from "../state/problem.js";
import { state, watch } from "../state/store.js";
import { button, byId, h, show } from "../widgets/dom.js";
import { integer } from "../widgets/numbers.js";
import { iconButton } from "../widgets/parts.js";
import { inWords } from "../widgets/wording.js";

const AT_A_TIME = 30;

let mostShown = AT_A_TIME;

export function mountSaid() {
  watch(["source"], () => (mostShown = AT_A_TIME));
  watch(["table", "preferences", "fit"], draw);
}

function draw() {
  const { table, preferences, fit } = state;
  const { entries, method } = preferences;
  if (!table || (entries.length === 0 && !method)) return show(byId("said"));
  const inUse = new Set(studyOf(table, preferences).entries);
  const unmet = new Set(fit.value?.fit.violated.map((v) => fit.value.study.entries[v.statement]));

  const item = (entry, index) =>
    h(
      inUse.has(entry) ? "li" : "li.left-out",
      h(
        "p",
        inWords(entry.statement),
        entry.fromFile && h("span.tag", "from the file"),
        unmet.has(entry) && h("span.tag.warns", "not met"),
        !inUse.has(entry) && h("span.tag", "set aside: it names something that is gone"),
      ),
      withdrawing(index, () => withdraw([{ entry }])),
    );
  const showMore = () => {
    mostShown *= 2;
    draw();
  };
  const flexible = h("p", "The curves may bend more freely");
  show(
    byId("said"),
    h("h3", "What you have said ", h("span.tag", integer(entries.length))),
    h(
      "ul",
      method &&
        h(
          "li",
          flexible,
          withdrawing("method", () => setMethod(null)),
        ),
      entries.slice(-mostShown).reverse().map(item),
    ),
    entries.length > mostShown &&
      button(".button.quiet", "Show earlier ones", showMore, { "data-key": "earlier" }),
  );
}

const withdrawing = (key, act) => iconButton("remove", "Withdraw", act, { "data-key": key });
