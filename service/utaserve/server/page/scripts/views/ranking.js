// The ranking: every alternative with its likely rank, and how far the last answer moved it.

import { intervalsOf } from "../state/certainty.js";
import { openDetail } from "../state/explanation.js";
import { INTERVAL_LEVEL } from "../state/fitting.js";
import { addressOf } from "../state/navigation.js";
import { aimOf, studyOf, viewedOf, winnerCount } from "../state/problem.js";
import { state, update } from "../state/store.js";
import { asOptions, bar, checkbox, interval, select } from "../widgets/controls.js";
import { byId, h, useMemo, useState } from "../widgets/dom.js";
import { LongList } from "../widgets/long-list.js";
import { chanceText, count, integer, percent, rankRange, valueText } from "../widgets/numbers.js";
import { nameMatcher, searchField } from "../widgets/picker.js";
import { aimChoice, verdict } from "./verdict.js";

export function Ranking() {
  const { fit, isPrinting } = state;
  const answer = fit.value;
  const [typed, setTyped] = useState("");
  const [wantsBorderline, setWantsBorderline] = useState(false);
  const borderline = useMemo(() => answer?.ranking.filter((row) => row.borderline) ?? [], [answer]);
  const isNarrowed = wantsBorderline && borderline.length > 0;
  const rows = useMemo(() => {
    const matches = answer && nameMatcher(answer.study.sheet, typed);
    return (isNarrowed ? borderline : (answer?.ranking ?? [])).filter(({ id }) => matches(id));
  }, [answer, typed, isNarrowed]);

  const onkeydown = ({ key }) => key === "ArrowDown" && byId("ranking")?.focus();
  const { respondents } = studyOf(state);
  const whose = [[null, "The group"], ...asOptions([...respondents])];
  const columns = answer && columnsOf(answer);
  return h(
    "section.card.ranking",
    { "aria-label": "Ranking", style: { "--digits": integer(answer?.ranking.length ?? 0).length } },
    h(
      "div.card-head",
      h("h2", "Ranking"),
      respondents.size > 1 &&
        select("Whose ranking", whose, viewedOf(state), (viewed) => update({ viewed })),
      aimChoice(),
    ),
    verdict(),
    answer && [
      h(
        "div.list-head",
        searchField("Find in the ranking", typed, setTyped, { onkeydown }),
        columns.map(({ kind, title }) => h(`span.${kind}`, { "aria-hidden": true }, title)),
      ),
      h(LongList, {
        id: "ranking",
        "aria-label": "Ranking",
        "aria-busy": fit.busy,
        items: rows,
        isWhole: isPrinting,
        drawRow: (row) => drawRow(row, answer, columns),
        choose: ({ id }) => openDetail(id),
      }),
      h(
        "div.card-foot.row.apart",
        h("p", footer(rows.length, answer)),
        borderline.length > 0 &&
          checkbox(
            `Only the ${integer(borderline.length)} borderline`,
            isNarrowed,
            setWantsBorderline,
          ),
      ),
    ],
  );
}

/** Lists the columns beside the names, each as `{kind, title, draw}`. */
function columnsOf(answer) {
  const intervals = ({ id }) => intervalsOf(answer, id);
  const labelled = (words, text) => [h("span.visually-hidden", ` ${words} `), text];
  const tag = (row) =>
    h(row.borderline ? "bdi.tag.warns" : "bdi.tag", { title: row.category }, row.category);
  const isSorted = Boolean(answer.model.categories);
  const category = { kind: "category", title: "Category", draw: tag };
  const number = {
    kind: "share",
    title: "",
    draw: (row) => labelled("value", valueText(row.value)),
  };
  if (!answer.uncertainty) {
    const worth = { kind: "worth", title: "Value", draw: (row) => bar(row.value) };
    return [...(isSorted ? [category] : []), worth, number];
  }
  const ranks = {
    kind: "ranks",
    title: "Likely rank",
    draw: (row) => labelled("likely rank", rankRange(intervals(row).rank)),
  };
  const worth = {
    kind: "worth",
    title: "Value",
    draw: (row) => interval(row.value, intervals(row).value),
  };
  const best = {
    kind: "share",
    title: "Chance of best",
    draw: (row) => labelled("chance of being best", chanceText(row.chance_best)),
  };
  const sure = {
    kind: "share",
    title: "Chance it fits",
    draw: (row) => labelled("with a chance of", chanceText(row.chance_category)),
  };
  if (isSorted && aimOf(state) === "categories") return [worth, category, sure];
  return [isSorted ? category : ranks, worth, aimOf(state) === "ranking" ? number : best];
}

function drawRow(row, { before }, columns) {
  const { id, rank } = row;
  const rise = (before?.rows.get(id)?.rank ?? rank) - rank;
  const places = integer(Math.abs(rise));
  const move = { role: "img", "aria-label": `${rise > 0 ? "up" : "down"} ${places}` };
  return [
    h("span.place", integer(rank)),
    h(
      rank <= winnerCount(state) ? "span.who.wanted" : "span.who",
      h("bdi.name", { title: id }, id),
      rise !== 0 && h(rise > 0 ? "span.move.rose" : "span.move", move, places),
    ),
    columns.map(({ kind, draw }) => h(`span.${kind}`, draw(row))),
  ];
}

function footer(shown, { ranking, study, uncertainty }) {
  const all = count(ranking.length, "alternative");
  if (shown < ranking.length) return `${integer(shown)} of ${all}.`;
  const { size } = study.sheet.out;
  return [
    all,
    size > 0 && [
      ", ",
      h("a.link", { href: addressOf(state.source.id, "table") }, `${integer(size)} left out`),
    ],
    ".",
    !state.isPrinting && " Open one to see why.",
    uncertainty && ` Ranges are ${percent(INTERVAL_LEVEL)} likely.`,
  ];
}
