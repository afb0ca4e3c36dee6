"""Recognises and reads the layout `columns`, in which each column is an alternative."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Container, Sequence
from itertools import chain

import numpy as np

from utaserve.formats.messages import Notes, ambiguity, parameter_error
from utaserve.formats.tables.blocks.arithmetic import Series, adds_up
from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.blocks.headers import (
    directions_in,
    name_columns,
    split_direction,
    units_in,
    weights_in,
)
from utaserve.formats.tables.cells.grid import Grid, Row, describe, letter
from utaserve.formats.tables.cells.values import is_missing, number_in, text_of
from utaserve.formats.tables.layout.rows import rows_named
from utaserve.formats.tables.layout.scoring_matrix import ScoringMatrix
from utaserve.formats.tables.table import READ_AS_ROWS, Column, Table
from utaserve.formats.vocabulary import (
    ALTERNATIVE,
    ASPECT,
    CRITERION,
    DIRECTION_IN_ROW,
    ID,
    SCORE,
    SIGNS,
    USUAL_CRITERIA,
    words_in,
)
from utaserve.schema.errors import listed, quoted, set_parameter
from utaserve.schema.files import ImportOptions

_MOST_CRITERIA = 300
_CERTAIN = 6
_IN_DOUBT = 2
"""The score at which the import refuses to guess whether a sheet has its criteria in rows. Above
this score it takes them to be in rows, and below it in columns.
"""


def has_criteria_in_rows(block: Block, notes: Notes) -> bool:
    """Tell whether the rows are criteria, by scoring the evidence. Refuse if it is unclear."""
    if block.label is None or not block.header or not 2 <= len(block.data) <= _MOST_CRITERIA:
        return False
    if any(directions_in(row, block) for row in block.header + block.body):
        return False
    matrix = ScoringMatrix(block)
    down = [matrix.name_of(row) for row in matrix.criteria]
    across = [matrix.title(column) for column in matrix.alternatives]
    if len(across) < 2 or len(down) < 2 or any(map(_has_direction, across)):
        return False
    corner = set(words_in(matrix.title(matrix.names)))
    by_row = -scale_by_row(matrix.performances())
    evidence = {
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
    points = sum(evidence.values()) - against
    reasons = " and ".join(reason for reason, weight in evidence.items() if weight)
    if points == _IN_DOUBT:
        raise ambiguity(
            f"The rows of {block.range}, such as {quoted(down[0])}, may be alternatives. They may "
            f"also be criteria, since {reasons}.",
            READ_AS_ROWS,
            set_parameter("To read each column as an alternative", "layout", "columns"),
        )
    if points > _IN_DOUBT:
        cause = f"Each column is an alternative and each row a criterion, since {reasons}."
        notes.assume(cause, READ_AS_ROWS, unless=points >= _CERTAIN)
    return points > _IN_DOUBT


def scale_by_row(numbers: Sequence[Series]) -> int:
    """Return 1 if magnitudes differ mainly between rows, -1 if between columns, and else 0."""
    by_row, by_column = _spread(numbers), _spread(list(zip(*numbers, strict=True)))
    if max(by_row, by_column) < 0.25:
        return 0
    return (by_column > 2.5 * by_row) - (by_row > 2.5 * by_column)


def _spread(lines: Sequence[Series]) -> float:
    """Return how much the numbers within a row or column vary, in orders of magnitude."""
    logs = [[math.log10(abs(number)) for number in line if number] for line in lines]
    spreads = [np.std(line) for line in logs if len(line) > 1]
    return statistics.fmean(spreads) if spreads else 0


def _points_for_weights(matrix: ScoringMatrix) -> int:
    """Score how strongly a column headed Weight suggests that the rows are criteria.

    The score is highest if its numbers add up to 100%. Otherwise the column may hold physical
    weights, as in a table of laptops.
    """
    if matrix.weights is None:
        return 0
    shares = list(filter(None, matrix.block.numbers(matrix.criteria, matrix.weights)))
    if len(shares) > 1 and adds_up(shares):
        return 2 + 2 * matrix.has_one_scale()
    return 1 + (matrix.has_one_scale() and matrix.weights < matrix.alternatives[0])


def _like_criteria(names: list[str]) -> int:
    numbered = _mostly(lambda name: _is_numbered(name, CRITERION | {"c", "k", "g", "crit"}), names)
    usual = _mostly(lambda name: not USUAL_CRITERIA.isdisjoint(words_in(name)), names, 0.49)
    has_units = len({*chain(*map(units_in, names))}) > 1 and _mostly(units_in, names, 0.49)
    return min(2 * (numbered + usual + has_units), 3)


def _like_alternatives(names: list[str]) -> bool:
    return _mostly(lambda name: _is_numbered(name, ALTERNATIVE | {"a"}), names)


def _is_numbered(name: str, stems: frozenset[str]) -> bool:
    """Tell whether a name is one of the `stems` and a number or letter, like `C1` or `Option B`."""
    words = words_in(name)
    return len(words) > 1 and words[0] in stems and (words[1].isdigit() or len(words[1]) == 1)


def _has_direction(name: str) -> bool:
    return split_direction(name)[1] is not None


def _mostly(holds: Callable[[str], object], names: list[str], share: float = 0.5) -> bool:
    return len(list(filter(holds, names))) > max(share * len(names), 1)


def from_columns(block: Block, grid: Grid, options: ImportOptions, notes: Notes) -> Table:
    matrix = ScoringMatrix(block)
    kept = rows_named("keep", options.keep, block)
    skipped = rows_named("skip", options.skip, block)
    taken = {row.number for row in matrix.criteria} - skipped | kept
    lines = [row for row in block.body if row.number in taken]
    if not (lines and matrix.alternatives):
        raise ambiguity(
            f"{block.range} does not have criteria down the side and alternatives across the top.",
            READ_AS_ROWS,
            set_parameter("To read other cells", "range"),
        )
    names = _names_of_alternatives(matrix)
    columns = [_column(matrix, row, position, list(names)) for position, row in enumerate(lines)]
    table = Table("columns", name_columns(columns, notes), grid, block)
    table.draft.ids = list(names.values())
    table.holds_points = matrix.has_signs or (matrix.is_weighted and matrix.has_one_scale())
    _note_columns(matrix, names, notes)
    if left_out := [row for row in block.body if row.number not in taken]:
        notes.assume(
            f"Left out rows that look like headings, totals or notes: {describe(left_out)}.",
            set_parameter("To use one as a criterion", "keep"),
        )
    return table


def _column(matrix: ScoringMatrix, row: Row, position: int, alternatives: list[int]) -> Column:
    """Turn a criterion's row into a column."""
    column = Column(position, str(row.number), matrix.name_of(row), list(map(row.at, alternatives)))
    column.locate = lambda index: f"{letter(alternatives[index])}{row.number}"
    if matrix.has_signs:
        signs = {c: SIGNS.get(row.key_at(c), row.at(c)) for c in alternatives}
        column.cells = [0 if matrix.is_baseline(c) else sign for c, sign in signs.items()]
    if matrix.directions is not None and row.key_at(matrix.directions) in DIRECTION_IN_ROW:
        column.direction = DIRECTION_IN_ROW[row.key_at(matrix.directions)]
        column.direction_source = f"column {letter(matrix.directions)}"
    if matrix.units is not None and not is_missing(row.at(matrix.units)):
        column.unit = row.text_at(matrix.units)
    if matrix.weights is not None:
        column.weight = number_in(row.at(matrix.weights), matrix.block.mark)
    return column


