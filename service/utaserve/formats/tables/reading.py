"""From a grid to alternatives, criteria and statements."""

from utaserve.formats.draft import MOST_WORDS, CriterionDraft, Draft, proposed_order, unknown_order
from utaserve.formats.parameters import Parameters, ordered_words
from utaserve.formats.refusals import gathering, unsettled
from utaserve.formats.tables.blocks.block import find_layout
from utaserve.formats.tables.blocks.headers import Heading, read_headings, trim_header
from utaserve.formats.tables.cells.grid import Grid, Row, letter, text_of
from utaserve.formats.tables.cells.values import is_missing, is_text, is_value
from utaserve.formats.tables.layout.orientation import check_orientation
from utaserve.formats.tables.layout.rows import Body, describe, require_even_rows
from utaserve.formats.tables.layout.table import Column
from utaserve.formats.tables.problem.decimals import DecimalMarks
from utaserve.formats.tables.problem.judgments import assignments, rank_statements, words_on_scale
from utaserve.formats.tables.problem.numbers import Numbers
from utaserve.formats.tables.roles.assignment import Roles, assign_roles
from utaserve.formats.words import YES, fold
from utaserve.schema.context import Limits
from utaserve.schema.errors import Faults, InvalidInputError, quoted
from utaserve.schema.files import ColumnReading, ImportOptions
from utaserve.schema.problem import Direction


def read_table(grid: Grid, options: ImportOptions, limits: Limits, notes: list[str]) -> Draft:
    headings, body = _find_table(grid, options, notes)
    aliases = [(heading.written, position) for position, heading in enumerate(headings)]
    aliases += [(letter(heading.column), position) for position, heading in enumerate(headings)]
    parameters = Parameters(options, [heading.name for heading in headings], aliases)
    columns = [Column(heading, body.data) for heading in headings]
    roles = assign_roles(columns, options, parameters)
    if options.id is None:
        names = columns[roles.special["id"]] if "id" in roles.special else None
        check_orientation([columns[position] for position in roles.criteria], names, notes)
    limits.enforce("criteria", len(roles.criteria), ["query", "columns"], "Pick some in `columns`")
    rows = _alternatives(body, columns, roles)
    if rows != body.data:
        columns = [Column(heading, rows) for heading in headings]

    draft = Draft(_ids(columns, roles, notes))
    draft.columns = [_reading(column, roles, position) for position, column in enumerate(columns)]
    numbers = {
        position: Numbers(columns[position])
        for position in roles.criteria
        if columns[position].is_numeric and position not in parameters.levels
    }
    marks = DecimalMarks(numbers.values(), options.decimal, grid.separator)
    faults = Faults()
    for position in roles.criteria:
        with gathering(faults):
            column = columns[position]
            criterion = _criterion(
                column, numbers.pop(position, None), marks, parameters, position, notes
            )
            draft.criteria.append(criterion)
    draft.categories = ordered_words("categories", options.categories) or None
    if "rank" in roles.special:
        with gathering(faults):
            draft.statements += rank_statements(columns[roles.special["rank"]], draft.ids, notes)
    if "category" in roles.special and columns[roles.special["category"]].sample:
        with gathering(faults):
            column = columns[roles.special["category"]]
            draft.categories, made = assignments(column, draft.ids, draft.categories or [], notes)
            draft.statements += made
    faults.raise_any()
    return draft


def _find_table(grid: Grid, options: ImportOptions, notes: list[str]) -> tuple[list[Heading], Body]:
    if not grid.rows:
        raise InvalidInputError(
            "The file is empty. Send a table with a row for each alternative; "
            "with curl, use --data-binary @file."
        )
    layout = find_layout(grid.rows, options.header)
    trim_header(layout)
    if layout.titles:
        notes.append(f"Left out rows above the table: {describe(layout.titles)}.")
    table = layout.header + layout.body
    used = [c for c in range(grid.width) if any(row.at(c) != "" for row in table)]
    headings = read_headings(layout, used, notes)
    body = Body(layout, headings, notes)
    if not body.data:
        raise InvalidInputError(
            f"Found no rows of data; the file begins with {quoted(grid.rows[0].text())}. Send a "
            "header and a row for each alternative, with commas, semicolons or tabs between the "
            "cells. With curl, use --data-binary @file, since -d drops the line ends."
        )
    require_even_rows(grid, layout, body.data, notes)
    return headings, body


