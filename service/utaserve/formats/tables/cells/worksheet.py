"""The cells of one worksheet.

openpyxl's own reader gives either a formula or its saved value, so it cannot tell an unsaved
result from an empty cell without a second pass, and it is slow for 100,000 rows.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE, is_date_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel

from utaserve.formats.tables.cells.grid import Cell, Grid, Unsaved, letter
from utaserve.formats.tables.cells.workbook import display_notes
from utaserve.schema.context import Limits

_ROWS_WITH_FORMULAS = 2000
"""Formulas tell the steps of a calculation from its data, and worked sheets are short."""
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


@dataclass(frozen=True)
class Styles:
    """The numbers of the cell styles that change what a number means."""

    dates: set[str]
    percentages: set[str]
    epoch: datetime

    @classmethod
    def of(cls, workbook: Any) -> "Styles":
        codes = BUILTIN_FORMATS | dict(
            enumerate(workbook._number_formats, BUILTIN_FORMATS_MAX_SIZE)
        )
        used = {str(n): codes.get(s.numFmtId, "") for n, s in enumerate(workbook._cell_styles)}
        return cls(
            {style for style, code in used.items() if is_date_format(code)},
            {style for style, code in used.items() if is_percent_format(code)},
            workbook.epoch,
        )


def is_percent_format(code: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", code)


def string_of(element: Element) -> str:
    """A plain or a formatted text, without its phonetic guide."""
    text = element.findtext("t") or "".join(part.text or "" for part in element.iterfind("r/t"))
    if "_x" in text:
        text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text).replace("\x00", "")
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text


class SheetReader:
    def __init__(
        self,
        strings: list[str],
        styles: Styles,
        is_stale: bool,
        limits: Limits,
        trim: Callable[[str], str] = str.strip,
    ) -> None:
        self._trim = trim
        self._strings, self._styles, self._is_stale = strings, styles, is_stale
        self._special = styles.dates | styles.percentages
        self._grid = Grid(limits)
        self._percent_columns: set[int] = set()
        self._formulas_at_zero: list[tuple[list[Cell], int, str]] = []
        self._has_results = False
        self._number = 0

    def read(
        self, elements: Iterable[Element], notes: list[str], most_rows: int | None = None
    ) -> Grid:
        hidden, merges = [], []
        for element in elements:
            tag = element.tag
            if tag == "row":
                self._number = number = int(element.get("r") or self._number + 1)
                self._grid.add(number, self._cells(element))
                if len(self._grid.rows) == most_rows:
                    break
                if element.get("hidden") in ("1", "true"):
                    hidden.append(f"row {number}")
                element.clear()
            elif tag == "mergeCell":
                merges.append(element.get("ref", ""))
            elif tag == "col" and element.get("hidden") in ("1", "true"):
                hidden.append(f"column {letter(int(element.get('min', 1)) - 1)}")
        self._grid.fill_down(_merged_downwards(merges))
        # Some libraries save 0 for every formula, and ask the spreadsheet to work them out.
        if self._is_stale and not self._has_results:
            for cells, column, formula in self._formulas_at_zero:
                cells[column] = Unsaved(formula)
        notes += display_notes(hidden, self._percent_columns)
        return self._grid

    def _cells(self, row: Element) -> list[Cell]:
        cells: list[Cell] = []
        column = -1
        for element in row:
            place = element.get("r")
            column = (
                column_index_from_string(place.rstrip("0123456789")) - 1 if place else column + 1
            )
            saved = element.findtext("v")
            if saved and element.get("t", "n") == "n" and element.get("s") not in self._special:
                cell: Cell = float(saved)
            else:
                cell = self._value(element, column)
            if element.find("f") is not None:
                cell = self._result(element, cell, cells, column)
            if cell == "":
                continue
            if column == len(cells):
                cells.append(cell)
            else:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
        return cells

    def _result(self, element: Element, saved: Cell, cells: list[Cell], column: int) -> Cell:
        formula = f"={element.findtext('f') or '…'}"
        if self._number <= _ROWS_WITH_FORMULAS:
            self._grid.formulas[self._number, column] = formula
        if saved == "" and element.get("t") != "str":
            return Unsaved(formula)
        if saved == 0:
            self._formulas_at_zero.append((cells, column, formula))
        else:
            self._has_results = True
        return saved

    def _value(self, element: Element, column: int) -> Cell:
        kind, saved = element.get("t", "n"), element.findtext("v")
        if kind == "inlineStr":
            inline = element.find("is")
            return "" if inline is None else self._trim(string_of(inline))
        if not saved:
            return ""
        if kind == "s":
            return self._trim(self._strings[int(saved)])
        if kind == "b":
            return "true" if saved in ("1", "true") else "false"
        if kind != "n":
            return self._trim(saved)
        style = element.get("s")
        if style in self._styles.dates:
            try:
                return str(from_excel(float(saved), self._styles.epoch)).removesuffix(" 00:00:00")
            except (OverflowError, ValueError):
                return "#VALUE!"
        if style in self._styles.percentages:
            self._percent_columns.add(column)
        return float(saved)


def _merged_downwards(merges: list[str]) -> list[tuple[int, int, int]]:
    return [
        (left - 1, top, bottom)
        for left, top, right, bottom in map(range_boundaries, merges)
        if left and top and bottom and left == right
    ]
