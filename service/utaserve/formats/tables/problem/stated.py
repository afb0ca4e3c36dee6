"""Weights and directions that stand elsewhere on the sheet, beside the names of the criteria."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from utaserve.formats.tables.blocks.headers import criterion_id
from utaserve.formats.tables.blocks.headings import Heading
from utaserve.formats.tables.cells.grid import Cell, Row
from utaserve.formats.tables.cells.values import number_in
from utaserve.formats.words import DIRECTION_IN_ROW, WEIGHT, fold, words_in
from utaserve.schema.problem import Direction

_ROWS = 150
_COLUMNS = 60
_REACH = 4

Line = Sequence[Cell]


def stated_weights(rows: list[Row], headings: list[Heading], mark: str) -> dict[int, float]:
    """By the column of each heading."""
    for line, places in _lines_beside_names(rows, headings):
        texts = [cell for cell in line[: min(places.values())] if isinstance(cell, str) and cell]
        labels = [text for text in texts[-2:] if not WEIGHT.isdisjoint(words_in(text))]
        if labels and not any(heading.written in labels for heading in headings):
            numbers = {column: number_in(line[place], mark) for column, place in places.items()}
            weights = {column: number for column, number in numbers.items() if number is not None}
            if len(weights) == len(places):
                return weights
    return {}


def stated_directions(rows: list[Row], headings: list[Heading]) -> dict[int, Direction]:
    for line, places in _lines_beside_names(rows, headings):
        words = {column: fold(str(line[place])) for column, place in places.items()}
        is_names = {fold(heading.bare) for heading in headings}.issuperset(words.values())
        if all(word in DIRECTION_IN_ROW for word in words.values()) and not is_names:
            return {column: DIRECTION_IN_ROW[word] for column, word in words.items()}
    return {}


def _lines_beside_names(
    rows: list[Row], headings: list[Heading]
) -> Iterator[tuple[Line, dict[int, int]]]:
    """Rows near a row that names most criteria, then columns near such a column.

    Each comes with the place in it of every criterion that is named.
    """
    columns = {fold(heading.bare): heading.column for heading in headings if heading.bare}
    across = list(zip_longest(*(row.cells[:_COLUMNS] for row in rows[:_ROWS]), fillvalue=""))
    named = {
        cell: columns[key]
        for cell in {cell for line in across for cell in line}
        if isinstance(cell, str)
        and cell[:1].isalpha()
        and (key := fold(criterion_id(cell))) in columns
    }
    for lines in (list(zip(*across, strict=True)), across):
        for index, line in enumerate(lines):
            hits = [(named[cell], place) for place, cell in enumerate(line) if cell in named]
            # A row may name them twice: for the table, and for another beside it.
            for places in (dict(hits[::-1]), dict(hits)):
                if len(places) > max(1, len(columns) / 2):
                    near = lines[max(index - _REACH, 0) : index + _REACH + 1]
                    yield from ((other, places) for other in near if other is not line)
