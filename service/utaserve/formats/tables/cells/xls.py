"""Reads a workbook of Excel 97 to 2003, through xlrd."""

import io
from itertools import islice
from typing import Any

import xlrd
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from utaserve.formats.tables.cells.grid import Grid, letter
from utaserve.formats.tables.cells.values import Cell, cell_of
from utaserve.formats.tables.cells.workbook import (
    Workbook,
    date_or_duration,
    is_percent_format,
    reporting_damage,
)
from utaserve.schema.context import Limits


class Xls(Workbook):
    def __init__(self, content: bytes, limits: Limits) -> None:
        self._limits = limits
        with reporting_damage():
            self._book = xlrd.open_workbook(
                file_contents=content,
                logfile=io.StringIO(),
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
            )
            # xlrd's public way to ask whether a sheet is visible would load all its cells.
            states = zip(self._book.sheet_names(), self._book._sheet_visibility, strict=True)
            self.sheets = {name: state == 0 for name, state in states}

    def read(self, name: str, most_rows: int | None = None) -> Grid:
        grid = Grid(self._limits)
        with reporting_damage():
            sheet = self._book.sheet_by_name(name)
            for number, row in enumerate(islice(sheet.get_rows(), most_rows), 1):
                grid.add(number, [self._cell(cell, n, grid) for n, cell in enumerate(row)])
            merges = sheet.merged_cells
            grid.fill_down([(a, top + 1, end) for top, end, a, b in merges if b == a + 1])
            grid.hidden = [f"row {n + 1}" for n, row in sheet.rowinfo_map.items() if row.hidden]
            grid.hidden += [f"column {letter(n)}" for n, c in sheet.colinfo_map.items() if c.hidden]
            self._book.unload_sheet(name)
        return grid

    def _format(self, cell: Any) -> str:
        known = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        return (known and known.format_str) or ""

    def _cell(self, cell: Any, column: int, grid: Grid) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return cell_of(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            epoch = MAC_EPOCH if self._book.datemode else WINDOWS_EPOCH
            # xlrd knows that the East Asian formats are dates, but has no code for them.
            return date_or_duration(cell.value, self._format(cell) or "y", epoch)
        if cell.ctype == xlrd.XL_CELL_NUMBER and is_percent_format(self._format(cell)):
            grid.percent_columns.add(column)
        return cell_of(cell.value)
