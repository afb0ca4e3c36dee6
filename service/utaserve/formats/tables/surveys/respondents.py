"""Reads who answered each question of a survey, with their sampling weights and traits."""

from collections.abc import Iterator
from typing import Any

from utaserve.formats.draft import int_if_whole
from utaserve.formats.messages import Notes, ambiguity
from utaserve.formats.parameters import names_in
from utaserve.formats.tables.cells.values import (
    Cell,
    is_missing,
    is_number,
    is_word,
    key_of,
    likely_mark,
    number_in,
    text_of,
)
from utaserve.formats.tables.surveys.survey import Survey, Task
from utaserve.formats.tables.table import Column
from utaserve.formats.vocabulary import consist_of, word_set
from utaserve.schema.errors import listed, set_parameter
from utaserve.schema.files import ImportOptions

_WEIGHT = word_set("weight weights wt wgt wght pweight gewicht poids peso")
_OF_A_SAMPLE = word_set("sampling sample survey respondent resp person case final design")
_NAME_RESPONDENTS = set_parameter("To name the column of respondents", "respondent")


def read_respondents(survey: Survey, options: ImportOptions, notes: Notes) -> list[dict[str, Any]]:
    """Record who answered each question, and return the problem's list of `respondents`."""
    table, tasks = survey.table, survey.tasks
    if column := survey.respondent:
        notes.add(f"Column {column} says who chose.", _NAME_RESPONDENTS)
        for task in tasks:
            task.person = "" if is_missing(cell := column.cells[task.rows[0]]) else text_of(cell)
    elif options.weight or any(options.traits):
        notes.add("Each choice counts as made by a different person.", _NAME_RESPONDENTS)
        for number, task in enumerate(tasks, 1):
            task.person = str(number)
    else:
        notes.add("All choices count as those of one person.", _NAME_RESPONDENTS)
    profiles: dict[str, dict[str, Any]] = {t.person: {"id": t.person} for t in tasks if t.person}
    traits = [table.find("traits", n) for n in names_in(options.traits, table.names().__contains__)]
    for column in traits:
        column.role, cells = "trait", _cell_of_each(tasks, column, "traits")
        is_numeric, mark = all(map(is_number, cells.values())), likely_mark(cells.values())
        spellings: dict[str, str] = {}
        for person, cell in cells.items():
            text = spellings.setdefault(key_of(cell), text_of(cell))
            value = int_if_whole(number_in(cell, mark) or 0) if is_numeric else text
            profiles[person].setdefault("traits", {})[column.name] = value
    personal = [c for c in survey.context if profiles and not _first_rows(tasks, c)[1]]
    if weight := table.pick("weight", options, _likely_weights(survey, personal, notes)):
        weight.role = "weight"
        for person, size in _weights(tasks, weight).items():
            profiles[person]["weight"] = size
    if hints := [c.name for c in personal if c is not weight and len(c.distinct) > 1]:
        notes.add(
            f"The respondents differ in {listed(hints)}.",
            set_parameter("For shares and weights by these traits", "traits", ",".join(hints)),
        )
    return list(profiles.values()) if traits or weight else []


def _likely_weights(survey: Survey, personal: list[Column], notes: Notes) -> Iterator[Column]:
    for column in survey.context:
        if not (column.is_numeric and consist_of(column.title, _WEIGHT, _OF_A_SAMPLE)):
            continue
        if column in personal:
            remedy = set_parameter("If the column means something else", "weight", "")
            notes.add(f"Column {column} holds the respondents' sampling weights.", remedy)
            yield column
        else:
            notes.assume(
                f"Column {column} is not used as sampling weights, since it does not have one "
                "value for each respondent.",
                column.remedy("If each task has its own respondent and weight", "weight"),
            )


def _weights(tasks: list[Task], column: Column) -> dict[str, float]:
    cells = _cell_of_each(tasks, column, "weight")
    mark, weights = likely_mark(cells.values()), {}
    for task in (task for task in tasks if task.person):
        if (weight := number_in(cells.get(task.person, ""), mark)) is None or weight < 0:
            raise ambiguity(
                f"Cell {column.describe(task.rows[0])} in {column} is not a sampling weight. "
                "Write a number that is 0 or more.",
                set_parameter("To count everyone the same", "weight", ""),
            )
        weights[task.person] = weight
    return weights


def _first_rows(tasks: list[Task], column: Column) -> tuple[dict[str, int], list[int]]:
    """Return each person's first filled row, and two rows of one person that differ, if any."""
    keys = {cell: key_of(cell) for cell in column.distinct if is_word(cell)}
    cells, first = column.cells, dict[str, int]()
    for task in tasks:
        for index in (index for index in task.rows if task.person and cells[index] in keys):
            if keys[cells[first.setdefault(task.person, index)]] != keys[cells[index]]:
                return first, [first[task.person], index]
    return first, []


def _cell_of_each(tasks: list[Task], column: Column, parameter: str) -> dict[str, Cell]:
    first, differing = _first_rows(tasks, column)
    if differing:
        raise ambiguity(
            f"Cells {' and '.join(map(column.describe, differing))} in {column} differ, though "
            "they belong to one respondent. Correct one of them.",
            set_parameter("To use another column", parameter),
        )
    return {person: column.cells[index] for person, index in first.items()}
