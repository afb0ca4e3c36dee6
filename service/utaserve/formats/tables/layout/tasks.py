"""Which rows of a survey were on offer together."""

from itertools import combinations, pairwise
from operator import itemgetter

from utaserve.formats.tables.cells.grid import Cell
from utaserve.formats.tables.layout.survey import CHOSEN, PERSON, TASK, find_respondent, is_called
from utaserve.formats.tables.layout.table import Column, Table
from utaserve.formats.words import ALTERNATIVE, word_set
from utaserve.schema.files import ImportOptions

_OPTION = (ALTERNATIVE - {"country", "location", "model", "supplier"}) | word_set(
    "mode profile position altern"
)
_LEAST_UNNAMED_TASKS = 6
"""With no telling header, fewer groups may each have one mark by chance."""
_MOST_KEYS = 6
_SAMPLE = 300

Tasks = tuple[list[Column], list[list[int]]]
"""The columns that tell the tasks apart, and the rows of each task."""


def find_tasks(
    table: Table, chosen: Column, picks: list[int], options: ImportOptions
) -> Tasks | None:
    others = [column for column in table.columns if column is not chosen]
    if options.task:
        task = table.finder()("task", options.task)
        person = find_respondent(table, [c for c in others if c is not task], len(picks), options)
        return _grouped([person, task] if person else [task])
    named = [
        column for column in others if is_called(column, TASK | PERSON) or is_called(column, TASK)
    ]
    if not (options.chosen or options.layout or is_called(chosen, CHOSEN)):
        has_tasks = any(is_called(column, TASK) for column in named)
        if len(picks) < (2 if has_tasks else _LEAST_UNNAMED_TASKS):
            return None
        found = _by_keys(others, named, picks, False) or _in_equal_runs(picks, len(table.rows))
        # A design that always has its 1 in the same place records no choices.
        places = (
            {g.index(p) for g, p in zip(found[1], picks, strict=True) if p in g} if found else ()
        )
        return found if len(places) > 1 else None
    tasks = [column for column in named if is_called(column, TASK)]
    people = [column for column in named if column not in tasks]
    return (
        _by_keys(others, named, picks, True)
        or (_grouped([*people[:1], tasks[0]]) if tasks else None)
        or _by_order_of_options(others, picks)
        or _in_equal_runs(picks, len(table.rows))
    )


def _by_keys(
    columns: list[Column], named: list[Column], picks: list[int], may_lack_answers: bool
) -> Tasks | None:
    """One column, or two, whose groups have one mark each."""
    candidates = (named + [c for c in columns if c not in named and _comes_in_runs(c)])[:_MOST_KEYS]
    singles = [[column] for column in candidates]
    pairs = [sorted(pair, key=columns.index) for pair in combinations(candidates, 2)]
    usable = []
    for keys in sorted(singles + pairs, key=lambda keys: sum(c not in named for c in keys)):
        if len({tuple(key.cells[index] for key in keys) for index in picks}) < len(picks):
            continue
        count = len(set(zip(*(key.cells for key in keys), strict=True)))
        if 2 * count > len(keys[0].cells):
            continue
        if count == len(picks):
            return _grouped(keys)
        if may_lack_answers and (keys[0] in named or count < 2 * len(picks)):
            usable.append((count, keys))
    return _grouped(min(usable, key=itemgetter(0))[1]) if usable else None


def _by_order_of_options(columns: list[Column], picks: list[int]) -> Tasks | None:
    for column in filter(is_called_option, columns):
        starts = [index for index, cell in enumerate(column.cells) if cell == column.cells[0]]
        if len(starts) == len(picks) > 1:
            return [], [list(range(*ends)) for ends in pairwise([*starts, len(column.cells)])]
    return None


def _in_equal_runs(picks: list[int], count: int) -> Tasks | None:
    size, rest = divmod(count, len(picks))
    if rest or size < 2 or len(picks) < 3 * _LEAST_UNNAMED_TASKS:
        return None
    if any(pick // size != number for number, pick in enumerate(picks)):
        return None
    return [], [list(range(start, start + size)) for start in range(0, count, size)]


def _comes_in_runs(column: Column) -> bool:
    cells = [row.at(column.heading.column) for row in column.rows[:_SAMPLE]]
    is_alone = (cells[i - 1] != cells[i] != cells[i + 1] for i in range(1, len(cells) - 1))
    return sum(is_alone) <= len(cells) // 20 and len(column.distinct) > 1


def _grouped(keys: list[Column]) -> Tasks:
    groups: dict[tuple[Cell, ...], list[int]] = {}
    for index, key in enumerate(zip(*(column.cells for column in keys), strict=True)):
        groups.setdefault(key, []).append(index)
    return keys, list(groups.values())


def is_called_option(column: Column) -> bool:
    return is_called(column, _OPTION) or column.heading.words == ("id",)
