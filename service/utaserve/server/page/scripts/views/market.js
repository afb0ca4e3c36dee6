// The folded card in which the user puts products together, and sees their shares of choice.

import { findShares, hasMarket, marketOf, moneyCriteria, setMarket } from "../state/market.js";
import { cellsOfProfile, studyOf } from "../state/problem.js";
import { lookUp, state } from "../state/store.js";
import { unusedName, wordsOf } from "../state/table.js";
import {
  asOptions,
  checkbox,
  foldedCard,
  headedRow,
  interval,
  scrollingTable,
  select,
  taskResult,
  waiting,
  warningLine,
} from "../widgets/controls.js";
import { button, h } from "../widgets/dom.js";
import { newNameCheck, numberField, textField } from "../widgets/fields.js";
import { cellText, percent, percentRange } from "../widgets/numbers.js";
import { boldName } from "../widgets/wording.js";

const MOST_PRODUCTS = 12;
const YES_OR_NO = [
  [1, "yes"],
  [0, "no"],
];
/** The warnings that bear on shares. The ranking already shows the others. */
const WARNINGS = ["extrapolated", "criteria_confounded", "not_converged"];

export function market() {
  if (!hasMarket(state)) return null;
  const about = "Put products together, and see who would choose them";
  return foldedCard("market", "Shares of choice", about, () => [
    h("section.stack", h("h3", "The products"), productForm()),
    h("section.stack", { id: "shares" }, results()),
  ]);
}

function productForm() {
  const { sheet } = studyOf(state);
  const { products, payWith, withNothing } = marketOf(state);
  const add = () => {
    const taken = new Set(products.map(({ name }) => name));
    const name = unusedName(`Product ${products.length + 1}`, taken);
    setMarket({ products: [...products, { ...products.at(-1), name }] });
  };
  const money = [[null, "Nothing"], ...asOptions(moneyCriteria(sheet).map(({ id }) => id))];
  return [
    scrollingTable(
      "Products",
      ["Name", ...sheet.criteria.map(({ id }) => id), h("span.visually-hidden", "Remove")],
      products.map((product) => productRow(product, products, sheet)),
    ),
    h(
      "div.row",
      button(".button", "Add a product", add, { disabled: products.length >= MOST_PRODUCTS }),
      h(
        "label.check",
        "People pay with",
        select("People pay with", money, payWith, (id) => setMarket({ payWith: id })),
      ),
      state.table.outside?.length > 0 &&
        checkbox("They may buy nothing", withNothing, (is) => setMarket({ withNothing: is })),
    ),
    button(".button.primary", "Work out the shares", findShares, { disabled: state.shares.busy }),
  ];
}

function productRow(product, products, sheet) {
  const others = products.filter((each) => each !== product);
  const set = (changes) =>
    setMarket({ products: products.map((p) => (p === product ? { ...p, ...changes } : p)) });
  const cells = cellsOfProfile(product.cells, sheet);
  const control = (criterion, j) => {
    const label = `${criterion.id} of ${product.name}`;
    const take = (cell) =>
      cell !== null && set({ cells: { ...product.cells, [criterion.id]: cell } });
    const words = wordsOf(criterion);
    const options = criterion.yesNo ? YES_OR_NO : words && asOptions(words);
    return options
      ? select(label, options, cells[j], take)
      : numberField(label, cells[j], take, { size: 6, unit: criterion.unit });
  };
  const parse = newNameCheck(others.map(({ name }) => name));
  const rename = (name) => set({ name });
  const name = textField(`Name of ${product.name}`, product.name, rename, { parse, size: 10 });
  return headedRow(
    name,
    sheet.criteria.map((criterion, j) => h("td", control(criterion, j))),
    h("td", others.length > 0 && button(".link", "Remove", () => setMarket({ products: others }))),
  );
}

function results() {
  const { shares: task } = state;
  const isOfThisTable = task.value?.study.sheet === studyOf(state).sheet;
  if (task.busy) return waiting("Working out the shares…");
  if (!task.error && !isOfThisTable) return h("p.muted", "The shares will appear here.");
  return taskResult(task, { draw: showShares, retry: findShares });
}

function showShares(answer) {
  const { predictions: [shares] = [], prediction_intervals: [ends] = [], group } = answer;
  const isCurrent = answer.study === studyOf(state) && answer.market === state.project.market;
  const parts = Object.entries(group.traits ?? {}).flatMap(([trait, values]) =>
    Object.entries(values).map(([value, part]) => [`${trait} ${value}`, part]),
  );
  const shareRow = (id) => {
    const [share, range] = [lookUp(shares, id), lookUp(ends, id)];
    return headedRow(
      boldName(id),
      h("td", h("b", percent(share))),
      h("td", percentRange(...range), interval(share, range)),
      parts.map(([, part]) => h("td", percent(lookUp(part.predictions[0], id)))),
    );
  };
  const headings = ["Product", "Share", "90% interval", ...parts.map(([name]) => name)];
  return [
    !isCurrent && h("p.caution", "Something has changed since. Work out the shares again."),
    answer.warnings.filter(({ code }) => WARNINGS.includes(code)).map(warningLine),
    h("h3", "Who would choose what"),
    shares
      ? scrollingTable("Shares", headings, answer.problem.options.predict[0].among.map(shareRow))
      : h("p.muted", "Shares need two things to choose from. Add a product."),
    group.willingness_to_pay && [
      h("h3", `What a change is worth in ${answer.problem.options.pay_with}`),
      scrollingTable(
        "Willingness to pay",
        ["Change", "Median", "90% interval"],
        group.willingness_to_pay.map(rateRow),
      ),
    ],
    h("small", "Shares assume that everyone knows all the products and can get them."),
  ];
}

function rateRow({ criterion, from, to, median, interval: [low, high] }) {
  const amount = (number) => cellText(Number(number.toPrecision(3))).replace("-", "−");
  return headedRow(
    [boldName(criterion), ` from ${cellText(from)} to ${cellText(to)}`],
    h("td", h("b", amount(median))),
    h("td", `${amount(low)} to ${amount(high)}`),
  );
}