def _names_of_alternatives(matrix: ScoringMatrix) -> dict[int, str]:
    """Name each alternative from the header row that tells their columns apart."""
    columns = matrix.alternatives
    if not matrix.block.header:
        return {column: letter(column) for column in columns}
    points = [c for c in columns if SCORE.intersection(words_in(matrix.title(c)))]
    for chosen in (columns, points if len(points) > 1 else columns):
        for row in matrix.block.header:
            names = [_name_above(row, column, matrix) for column in chosen]
            if "" not in names and len(set(names)) == len(names):
                return dict(zip(chosen, _without_common_remark(names), strict=True))
    titles = [matrix.title(column) for column in columns]
    raise parameter_error(
        "range",
        f"Each column of {matrix.block.range} is an alternative and needs a name of its own, "
        f"but they are headed {listed(titles)}. Keep one column of numbers for each.",
    )


def _name_above(row: Row, column: int, matrix: ScoringMatrix) -> str:
    """Return the nearest header at or left of the column, skipping repeated words like `Points`."""
    counts = Counter(row.cells)
    first = max([matrix.names, *(c for c in matrix.weight_columns if c < column)])
    for cell in map(row.at, range(column, first, -1)):
        if cell != "" and counts[cell] == 1:
            return text_of(cell)
    return ""


def _without_common_remark(names: list[str]) -> list[str]:
    """Remove an ending that all names share, turning `North (points)` into `North`."""
    endings = {name.rpartition(" ")[2] for name in names}
    if len(endings) == 1 and SCORE.intersection(words_in(endings.pop())):
        return [name.rpartition(" ")[0].rstrip(" -:") or name for name in names]
    return names


def _note_columns(matrix: ScoringMatrix, alternatives: Container[int], notes: Notes) -> None:
    if matrix.has_signs:
        notes.add(
            "Read the signs --, -, 0 or S, + and ++ as the numbers -2 to 2, and the baseline as 0."
        )
    uses: dict[int | None, str] = {
        **dict.fromkeys(matrix.weight_columns, "gives weights, and is not an alternative"),
        matrix.directions: "gives directions",
        matrix.units: "gives units",
        matrix.names: "names the criteria",
    }
    for column in matrix.block.columns:
        place = letter(column) + (f" ({quoted(title)})" if (title := matrix.title(column)) else "")
        if column in uses:
            notes.add(f"Column {place} {uses[column]}.")
        elif column in matrix.weighted:
            notes.add(f"Left out column {place}: it holds points times weights.")
        elif column not in alternatives:
            notes.assume(f"Left out column {place}: it holds no performances of an alternative.")
