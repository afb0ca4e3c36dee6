// The form for a budget, and the best set of alternatives within it.

import {
  budgetOf,
  costColumns,
  isBudgetComplete,
  ruleOf,
  setBudget,
  setRule,
} from "../state/budget.js";
import { findPortfolio } from "../state/defending.js";
import { setOmitted } from "../state/edits.js";
import { IDLE, state } from "../state/store.js";
import { sheetOf } from "../state/table.js";
import { furtherWarnings } from "../state/warnings.js";
import {
  asOptions,
  field,
  headedRow,
  scrollingTable,
  select,
  taskResult,
  warningBox,
  warningLine,
} from "../widgets/controls.js";
import { button, h } from "../widgets/dom.js";
import { numberField } from "../widgets/fields.js";
import { cellText, chanceText, signedValueText, valueText } from "../widgets/numbers.js";
import { boldName, listOf } from "../widgets/wording.js";

const MOST_ROWS = 100;

export function portfolioPart() {
  const { portfolio: task, fit } = state;
  const { criterion = null, costs, max, baseline = null } = budgetOf(state);
  const { rows, out } = sheetOf(state);
  const columns = [[null, costs ? "As in the file" : "Choose…"], ...asOptions(costColumns(state))];
  const leftOutFirst = [...new Set([...out.keys(), ...rows.keys()])];
  const baselines = [[null, "Choose…"], ...asOptions(leftOutFirst)];
  const check = (number) => {
    if (number < 0) throw new Error("Type a budget of 0 or more.");
  };
  const labelled = (label, control, ...rest) => field(label, control(label, ...rest));
  const waitingText = "Choosing…";
  return [
    h(
      "div.row",
      labelled("Costs", select, columns, criterion, (id) => setBudget({ criterion: id })),
      labelled("Budget", numberField, max, (number) => setBudget({ max: number }), { check }),
      labelled("Doing nothing", select, baselines, baseline, (id) => setBudget({ baseline: id })),
    ),
    h(
      "small",
      "Values can only be added as gains over doing nothing. If no row describes that, add one under Table and untick it.",
    ),
    button(".button", "Choose the best set", findPortfolio, {
      disabled: fit.busy || !isBudgetComplete(state),
    }),
    task !== IDLE && taskResult(task, { draw: showPortfolio, retry: findPortfolio, waitingText }),
    task.error &&
      button(".link", "Drop the rules", () => setBudget({ required: [], exclusive: [] })),
  ];
}

function showPortfolio(answer) {
  const { chosen, cost, benefit, alternatives, frontier, samples } = answer;
  const budget = budgetOf(state);
  const groups = [...(budget.exclusive ?? []), []];
  const rules = [
    [null, "Free"],
    ["required", "Required"],
    ...groups.map((_, index) => [index, `At most one of set ${index + 1}`]),
  ];
  const row = ({ id, chosen: isChosen, ...own }) =>
    headedRow(
      [boldName(id), " ", isChosen && h("span.tag", "chosen")],
      h("td", cellText(own.cost)),
      h("td", signedValueText(own.benefit)),
      samples && h("td", chanceText(own.chance)),
      h(
        "td",
        select(`Rule for ${id}`, rules, ruleOf(budget, id), (rule) => setRule(id, rule)),
      ),
    );
  const other = (each) =>
    h(
      "tr",
      h("td", cellText(each.cost)),
      h("td", valueText(each.benefit)),
      h("td", listOf(each.chosen)),
    );
  const headings = [
    "Alternative",
    "Cost",
    "Gain",
    ...(samples ? ["Chance it belongs"] : []),
    "Rule",
  ];
  const shown = alternatives.toSorted((a, b) => b.chosen - a.chosen).slice(0, MOST_ROWS);
  return [
    answer.budget === budget
      ? h(
          "p",
          { role: "status" },
          ["Choose ", chosen.length > 0 ? listOf(chosen) : "nothing"],
          `. That costs ${cellText(cost)}, and gains ${valueText(benefit)} in value.`,
        )
      : h("p.caution", "The budget has changed since this was worked out. Choose again."),
    furtherWarnings(answer, state).map(showWarning),
    scrollingTable("Alternatives under the budget", headings, shown.map(row)),
    h(
      "details",
      h("summary", "Other budgets"),
      scrollingTable("Other budgets", ["Cost", "Gain", "Chosen"], frontier.map(other)),
    ),
  ];
}

function showWarning(warning) {
  const { code, criterion } = warning;
  if (code !== "cost_counted_twice") return warningLine(warning);
  return warningBox(
    [
      "The cost counts twice, since ",
      boldName(criterion),
      " is also a criterion. This favours cheap alternatives.",
    ],
    button(".button", "Use it as the cost only", () => setOmitted(criterion, true)),
  );
}
