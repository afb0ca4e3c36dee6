"""Builds the draft of a problem from a table whose columns have been given their roles."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from typing import TypeVar

from utaserve.formats.draft import Draft, int_if_whole
from utaserve.formats.messages import Notes, ambiguity, collecting
from utaserve.formats.parameters import ordered_words
from utaserve.formats.tables.cells.grid import Row
from utaserve.formats.tables.cells.values import is_missing, is_text, is_value, text_of
from utaserve.formats.tables.layout.rows import note_left_out
from utaserve.formats.tables.problem.columns import assignments, criterion_in, rank_statements
from utaserve.formats.tables.problem.numbers import NumberReader
from utaserve.formats.tables.problem.profiles import merge_equal_profiles
from utaserve.formats.tables.problem.side_lists import stated_directions, stated_weights
from utaserve.formats.tables.table import NAME_IDS, BadCellError, Column, Table
from utaserve.formats.word_scales import MOST_WORDS, words_to_order
from utaserve.schema.errors import Faults, listed, set_parameter
from utaserve.schema.files import ColumnReading, ImportOptions, UnreadCell

_MOST_BAD_TEXTS = 30
"""The most distinct unreadable texts in one column that `lenient` reads as blanks."""

Result = TypeVar("Result")


def draft_of(table: Table, options: ImportOptions, notes: Notes) -> Draft:
    draft, criteria = table.draft, table.with_role("criterion")
    draft.ids = draft.ids or _ids(table, options.lenient, notes)
    draft.columns = [_reading(column, _words_to_list(column)) for column in table.columns]
    draft.columns += map(_reading, table.layout_columns)
    for column in table.columns + table.layout_columns:
        if column.role == "ignored" and column.reason:
            notes.append(replace(column.reason, cause=f"Left out {column}: {column.reason.cause}."))
    if table.layout == "choices":
        draft.columns.sort(key=lambda column: (len(column.letter or "") or 9, column.letter))
    _add_weights_and_directions(table, notes)
    numbers, faults = NumberReader(criteria, options.decimal, table.grid.separator), Faults()
    read = partial(_without_bad_cells, draft, options.lenient)
    to_criterion = partial(criterion_in, numbers=numbers, options=options, notes=notes)
    for column in criteria:
        with collecting(faults):
            draft.criteria.append(read(column, to_criterion))
    draft.categories = ordered_words("categories", options.categories)
    for column in table.with_role("rank"):
        with collecting(faults):
            draft.statements += read(column, partial(rank_statements, ids=draft.ids, notes=notes))
    if people := [column.person for column in table.columns if column.person]:
        remedy = set_parameter("To learn from one column only", "rank")
        notes.assume(f"Each column of ranks is one person's ranking: {listed(people)}.", remedy)
    for column in (column for column in table.with_role("category") if column.sample):
        with collecting(faults):
            draft.categories, made = assignments(column, draft.ids, draft.categories, notes)
            draft.statements += made
    faults.raise_any()
    if table.are_ids_made_up:
        for column, criterion in zip(criteria, draft.criteria, strict=True):
            blanks = (index for index, cell in enumerate(criterion.performances) if cell is None)
            draft.blank_cells[column.name] = list(map(column.locate, blanks))
        merge_equal_profiles(draft, {column.name for column in criteria if column.is_yes_or_no})
    return draft


def _without_bad_cells(
    draft: Draft, is_lenient: bool, column: Column, read: Callable[[Column], Result]
) -> Result:
    """Return `read(column)`. With `is_lenient`, cells that cannot be read become blanks.

    Each such cell is listed in `draft.unread_cells`, so that the user can correct it.
    """
    for _ in range(_MOST_BAD_TEXTS if is_lenient else 0):
        try:
            return read(column)
        except BadCellError as error:
            cells, is_numeric = column.cells, column.is_numeric
            draft.unread_cells += [
                UnreadCell(alternative=name, column=column.name, text=text_of(cell))
                for name, cell in zip(draft.ids, cells, strict=True)
                if cell == error.cell
            ]
            column = replace(column, cells=["" if cell == error.cell else cell for cell in cells])
            column.is_numeric = is_numeric
    return read(column)


def with_performances(table: Table, notes: Notes) -> Table:
    """Drop the rows that have no performance, rank or category, and add a note about them."""
    criteria = table.with_role("criterion")
    numeric = [column.index for column in criteria if column.is_numeric]
    used = [column.index for column in table.with_role("criterion", "rank", "category")]

    def is_alternative_without_numbers(row: Row) -> bool:
        cells = [row.at(column) for column in numeric]
        if any(map(is_value, cells)):
            return True
        if any(map(is_text, cells)):
            # A row of words among the data is kept, so that it is reported as a fault. A second
            # header, or a remark that has no name, is dropped.
            is_header = row.number < table.rows[0].number and len(set(cells)) == len(cells) > 3
            is_remark = any(row.at(column.index) == "" for column in table.with_role("id"))
            is_near = row.number <= table.rows[-1].number + 1
            return all(map(is_text, cells)) and is_near and not (is_header or is_remark)
        return any(cells) or not all(is_missing(row.at(column)) for column in used)

    left_out = [row for row in table.numberless if not is_alternative_without_numbers(row)]
    if criteria and "" in criteria[0].distinct:
        left_out += [row for row in table.rows if all(row.at(column) == "" for column in used)]
    note_left_out(sorted(left_out), "with no performances", notes)
    numbers = {row.number for row in left_out}
    rows = [row for row in table.rows + table.numberless if row.number not in numbers]
    return table.with_rows(sorted(rows))


def _ids(table: Table, is_lenient: bool, notes: Notes) -> list[str]:
    """Return the rows' names. With `is_lenient`, unusable names are replaced and recorded."""
    if not (column := next(iter(table.with_role("id")), None)):
        remedy = set_parameter("If a column holds their names", "id")
        notes.add("The alternatives are numbered from 1.", remedy)
        return [str(number) for number in range(1, len(table.rows) + 1)]
    column.refuse_error_cells("id")
    ids = list(map(text_of, column.cells))
    first_seen: dict[str, int] = {}
    taken, copies = set(ids), count(2)
    for index, name in enumerate(ids):
        if name and first_seen.setdefault(name, index) == index:
            continue
        if not is_lenient:
            trouble = f"repeats cell {column.describe(first_seen[name])}" if name else "is empty"
            raise ambiguity(
                f"Cell {column.describe(index)} {trouble}. Give each alternative a name of its "
                "own.",
                NAME_IDS,
                set_parameter("To number the rows instead", "id", ""),
                column=column.name,
            )
        ids[index] = f"{name} (row {table.rows[index].number})".lstrip()
        while ids[index] in taken:
            ids[index] = f"{name} ({next(copies)})".lstrip()
        taken.add(ids[index])
        unread = UnreadCell(alternative=ids[index], column=column.name, text=name)
        table.draft.unread_cells.append(unread)
    notes.add(f"Column {column} names the alternatives.", NAME_IDS)
    return ids


