// A small table, typed from nothing. It is then read like any file.

import { openFiles } from "../state/screens.js";
import { button, h, useLayoutEffect, useRef, useState } from "../widgets/dom.js";

const EXAMPLE = [
  ["Flat", "Rent", "Size", "Balcony"],
  ["Attic", "700", "45", "no"],
  ["Loft", "1100", "80", "yes"],
  ["", "", "", ""],
];

export function TypedTable({ cancel }) {
  const [rows, setRows] = useState(EXAMPLE.map((row) => row.map(() => "")));
  const form = useRef();
  useLayoutEffect(() => form.current.elements[0].focus(), []);

  /** There is always an empty row to go on in. */
  function write(i, j, text) {
    const written = rows.with(i, rows[i].with(j, text));
    setRows(written.at(-1).some(Boolean) ? [...written, rows[0].map(() => "")] : written);
  }

  function cell(text, i, j) {
    const onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      form.current.elements[(i + 1) * rows[0].length]?.focus();
    };
    return h("input", {
      value: text,
      placeholder: rows.flat().some(Boolean) ? "" : EXAMPLE[i]?.[j],
      "aria-label": i === 0 ? `Heading ${j + 1}` : `Row ${i}, ${rows[0][j] || `column ${j + 1}`}`,
      oninput: ({ target }) => write(i, j, target.value),
      onkeydown,
    });
  }

  const filled = rows.filter((row) => row.some((text) => text.trim()));
  const read = () => {
    const line = (row) => row.map((text) => `"${text.replaceAll('"', '""')}"`).join("\t");
    openFiles([new File([filled.map(line).join("\n")], "Typed table")]);
  };
  return h(
    "form.card.typed",
    { ref: form },
    h("p.muted", "Headings first, then a row for each alternative, with its name in front."),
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
      button(".button.quiet", "Cancel", cancel),
    ),
  );
}
