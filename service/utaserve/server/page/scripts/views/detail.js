// The panel of one alternative: its chances, the value from each criterion, and what-if changes.

import { intervalsOf } from "../state/certainty.js";
import { editCells, setExcluded } from "../state/edits.js";
import { explain, trialEdits } from "../state/explanation.js";
import { partsOf } from "../state/interactions.js";
import { state, update } from "../state/store.js";
import { columnOf, wordsOf } from "../state/table.js";
import { bar, fact, select, taskResult, warningLine } from "../widgets/controls.js";
import { button, byId, h, useLayoutEffect, useRef } from "../widgets/dom.js";
import { areFieldsValid, textField } from "../widgets/fields.js";
import {
  cellText,
  chanceText,
  editableText,
  integer,
  rankRange,
  valueText,
} from "../widgets/numbers.js";
import { parseCell } from "../widgets/parsing.js";
import { boldName } from "../widgets/wording.js";
import { sideBySide } from "./comparison.js";
import { necessarySection } from "./robustness.js";

/** A value below this is shown as 0.000. */
const NEGLIGIBLE = 0.0005;

export function Detail() {
  const { opened, fit, explanation } = state;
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
          ` · value ${valueText(row.value)}`,
          inCategory(row),
        ),
      ),
      h("div.row", button(".button", "Close", close, { autofocus: true })),
    ),
    answer.uncertainty && chanceFacts(intervalsOf(answer, opened), answer.model.categories),
    section(
      "reasons",
      "Why it stands here",
      taskResult(explanation, {
        draw: showContributions,
        retry: explain,
        waitingText: "Adding it up…",
      }),
    ),
    section("comparison", "Side by side", sideBySide(answer)),
    h("section", necessarySection()),
    h("section", button(".button", "Leave it out of the ranking", leaveOut)),
  );
}

const inCategory = ({ category }) => category !== undefined && [" · ", boldName(category)];

function chanceFacts({ best, rank, value: [low, high], categories }, worstFirst = []) {
  return h(
    "section",
    h(
      "dl.facts",
      { id: "chances" },
      fact("Chance of being best", chanceText(best)),
      fact("Likely rank", rankRange(rank)),
      fact("Likely value", `${low.toFixed(2)}–${high.toFixed(2)}`),
      worstFirst
        .toReversed()
        .map(({ id }) => fact(["In ", h("bdi", id)], chanceText(categories[id]))),
    ),
  );
}

function showContributions(explained) {
  const {
    row,
    fitted: { model, study },
    warnings,
  } = explained;
  const cells = study.sheet.rows.get(row.id);
  const parts = partsOf(model).map(({ id, weight }) => {
    const gain = row.contributions[id];
    return { id, weight, gain, loss: weight - gain };
  });
  const heaviest = Math.max(...parts.map(({ weight }) => weight));
  const line = ({ id, weight, gain }, j) => {
    const criterion = study.sheet.criteria[j];
    return h(
      state.trial.has(id) ? "li.edited" : "li",
      h("span.two-lines", boldName(id), criterion?.unit && h("small", criterion.unit)),
      criterion ? whatIfField(criterion, state.trial.get(id) ?? cells[j]) : h("small", "together"),
      h("span.out-of", { style: { "--size": weight / heaviest } }, bar(weight && gain / weight)),
      h("span.number", valueText(gain), h("small", ` of ${valueText(weight)}`)),
    );
  };
  return [
    h("p", summary(parts)),
    h("ul.parts.editable", parts.map(line)),
    warnings.map(warningLine),
    h(
      "div",
      { role: "status" },
      state.trial.size > 0
        ? whatIf(explained)
        : h("p.muted", "What if? Change a cell to see where it would stand."),
    ),
  ];
}

function whatIfField(criterion, cell) {
  const { id, yesNo } = criterion;
  const { sheet } = state.fit.value.study;
  const label = `What if ${id} were`;
  const take = (tried) => {
    const trial = new Map(state.trial).set(id, tried);
    const present = sheet.rows.get(state.opened)[sheet.criteria.findIndex((c) => c.id === id)];
    if (tried === null || tried === present) trial.delete(id);
    update({ trial });
  };
  const choices = wordsOf(criterion) ?? (yesNo && [1, 0]);
  if (!choices)
    return textField(label, editableText(cell), take, {
      placeholder: "blank",
      parse: (text) => parseCell(text, criterion, columnOf(sheet, id)),
    });
  const options = [...choices, ...(cell === null ? [null] : [])];
  return select(
    label,
    options.map((each) => [each, cellText(each, criterion)]),
    cell,
    take,
  );
}

function whatIf(explained) {
  const { busy } = state.explanation;
  const reset = () => update({ trial: new Map() });
  const keep = () => {
    if (!areFieldsValid(byId("reasons"))) return;
    editCells(trialEdits());
    update({ trial: new Map(), ...(explained.failed !== undefined && { opened: null }) });
  };
  return h(
    "div.what-if",
    { "aria-busy": busy },
    h("p", busy ? "Working out where it would stand…" : prediction(explained)),
    h(
      "div.row",
      button(".button", "Keep the change", keep),
      button(".button.quiet", "Reset", reset),
    ),
  );
}

function prediction({ fitted, failed, isRefitted }) {
  if (failed !== undefined) {
    return [
      h("b", "It would leave the ranking"),
      ", since it would fail your must-have on ",
      boldName(failed),
      ".",
    ];
  }
  if (!isRefitted) return "No row would then differ from another.";
  const [now, then] = [state.fit.value, fitted].map(({ rows }) => rows.get(state.opened));
  const headline =
    then.rank === now.rank
      ? `It would keep rank ${integer(now.rank)}`
      : `It would move from rank ${integer(now.rank)} to ${integer(then.rank)}`;
  return [h("b", headline), ` · value ${valueText(then.value)}`, inCategory(then)];
}

function summary(parts) {
  const most = (key) => parts.reduce((best, part) => (part[key] > best[key] ? part : best));
  const [strongest, weakest] = [most("gain"), most("loss")];
  if (weakest.loss < NEGLIGIBLE) return "It gets the full value on every criterion.";
  if (strongest.gain < NEGLIGIBLE) return "It gets no value from any criterion.";
  return [
    ["It gets most from ", boldName(strongest.id)],
    strongest === weakest
      ? ", and has most still to gain there too."
      : [", and gives up most on ", boldName(weakest.id), "."],
  ];
}