def _add_weights_and_directions(table: Table, notes: Notes) -> None:
    criteria = table.with_role("criterion")
    may_list = table.layout in ("rows", "columns") and not any(c.direction_source for c in criteria)
    if may_list and (directions := stated_directions(table, criteria)):
        for column in criteria:
            column.direction = column.direction or directions.get(column)
        stated = ", ".join(f"{c} {c.direction}" for c in criteria if c.direction)
        notes.add(f"The sheet gives directions beside the names of the criteria: {stated}.")
    weights = {column: column.weight for column in table.columns if column.weight is not None}
    weights = weights or stated_weights(table, criteria)
    table.draft.weights = {c.name: int_if_whole(weights[c]) for c in criteria if c in weights}
    if table.holds_points and not all(column.direction for column in criteria):
        for column in criteria:
            column.direction = column.direction or "max"
        remedy = set_parameter("For a criterion on which fewer points are better", "min")
        notes.assume("The table is a scoring matrix, so more points are better.", remedy)


def _reading(column: Column, words: list[str] | None = None) -> ColumnReading:
    name, role, letter = column.name, column.role, column.place or None
    reason = column.reason.cause if role == "ignored" and column.reason else None
    return ColumnReading(name=name, letter=letter, role=role, reason=reason, values=words)


def _words_to_list(column: Column) -> list[str] | None:
    has_words = column.role == "category" or not (column.role == "id" or column.is_numeric)
    is_few = len(column.distinct) <= 10 * MOST_WORDS
    return words_to_order(column.words) if has_words and is_few else None
