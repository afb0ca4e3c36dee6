// One alternative, opened: its chances, what each criterion gives it, and what if it were otherwise.

import { standingOf } from "../state/certainty.js";
import { editCells, setExcluded } from "../state/edits.js";
import { cellsOf, explain } from "../state/explaining.js";
import { state, update } from "../state/store.js";
import { button, h, useLayoutEffect, useRef } from "../widgets/dom.js";
import { cellField } from "../widgets/fields.js";
import { chance, integer, rankRange, value } from "../widgets/numbers.js";
import { bar, outcome } from "../widgets/parts.js";
import { name, series } from "../widgets/wording.js";
import { necessity } from "./necessity.js";
import { rivalry } from "./rivalry.js";

/** Less than this shows as 0.000. */
const NEGLIGIBLE = 0.0005;
/** The service counts values that are this close as equal. */
const TIE = 1e-7;

export function Detail() {
  const { opened, fit, reasons } = state;
  const answer = fit.value;
  const row = answer.rows.get(opened);
  const dialog = useRef();
  useLayoutEffect(() => dialog.current.showModal(), []);
  const close = () => dialog.current.close();
  const leaveOut = () => {
    close();
    setExcluded(opened, true);
  };
  const attributes = {
    id: "detail",
    ref: dialog,
    "aria-labelledby": "detail-title",
    onclose: () => update({ opened: null }),
    onclick: ({ target }) => target === dialog.current && close(),
  };
  const section = (id, title, content) =>
    h("section", h("h3", title), h("div.stack", { id }, content));
  return h(
    "dialog.detail",
    attributes,
    h(
      "div.detail-head",
      h(
        "div",
        h("h2", { id: "detail-title" }, opened),
        h(
          "p.muted",
          `Rank ${integer(row.rank)} of ${integer(answer.ranking.length)}`,
          ` · value ${value(row.value)}`,
          inCategory(row),
        ),
      ),
      h("div.row", button(".button", "Close", close, { autofocus: true })),
    ),
    answer.uncertainty && chances(standingOf(answer, opened), answer.model.categories),
    section(
      "reasons",
      "Why it stands here",
      outcome(reasons, { draw, retry: explain, meanwhile: "Adding it up…" }),
    ),
    section("rivalry", "Side by side", rivalry(answer)),
    h("section", necessity()),
    h("section", button(".button", "Leave it out of the ranking", leaveOut)),
  );
}

const inCategory = ({ category }) => category !== undefined && [" · ", name(category)];

function chances({ best, rank, value: [low, high], categories }, worstFirst = []) {
  const fact = (term, figure) => h("div", h("dt", term), h("dd", figure));
  return h(
    "section",
    h(
      "dl.facts",
      { id: "chances" },
      fact("Chance of being best", chance(best)),
      fact("Likely rank", rankRange(rank)),
      fact("Likely value", `${low.toFixed(2)}–${high.toFixed(2)}`),
      worstFirst.toReversed().map(({ id }) => fact(["In ", h("bdi", id)], chance(categories[id]))),
    ),
  );
}

function draw({ ranking: [row], warnings }) {
  const { model, study } = state.fit.value;
  const cells = cellsOf(row.id);
  const parts = model.criteria.map(({ id, weight }) => {
    const gain = row.contributions[id];
    return { id, weight, gain, loss: weight - gain };
  });
  const heaviest = Math.max(...parts.map(({ weight }) => weight));
  const line = ({ id, weight, gain }, j) => {
    const criterion = study.sheet.criteria[j];
    return h(
      state.trial.has(id) ? "li.edited" : "li",
      h("span.two-lines", name(id), criterion.unit && h("small", criterion.unit)),
      cellField(`What if ${id} were`, criterion, cells[j], (cell) => tryCell(j, cell)),
      h("span.out-of", { style: { "--size": weight / heaviest } }, bar(weight && gain / weight)),
      h("span.number", value(gain), h("small", ` of ${value(weight)}`)),
    );
  };
  return [
    h("p", summary(parts)),
    h("ul.parts.editable", parts.map(line)),
    h(
      "div",
      { role: "status" },
      state.trial.size > 0
        ? whatIf(row, warnings)
        : h("p.muted", "What if? Change a cell to see where it would stand."),
    ),
  ];
}

function tryCell(j, cell) {
  const { rows, criteria } = state.fit.value.study.sheet;
  const trial = new Map(state.trial).set(criteria[j].id, cell);
  if (cell === null || cell === rows.get(state.opened)[j]) trial.delete(criteria[j].id);
  update({ trial });
}

function whatIf(row, warnings) {
  const { ranking, rows } = state.fit.value;
  const rank =
    1 + ranking.filter(({ id, value }) => id !== row.id && value > row.value + TIE).length;
  const now = rows.get(row.id).rank;
  const beyond = warnings
    .filter(({ code }) => code === "outside_domain")
    .map(({ criterion }) => criterion);
  const reset = () => update({ trial: new Map() });
  const keep = () => {
    editCells(row.id, state.trial);
    reset();
  };
  return h(
    "div.what-if",
    { "aria-busy": state.reasons.busy },
    h(
      "p",
      h(
        "b",
        rank === now
          ? `It would keep rank ${integer(rank)}`
          : `It would move from rank ${integer(now)} to ${integer(rank)}`,
      ),
      ` · value ${value(row.value)}`,
      inCategory(row),
    ),
    beyond.length > 0 &&
      h(
        "p.caution",
        "Nothing is known of ",
        series(beyond),
        " beyond the table's range, so it counts as the nearer end.",
      ),
    h(
      "div.row",
      button(".button", "Keep the change", keep),
      button(".button.quiet", "Reset", reset),
    ),
  );
}

function summary(parts) {
  const most = (key) => parts.reduce((best, part) => (part[key] > best[key] ? part : best));
  const [strongest, weakest] = [most("gain"), most("loss")];
  if (weakest.loss < NEGLIGIBLE) return "It gets the full value on every criterion.";
  if (strongest.gain < NEGLIGIBLE) return "It gets no value from any criterion.";
  return [
    ["It gets most from ", name(strongest.id)],
    strongest === weakest
      ? ", and has most still to gain there too."
      : [", and gives up most on ", name(weakest.id), "."],
  ];
}
