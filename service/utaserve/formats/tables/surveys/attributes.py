"""Finds a survey's columns of unordered labels, and the columns that give away the answer."""

import re
from collections import Counter
from dataclasses import replace

from utaserve.formats.messages import Notes
from utaserve.formats.parameters import mentioned, without_unit
from utaserve.formats.tables.cells.values import Cell, code_of, key_of, number_in
from utaserve.formats.tables.surveys.survey import ONLY_NAMES, Survey
from utaserve.formats.tables.table import Column, Table
from utaserve.formats.vocabulary import WINNER, fold, word_set
from utaserve.schema.errors import listed, set_parameter
from utaserve.schema.files import ImportOptions, Note

_UNORDERED = word_set(
    "brand make manufacturer supplier provider vendor carrier airline operator colour color "
    "flavour flavor origin country type style material item mode marke marque marca farbe couleur"
)
"""Headers of attributes whose levels have no order."""
_PLACE = re.compile(r"(.*[\W_])?[a-z]|.*\d|left|middle|right|first|second|third")
"""Matches option names that only give a position in a survey question, such as `B` or `alt2`."""
_LEAST_SHOWINGS = 10
"""How often a product name must be shown, on average, for the model to learn a value for it."""
_MOST_CODES = 12
_LEAST_TASKS, _LEAST_PEOPLE, _NEARLY_ALL = 20, 10, 0.98
"""Limits for finding a column that gives away the answer: the fewest questions and people needed as
evidence, and the share of the questions in which it must do so."""
_LEAST_MISSED_OVERLAP = 8
"""The evidence needed to merge two 0/1 columns, such as brand_A and brand_B, into one attribute.

They must never both be 1, although independent columns would both be 1 in at least this many rows.
That happens by chance once in 3,000 times.
"""


def leave_out_answers(survey: Survey) -> None:
    """Leave out the columns that were filled in after the choice, such as a rank or a rating."""
    tasks = [(t.chosen, t.options) for t in survey.tasks if t.chosen in t.options]
    if len(tasks) < _LEAST_TASKS:
        return
    people = len(survey.respondent.distinct) if survey.respondent else 1
    for column in survey.attributes:
        cells = column.cells
        chosen = [cells[pick or 0] for pick, _ in tasks]
        others = [[cells[i] for i in shown if i != pick] for pick, shown in tasks]
        rejected = [cell for row in others for cell in row]
        # One person may well always take the cheapest, but many people do not all do so.
        if len(survey.attributes) > 1 and (
            _has_own_cells(chosen, rejected)
            or (people >= _LEAST_PEOPLE and _is_always_extreme(column, chosen, others))
        ):
            remedies = (
                column.remedy("If it says whether they would buy", "purchase"),
                column.remedy("To use it as a criterion", "auto"),
            )
            reason = "it nearly always gives the answer away, so it seems to be part of the answer"
            column.reason = Note(reason, remedies, is_assumption=True)


def _has_own_cells(chosen: list[Cell], rejected: list[Cell]) -> bool:
    """Tell whether a column gives away which option was chosen.

    It does if nearly all rejected rows share a value that is clearly rarer in the chosen rows, or
    the other way round. The arguments are the column's cells in those two sets of rows.
    """
    for these, those, share in ((rejected, chosen, 0.8), (chosen, rejected, 1 - _NEARLY_ALL)):
        for usual, count in Counter(these).most_common(1):
            if count >= _NEARLY_ALL * len(these) and those.count(usual) <= share * len(those):
                return True
    return False


def _is_always_extreme(column: Column, chosen: list[Cell], others: list[list[Cell]]) -> bool:
    """Tell whether the chosen option always has its question's highest, or lowest, number."""
    if not column.is_numeric or len(column.distinct) < 3:
        return False
    number = {cell: number_in(cell, ".") or 0 for cell in column.distinct}
    gaps = [[number[a] - number[b] for b in row] for a, row in zip(chosen, others, strict=True)]
    gaps = [row for row in gaps if any(row)]
    extreme = max(sum(min(row) >= 0 for row in gaps), sum(max(row) <= 0 for row in gaps))
    return len(gaps) >= _LEAST_TASKS and extreme >= _NEARLY_ALL * len(gaps)


