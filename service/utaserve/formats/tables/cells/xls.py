"""A workbook of Excel 97 to 2003, through xlrd."""

import io
from typing import Any

import xlrd

from utaserve.formats.tables.cells.grid import Cell, Grid, cell_of, letter
from utaserve.formats.tables.cells.workbook import Workbook, display_notes, translating_damage
from utaserve.formats.tables.cells.worksheet import is_percent_format
from utaserve.schema.context import Limits


class Xls(Workbook):
    def __init__(self, content: bytes, limits: Limits) -> None:
        self._limits = limits
        with translating_damage():
            self._book = xlrd.open_workbook(
                file_contents=content,
                logfile=io.StringIO(),
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
            )
            # The public way to a sheet's visibility loads all its cells.
            states = zip(self._book.sheet_names(), self._book._sheet_visibility, strict=True)
            self.sheets = {name: state == 0 for name, state in states}
            formats = self._book.format_map
            self._percentages = {
                index
                for index, style in enumerate(self._book.xf_list)
                if style.format_key in formats
                and is_percent_format(formats[style.format_key].format_str or "")
            }

    def read(self, name: str, notes: list[str], most_rows: int | None = None) -> Grid:
        grid = Grid(self._limits)
        percent_columns: set[int] = set()
        with translating_damage():
            sheet = self._book.sheet_by_name(name)
            for index in range(sheet.nrows)[:most_rows]:
                row = sheet.row(index)
                grid.add(index + 1, list(map(self._cell, row)))
                percent_columns.update(
                    column
                    for column, cell in enumerate(row)
                    if cell.xf_index in self._percentages and cell.ctype == xlrd.XL_CELL_NUMBER
                )
            merges = sheet.merged_cells
            grid.fill_down([(a, top + 1, end) for top, end, a, b in merges if b == a + 1])
            hidden = [f"row {n + 1}" for n, row in sheet.rowinfo_map.items() if row.hidden]
            hidden += [f"column {letter(n)}" for n, c in sheet.colinfo_map.items() if c.hidden]
            self._book.unload_sheet(name)
        notes += display_notes(hidden, percent_columns)
        return grid

    def _cell(self, cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return cell_of(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            try:
                return cell_of(xlrd.xldate_as_datetime(cell.value, self._book.datemode))
            except (OverflowError, ValueError):
                return "#VALUE!"
        return cell_of(cell.value)
