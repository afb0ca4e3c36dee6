"""A column for each alternative and a row for each criterion, as scoring matrices have it."""

from collections import Counter

from utaserve.formats.messages import Notes, ambiguity, parameter_error
from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.blocks.headings import Heading, complete
from utaserve.formats.tables.cells.grid import Cell, Row, describe, letter, text_of
from utaserve.formats.tables.cells.values import is_missing
from utaserve.formats.tables.layout.matrix import Matrix
from utaserve.formats.tables.layout.selection import rows_named
from utaserve.formats.tables.layout.table import READ_AS_ROWS, Table
from utaserve.formats.words import DIRECTION_IN_ROW, SCORE, SIGNS, fold, words_in
from utaserve.schema.errors import listed, quoted, set_parameter
from utaserve.schema.files import ImportOptions


def from_columns(block: Block, options: ImportOptions, notes: Notes) -> Table:
    matrix = Matrix(block)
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
    headings = [_heading(matrix, row, position) for position, row in enumerate(lines)]
    complete(headings, notes)
    table = Table(
        "columns",
        headings,
        [Row(column, _performances(matrix, lines, column)) for column in names],
        block.mark,
        locate=lambda row, position: f"{letter(row.number)}{lines[position].number}",
        ids=list(names.values()),
    )
    table.holds_points = matrix.has_signs or (matrix.is_weighted and matrix.has_one_scale)
    if matrix.weights is not None:
        stated = (block.number(row, matrix.weights) for row in lines)
        table.weights = {p: weight for p, weight in enumerate(stated) if weight is not None}
    _note_left_out(matrix, names, [row for row in block.body if row.number not in taken], notes)
    return table


def _heading(matrix: Matrix, row: Row, position: int) -> Heading:
    heading = Heading(position, str(row.number), matrix.name_of(row))
    if matrix.directions is not None:
        heading.direction = DIRECTION_IN_ROW.get(fold(text_of(row.at(matrix.directions))))
        heading.direction_source = (
            f"column {letter(matrix.directions)}" if heading.direction else ""
        )
    if matrix.units is not None and not is_missing(row.at(matrix.units)):
        heading.unit = text_of(row.at(matrix.units))
    return heading


def _performances(matrix: Matrix, lines: list[Row], column: int) -> list[Cell]:
    if matrix.has_signs and matrix.is_datum(column):
        return [0] * len(lines)
    cells = [row.at(column) for row in lines]
    return [SIGNS.get(fold(text_of(cell)), cell) for cell in cells] if matrix.has_signs else cells


def _names_of_alternatives(matrix: Matrix) -> dict[int, str]:
    """From the header row that tells them apart. A name may stand over several columns."""
    columns = matrix.alternatives
    if not matrix.block.header:
        return {column: letter(column) for column in columns}
    points = [c for c in columns if SCORE.intersection(words_in(" ".join(matrix.titles(c)[-1:])))]
    for chosen in (columns, points if len(points) > 1 else columns):
        for row in matrix.block.header:
            names = [_name_above(row, column, matrix) for column in chosen]
            if "" not in names and len(set(names)) == len(names):
                return dict(zip(chosen, _without_common_remark(names), strict=True))
    titles = [" ".join(matrix.titles(column)) for column in columns]
    raise parameter_error(
        "range",
        f"Each column of {matrix.block.range} is an alternative and needs a name of its own, "
        f"but they are headed {listed(titles)}. Keep one column of numbers for each.",
    )


def _name_above(row: Row, column: int, matrix: Matrix) -> str:
    """The nearest cell to the left that is no word such as `Points`, repeated for everyone."""
    counts = Counter(row.cells)
    first = max([matrix.names, *(c for c in matrix.weight_columns if c < column)])
    for cell in map(row.at, range(column, first, -1)):
        if cell != "" and counts[cell] == 1:
            return text_of(cell)
    return ""


def _without_common_remark(names: list[str]) -> list[str]:
    """`North` and `South` for `North (points)` and `South (points)`."""
    parts = [name.rpartition(" ") for name in names]
    endings = {ending for _, _, ending in parts}
    if len(endings) == 1 and SCORE.intersection(words_in(endings.pop())):
        return [
            start.rstrip(" -:") or name for name, (start, _, _) in zip(names, parts, strict=True)
        ]
    return names


def _note_left_out(
    matrix: Matrix, names: dict[int, str], left_out: list[Row], notes: Notes
) -> None:
    if matrix.has_signs:
        notes.add(
            "Read the signs --, -, 0 or S, + and ++ as the numbers -2 to 2, and the baseline as 0."
        )
    for column in matrix.block.columns:
        title = " ".join(matrix.titles(column))
        lead = f"olumn {letter(column)}" + (f" ({quoted(title)})" if title else "")
        if column == matrix.names:
            notes.add(f"C{lead} names the criteria.")
        elif column in (matrix.directions, matrix.units):
            notes.add(f"C{lead} gives {'units' if column == matrix.units else 'directions'}.")
        elif column in matrix.weight_columns:
            notes.add(f"C{lead} gives weights, and is not an alternative.")
        elif column in matrix.weighted:
            notes.add(f"Left out c{lead}: it holds points times weights.")
        elif column not in names:
            notes.assume(f"Left out c{lead}: it holds no performances of an alternative.")
    if left_out:
        notes.assume(
            f"Left out rows that look like headings, totals or notes: {describe(left_out)}.",
            set_parameter("To use one as a criterion", "keep"),
        )