def _alternatives(body: Body, columns: list[Column], roles: Roles) -> list[Row]:
    """The rows that say anything on a criterion or are judged. The others are noted."""
    judged = [position for role, position in roles.special.items() if role != "id"]
    numeric = [columns[p].heading.column for p in roles.criteria if columns[p].is_numeric]
    used = [columns[p].heading.column for p in roles.criteria + judged]
    others = [column for column in used if column not in numeric]
    name = columns[roles.special["id"]].heading.column if "id" in roles.special else None

    def is_alternative_without_numbers(row: Row) -> bool:
        if len(row.filled()) < 2 or body.is_footnote(row):
            return False
        if name is not None and not any(map(str.isalnum, text_of(row.at(name)))):
            return False
        cells = [row.at(column) for column in numeric]
        if any(map(is_value, cells)):
            return True
        if any(map(is_text, cells)):
            # Words in place of all its numbers are a fault, which is then reported.
            return all(map(is_text, cells)) and row.number <= body.data[-1].number + 1
        return any(cells) or not all(is_missing(row.at(column)) for column in others)

    rows = []
    for row in body.data:
        if roles.criteria and all(row.at(column) == "" for column in used):
            body.leave_out(row, "with no performances")
        else:
            rows.append(row)
    for row in body.wordy:
        if is_alternative_without_numbers(row):
            rows.append(row)
        else:
            body.leave_out(row, "with no performances")
    body.report()
    return sorted(rows, key=lambda row: row.number)


def _ids(columns: list[Column], roles: Roles, notes: list[str]) -> list[str]:
    if "id" not in roles.special:
        notes.append("The alternatives are numbered from 1. If a column names them, give `id`.")
        return [str(number) for number in range(1, len(columns[0].rows) + 1)]
    column = columns[roles.special["id"]]
    column.require_sound("id")
    ids = list(map(text_of, column.cells))
    first_seen: dict[str, int] = {}
    for index, name in enumerate(ids):
        if not name or first_seen.setdefault(name, index) != index:
            trouble = f"repeats cell {column.describe(first_seen[name])}" if name else "is empty"
            raise unsettled(
                "id",
                f"Cell {column.describe(index)} {trouble}, and each alternative needs its own "
                "name. Mend it, name another column as `id`, or give `id=` to number the rows.",
                column.name,
            )
    notes.append(f"Column {quoted(column.name)} names the alternatives; for another, give `id`.")
    return ids


def _criterion(
    column: Column,
    numbers: Numbers | None,
    marks: DecimalMarks,
    parameters: Parameters,
    position: int,
    notes: list[str],
) -> CriterionDraft:
    heading, name = column.heading, column.name
    if levels := parameters.levels.get(position):
        return CriterionDraft(name, words_on_scale(column, levels, "levels"), levels=levels)
    if numbers:
        values = numbers.values(marks.of(numbers, notes), notes)
    elif column.is_yes_or_no:
        notes.append(f"In {quoted(name)}, read yes or true as 1, and no or false as 0.")
        values = [None if is_missing(c) else int(fold(text_of(c)) in YES) for c in column.cells]
    else:
        column.require_sound()
        text = next(filter(is_text, column.sample))
        raise unknown_order(name, f"Cell {column.where(text)}", proposed_order(column.words))
    direction = parameters.directions.get(position, heading.direction)
    if heading.bare != heading.written:
        notes.append(_direction_note(heading, parameters.directions.get(position)))
    unit = heading.unit or (numbers.unit if numbers else "")
    return CriterionDraft(name, values, direction, unit=unit)


def _direction_note(heading: Heading, asked: Direction | None) -> str:
    read = f"Read {quoted(heading.written)} as {quoted(heading.name)}, on which"
    better = "less" if (asked or heading.direction) == "min" else "more"
    if asked or heading.direction_row:
        source = f"`{asked}`" if asked else f"row {heading.direction_row}"
        return f"{read} {better} is better, as {source} says."
    if better == "less":
        return f"{read} less is better. If that is wrong, as where min means minutes, give `max`."
    return f"{read} more is better. If that is wrong, give `min`."


def _reading(column: Column, roles: Roles, position: int) -> ColumnReading:
    role = roles.of(position)
    has_words = role != "id" and (role == "category" or not column.is_numeric)
    is_few = has_words and len(column.distinct) <= 10 * MOST_WORDS
    words = column.words if is_few and len(column.words) <= MOST_WORDS else None
    return ColumnReading(
        name=column.name,
        letter=letter(column.heading.column),
        role=role,
        reason=roles.reasons.get(position),
        values=proposed_order(words) if words else None,
    )
