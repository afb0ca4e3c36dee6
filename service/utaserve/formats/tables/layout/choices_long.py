"""A survey with a row for each option, the options of a task together and the chosen one marked."""

from dataclasses import replace
from itertools import groupby

from utaserve.formats.messages import Notes, ambiguity
from utaserve.formats.tables.cells.grid import Cell, text_of
from utaserve.formats.tables.layout.survey import (
    CHOSEN,
    NAME_ANSWERS,
    NAME_TASKS,
    PERSON,
    SURVEY_ONLY,
    TASK,
    Task,
    choice_statements,
    find_respondent,
    is_called,
    is_marked,
    unique_ids,
)
from utaserve.formats.tables.layout.table import READ_AS_ROWS, Column, Table
from utaserve.formats.tables.layout.tasks import find_tasks, is_called_option
from utaserve.formats.words import CODE
from utaserve.schema.errors import InvalidInputError, quoted
from utaserve.schema.files import ImportOptions, Role

_SAMPLE = 300


def from_long_choices(table: Table, options: ImportOptions, notes: Notes) -> Table | None:
    """None if the table is not of this kind."""
    if not (options.chosen or any(_holds_marks(c) or is_called(c, CHOSEN) for c in table.columns)):
        return None
    if table.has_names and not (options.layout or options.chosen or _has_named_answers(table)):
        return None
    table = table.with_one_spelling()
    marks = [table.finder()("chosen", options.chosen)] if options.chosen else table.columns
    for chosen in sorted(marks, key=lambda column: not is_called(column, CHOSEN)):
        picks = _picks(table, chosen, bool(options.chosen) or is_called(chosen, CHOSEN))
        if picks and (found := find_tasks(table, chosen, picks, options)):
            return _as_table(table, chosen, set(picks), *found, options, notes)
    return None


def _has_named_answers(table: Table) -> bool:
    return any(is_called(column, CHOSEN) for column in table.columns)


def _picks(table: Table, chosen: Column, is_named: bool) -> list[int]:
    """The chosen rows are marked, or their option is the one that the column names."""
    if _holds_marks(chosen):
        marked = {cell for cell in chosen.distinct if is_marked(cell)}
        return [index for index, cell in enumerate(chosen.cells) if cell in marked]
    for option in filter(is_called_option, table.columns if is_named else []):
        if option.heading.words != ("id",) and set(chosen.sample) <= set(option.distinct):
            return [i for i, cell in enumerate(option.cells) if cell == chosen.cells[i]]
    return []


def _holds_marks(column: Column) -> bool:
    first = {row.at(column.heading.column) for row in column.rows[:_SAMPLE]}
    if len(first) > 5 or {is_marked(cell) for cell in first} != {True, False}:
        return False
    return len(column.distinct) < 10 and None not in map(is_marked, column.distinct)


def _is_position(column: Column, groups: list[list[int]]) -> bool:
    """1, 2, 3 or A, B, C in every task."""
    return any(
        all(
            [text_of(column.cells[index]).upper() for index in group] == list(order[: len(group)])
            for group in groups[:_SAMPLE]
        )
        for order in ("ABCDEFGHIJKLMNOP", "123456789", "0123456789")
    )


