// Fields whose text counts once it is complete: on Enter, or on leaving them.

import { wordsOf } from "../state/sheet.js";
import { h, useState } from "./dom.js";
import { performance } from "./numbers.js";
import { plain, select } from "./parts.js";

const ANOTHER_WORD = Symbol("another word");

/** `parse` turns the text into what `take` gets, or throws the advice to show. */
function Field({ label, text, parse, take, ...attributes }) {
  const [typed, setTyped] = useState(null);
  const [advice, setAdvice] = useState("");
  const settle = (target, newText, newAdvice = "") => {
    setTyped(newText);
    setAdvice(newAdvice);
    target.setCustomValidity(newAdvice);
  };
  const onchange = ({ target }) => {
    let parsed;
    try {
      parsed = parse(target.value.trim());
    } catch (error) {
      settle(target, target.value, error.message);
      return target.reportValidity();
    }
    take(parsed);
    settle(target, null);
  };
  return h("input", {
    "aria-label": label,
    "aria-invalid": Boolean(advice),
    "data-settled": typed === null ? "" : undefined,
    title: advice || undefined,
    autocomplete: "off",
    value: typed ?? text,
    oninput: ({ target }) => settle(target, target.value),
    onchange,
    onkeydown: ({ key, target }) => key === "Escape" && settle(target, null),
    ...attributes,
  });
}

export const textField = (label, text, take, attributes) =>
  h(Field, { label, text: text ?? "", parse: String, take, ...attributes });

/** `take` gets a number, or null for an empty field. `check` may throw advice. */
export function numberField(label, number, take, { check, ...attributes } = {}) {
  const parse = (text) => {
    const parsed = numberIn(text);
    if (parsed !== null) check?.(parsed);
    return parsed;
  };
  const text = String(number ?? "");
  return h(Field, { label, text, parse, take, inputmode: "decimal", ...attributes });
}

export const wholeFrom = (least, most) => (number) => {
  if (Number.isInteger(number) && number >= least && number <= most) return;
  throw new Error(`Type a whole number from ${least} to ${most}.`);
};

function numberIn(text) {
  const bare = text.replace(/\s/g, "").replace("−", "-");
  if (bare === "") return null;
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(bare)) {
    throw new Error(`Type ${bare.replace(",", "")} or ${bare.replace(",", ".")}.`);
  }
  const number = /^[\d.,e+-]+$/i.test(bare) ? Number(bare.replace(",", ".")) : NaN;
  if (!Number.isFinite(number)) throw new Error("Type a number, such as 1250.5, with no unit.");
  return number;
}

/** One cell of the table. `canAdd` allows a word that the criterion does not have yet. */
export function cellField(label, criterion, cell, take, { canAdd = false } = {}) {
  const words = wordsOf(criterion);
  if (!words && !criterion.yesNo) return numberField(label, cell, take, { placeholder: "missing" });
  const options = [
    ...(words ? plain(words) : [1, 0].map((truth) => [truth, performance(truth, criterion)])),
    ...(canAdd || cell === null ? [[null, "missing"]] : []),
    ...(canAdd && criterion.labels ? [[ANOTHER_WORD, "Another…"]] : []),
  ];
  const another = () => prompt(label)?.trim() || cell;
  return select(label, options, cell, (word) => take(word === ANOTHER_WORD ? another() : word));
}

/** A form that takes one name. `objection` may say why a name will not do. */
export function nameForm(label, action, take, { objection, ...attributes } = {}) {
  const oninput = ({ target }) => target.setCustomValidity(objection?.(target.value.trim()) || "");
  const onsubmit = (event) => {
    event.preventDefault();
    const [input] = event.target.elements;
    if (input.value.trim()) take(input.value.trim());
    input.value = "";
  };
  const defaults = { required: true, autocomplete: "off", "aria-label": label, placeholder: label };
  return h(
    "form.row",
    { onsubmit },
    h("input", { ...defaults, oninput, ...attributes }),
    h("button.button", action),
  );
}
