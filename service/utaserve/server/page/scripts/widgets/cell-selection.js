// Makes a table of input fields behave like a spreadsheet: the keyboard moves between cells, and a
// block of cells can be selected, copied, cleared and pasted.
//
// A position is `[row, column]`. Each input has its position in `data-row` and `data-column`.

import { useLayoutEffect, useRef, useState } from "./dom.js";

const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

/**
 * Returns `{tableProps, isSelected, moveTo}` for a table of `size`, which is `[rows, columns]`.
 * `textAt(row, column)` gives a cell's text, `write(position, block)` stores rows of text, and
 * `reveal(row)` must make sure that this row is drawn.
 */
export function useCellSelection({ size, textAt, write, reveal }) {
  const table = useRef();
  const wantedFocus = useRef(null);
  // The focus is in the `anchor` cell. The selection reaches from there to the opposite `corner`.
  const [selection, setSelection] = useState(null);

  useLayoutEffect(() => {
    const [row, column] = wantedFocus.current ?? [];
    const input = table.current.querySelector(`[data-row="${row}"][data-column="${column}"]`);
    if (input) wantedFocus.current = null;
    input?.focus();
    input?.select();
  });

  const within = (position) => position.map((n, axis) => Math.max(0, Math.min(n, size[axis] - 1)));
  const [first, last] = [Math.min, Math.max].map(
    (end) => selection && within([0, 1].map((i) => end(selection.anchor[i], selection.corner[i]))),
  );
  const isBlock = Boolean(selection) && String(first) !== String(last);
  const range = (axis) =>
    Array.from({ length: last[axis] - first[axis] + 1 }, (_, i) => first[axis] + i);
  const mapSelected = (cell) => range(0).map((row) => range(1).map((column) => cell(row, column)));
  const extendTo = (corner) => setSelection({ anchor: selection.anchor, corner });
  const clearBlock = () =>
    write(
      first,
      mapSelected(() => ""),
    );

  function moveTo(position) {
    wantedFocus.current = position;
    reveal(position[0]);
    setSelection({ anchor: position, corner: position });
  }

  function onkeydown(event) {
    const { key, shiftKey, target } = event;
    const position = positionOf(target);
    if (!position || event.isComposing) return;
    const step = key === "Enter" ? [shiftKey ? -1 : 1, 0] : STEPS[key];
    const isEditing = target.selectionEnd - target.selectionStart < target.value.length;
    if (key === "F2") {
      target.setSelectionRange(target.value.length, target.value.length);
    } else if (isBlock && (key === "Delete" || key === "Backspace")) {
      clearBlock();
    } else if (!step || (step[1] !== 0 && isEditing)) {
      return;
    } else if (shiftKey && key !== "Enter" && selection) {
      extendTo(within(selection.corner.map((n, axis) => n + step[axis])));
    } else {
      // Leaving the field is what stores its text. If the text is refused, the focus stays.
      target.blur();
      if (target.validity.valid) moveTo(within(position.map((n, axis) => n + step[axis])));
      else target.focus();
    }
    event.preventDefault();
  }

  function onfocusin({ target }) {
    const position = positionOf(target);
    setSelection(position && { anchor: position, corner: position });
    if (position) target.select();
  }

  function onmousedown(event) {
    const position = positionOf(event.target);
    if (!position || !event.shiftKey || !selection) return;
    event.preventDefault();
    extendTo(position);
  }

  function onmouseover({ target, buttons }) {
    if (buttons === 1 && selection && positionOf(target)) extendTo(positionOf(target));
  }

  function oncopy(event) {
    if (!isBlock) return;
    event.preventDefault();
    const lines = mapSelected(textAt).map((cells) => cells.join("\t"));
    event.clipboardData.setData("text/plain", lines.join("\n"));
    if (event.type === "cut") clearBlock();
  }

  function onpaste(event) {
    const block = pastedCells(event);
    const isOneCell = block.flat().length === 1;
    if (!selection || (isOneCell && !isBlock)) return;
    event.preventDefault();
    // Escape drops any text that was being typed, which the pasted cells replace.
    if (!("settled" in event.target.dataset)) {
      event.target.dispatchEvent(new KeyboardEvent("keydown", { key: "Escape" }));
    }
    write(first, isOneCell ? mapSelected(() => block[0][0]) : block);
  }

  const handlers = { onkeydown, onfocusin, onmousedown, onmouseover, oncopy, onpaste };
  return {
    tableProps: { ref: table, ...handlers, oncut: oncopy, onfocusout: () => setSelection(null) },
    isSelected: (...position) =>
      isBlock && position.every((n, axis) => n >= first[axis] && n <= last[axis]),
    moveTo,
  };
}

/** Returns the rows of cells on the clipboard, which spreadsheets separate by tabs and lines. */
export function pastedCells({ clipboardData }) {
  const text = clipboardData.getData("text/plain").replace(/\r?\n$/, "");
  return text.split(/\r?\n/).map((line) => line.split("\t"));
}

const positionOf = ({ dataset: { row, column } }) =>
  row === undefined ? null : [Number(row), Number(column)];
