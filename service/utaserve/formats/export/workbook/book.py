"""A wrapper around XlsxWriter that adds our styles, and writes text and numbers unchanged."""

import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from utaserve.formats.export.decision import Cell
from utaserve.formats.export.tables import Column
from utaserve.formats.svg.canvas import FILL, GRID, INK, MUTED
from utaserve.formats.svg.text import printable, width
from utaserve.schema.errors import InvalidInputError

LONGEST_TEXT = 16_000
"""The most characters in a cell. It holds 32,767 UTF-16 units, and a character may take two."""

_HEADING = {"bold": True, "font_color": INK, "bg_color": FILL, "text_wrap": True, "valign": "top"}
_INPUT = {"bg_color": "#fff9e5", "border": 1, "border_color": GRID}
_STYLES: dict[str, dict[str, object]] = {
    "plain": {},
    "text": {"num_format": "@", "align": "left", "indent": 1},
    "value": {"num_format": "0.000"},
    "amount": {"num_format": "#,##0.00"},
    "share": {"num_format": "0.0%"},
    "chance": {"num_format": "0.0%"},
    "cost": {},
    "title": {"bold": True, "font_size": 16, "font_color": INK, "text_wrap": True},
    "subtitle": {"bold": True, "font_size": 12, "font_color": INK},
    "prose": {"text_wrap": True, "valign": "top"},
    "hint": {"font_color": MUTED, "italic": True},
    "scale": {"font_color": MUTED, "font_size": 9, "align": "right", "shrink": True},
    "heading": _HEADING | {"align": "left", "indent": 1},
    "number heading": _HEADING | {"align": "right"},
    "input": _INPUT,
    "text input": _INPUT | {"num_format": "@"},
    "word input": _INPUT | {"num_format": "@", "align": "right"},
    "result": {"bold": True, "num_format": "0.000"},
    "word result": {"align": "left", "indent": 1},
}


class _Exact(float):
    """A float that is written with all its digits. XlsxWriter would keep only 16 of the 17."""

    def __format__(self, _specification: str) -> str:
        return repr(self).removesuffix(".0").upper()


class Book:
    def __init__(self, names: Iterable[str]) -> None:
        self._file = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._file, {"in_memory": True})
        # The date is fixed, so that the same request gives the same file.
        self.workbook.set_properties({"created": datetime(2000, 1, 1)})
        styles = {name: self.workbook.add_format(style) for name, style in _STYLES.items()}
        self._sheets = {name: Sheet(self.workbook.add_worksheet(name), styles) for name in names}

    def __getitem__(self, name: str) -> "Sheet":
        return self._sheets[name]

    def close(self) -> bytes:
        self.workbook.close()
        return self._file.getvalue()


class Sheet:
    """One sheet of the workbook. Rows and columns are counted from 0."""

    def __init__(self, worksheet: Any, styles: dict[str, Any]) -> None:
        self.worksheet, self._styles = worksheet, styles
        worksheet.set_landscape()
        worksheet.fit_to_pages(1, 0)

    def put(self, row: int, column: int, cell: Cell, style: str = "plain") -> None:
        """Write one cell. Text stays text, and never becomes a formula, a number or a link."""
        sheet = self.worksheet
        shown = self._styles["text" if style == "plain" and isinstance(cell, str) else style]
        if cell is None:
            status = sheet.write_blank(row, column, None, shown) if style != "plain" else 0
        elif not isinstance(cell, str):
            status = sheet.write_number(row, column, _Exact(cell), shown)
        elif cell.startswith("<r>") and cell.endswith("</r>"):
            # XlsxWriter would take such text for its own markup, and write it unescaped.
            status = sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], shown)
        else:
            status = sheet.write_string(row, column, cell, shown)
        if status:
            raise InvalidInputError.at(
                ["problem"],
                f"Cell {xl_rowcol_to_cell(row, column)} of the sheet '{sheet.name}' is beyond the "
                "limits of xlsx: 32,767 characters in a cell, and 1,048,576 rows. Shorten it, or "
                "export XMCDA.",
            )

    def formula(self, row: int, column: int, formula: str, result: Cell, style: str) -> None:
        """Write a formula, with the `result` that viewers show if they do not calculate."""
        stored = result if isinstance(result, float | int) else printable(result or "")
        self.worksheet.write_formula(row, column, f"={formula}", self._styles[style], stored)

    def columns(self, columns: Sequence[Column], top: int = 0, left: int = 0) -> None:
        for place, (heading, cells, kind) in enumerate(columns, left):
            is_text = any(isinstance(cell, str) for cell in cells[:100])
            self.put(top, place, heading, "heading" if is_text else "number heading")
            for row, cell in enumerate(cells, top + 1):
                self.put(row, place, cell, kind)

    def table(self, content: Iterable[Column], fixed_columns: int = 0) -> None:
        """Fill the sheet with one table, and keep its headings in view while scrolling."""
        columns = list(content)
        self.columns(columns)
        for place, (heading, cells, _) in enumerate(columns):
            texts = [cell for cell in cells[:1000] if isinstance(cell, str)]
            widest = max(1.6 * width(text[:60], 1) for text in [heading[:16], *texts])
            self.worksheet.set_column(place, place, max(widest + 3, 10))
        if any(len(column.heading) > 16 for column in columns):
            self.worksheet.set_row(0, 32)
        self.worksheet.freeze_panes(1, fixed_columns)
        self.worksheet.repeat_rows(0)

    def reference(self, column: int, first: int, count: int) -> str:
        """Return the address of cells in one column, for use in a formula on another sheet."""
        return f"{self.worksheet.name}!{xl_range_abs(first, column, first + count - 1, column)}"
