"""Splits one table on a sheet, called a block, into its titles, its header and its body."""

from dataclasses import dataclass, field
from functools import cached_property

from utaserve.formats.messages import ambiguity
from utaserve.formats.tables.cells.grid import Row, letter, text_of
from utaserve.formats.tables.cells.values import (
    is_missing,
    is_text,
    is_value,
    is_year,
    likely_mark,
    number_in,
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
_LABELS = DIRECTION_LABEL | UNIT_LABEL | NOT_AN_ALTERNATIVE


@dataclass
class Block:
    titles: list[Row]
    header: list[Row]
    body: list[Row]
    numeric: list[int]
    """The columns that hold numbers."""
    label: int | None
    """The first column that holds text, which usually names the rows."""
    numberless: set[int] = field(default_factory=set)
    """The row numbers of body rows that hold no number, such as headings and footnotes."""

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
        return likely_mark(cell for row in self.body[:50] for cell in row.cells[:200])

    @property
    def range(self) -> str:
        """Return the table's address, such as A3:F12, from its header to its last row of data."""
        rows = self.header + self.body
        last = next((row for row in reversed(rows) if len(row.filled()) > 1), rows[-1])
        return f"{letter(self.columns[0])}{rows[0].number}:{letter(self.columns[-1])}{last.number}"

    @property
    def title(self) -> str:
        return [*self.titles[-1:], *self.header, *self.body[:1]][0].text()[:_LONGEST_TITLE]

    def name_of(self, row: Row) -> str:
        """Return a row's name: its cell in the `label` column, or else its first filled cell."""
        cell = "" if self.label is None else row.at(self.label)
        if cell == "":
            cell = next(cell for cell in row.cells if cell != "")
            if self.label is not None and not is_text(cell):
                return ""
        return text_of(cell)

    def number(self, row: Row, column: int) -> float | None:
        return number_in(row.at(column), self.mark)


def split_header(rows: list[Row], header_number: int | None) -> Block:
    """Find the header of the first table in these rows. All rows below it become the body."""
    if header_number:
        start = next((i for i, row in enumerate(rows) if row.number == header_number), None)
        if start is None:
            raise ambiguity(
                f"Row {header_number} is empty.",
                set_parameter("To say which row names the columns", "header"),
            )
        below = _main_number_rows(rows[start + 1 :])
        numeric, label = _classify_columns([rows[start + 1 + i] for i in below])
        end = start + 1
        while below and end <= start + below[0] and _continues_header(rows[end], numeric, label):
            end += 1
        return Block(rows[:start], rows[start:end], rows[end:], numeric, label)
    run = _main_number_rows(rows)
    if not run or sum(map(_holds_signs, rows[: run[0]])) > 1:
        return _block_of_words(rows, has_header=header_number is None)
    numeric, label = _classify_columns([rows[i] for i in run[1:] or run])
    start = end = run[0]
    if header_number is None:
        if len(run) > 1 and _is_header_with_numbers(rows, run, numeric, label):
            run = run[1:]
        numeric, label = _classify_columns([rows[i] for i in run])
        start, end = _header_above(rows, run[0], numeric)
    return Block(rows[:start], rows[start:end], rows[end:], numeric, label)


def _holds_signs(row: Row) -> bool:
    """Tell whether a row consists of + and - signs, as the rows of a Pugh matrix do."""
    cells = [fold(text_of(cell)) for cell in row.cells if not is_missing(cell)]
    return "+" in cells and sum(cell not in SIGNS for cell in cells) <= 2


def _main_number_rows(rows: list[Row]) -> list[int]:
    """Return the indexes of the first run of rows with numbers that is a real table.

    A small run above a larger one is skipped, such as `Exported, 2026` or a row of weights.
    """
    runs: list[list[int]] = [[]]
    cells = 0
    for index, row in enumerate(rows[:_SAMPLE_ROWS]):
        filled = row.filled()
        if any(is_value(row.cells[column]) for column in filled):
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
    """Tell whether a row can be a header. A row that repeats `cost` and `benefit` cannot."""
    words = [fold(text_of(row.at(column))) for column in row.filled()]
    is_directions = len(set(words)) < len(words) and all(w in DIRECTION_IN_ROW for w in words[1:])
    return len(words) > 2 and not is_directions


def _without_preamble(rows: list[Row], run: list[int]) -> list[int]:
    """Drop label-and-value rows such as `Exported, 2026` that stand just above a header
    of years.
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
        if numbers := [column for column in below.filled() if is_value(below.cells[column])]:
            named = sum(is_text(row.at(column)) for column in numbers)
            return len(row.filled()) > 1 and 2 * named > len(numbers)
    return False


def _classify_columns(rows: list[Row]) -> tuple[list[int], int | None]:
    balance: dict[int, int] = {}
    for row in rows:
        for column, cell in enumerate(row.cells):
            if not is_missing(cell):
                balance[column] = balance.get(column, 0) + (1 if is_value(cell) else -1)
    numeric = sorted(column for column in balance if balance[column] >= 0)
    return numeric, min((c for c in balance if balance[c] <= -len(rows) / 2), default=None)


def _is_header_with_numbers(
    rows: list[Row], run: list[int], numeric: list[int], label: int | None
) -> bool:
    """Tell whether the first row with numbers is a header, as in `Country, 2024, 2025`."""
    first = rows[run[0]]
    values = [first.at(column) for column in numeric if is_value(first.at(column))]
    years = bool(values) and all(map(is_year, values))
    unlabelled = label is not None and first.at(label) == ""
    start, end = _header_above(rows, run[0], numeric)
    if start == end:
        return years or unlabelled or any(is_text(first.at(column)) for column in numeric)
    names = max(len({row.at(column) for column in numeric} - {""}) for row in rows[start:end])
    under_groups = len(values) > 1 and names < len(values)
    return (years and (unlabelled or under_groups)) or _continues_header(first, numeric, label)


def _continues_header(row: Row, numeric: list[int], label: int | None) -> bool:
    name = fold(text_of(row.at(label))) if label is not None else ""
    if name in DIRECTION_LABEL | UNIT_LABEL:
        return True
    cells = [row.at(column) for column in numeric]
    return not name and any(map(is_text, cells)) and not any(map(is_value, cells))


def _header_above(rows: list[Row], first: int, numeric: list[int]) -> tuple[int, int]:
    """Return the start and the end of the header rows above the row `first`."""

    def names_columns(row: Row) -> bool:
        named = [column for column in numeric if not is_missing(row.at(column))]
        # A title or a section heading is alone in its row.
        return bool(named) and (len(row.filled()) > 1 or (len(numeric) == 1 and named[0] > 0))

    end = first
    while end > 0 and not names_columns(rows[end - 1]):
        end -= 1
    if end == 0:
        return first, first
    start, left = end - 1, rows[first].filled()[0]
    while start > 0 and end - start < _MOST_HEADER_ROWS:
        above, below = rows[start - 1], rows[start]
        filled = above.filled()
        if above.number + 1 < below.number:
            # An empty row may separate the column names from their units or directions.
            belongs = below.at(left) == "" and set(below.filled()) < set(filled)
        elif len(filled) == 1:
            belongs = filled[0] > left
        else:
            is_pair = filled == [left, left + 1] and len(below.filled()) > 2  # Source, Eurostat
            is_labelled = fold(text_of(above.at(left))) in _LABELS
            belongs = names_columns(above) and (is_labelled or not is_pair)
        if not belongs:
            break
        start -= 1
    return start, end


def _block_of_words(rows: list[Row], has_header: bool) -> Block:
    """Find a table that has no numbers. It begins at the first row of about full width."""
    widths = [len(row.filled()) for row in rows[:_SAMPLE_ROWS]]
    full = max(max(widths) - 1, min(max(widths), 2))
    start = next(index for index, width in enumerate(widths) if width >= full)
    end = start + has_header
    numeric, label = _classify_columns(rows[end : end + _SAMPLE_ROWS])
    return Block(rows[:start], rows[start:end], rows[end:], numeric, label)