def _as_table(
    table: Table,
    chosen: Column,
    picks: set[int],
    keys: list[Column],
    groups: list[list[int]],
    options: ImportOptions,
    notes: Notes,
) -> Table:
    others = [column for column in table.columns if column is not chosen]
    steady = [c for c in others if _is_steady(c, groups)]
    for column in others:
        if column not in steady and is_called(column, SURVEY_ONLY):
            raise _varies_within_a_task(column, groups)
    respondent = find_respondent(table, steady, len(groups), options)
    if respondent is None and options.respondent is None and len(keys) == 2:
        # A case is a person as often as a task. A person's rows stand together.
        people = [c for c in keys if not is_called(c, TASK - {"case"})]
        respondent = min(people, key=lambda c: sum(1 for _ in groupby(c.cells)), default=None)
    varying = [column for column in others if column not in steady]
    labels = [c for c in varying if is_called_option(c) or _is_position(c, groups)]
    labels = [c for c in labels if all(len({c.cells[i] for i in g}) == len(g) for g in groups)]
    option = table.finder()("id", options.id) if options.id else next(iter(labels), None)
    attributes = [c for c in varying if c not in labels and not _numbers_the_rows(c)]
    ids, firsts = _ids(keys, option, attributes, groups)
    tasks = []
    for group in groups:
        answers = [index for index in group if index in picks]
        if len(answers) > 1:
            raise ambiguity(
                f"Cells {chosen.describe(answers[0])} and {chosen.describe(answers[1])} both mark "
                "a choice in the same task. Mark only one.",
                NAME_TASKS,
            )
        who = respondent.cells[group[0]] if respondent else ""
        tasks.append(Task(who, group, next(iter(answers), None), table.rows[group[0]].number))
    by = " and ".join(quoted(key.name) for key in keys) or "their order"
    notes.add(
        f"Each row is an option in a survey. {quoted(chosen.name)} marks the chosen one, and the "
        f"rows are grouped into tasks by {by}.",
        NAME_ANSWERS,
        NAME_TASKS,
        READ_AS_ROWS,
    )
    roles: dict[Column, Role] = dict.fromkeys(keys, "task")
    roles[chosen] = "chosen"
    if respondent:
        roles[respondent] = "respondent"
    kept = [column for column in table.columns if column not in roles]
    reasons = dict.fromkeys(
        steady, "it is the same for all options of a task, so it explains no choice"
    )
    reasons |= {
        c: "it only names the options" for c in varying if c not in attributes or c is option
    }
    return replace(
        table,
        layout="choices",
        headings=[column.heading for column in kept],
        rows=[table.rows[index] for index in firsts],
        wordy=[],
        ids=[ids[index] for index in firsts],
        are_ids_made_up=option is None or ids[0] != text_of(option.cells[0]),
        statements=choice_statements(tasks, ids, respondent, notes),
        left_out={p: reasons[column] for p, column in enumerate(kept) if column in reasons},
        used_up=[column.reading(role) for column, role in roles.items()],
    )


def _is_steady(column: Column, groups: list[list[int]]) -> bool:
    """The same in all rows of a task, though it may be written in the first alone."""
    cells = column.cells
    if is_called(column, PERSON | TASK) or len(set(column.sample)) < 2:
        return all(cells[index] == cells[group[0]] for group in groups for index in group)
    return all(len({cells[index] for index in group} - {""}) < 2 for group in groups)


def _varies_within_a_task(column: Column, groups: list[list[int]]) -> InvalidInputError:
    cells = column.cells
    first, other = next((g[0], i) for g in groups for i in g if cells[i] != cells[g[0]])
    return ambiguity(
        f"Cells {column.describe(first)} and {column.describe(other)} in {quoted(column.name)} "
        "differ, though their rows seem to be one task. Correct one of them.",
        NAME_TASKS,
    )


def _numbers_the_rows(column: Column) -> bool:
    return column.is_unique and set(column.heading.words[-1:]) <= CODE | {"rownames"}


def _ids(
    keys: list[Column], option: Column | None, attributes: list[Column], groups: list[list[int]]
) -> tuple[list[str], list[int]]:
    """The id for each row, and the rows that stand for an alternative.

    An option whose name always comes with the same attributes is one alternative.
    """
    if option and "" not in option.distinct:
        profiles = set(zip(option.cells, *(column.cells for column in attributes), strict=True))
        if len(profiles) == len(option.distinct):
            ids = list(map(text_of, option.cells))
            return ids, sorted({name: index for index, name in list(enumerate(ids))[::-1]}.values())
    parts: dict[int, list[Cell]] = {}
    for number, group in enumerate(groups, 1):
        task = [key.cells[group[0]] for key in keys] or [number]
        for place, index in enumerate(group, 1):
            parts[index] = [*task, option.cells[index] if option else place]
    return unique_ids(parts[index] for index in range(len(parts))), list(range(len(parts)))
