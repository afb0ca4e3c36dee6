"""Reads CSV and other text with separators into a grid."""

import csv
import io
import re
from collections import deque
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from utaserve.formats.messages import Notes
from utaserve.formats.tables.cells.grid import Grid
from utaserve.formats.tables.cells.values import is_number
from utaserve.schema.context import Limits
from utaserve.schema.errors import InvalidInputError, set_parameter

# The comma comes last because it also occurs in numbers and sentences.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_DECLARATION = re.compile(r'\A"?sep=([\t;|,])"?[\t;|,]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_ROWS = 300


class DelimitedText:
    def __init__(self, text: str, given: str | None, limits: Limits) -> None:
        text = text.replace("\x00", "").removesuffix("\x1a")
        declared = _DECLARATION.match(text)
        self._text, self._given, self._limits = _DECLARATION.sub("", text), given, limits
        self._separator = given or (declared[1] if declared else _find_separator(text[: 2**18]))

    def read(self, notes: Notes) -> Grid:
        remedy = set_parameter("To use another separator", "separator")
        cause = f"Cells are separated by {_SEPARATORS[self._separator]}."
        notes.add(cause, *([] if self._given else [remedy]))
        grid = Grid(self._limits, self._separator)
        records, line = _records(self._text, self._separator), 0
        try:
            for number, cells in enumerate(records, 1):
                if records.line_num > line + 1:
                    _require_closed_quotes(cells, self._separator, number)
                line = records.line_num
                grid.add(number, list(map(str.strip, cells)))
        except csv.Error:
            raise _open_quote_error(f"Line {line + 1}") from None
        return grid

    def ends(self) -> Grid | None:
        """Return the first and last rows of a text that has more lines than the limit allows."""
        if max(map(self._text.count, "\n\r")) >= self._limits.alternatives:
            records = enumerate(_records(self._text, self._separator), 1)
            filled = ((n, cells) for n, cells in records if len(cells) - cells.count("") > 1)
            with suppress(csv.Error):
                first = list(islice(filled, _SAMPLE_ROWS))
                if (last := deque(enumerate(filled), _SAMPLE_ROWS)) and (skipped := last[0][0]):
                    grid = Grid.of([*first, *(row for _, row in last)], self._limits)
                    return replace(grid, rows_skipped=skipped)
        return None


def _records(text: str, separator: str) -> Any:
    """Return a CSV reader. It is not strict, so that a space may follow a quotation mark."""
    return csv.reader(io.StringIO(text, None), delimiter=separator, skipinitialspace=True)


def _require_closed_quotes(cells: list[str], separator: str, number: int) -> None:
    """Refuse a cell that contains whole rows of numbers, a sign of an unclosed quotation mark."""
    for cell in cells:
        lines = [line.split(separator) for line in cell.split("\n")[:5]]
        numeric = [any(is_number(part.strip()) for part in parts[1:]) for parts in lines]
        if any(numeric[1:]) and (numeric[0] or cell.endswith("\n")):
            raise _open_quote_error(f"Row {number}")


def _open_quote_error(where: str) -> InvalidInputError:
    return InvalidInputError(
        f'{where} has a cell that does not end: a quotation mark (") is opened and not closed. '
        "Close it, or remove it."
    )


def _find_separator(sample: str) -> str:
    """Guess the separator of a CSV text: the first that splits most rows, ideally into numbers."""
    split_rows, has_numbers, widths = {}, {}, {}
    for separator in _SEPARATORS:
        lines = []
        with suppress(csv.Error):
            lines = list(islice(filter(None, _records(sample, separator)), _SAMPLE_ROWS))
        rows = [cells for cells in lines if any(cell.strip() for cell in cells[1:])]
        split_rows[separator] = len(rows)
        has_numbers[separator] = any(is_number(cell.strip()) for cells in rows for cell in cells)
        widths[separator] = [len(cells) for cells in lines]
    candidates = [s for s in _SEPARATORS if has_numbers[s]] or list(_SEPARATORS)
    # If one sign splits all rows evenly, a sign that the header lacks lies inside the cells.
    if any(
        len(set(widths[s][:-1])) == 1 and min(widths[s][0], len(widths[s])) > 2 for s in candidates
    ):
        candidates = [s for s in candidates if widths[s] and widths[s][0] > 1]
    most = max(split_rows[separator] for separator in candidates)
    return next((s for s in candidates if split_rows[s] > most / 2), ",")
