// Input fields whose text takes effect once it is complete: on Enter, or on leaving the field.

import { h, useState } from "./dom.js";
import { editableText } from "./numbers.js";
import { parseNumber } from "./parsing.js";

/** `parse` turns the text into the value that `take` gets, or throws an Error with advice. */
function Field({ label, text, parse, take, title, isMarked = false, ...attributes }) {
  const [typed, setTyped] = useState(null);
  const [advice, setAdvice] = useState("");
  const showText = (target, newText, newAdvice = "") => {
    setTyped(newText);
    setAdvice(newAdvice);
    target.setCustomValidity(newAdvice);
  };
  const onchange = ({ target }) => {
    if (target.value === text && !isMarked) return showText(target, null);
    let parsed;
    try {
      parsed = parse(target.value.trim());
    } catch (error) {
      showText(target, target.value, error.message);
      return target.reportValidity();
    }
    take(parsed);
    showText(target, null);
  };
  const onkeydown = (event) => {
    if (event.key !== "Escape") return;
    // In a dialog, Escape would otherwise close the whole dialog.
    event.preventDefault();
    if (typed === null) event.target.blur();
    showText(event.target, null);
  };
  return h("input", {
    "aria-label": label,
    "aria-invalid": Boolean(advice) || isMarked,
    "data-settled": typed === null ? "" : undefined,
    title: advice || title,
    autocomplete: "off",
    value: typed ?? text,
    oninput: ({ target }) => showText(target, target.value),
    onchange,
    onkeydown,
    ...attributes,
  });
}

/** Shows a field for text. `attributes` may hold a `parse` function that checks the text. */
export const textField = (label, text, take, attributes) =>
  h(Field, { label, text: text ?? "", parse: String, take, ...attributes });

/**
 * Shows a field for a number. `take` gets the number, or null if the field is empty. `check` may
 * throw advice, and `unit` and `cells` are passed on to `parseNumber`.
 */
export function numberField(label, number, take, { check, unit, cells, ...attributes } = {}) {
  const parse = (text) => {
    const parsed = parseNumber(text, { unit, cells });
    if (parsed !== null) check?.(parsed);
    return parsed;
  };
  return textField(label, editableText(number), take, {
    parse,
    inputmode: "decimal",
    ...attributes,
  });
}

export const wholeNumberCheck = (least, most) => (number) => {
  if (Number.isInteger(number) && number >= least && number <= most) return;
  throw new Error(`Type a whole number from ${least} to ${most}.`);
};

/** Returns a function that accepts a new name, unless it is empty or resembles one of `others`. */
export const newNameCheck = (others) => (text) => {
  if (text === "") throw new Error("Type a name.");
  const same = others.find((other) => other.toLowerCase() === text.toLowerCase());
  if (same !== undefined) throw new Error(`The name “${same}” is taken. Choose another.`);
  return text;
};

/** Shows a form that takes one name. `check` may throw advice on why a name will not do. */
export function nameForm(label, action, take, { check, extra, ...attributes } = {}) {
  const onsubmit = (event) => {
    event.preventDefault();
    const [input] = event.target.elements;
    try {
      check?.(input.value.trim());
    } catch (error) {
      input.setCustomValidity(error.message);
      return input.reportValidity();
    }
    if (input.value.trim()) take(input.value.trim());
    input.value = "";
  };
  const oninput = ({ target }) => target.setCustomValidity("");
  const defaults = { required: true, autocomplete: "off", "aria-label": label, placeholder: label };
  return h(
    "form.row",
    { onsubmit },
    h("input", { ...defaults, oninput, ...attributes }),
    extra,
    h("button.button", action),
  );
}

/** Tells whether all fields in an element are valid, and points at the first that is not. */
export const areFieldsValid = (container) =>
  [...container.querySelectorAll("input")].every((input) => input.reportValidity());
