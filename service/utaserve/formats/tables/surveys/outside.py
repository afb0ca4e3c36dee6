"""Finds the options that each survey question really offered, including "none of these"."""

from itertools import chain

from utaserve.formats.messages import Notes, counted, parameter_error
from utaserve.formats.tables.cells.values import Cell, is_missing
from utaserve.formats.tables.surveys.survey import (
    AVAILABLE,
    CHOSE_NOTHING,
    Survey,
    has_only_marks,
    is_headed,
    is_marked,
    marks_in,
    names_nothing,
)
from utaserve.formats.tables.table import Column
from utaserve.formats.vocabulary import word_set
from utaserve.schema.errors import quoted, set_parameter
from utaserve.schema.files import ImportOptions, Note

_PURCHASE = word_set("buy wouldbuy purchase dual")
_LEAST_TASKS = 6
"""A survey needs at least this many questions before a recurring row of zeros is read as the option
"none of these".
"""


def drop_unavailable(survey: Survey, options: ImportOptions, notes: Notes) -> None:
    """Remove from each survey question the options that the file flags as unavailable."""
    chosen = [t.chosen for t in survey.tasks if t.chosen is not None and t.chosen != CHOSE_NOTHING]
    guesses = (
        column
        for column in survey.attributes
        if is_headed(column, AVAILABLE) and has_only_marks(column)
        # If options without it are often chosen, it is an attribute such as being in stock.
        if 20 * sum(not is_marked(column.cells[index]) for index in chosen) <= len(chosen)
    )
    known = survey.table.with_role("available")
    if column := survey.table.pick("available", options, chain(known, guesses)):
        column.role, marks = "available", marks_in(column, "available")
        for task in survey.tasks:
            task.options = [i for i in task.options if marks[i] or i in (task.chosen, task.worst)]
        remedy = set_parameter("If it describes the options instead", "available", "")
        notes.add(f"Column {column} says which options were on offer.", remedy)


def read_dual_response(survey: Survey, options: ImportOptions, notes: Notes) -> None:
    """Read each choice's follow-up answer: whether the chosen option would really be bought."""
    chosen = {task.chosen for task in survey.tasks}

    def is_second_answer(column: Column) -> bool:
        if not (column.mentions(_PURCHASE) and has_only_marks(column)):
            return False
        marks = marks_in(column, "purchase")
        if column not in survey.context:
            return all(index in chosen for index, mark in enumerate(marks) if mark)
        # A column that never changes within a person is a trait, such as having bought before.
        people = survey.respondent.cells if survey.respondent else [""] * len(marks)
        answers = {(people[t.rows[0]], any(marks[i] for i in t.rows)) for t in survey.tasks}
        return len(answers) > len({person for person, _ in answers})

    guesses = filter(is_second_answer, survey.context + survey.attributes)
    if not (column := survey.table.pick("purchase", options, guesses)):
        return
    column.role, marks = "purchase", marks_in(column, "purchase")
    # If the file never says no, it leaves a blank for that.
    says_no = any(not (is_marked(cell) or is_missing(cell)) for cell in column.distinct)
    for task in survey.tasks:
        is_answered = not says_no or not all(is_missing(column.cells[i]) for i in task.rows)
        if is_answered and task.chosen != CHOSE_NOTHING:
            task.would_buy = any(marks[index] for index in task.rows)
    notes.add(
        f"Column {column} says whether the chosen option would be bought. A yes ranks that option "
        "above choosing nothing, and a no below.",
        set_parameter("If the column means something else", "purchase", ""),
    )


