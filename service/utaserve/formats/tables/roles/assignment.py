"""What each column is for: the id, a criterion, a judgment, or nothing."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from utaserve.formats.grades import MOST_GRADES, usual_order
from utaserve.formats.parameters import Parameters, ordered_words
from utaserve.formats.tables.cells.values import is_value, is_year
from utaserve.formats.tables.layout.table import Column, Table
from utaserve.formats.tables.roles.derived import derived_columns
from utaserve.formats.tables.roles.judged import (
    find_category,
    find_rank,
    is_category,
    is_some_rank,
    may_be_verdicts,
    may_describe,
    use_as_criterion,
    verdict_or_criterion,
)
from utaserve.formats.tables.roles.names import find_id, is_counter, is_dates
from utaserve.formats.words import CATEGORY, DESCRIPTIVE, ID, RANK, YEAR
from utaserve.schema.errors import Remedy, set_parameter
from utaserve.schema.files import ImportOptions, Note, Role

_LONGEST_GRADE = 40


@dataclass
class Roles:
    """By the position of each column."""

    special: dict[Role, int] = field(default_factory=dict)
    criteria: list[int] = field(default_factory=list)
    reasons: dict[int, Note] = field(default_factory=dict)
    """Why the other columns are left out."""

    def of(self, position: int) -> Role:
        if position in self.reasons:
            return "ignored"
        return next((role for role, p in self.special.items() if p == position), "criterion")


def assign_roles(table: Table, options: ImportOptions, parameters: Parameters) -> Roles:
    columns = table.columns
    roles = Roles(_special(table, options, parameters))
    has_header = any(column.heading.written for column in columns)
    for position, column in enumerate(columns):
        if position in roles.special.values():
            continue
        cause = parameters.exclusion(position) if column.sample else "it holds no values"
        reason = None
        if not cause and position not in parameters.wanted:
            cause = table.left_out.get(position)
            if has_header and not column.heading.written:
                reason = _guess("it has no header", column, column.is_numeric)
            elif not (cause or column.heading.direction):
                reason = _as_judgment(table, column, roles, options) or _as_description(
                    table, position
                )
        if reason := Note(cause) if cause else reason:
            roles.reasons[position] = reason
        else:
            roles.criteria.append(position)
    derived = derived_columns(table, roles.criteria, roles.special.get("rank"))
    for position, cause in derived.items():
        if position not in parameters.wanted:
            roles.criteria.remove(position)
            roles.reasons[position] = _guess(cause, columns[position])
    return roles


def _special(table: Table, options: ImportOptions, parameters: Parameters) -> dict[Role, int]:
    categories = ordered_words("categories", options.categories)
    finders: dict[Role, tuple[str | None, Callable[[dict[int, Column]], int | None]]] = {
        "rank": (options.rank, find_rank),
        "category": (options.category, partial(find_category, categories)),
        "id": (options.id if table.ids is None else "", find_id),
    }
    special = {role: parameters.one(role, name) for role, (name, _) in finders.items() if name}
    taken: dict[str, set[int]] = {role: {position} for role, position in special.items()}
    parameters.refuse_overlap({**taken, "ignore": parameters.ignored})
    for role, (name, find) in finders.items():
        # `columns` may list the id or the ranks along with the criteria.
        settled = parameters.ignored | parameters.described | {*special.values(), *table.left_out}
        free = {p: c for p, c in enumerate(table.columns) if p not in settled and c.sample}
        if name is None and table.layout != "choices" and (position := find(free)) is not None:
            if role == "category" and not categories and may_describe(free[position]):
                raise verdict_or_criterion(free[position])
            special[role] = position
    return special


def _guess(cause: str, column: Column, is_assumption: bool = True, *remedies: Remedy) -> Note:
    return Note(cause, (*remedies, use_as_criterion(column)), is_assumption)


def _as_judgment(table: Table, column: Column, roles: Roles, options: ImportOptions) -> Note | None:
    """Return why a column is left out if it holds further ranks or verdicts."""
    if table.layout == "choices":
        return None
    if is_some_rank(column) and options.rank != "":
        return _guess(
            "it is a further ranking",
            column,
            True,
            set_parameter("To learn from it", "rank", column.name),
        )
    if len(column.heading.words) == 1 and column.heading.words[0] in RANK:
        return _guess("it holds ranks, and none were asked for", column, False)
    is_unjudged = options.category is None and not {"rank", "category"} & roles.special.keys()
    if not (is_category(column) or may_be_verdicts(column, is_unjudged)):
        return None
    if is_unjudged:
        raise verdict_or_criterion(column)
    remedy = set_parameter("To learn from it", "category", column.name)
    return _guess(
        "it looks like verdicts on the alternatives", column, options.category != "", remedy
    )


def _as_description(table: Table, position: int) -> Note | None:
    """Return why a column is left out if it holds codes, dates or free text."""
    column = table.columns[position]
    if is_dates(column):
        return Note("it holds dates or times of day")
    if column.is_numeric:
        if table.layout == "rows" and is_counter(column, position):
            return _guess("it numbers the rows or holds codes", column, not column.is_unique)
        is_years = YEAR.intersection(column.heading.words) and is_year(column.sample[0])
        return (
            Note("it holds the same year throughout")
            if is_years and len(column.distinct) == 1
            else None
        )
    if column.is_yes_or_no or any(map(is_value, column.sample[:3])):
        return None
    words, is_attribute = column.words, table.layout == "choices"
    if len(words) == 1:
        return Note("it holds the same text throughout")
    if is_attribute and 4 * len(words) <= len(column.cells):
        return None
    is_descriptive = bool(set(column.heading.words[-1:]) & (DESCRIPTIVE | ID | CATEGORY | RANK))
    is_free_text = len(words) > MOST_GRADES or max(map(len, words)) > _LONGEST_GRADE
    # Nothing can be learned about a word that only one alternative has.
    are_names = (
        not is_attribute
        and len(words) >= len(column.sample)
        and not any(re.match(r"[\d<>~≈≤≥$€£]", word) for word in words)
    )
    if is_descriptive or is_free_text or (are_names and not usual_order(words)):
        cause = (
            f"it holds text that is not a known scale, as in cell {column.where(column.sample[0])}"
        )
        # Words that repeat could have been learned from.
        return _guess(cause, column, 2 * len(words) <= len(column.sample))
    return None