def label_named_options(survey: Survey, offered: list[int], are_fixed: bool, notes: Notes) -> None:
    """Turn the names of a survey's options, such as car and bus, into a criterion.

    `are_fixed` is True if each name always comes with the same attribute values. The names then add
    nothing, and are left out.
    """
    if (option := survey.option) is None:
        return
    names = {option.cells[index] for index in offered}
    is_rare, texts = len(offered) < _LEAST_SHOWINGS * len(names), set(map(key_of, names))
    are_places = texts & WINNER or all(map(_PLACE.fullmatch, texts))
    if survey.attributes and (are_fixed or is_rare or are_places):
        remedy = option.remedy("To give each its own value", "labels")
        option.reason = replace(ONLY_NAMES, remedies=(remedy,))
        return
    for column in survey.attributes:
        pairs = {(option.cells[index], column.cells[index]) for index in offered}
        if len(pairs) == len(names) and (len(column.distinct) == 2 or not column.is_numeric):
            column.reason = Note(f"it follows from {option}")
    option.holds_labels, option.reason = True, None
    survey.varying = [column for column in survey.varying if column is not option]
    remedy = option.remedy("If the names mean nothing", "ignore")
    notes.add(f"A separate value is learned for each name in {option}.", remedy)


def _undescribed(survey: Survey, options: ImportOptions) -> list[Column]:
    """Return the attributes for which neither the header nor the caller gives any settings."""
    values = [*options.min, *options.max, *options.peak, *options.auto, *options.columns]
    values += [*options.labels, *options.ignore, *options.levels]
    stated = mentioned([*values, *(value.partition(":")[0] for value in values)])
    undirected = (column for column in survey.attributes if not column.direction)
    return [c for c in undirected if stated.isdisjoint([fold(c.name), without_unit(c.name)])]


def find_coded_labels(
    survey: Survey, offered: list[int], options: ImportOptions, notes: Notes
) -> None:
    """Find the columns whose numbers are codes of labels, and note those that may be."""
    for column in _undescribed(survey, options):
        codes = set(map(code_of, {column.cells[index] for index in offered})) - {""}
        if column.unit or len(codes) < 3 or not all(map(str.isdecimal, codes)):
            continue
        words = [word for word in column.title if word not in ("id", "code", "no")]
        if words and words[-1] in _UNORDERED:
            column.holds_labels, remedy = True, column.remedy("If they are amounts", "auto")
            notes.add(f"The numbers in {column} are read as labels with no order.", remedy)
        elif len(codes) <= _MOST_CODES and codes == set(map(str, range(1, len(codes) + 1))):
            notes.assume(
                f"{column} holds 1 to {len(codes)}, which are read as amounts.",
                column.remedy("If they are codes with no order", "labels"),
                column.remedy("To confirm that they are amounts", "auto"),
            )


def merge_dummies(survey: Survey, offered: list[int], options: ImportOptions, notes: Notes) -> None:
    """Replace each set of 0/1 dummy columns, such as brand_A and brand_B, by one of labels."""
    table = survey.table
    for ones in _dummy_sets(_undescribed(survey, options), offered, table):
        names = [column.name for column in ones]
        shared = _shared_stem(names)
        title = shared.strip("_.:-=[( ")
        if not title or shared in names or any(fold(title) == fold(c.name) for c in table.columns):
            title, shared = " or ".join(names), ""
        merged = Column(1, "", holds_labels=True).with_header(title)
        merged.cells = ["other"] * len(table.rows)
        table.columns.append(merged)
        for column, indexes in ones.items():
            column.reason = Note(f"it is a label of {merged}")
            for index in indexes:
                merged.cells[index] = column.name.removeprefix(shared)
        notes.add(
            f"No option has two of {listed(names)}, so they are the labels of one criterion, "
            f"{merged}.",
            set_parameter("To keep them apart", "auto", ",".join(names)),
        )


def _shared_stem(names: list[str]) -> str:
    """Return the start that all names share, such as `brand_` of `brand_Arc` and `brand_Ace`."""
    stems = [names[0][: end.end()] for end in re.finditer(r"[\W_]|[a-z](?=[A-Z\d])", names[0])]
    return max((s for s in stems if all(name.startswith(s) for name in names)), key=len, default="")


def _dummy_sets(
    columns: list[Column], offered: list[int], table: Table
) -> list[dict[Column, set[int]]]:
    """Group the 0/1 columns that are never 1 together, each with the rows in which it is 1."""
    sets: list[dict[Column, set[int]]] = []
    for column in (column for column in columns if len(column.distinct) <= 4):
        number = {cell: table.number(cell) for cell in column.distinct}
        # In effects coding, the level that has no column is -1 in all of them.
        if not {number[column.cells[index]] for index in offered} <= {1, 0, -1}:
            continue
        ones = {index for index in offered if number[column.cells[index]] == 1}
        for found in sets:
            taken = set().union(*found.values())
            is_telling = len(taken) * len(ones) >= _LEAST_MISSED_OVERLAP * len(offered)
            if is_telling and taken.isdisjoint(ones):
                found[column] = ones
                break
        else:
            sets.append({column: ones})
    return [found for found in sets if len(found) > 1]
