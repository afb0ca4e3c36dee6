"""Signs that a table lies on its side, with a row for each criterion."""

import re
from collections.abc import Callable

from utaserve.formats.refusals import unsettled
from utaserve.formats.tables.cells.grid import text_of
from utaserve.formats.tables.layout.table import Column
from utaserve.formats.words import DIRECTION_IN_ROW, fold, is_unit

_LAST_REMARK = re.compile(r"(?:[(\[]([^()\[\]]{1,60})[)\]]|([↑↓▲▼]))$")
_ADVICE = "If each column is an alternative, transpose the table."
_PLAIN_DIRECTIONS = {"min", "max", "minimize", "maximize", "minimise", "maximise"}


def check_orientation(columns: list[Column], names: Column | None, notes: list[str]) -> None:
    """Directions down the side are refused. Units are only noted, since goods have them too."""
    if any(column.heading.direction for column in columns):
        return
    place = names and _mostly_remarked(names, lambda word: word in DIRECTION_IN_ROW)
    for column in columns:
        if not place and _holds_directions(column):
            place = column.where(column.sample[0])
    if place:
        raise unsettled(
            "id",
            f"Cell {place} and those below give directions, as if each row were a criterion. "
            f"{_ADVICE} If each row is one, name the column of names as `id`.",
        )
    if names and (place := _mostly_remarked(names, is_unit)):
        notes.append(
            f"Cell {place} and those below have units, as criteria do, but each row is read as "
            f"an alternative. {_ADVICE}"
        )


def _holds_directions(column: Column) -> bool:
    if column.is_numeric or len(column.distinct) > len(DIRECTION_IN_ROW):
        return False
    words = set(map(fold, column.words))
    return words == {"cost", "benefit"} or (len(words) == 2 and words <= _PLAIN_DIRECTIONS)


def _mostly_remarked(names: Column, is_sign: Callable[[str], bool]) -> str | None:
    """The first name that ends in such a remark in brackets, if most of them do."""
    marked = [
        cell
        for cell in names.sample
        if (remark := _LAST_REMARK.search(text_of(cell)))
        and any(map(is_sign, map(fold, re.split("[,;]", remark[1] or remark[2]))))
    ]
    return names.where(marked[0]) if 2 * len(marked) > max(len(names.sample), 2) else None
