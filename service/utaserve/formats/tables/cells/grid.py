"""The cells of a sheet or a text file, before any meaning is given to them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from openpyxl.utils import get_column_letter

from utaserve.formats.messages import Notes, some, too_large
from utaserve.formats.tables.cells.values import Cell, cell_of, is_value, key_of, text_of
from utaserve.schema.context import Limits
from utaserve.schema.errors import quoted

MOST_COLUMNS = 16_384
_MOST_DESCRIBED = 30
_ROWS_AROUND_THE_DATA = 10_000


class Row(NamedTuple):
    number: int
    """The row number that a spreadsheet shows, counted from 1."""
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def text_at(self, column: int) -> str:
        return text_of(self.at(column))

    def key_at(self, column: int) -> str:
        return key_of(self.at(column))

    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != ""]

    def with_values(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if is_value(cell)]

    def has_one_cell(self) -> bool:
        return len(self.cells) - self.cells.count("") == 1

    def follows(self, other: "Row") -> bool:
        """Tell whether this row is right below the other, with no empty row between."""
        return self.number == other.number + 1

    def text(self) -> str:
        return ", ".join(text_of(cell) for cell in self.cells if cell != "")


@dataclass
class Grid:
    limits: Limits
    separator: str | None = None
    """The separator of a text file, or None for a workbook."""
    rows: list[Row] = field(default_factory=list)
    """The rows that are not empty."""
    width: int = 0
    formulas: dict[tuple[int, int], str] = field(default_factory=dict)
    """The formula of each cell that has one, by row number and column."""
    hidden: list[str] = field(default_factory=list)
    """The rows and columns that a spreadsheet hides, such as "row 4"."""
    percent_columns: set[int] = field(default_factory=set)
    rows_skipped: int = 0
    """A lower bound on the number of filled rows that were not read. It is 0 unless the sheet is so
    long that only its start and its end were read.
    """

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Sequence[object]]], limits: Limits) -> "Grid":
        """Build a grid from numbered rows of Python values."""
        grid = cls(limits)
        for number, values in rows:
            grid.add(number, list(map(cell_of, values)))
        return grid

    def add(self, number: int, cells: list[Cell]) -> None:
        if cells.count("") == len(cells):
            return
        self.rows.append(Row(number, cells))
        if len(cells) > self.width:
            self.width = max(self.width, self.rows[-1].filled()[-1] + 1)
        if self.width > MOST_COLUMNS:
            raise too_large("criteria", self.limits.criteria, "criteria")
        if len(self.rows) > self.limits.alternatives + _ROWS_AROUND_THE_DATA:
            raise too_large("alternatives", self.limits.alternatives, "alternatives")
        limit_cells(len(self.rows) * self.width, self.limits)

    def formula(self, row: Row, column: int) -> str:
        """Return the start of a cell's formula without its dollar signs, or "" if it has none."""
        return self.formulas.get((row.number, column), "")[:500].replace("$", "")

    def fill_down(self, merges: list[tuple[int, int, int]]) -> None:
        """Repeat each merged cell in all its rows. A merge is (column, first row, last row)."""
        index_of = {row.number: index for index, row in enumerate(self.rows)} if merges else {}
        for column, top, bottom in (merge for merge in merges if merge[1] in index_of):
            cell = self.rows[index_of[top]].at(column)
            for row in map(self.rows.__getitem__, range(index_of[top] + 1, len(self.rows))):
                if cell == "" or row.number > bottom or row.at(column) != "":
                    break
                put(row.cells, column, cell)

    def note_display(self, notes: Notes) -> None:
        """Tell the user that hidden cells were read too, and that 25% was read as 0.25."""
        if self.hidden:
            notes.assume(f"Hidden cells are read like any other: {some(self.hidden)}.")
        if letters := some([letter(column) for column in sorted(self.percent_columns)]):
            notes.add(f"Percentages are read as stored, 25% as 0.25, in column {letters}.")


def put(cells: list[Cell], column: int, cell: Cell) -> None:
    """Store a cell in a row, which grows as far as needed."""
    cells += [""] * (column + 1 - len(cells))
    cells[column] = cell


def crop(rows: Iterable[Row], left: int, right: int | None) -> list[Row]:
    """Keep only the columns from `left` up to `right`, and drop rows that become empty."""
    blank: list[Cell] = [""] * left
    parts = ((number, cells[left:right]) for number, cells in rows)
    return [Row(number, blank + part) for number, part in parts if part.count("") < len(part)]


def describe(rows: list[Row]) -> str:
    shown = [f"{row.number} ({quoted(row.text())})" for row in rows[:_MOST_DESCRIBED]]
    return some(shown + [""] * (len(rows) - len(shown)), _MOST_DESCRIBED)


def limit_cells(cells: int, limits: Limits) -> None:
    """Refuse too many cells. A small file can hold a huge table, since empty cells take no room."""
    if cells > limits.body_bytes // 2:
        raise too_large("cells", limits.body_bytes // 2, "body_bytes")


def letter(column: int) -> str:
    return get_column_letter(column + 1)