def find_outside_option(survey: Survey, options: ImportOptions, notes: Notes) -> bool:
    """Put `CHOSE_NOTHING` in place of the rows that stand for choosing nothing.

    Rows that only pad a question to a fixed length are dropped. Return whether the survey has an
    option to choose nothing.
    """
    tasks, table = survey.tasks, survey.table
    rows = set() if options.outside == "" else _named_rows(survey, options)
    empty = _empty_rows(survey, options) - rows
    if any(task.chosen in empty for task in tasks) and not (rows or options.outside):
        # Empty rows that are chosen are no padding. They are the outside option, if there is one.
        rows, empty = (empty if options.outside is None else set()), set()
    for task in tasks if options.outside == "unanswered" else []:
        task.chosen = CHOSE_NOTHING if task.chosen is None else task.chosen
    is_an_answer = any(task.chosen == CHOSE_NOTHING for task in tasks)
    for task in tasks:
        shown = [i for i in task.options if i not in empty or i in (task.chosen, task.worst)]
        task.options = [CHOSE_NOTHING if i in rows else i for i in shown]
        task.options += [CHOSE_NOTHING] * is_an_answer
        task.chosen = CHOSE_NOTHING if task.chosen in rows else task.chosen
        task.worst = CHOSE_NOTHING if task.worst in rows else task.worst
    if empty:
        notes.add(
            f"Left out {counted(len(empty), 'option')} with only blanks or zeros that nobody "
            f"chose, as in row {table.rows[min(empty)].number}."
        )
    if rows or is_an_answer:
        first = next(task for task in tasks if task.chosen == CHOSE_NOTHING or rows)
        number = table.rows[min(rows or first.rows)].number
        notes.add(
            f"The survey has an option to choose nothing, as in row {number}. A value is learned "
            "for it, as an outside option.",
            set_parameter("If there is no such option", "outside", ""),
        )
    elif options.outside and options.outside != "unanswered":
        cause = f"No option or answer is called {quoted(options.outside)}."
        raise parameter_error("outside", f"{cause} Give the name that the file has for it.")
    return bool(rows) or is_an_answer or any(task.would_buy is not None for task in tasks)


def _named_rows(survey: Survey, options: ImportOptions) -> set[int]:
    """Find the rows for choosing nothing, by a name such as `none` or a column so headed."""
    offered, attributes = survey.offered_rows(), survey.attributes
    for column in attributes:
        if names_nothing(column.name, options) and has_only_marks(column):
            column.reason = Note("it marks the option to choose nothing")
            return {index for index in offered if is_marked(column.cells[index])}
    for column in filter(None, [survey.option, *attributes]):
        if column.is_numeric and column is not survey.option:
            continue
        names = {cell for cell in column.distinct if names_nothing(cell, options)}
        rows = {index for index in offered if column.cells[index] in names} if names else set()
        # As the level of one attribute, such as a warranty, `none` comes with varying others.
        profiles = {tuple(other.cells[index] for other in attributes) for index in rows}
        is_fixed = len(profiles) == 1 and _is_in_most_tasks(survey, rows)
        if rows and (column is survey.option or options.outside or is_fixed):
            return rows
    return set()


def _empty_rows(survey: Survey, options: ImportOptions) -> set[int]:
    """Find the rows of only blanks and zeros, which may stand for choosing nothing."""

    def is_empty(cell: Cell) -> bool:
        return is_missing(cell) or survey.table.number(cell) == 0

    # A column such as `ASC` is a constant that analysts add for the outside option.
    columns = [column for column in survey.attributes if "asc" not in column.title]
    offered = survey.offered_rows()
    rows = set(offered) if columns else set()
    for column in columns:
        cells = column.cells
        seen = {cells[index] for index in rows}
        empty = {cell for cell in seen if is_empty(cell) or names_nothing(cell, options)}
        rows = {index for index in rows if cells[index] in empty}
    if not rows:
        return rows
    others = [index for index in offered if index not in rows]
    never_empty = sum(not any(map(is_empty, {c.cells[i] for i in others})) for c in columns)
    if len(survey.tasks) >= _LEAST_TASKS and (never_empty > 1 or _is_in_most_tasks(survey, rows)):
        return rows
    return {index for index in rows if all(is_missing(c.cells[index]) for c in columns)}


def _is_in_most_tasks(survey: Survey, rows: set[int]) -> bool:
    counts = [sum(index in rows for index in task.options) for task in survey.tasks]
    return max(counts) == 1 and sum(counts) >= 0.9 * len(counts)
