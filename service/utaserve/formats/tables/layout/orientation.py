"""Whether the rows of a block are alternatives or criteria."""

import math
import re
import statistics
from collections.abc import Callable, Sequence

from utaserve.formats.messages import Notes, ambiguity
from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.blocks.headers import directions_in
from utaserve.formats.tables.blocks.headings import BRACKET, weights_in
from utaserve.formats.tables.layout.matrix import Matrix
from utaserve.formats.tables.layout.table import READ_AS_ROWS
from utaserve.formats.words import (
    ALTERNATIVE,
    ASPECT,
    CRITERION,
    DIRECTION_IN_HEADER,
    ID,
    USUAL_CRITERIA,
    fold,
    is_unit,
    words_in,
)
from utaserve.schema.errors import quoted, set_parameter

_MOST_CRITERIA = 300
_CERTAIN = 6
_IN_DOUBT = 2
"""With more points than this the criteria are in rows, and with fewer they are in columns."""


def has_criteria_in_rows(block: Block, notes: Notes) -> bool:
    """Each sign gives points for or against. A single weak sign is a reason to ask."""
    if block.label is None or not block.header or not 2 <= len(block.data) <= _MOST_CRITERIA:
        return False
    if any(directions_in(row, block) for row in block.header + block.body):
        return False
    matrix = Matrix(block)
    down = [matrix.name_of(row) for row in matrix.criteria]
    across = [" ".join(matrix.titles(column)) for column in matrix.alternatives]
    if len(across) < 2 or len(down) < 2 or any(map(_has_direction, across)):
        return False
    corner = set(words_in(" ".join(matrix.titles(matrix.names))))
    numbers = [[block.number(row, c) for c in matrix.alternatives] for row in matrix.criteria]
    by_row = scale_by_row(numbers)
    signs = {
        "a column gives directions": 6 * (matrix.directions is not None),
        "the names down the side give directions": 6 * _mostly(_has_direction, down),
        "there are weighted points or weighted totals": 6 * matrix.is_weighted,
        "a column gives weights": _points_for_weights(matrix),
        "the names down the side give weights": 3 * bool(weights_in(down)),
        "the top left cell says so": 2 * bool(corner & CRITERION) or bool(corner & ASPECT),
        "the rows are named like criteria": _like_criteria(down),
        "the columns are named like alternatives": 2 * _like_alternatives(across),
        "each row has a scale of its own": by_row > 0,
        "there are totals under the columns": bool(matrix.totals and corner & (CRITERION | ASPECT)),
    }
    against = _like_criteria(across) + 2 * _like_alternatives(down) + 2 * (by_row < 0)
    against += 2 * bool(corner & ALTERNATIVE or (corner and corner <= ID))
    against += 3 * bool(weights_in(across))
    points = sum(signs.values()) - against
    reasons = " and ".join(reason for reason, weight in signs.items() if weight)
    if points == _IN_DOUBT:
        raise ambiguity(
            f"The rows of {block.range}, such as {quoted(down[0])}, may be alternatives. They may "
            f"also be criteria, since {reasons}.",
            READ_AS_ROWS,
            set_parameter("To read each column as an alternative", "layout", "columns"),
        )
    if points > _IN_DOUBT:
        note = notes.assume if points < _CERTAIN else notes.add
        note(
            f"Each column is an alternative and each row a criterion, since {reasons}.",
            READ_AS_ROWS,
        )
    return points > _IN_DOUBT


def scale_by_row(numbers: Sequence[Sequence[float | None]]) -> int:
    """1 if the order of magnitude goes with the row, -1 if with the column, and else 0."""
    by_row, by_column = _spread(numbers), _spread(list(zip(*numbers, strict=True)))
    if max(by_row, by_column) < 0.25:
        return 0
    return (by_column > 2.5 * by_row) - (by_row > 2.5 * by_column)


def _spread(lines: Sequence[Sequence[float | None]]) -> float:
    """How many decades a line typically spans, as a standard deviation."""
    logs = [[math.log10(abs(number)) for number in line if number] for line in lines]
    spreads = [statistics.pstdev(line) for line in logs if len(line) > 1]
    return statistics.fmean(spreads) if spreads else 0


def _points_for_weights(matrix: Matrix) -> int:
    """Laptops have a weight too, but theirs do not add up to 100%."""
    if matrix.weights is None:
        return 0
    if matrix.do_weights_sum_to_one:
        return 2 + 2 * matrix.has_one_scale
    return 1 + (matrix.has_one_scale and matrix.weights < matrix.alternatives[0])


def _like_criteria(names: list[str]) -> int:
    numbered = _mostly(lambda name: _is_numbered(name, CRITERION | {"c", "k", "g", "crit"}), names)
    usual = _mostly(lambda name: not USUAL_CRITERIA.isdisjoint(words_in(name)), names, 0.49)
    units = {remark for name in names for remark in _remarks(name) if is_unit(remark)}
    has_units = len(units) > 1 and _mostly(lambda n: any(map(is_unit, _remarks(n))), names, 0.49)
    return min(2 * (numbered + usual + has_units), 3)


def _like_alternatives(names: list[str]) -> bool:
    return _mostly(lambda name: _is_numbered(name, ALTERNATIVE | {"a"}), names)


def _is_numbered(name: str, stems: frozenset[str]) -> bool:
    """As `C1` or `Option B`."""
    words = words_in(name)
    return len(words) > 1 and words[0] in stems and (words[1].isdigit() or len(words[1]) == 1)


def _remarks(name: str) -> list[str]:
    inside = (found[1] or found[2] or "" for found in BRACKET.finditer(name))
    return [fold(part) for remark in inside for part in re.split("[,;]", remark)]


def _has_direction(name: str) -> bool:
    return any(remark in DIRECTION_IN_HEADER for remark in _remarks(name))


def _mostly(holds: Callable[[str], bool], names: list[str], share: float = 0.5) -> bool:
    return sum(map(holds, names)) > max(share * len(names), 1)
