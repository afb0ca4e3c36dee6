"""Splits one table on a sheet, called a block, into its titles, its header and its body."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

from utaserve.formats.messages import ambiguity
from utaserve.formats.tables.blocks.arithmetic import is_majority
from utaserve.formats.tables.cells.grid import Row, letter
from utaserve.formats.tables.cells.values import (
    is_missing,
    is_text,
    is_value,
    is_year,
    key_of,
    likely_mark,
    number_in,
    text_of,
)
from utaserve.formats.vocabulary import (
    DIRECTION_IN_ROW,
    DIRECTION_LABEL,
    NOT_AN_ALTERNATIVE,
    SIGNS,
    UNIT_LABEL,
    fold,
)
from utaserve.schema.errors import set_parameter

_SAMPLE_ROWS = 400
_SAMPLE_CELLS = 100_000
_LONGEST_TITLE = 80
_MOST_HEADER_ROWS = 6
ROW_LABELS = DIRECTION_LABEL | UNIT_LABEL | NOT_AN_ALTERNATIVE
"""Names of rows, such as `Weight`, that describe the columns and are not alternatives."""


@dataclass
class Block:
    titles: list[Row]
    header: list[Row]
    body: list[Row]
    numeric: list[int]
    """The columns that hold numbers."""
    label: int | None
    """The first column that holds text, which usually names the rows."""

    @cached_property
    def numberless(self) -> set[int]:
        """Return the row numbers of the body's rows that hold only text, such as headings."""
        if not self.numeric:
            return {row.number for row in self.body if row.has_one_cell()}
        return {r.number for r in self.body if not any(map(is_value, map(r.at, self.numeric)))}

    @cached_property
    def data(self) -> list[Row]:
        return [row for row in self.body if row.number not in self.numberless]

    @cached_property
    def columns(self) -> list[int]:
        """Return the columns that are not empty."""
        rows = self.header + self.body
        width = max((len(cells) for _, cells in rows), default=0)
        return [column for column in range(width) if any(row.at(column) != "" for row in rows)]

    @cached_property
    def mark(self) -> str:
        """Return the table's likely decimal separator, which is a point or a comma."""
        return likely_mark(cell for row in self.body[:50] for cell in row.cells[:200])

    @property
    def range(self) -> str:
        """Return the table's address, such as A3:F12, from its header to its last row of data."""
        rows = self.header + self.body
        last = next((row for row in reversed(rows) if not row.has_one_cell()), rows[-1])
        return f"{letter(self.columns[0])}{rows[0].number}:{letter(self.columns[-1])}{last.number}"

    @property
    def title(self) -> str:
        return [*self.titles[-1:], *self.header, *self.body[:1]][0].text()[:_LONGEST_TITLE]

    def name_of(self, row: Row) -> str:
        """Return a row's name: its cell in the `label` column, or else its first filled cell."""
        if self.label is not None and row.at(self.label) != "":
            return row.text_at(self.label)
        first = next(cell for cell in row.cells if cell != "")
        return text_of(first) if self.label is None or is_text(first) else ""

    def label_of(self, row: Row) -> str:
        """Return the row's name in lower case, for looking it up in lists of known words."""
        return "" if self.label is None else row.key_at(self.label).rstrip(":")

    def texts_of(self, row: Row) -> list[str]:
        """Return the row's filled cells in the table's numeric columns, as text."""
        return [row.text_at(column) for column in self.numeric if row.at(column) != ""]

    def repeats_header(self, row: Row) -> bool:
        return any(fold(row.text()) == fold(above.text()) for above in self.header)

    def numbers(self, rows: list[Row], column: int) -> list[float | None]:
        return [number_in(row.at(column), self.mark) for row in rows]


def split_header(rows: list[Row], header_number: int | None) -> Block:
    """Find the header of the first table in these rows. All rows below it become the body."""
    if header_number:
        start = next((i for i, row in enumerate(rows) if row.number == header_number), None)
        if start is None:
            remedy = set_parameter("To say which row names the columns", "header")
            raise ambiguity(f"Row {header_number} is empty.", remedy)
        end = start + 1
        run = [end + index for index in _main_number_rows(rows[end:])]
        block = _classify_columns([rows[i] for i in run])
        while run and end < run[0] and _continues_header(rows[end], block):
            end += 1
    elif not (run := _main_number_rows(rows)) or sum(map(_holds_signs, rows[: run[0]])) > 1:
        # A table with no numbers begins at the first row of about full width.
        widths = [len(row.filled()) for row in rows[:_SAMPLE_ROWS]]
        full = max(max(widths) - 1, min(max(widths), 2))
        start = next(index for index, width in enumerate(widths) if width >= full)
        end = start + (header_number is None)
        block = _classify_columns(rows[end : end + _SAMPLE_ROWS])
    else:
        block = _classify_columns([rows[i] for i in run[1:] or run])
        start = end = run[0]
        if header_number is None:
            if len(run) > 1 and _is_header_with_numbers(rows, run[0], block):
                del run[0]
            block = _classify_columns([rows[i] for i in run])
            start, end = _header_above(rows, run[0], block.numeric)
    return replace(block, titles=rows[:start], header=rows[start:end], body=rows[end:])


