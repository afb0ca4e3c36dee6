// The form in which a small table is typed. It is then imported like any file.

import { openFiles } from "../state/navigation.js";
import { pastedCells } from "../widgets/cell-selection.js";
import { button, h, useLayoutEffect, useRef, useState } from "../widgets/dom.js";

const EXAMPLE = [
  ["Flat", "Rent", "Size", "Balcony"],
  ["Attic", "700", "45", "no"],
  ["Loft", "1100", "80", "yes"],
  ["", "", "", ""],
];

const DRAFT_ITEM = "utaserve-typed-table";

export const hasTypedDraft = () => loadDraft() !== null;

function loadDraft() {
  try {
    return JSON.parse(localStorage.getItem(DRAFT_ITEM));
  } catch {
    return null;
  }
}

/** Keeps the typed rows for after a reload, or forgets them if `rows` is null. */
function saveDraft(rows) {
  try {
    localStorage.setItem(DRAFT_ITEM, JSON.stringify(rows));
  } catch {
    // Storage is blocked, so the draft lasts only as long as the page.
  }
}

export function TypedTable({ cancel }) {
  const [rows, showRows] = useState(() => loadDraft() ?? EXAMPLE.map((row) => row.map(() => "")));
  const setRows = (newRows) => {
    saveDraft(newRows);
    showRows(newRows);
  };
  const form = useRef();
  useLayoutEffect(() => form.current.elements[0].focus(), []);

  /** Writes a block of text at a cell. The table grows so that it always ends in an empty row. */
  function write(top, left, block) {
    const width = Math.max(rows[0].length, ...block.map(({ length }) => left + length));
    const length = Math.max(rows.length, top + block.length + 1);
    const textAt = (i, j) => block[i - top]?.[j - left] ?? rows[i]?.[j] ?? "";
    setRows(
      Array.from({ length }, (_, i) => Array.from({ length: width }, (_, j) => textAt(i, j))),
    );
  }

  function cell(text, i, j) {
    const onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      form.current.elements[(i + 1) * rows[0].length]?.focus();
    };
    const onpaste = (event) => {
      const block = pastedCells(event);
      if (block.flat().length === 1) return;
      event.preventDefault();
      write(i, j, block);
    };
    return h("input", {
      value: text,
      placeholder: rows.flat().some(Boolean) ? "" : EXAMPLE[i]?.[j],
      "aria-label": i === 0 ? `Heading ${j + 1}` : `Row ${i}, ${rows[0][j] || `column ${j + 1}`}`,
      oninput: ({ target }) => write(i, j, [[target.value]]),
      onpaste,
      onkeydown,
    });
  }

  const filled = rows.filter((row) => row.some((text) => text.trim()));
  const discard = () => {
    if (filled.length > 0 && !confirm("Discard the table that you typed?")) return;
    saveDraft(null);
    cancel();
  };
  const read = async () => {
    const line = (row) => row.map((text) => `"${text.replaceAll('"', '""')}"`).join("\t");
    const isOpen = await openFiles([new File([filled.map(line).join("\n")], "Typed table")]);
    if (isOpen) saveDraft(null);
  };
  return h(
    "form.card.typed",
    { ref: form },
    h(
      "p.muted",
      "Type the headings first. Then give each alternative a row that starts with its name.",
    ),
    h(
      "div.cells",
      { style: { "--columns": rows[0].length } },
      rows.map((row, i) =>
        h(
          "div",
          row.map((text, j) => cell(text, i, j)),
        ),
      ),
    ),
    h(
      "div.row",
      button(".button.primary", "Use this table", read, { disabled: filled.length < 3 }),
      button(".button", "Add a column", () => setRows(rows.map((row) => [...row, ""]))),
      button(".button.quiet", "Cancel", discard),
    ),
  );
}
