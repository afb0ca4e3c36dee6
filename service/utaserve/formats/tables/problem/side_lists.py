"""Finds weights and directions listed elsewhere on the sheet, beside the criteria's names."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from utaserve.formats.tables.blocks.arithmetic import adds_up
from utaserve.formats.tables.blocks.headers import split_direction, weights_in
from utaserve.formats.tables.cells.grid import Row
from utaserve.formats.tables.cells.values import Cell
from utaserve.formats.tables.table import Column, Table
from utaserve.formats.vocabulary import DIRECTION_IN_ROW, WEIGHT, fold, word_set, words_in
from utaserve.schema.problem import Direction

_ROWS = 150
_COLUMNS = 60
_REACH = 4
_OF_AHP = word_set("priority priorities prioritas prioridad eigenvector eigen")

Line = Sequence[Cell]


def stated_weights(table: Table, criteria: list[Column]) -> dict[Column, float]:
    """Return the weights stated in the headers or beside the criteria's names, by column."""
    if shares := weights_in([each.written for each in criteria]):
        return {c: w for c, w in zip(criteria, shares, strict=True) if w is not None}
    names = {each.written for each in criteria}
    for line, places, is_before in _lines_beside_names(table.grid.rows, criteria):
        texts = [cell for cell in line[: min(places.values())] if isinstance(cell, str) and cell]
        words = {word for text in texts[-2:] if text not in names for word in words_in(text)}
        numbers = {column: table.number(line[place]) for column, place in places.items()}
        weights = {column: number for column, number in numbers.items() if number is not None}
        are_shares = adds_up(weights.values())
        is_hinted = words & _OF_AHP or (is_before and not texts)
        if len(weights) == len(places) and (words & WEIGHT or (are_shares and is_hinted)):
            return weights
    return {}


def stated_directions(table: Table, criteria: list[Column]) -> dict[Column, Direction]:
    for line, places, _ in _lines_beside_names(table.grid.rows, criteria):
        words = {column: fold(str(line[place])) for column, place in places.items()}
        is_names = {fold(each.bare) for each in criteria}.issuperset(words.values())
        if all(word in DIRECTION_IN_ROW for word in words.values()) and not is_names:
            return {column: DIRECTION_IN_ROW[word] for column, word in words.items()}
    return {}


def _lines_beside_names(
    rows: list[Row], criteria: list[Column]
) -> Iterator[tuple[Line, dict[Column, int], bool]]:
    """Yield each row or column of the sheet that lies near a list of the criteria's names.

    Such a line may hold weights or directions. Each result has three parts: the line's cells, each
    criterion's index among those cells, and whether the line comes just before the names.
    """
    columns = {fold(each.bare): each for each in criteria if each.bare}
    across = list(zip_longest(*(row.cells[:_COLUMNS] for row in rows[:_ROWS]), fillvalue=""))
    named = {
        cell: columns[key]
        for cell in {cell for line in across for cell in line}
        if isinstance(cell, str)
        and cell[:1].isalpha()
        and (key := fold(split_direction(cell)[0])) in columns
    }
    for lines in (list(zip(*across, strict=True)), across):
        for index, line in enumerate(lines):
            hits = [(named[cell], place) for place, cell in enumerate(line) if cell in named]
            # A row may name the criteria twice, if a second table stands beside the first.
            for places in (dict(hits[::-1]), dict(hits)):
                if len(places) > max(1, len(columns) / 2):
                    # A matrix of pairwise comparisons may stand between names and weights.
                    reach = _REACH + len(places) * (lines is across)
                    near = range(max(index - _REACH, 0), min(index + reach + 1, len(lines)))
                    yield from ((lines[n], places, n == index - 1) for n in near if n != index)
