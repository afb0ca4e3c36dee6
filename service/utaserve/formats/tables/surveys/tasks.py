"""Groups the rows of a survey into its questions (tasks), given the rows of the chosen options."""

from itertools import combinations, pairwise
from operator import itemgetter

from utaserve.formats.tables.cells.values import Cell
from utaserve.formats.tables.surveys.survey import (
    PERSON,
    TASK,
    find_respondent,
    is_headed,
    is_headed_option,
)
from utaserve.formats.tables.table import SAMPLE, Column, Table, count_combinations
from utaserve.schema.files import ImportOptions

_LEAST_UNNAMED_TASKS = 6
"""If no header suggests a survey, a table needs at least this many choice tasks to be read as one.
Fewer could look like a survey by chance.
"""
_MOST_KEYS = 6

Grouping = tuple[list[Column], list[list[int]]]
"""The columns that identify a survey question, and the indexes of each question's rows."""


def find_tasks(
    table: Table, chosen: Column, picks: list[int], is_named: bool, options: ImportOptions
) -> Grouping | None:
    """Group a survey's rows into questions, or return None if they form none.

    `is_named` is True if a header or the caller says that the column `chosen` holds the answers.
    """
    others = [column for column in table.columns if column is not chosen]
    if task := table.pick("task", options, []):
        person = find_respondent(table, [c for c in others if c is not task], len(picks), options)
        return _grouped([person, task] if person else [task])
    tasks = [column for column in others if is_headed(column, TASK)]
    named = [column for column in others if column in tasks or is_headed(column, TASK | PERSON)]
    if is_named:
        people = [column for column in named if column not in tasks]
        return (
            _by_keys(others, named, picks, may_lack_answers=True)
            or (_grouped([*people[:1], tasks[0]]) if tasks else None)
            or _by_order_of_options(others, picks)
            or _in_equal_runs(picks, len(table.rows))
        )
    if len(picks) < (2 if tasks else _LEAST_UNNAMED_TASKS):
        return None
    found = _by_keys(others, named, picks, False) or _in_equal_runs(picks, len(table.rows))
    # A column whose 1 is always in the same place is part of the design, and not an answer.
    places = {g.index(p) for g, p in zip(found[1], picks, strict=True) if p in g} if found else ()
    return found if len(places) > 1 else None


def _by_keys(
    columns: list[Column], named: list[Column], picks: list[int], may_lack_answers: bool
) -> Grouping | None:
    """Find one or two columns, such as person and question number, that identify a question.

    They must split the rows into groups that each hold one of the chosen rows in `picks`.
    """
    candidates = (named + [c for c in columns if c not in named and _comes_in_runs(c)])[:_MOST_KEYS]
    choices = [sorted(c, key=columns.index) for n in (1, 2) for c in combinations(candidates, n)]
    usable = []
    for keys in sorted(choices, key=lambda keys: sum(c not in named for c in keys)):
        answered = {tuple(key.cells[index] for key in keys) for index in picks}
        count = count_combinations(*keys)
        if len(answered) < len(picks) or 2 * count > len(keys[0].cells):
            continue
        if count == len(picks):
            return _grouped(keys)
        if may_lack_answers and (keys[0] in named or count < 2 * len(picks)):
            usable.append((count, keys))
    return _grouped(min(usable, key=itemgetter(0))[1]) if usable else None


def _by_order_of_options(columns: list[Column], picks: list[int]) -> Grouping | None:
    for column in filter(is_headed_option, columns):
        starts = [index for index, cell in enumerate(column.cells) if cell == column.cells[0]]
        if len(starts) == len(picks) > 1:
            return [], [list(range(*ends)) for ends in pairwise([*starts, len(column.cells)])]
    return None


def _in_equal_runs(picks: list[int], count: int) -> Grouping | None:
    size, rest = divmod(count, len(picks))
    is_regular = not rest and size > 1 and all(pick // size == n for n, pick in enumerate(picks))
    if not is_regular or len(picks) < 3 * _LEAST_UNNAMED_TASKS:
        return None
    return [], [list(range(start, start + size)) for start in range(0, count, size)]


def _comes_in_runs(column: Column) -> bool:
    cells = column.cells[:SAMPLE]
    is_alone = (cells[i - 1] != cells[i] != cells[i + 1] for i in range(1, len(cells) - 1))
    return sum(is_alone) <= len(cells) // 20 and len(column.distinct) > 1


def _grouped(keys: list[Column]) -> Grouping:
    groups: dict[tuple[Cell, ...], list[int]] = {}
    for index, key in enumerate(zip(*(column.cells for column in keys), strict=True)):
        groups.setdefault(key, []).append(index)
    return keys, list(groups.values())
