"""Reads a survey with one row for each option shown, and a column that says which was chosen."""

from collections.abc import Iterator
from itertools import groupby, pairwise, product

from utaserve.formats.messages import Notes, ambiguity
from utaserve.formats.tables.cells.values import Cell, code_of, is_word
from utaserve.formats.tables.surveys.survey import (
    AVAILABLE,
    BEST,
    CHOSE_NOTHING,
    CHOSEN,
    NAME_ANSWERS,
    NAME_TASKS,
    ONLY_NAMES,
    OPTION,
    SURVEY_ONLY,
    TASK,
    WORST,
    Survey,
    Task,
    find_respondent,
    find_worst,
    give_role,
    is_constant_in_tasks,
    is_headed,
    is_headed_option,
    is_marked,
    means_nothing,
)
from utaserve.formats.tables.surveys.tasks import Grouping, find_tasks
from utaserve.formats.tables.table import READ_AS_ROWS, SAMPLE, Column, Table
from utaserve.formats.vocabulary import CODE, word_set
from utaserve.schema.errors import set_parameter
from utaserve.schema.files import ImportOptions

_ANSWER = word_set("y answer response")
"""Headers, such as `y`, that may mean the chosen option's number but also occur in other tables."""
_BEST_MARKS, _WORST_MARKS = BEST | {"b", "+1"}, WORST | {"w", "-1", "−1"}
_MOST_TRIED = 10


def from_long_choices(table: Table, options: ImportOptions, notes: Notes) -> Survey | None:
    """Read a survey with a row for each option. Return None if the table is not one."""
    has_answers = options.chosen or any(is_headed(column, CHOSEN) for column in table.columns)
    is_plausible = (options.layout or not table.has_names) and any(map(_may_answer, table.columns))
    if not (has_answers or is_plausible):
        return None
    table = table.with_one_spelling()
    marks = [table.find("chosen", options.chosen)] if options.chosen else table.columns
    named = [column for column in marks if options.chosen or is_headed(column, CHOSEN)]
    unnamed = [c for c in filter(_may_answer, marks) if not (c in named or is_headed(c, AVAILABLE))]
    # Each try reads all columns, so in a wide table only those at either end are tried.
    del unnamed[_MOST_TRIED:-_MOST_TRIED]
    # An attribute in effects coding looks like best and worst marks, so those are tried last.
    unnamed.sort(key=lambda c: (not is_headed(c, _ANSWER), -1 in map(_mark, c.distinct)))
    for chosen in named + unnamed:
        picks = _answered_rows(table, chosen)
        is_named = chosen in named or bool(options.layout) or not _holds_marks(chosen)
        if picks and (found := find_tasks(table, chosen, picks, is_named, options)):
            return _as_survey(table, chosen, found, options, notes)
    return None


def _mark(cell: Cell) -> int | None:
    """Read a survey's answer cell: 1 for the chosen option, -1 for the worst, 0 for any other.

    Return None if the cell's text has none of these meanings.
    """
    word = code_of(cell)
    if word in _BEST_MARKS or word in _WORST_MARKS:
        return 1 if word in _BEST_MARKS else -1
    return None if (marked := is_marked(cell)) is None else int(marked)


def _holds_marks(column: Column) -> bool:
    first = set(column.cells[:SAMPLE])
    marks = set(map(_mark, first)) if len(first) <= 5 else set()
    if len(marks) < 2 or None in marks or not (1 in marks or is_headed(column, WORST)):
        return False
    return len(column.distinct) < 10 and None not in map(_mark, column.distinct)


def _filled_rows(column: Column, mark: int = 1) -> list[int]:
    """Return the rows flagged as chosen (`mark` 1) or as worst (-1) in a column of answers.

    If the column names options instead of flagging them, return all its filled rows.
    """
    if _holds_marks(column):
        filled = {cell for cell in column.distinct if _mark(cell) == mark}
    else:
        filled = {cell for cell in column.distinct if is_word(cell) and code_of(cell) != "0"}
    return [index for index, cell in enumerate(column.cells) if cell in filled]


def _is_sparse(rows: list[int]) -> bool:
    return all(later - earlier > 1 for earlier, later in pairwise(rows))


def _may_answer(column: Column) -> bool:
    """Tell whether a column may hold a survey's answers, as yes-or-no flags or option numbers."""
    is_numbered = is_headed(column, _ANSWER) and column.is_numeric
    return _holds_marks(column) or (is_numbered and _is_sparse(_filled_rows(column)))


def _answered_rows(table: Table, chosen: Column) -> list[int]:
    """Return the index of one row for each answer in the survey's column `chosen`.

    The caller uses these rows to work out which rows belong to the same question.
    """
    filled = _filled_rows(chosen)
    if _holds_marks(chosen):
        return filled
    options = [c for c in table.columns if is_headed(c, OPTION) or c.title == ("item",)]
    for option in [] if _is_sparse(filled) else options:
        same = [index for index, cell in enumerate(option.cells) if cell == chosen.cells[index]]
        if same and option is not chosen and len(set(chosen.sample) - set(option.distinct)) < 2:
            return same
    return [] if table.has_names else filled