def _holds_signs(row: Row) -> bool:
    """Tell whether a row consists of + and - signs, as the rows of a Pugh matrix do."""
    cells = [key_of(cell) for cell in row.cells if not is_missing(cell)]
    return "+" in cells and sum(cell not in SIGNS for cell in cells) <= 2


def _main_number_rows(rows: list[Row]) -> list[int]:
    """Return the indexes of the first run of numeric rows that is large enough to be the table.

    A small run above a larger one is skipped, such as `Exported, 2026` or a row of weights.
    """
    runs: list[list[int]] = [[]]
    cells = 0
    for index, row in enumerate(rows[:_SAMPLE_ROWS]):
        filled = row.filled()
        if any(map(is_value, row.cells)):
            if len(filled) > 1 or runs[-1]:
                runs[-1].append(index)
        elif runs[-1] and _is_header_of(row, rows[index + 1 : index + 4]):
            runs.append([])
        cells += len(filled)
        if cells > _SAMPLE_CELLS and len(runs[-1]) > 2:
            break
    runs = [run for run in runs if run]
    sizes = [sum(len(rows[index].filled()) for index in run) for run in runs]
    for position, run in enumerate(runs):
        is_narrow = sizes[position] <= 2 * len(run) and len(run) <= 10
        is_bare = len(run) <= 2 and not any(map(_may_name_columns, rows[: run[0]]))
        if not ((is_narrow or is_bare) and max(sizes[position:]) > sizes[position]):
            return _without_preamble(rows, run)
    return []


def _may_name_columns(row: Row) -> bool:
    """Tell whether a row can be a header, unlike one of directions such as `cost, benefit`."""
    words = [row.key_at(column) for column in row.filled()]
    is_directions = len(set(words)) < len(words) and all(w in DIRECTION_IN_ROW for w in words[1:])
    return len(words) > 2 and not is_directions


def _without_preamble(rows: list[Row], run: list[int]) -> list[int]:
    """Drop the leading rows of `run`, such as `Exported, 2026`, if a header of years follows.

    `run` holds the indexes of consecutive rows that contain numbers.
    """
    for position, index in enumerate(run[:20]):
        cells = [cell for cell in rows[index].cells if cell != ""]
        if len(cells) > 2:
            values = list(filter(is_value, cells))
            return run[position:] if len(values) > 1 and all(map(is_year, values)) else run
    return run


def _is_header_of(row: Row, following: list[Row]) -> bool:
    """Tell whether a row has text above most of the numbers that follow it."""
    for below in following:
        if numbers := below.with_values():
            return not row.has_one_cell() and is_majority(map(is_text, map(row.at, numbers)))
    return False


def _classify_columns(rows: list[Row]) -> Block:
    """Build a table from these rows, and find its numeric columns and its column of names."""
    balance: Counter[int] = Counter()
    for row in rows:
        for column, cell in enumerate(row.cells):
            if not is_missing(cell):
                balance[column] += 1 if is_value(cell) else -1
    numeric = sorted(column for column in balance if balance[column] >= 0)
    label = min((c for c in balance if balance[c] <= -len(rows) / 2), default=None)
    return Block([], [], rows, numeric, label)


def _is_header_with_numbers(rows: list[Row], index: int, below: Block) -> bool:
    """Tell whether the first row with numbers is a header, as in `Country, 2024, 2025`."""
    cells = list(map(rows[index].at, below.numeric))
    values = list(filter(is_value, cells))
    years = bool(values) and all(map(is_year, values))
    unlabelled = below.label is not None and rows[index].at(below.label) == ""
    start, end = _header_above(rows, index, below.numeric)
    if start == end:
        return years or unlabelled or any(map(is_text, cells))
    under_groups = len(values) > max(1, *(len(set(below.texts_of(r))) for r in rows[start:end]))
    return (years and (unlabelled or under_groups)) or _continues_header(rows[index], below)


def _continues_header(row: Row, block: Block) -> bool:
    if label := block.label_of(row):
        return label in DIRECTION_LABEL | UNIT_LABEL
    cells = block.texts_of(row)
    return any(map(is_text, cells)) and not any(map(is_value, cells))


def _header_above(rows: list[Row], first: int, numeric: list[int]) -> tuple[int, int]:
    """Return the start and the end of the header rows above the row `first`."""

    def names_columns(row: Row) -> bool:
        named = [column for column in numeric if not is_missing(row.at(column))]
        # A title or a section heading is alone in its row.
        return bool(named) and (not row.has_one_cell() or (len(numeric) == 1 and named[0] > 0))

    end = first
    while end > 0 and not names_columns(rows[end - 1]):
        end -= 1
    if end == 0:
        return first, first
    start, left = end - 1, rows[first].filled()[0]
    while start > 0 and end - start < _MOST_HEADER_ROWS:
        above, below = rows[start - 1], rows[start]
        filled = above.filled()
        if not below.follows(above):
            # An empty row may separate the column names from their units or directions.
            belongs = below.at(left) == "" and set(below.filled()) < set(filled)
        elif len(filled) == 1:
            belongs = filled[0] > left
        else:
            is_pair = filled == [left, left + 1] and len(below.filled()) > 2  # Source, Eurostat
            is_labelled = above.key_at(left) in ROW_LABELS
            belongs = names_columns(above) and (is_labelled or not is_pair)
        if not belongs:
            break
        start -= 1
    return start, end