def _answers(
    column: Column, mark: int, groups: list[list[int]], names: list[Column], options: ImportOptions
) -> Iterator[int | None]:
    """Yield, for each survey question, the row of the option that this answer column picks.

    The column either flags that row, or gives the option's position or its name in `names`.
    """
    cells, is_marks, filled = column.cells, _holds_marks(column), set(_filled_rows(column, mark))
    if not (is_marks or _is_sparse(sorted(filled))):
        # An answer that is repeated in each row of its task may be the option numbered 0.
        filled |= {group[0] for group in groups if all(code_of(cells[i]) == "0" for i in group)}
    for group in groups:
        rows = [index for index in group if index in filled]
        for other in (row for row in rows[1:] if is_marks or cells[row] != cells[rows[0]]):
            raise ambiguity(
                f"Cells {column.describe(rows[0])} and {column.describe(other)} both mark a "
                "choice in the same survey question. Mark only one.",
                NAME_TASKS,
            )
        if rows and not is_marks:
            yield _named_row(column, rows[0], group, names, options)
        else:
            yield next(iter(rows), None)


def _named_row(
    column: Column, index: int, group: list[int], names: list[Column], options: ImportOptions
) -> int | None:
    answer = code_of(column.cells[index])
    for name, row in product(names, group):
        if code_of(name.cells[row]) == answer:
            return row
    if means_nothing(answer, len(group), options):
        return CHOSE_NOTHING
    if answer == "0":
        return None
    if answer in map(str, range(1, len(group) + 1)) and not any(n.is_numeric for n in names):
        return group[int(answer) - 1]
    raise ambiguity(
        f"Cell {column.describe(index)} in {column} names none of the options that its question "
        "offered. Correct it.",
        set_parameter("If it means choosing nothing", "outside", answer),
        NAME_ANSWERS,
    )


def _is_position(column: Column, groups: list[list[int]]) -> bool:
    """Tell whether a column counts 1, 2, 3 or A, B, C within every survey question."""
    return any(
        all(
            [code_of(column.cells[index]).upper() for index in group] == list(order[: len(group)])
            for group in groups[:SAMPLE]
        )
        for order in ("ABCDEFGHIJKLMNOP", "123456789", "0123456789")
    )


def _as_survey(
    table: Table, chosen: Column, grouping: Grouping, options: ImportOptions, notes: Notes
) -> Survey:
    (keys, groups), worst = grouping, find_worst(table, options)
    others = [column for column in table.columns if column not in (chosen, worst)]
    varying = [column for column in others if not is_constant_in_tasks(column, groups)]
    for column in (column for column in varying if is_headed(column, SURVEY_ONLY)):
        cells = column.cells
        first, other = next((g[0], i) for g in groups for i in g if cells[i] != cells[g[0]])
        raise ambiguity(
            f"Cells {column.describe(first)} and {column.describe(other)} in {column} differ, "
            "though their rows seem to belong to one survey question. Correct one of them.",
            NAME_TASKS,
        )
    constant = [column for column in others if column not in varying]
    respondent = find_respondent(table, constant, len(groups), options)
    if respondent is None and options.respondent is None and len(keys) == 2:
        # A column headed `case` can identify a person or a task. Of two such columns, the one
        # that changes less often is the person's.
        people = [c for c in keys if not is_headed(c, TASK - {"case"})]
        respondent = min(people, key=lambda c: len(list(groupby(c.cells))), default=None)
    labels = [c for c in varying if is_headed_option(c) or _is_position(c, groups)]
    labels = [c for c in labels if all(len({c.cells[i] for i in g}) == len(g) for g in groups)]
    labels.sort(key=lambda column: _is_position(column, groups))
    survey = Survey(table, [], table.pick("id", options, labels), respondent, varying)
    for column in varying:
        numbers_the_rows = column.is_unique and set(column.title[-1:]) <= CODE | {"rownames"}
        if numbers_the_rows or column in (*labels, survey.option):
            column.reason = ONLY_NAMES
    # An answer such as 2 is a place in the task, unless it is too large for that.
    is_place = {*map(code_of, chosen.sample)} <= set(map(str, range(max(map(len, groups)) + 2)))
    names = labels[-1:] if is_place else labels + survey.attributes
    survey.tasks = list(map(Task, groups, groups, _answers(chosen, 1, groups, names, options)))
    last = worst or chosen
    marks = set(map(_mark, last.distinct))
    if worst or (options.worst is None and marks == {-1, 0, 1}):
        rows = _answers(last, -1 if -1 in marks else 1, groups, names, options)
        for task, row in zip(survey.tasks, rows, strict=True):
            task.worst = row
    and_worst = f", {last} the worst" if any(task.worst for task in survey.tasks) else ""
    notes.add(
        f"Each row is an option in a survey. {chosen} marks the chosen one{and_worst}, and the "
        f"rows are grouped into tasks by {' and '.join(map(str, keys)) or 'their order'}.",
        NAME_ANSWERS,
        NAME_TASKS,
        READ_AS_ROWS,
    )
    give_role("task", *keys)
    give_role("chosen", chosen)
    give_role("worst", worst)
    give_role("respondent", respondent)
    return survey
