"""What each column is for: the id, a criterion, a judgment, or nothing."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from utaserve.formats.grades import MOST_GRADES, usual_order
from utaserve.formats.parameters import Parameters, ordered_words
from utaserve.formats.tables.cells.values import is_value, is_year
from utaserve.formats.tables.layout.survey import CHOSEN, is_called
from utaserve.formats.tables.layout.table import Column, Table
from utaserve.formats.tables.roles.derived import derived_columns
from utaserve.formats.tables.roles.judged import find_category, find_rank, is_category, is_some_rank
from utaserve.formats.tables.roles.names import find_id, is_counter, is_dates
from utaserve.formats.words import CATEGORY, DESCRIPTIVE, ID, RANK, VERDICT, YEAR
from utaserve.schema.files import ImportOptions, Role

_LONGEST_GRADE = 40
_TAKE = "To take it as a criterion, name it in"


@dataclass
class Roles:
    """By the position of each column."""

    special: dict[Role, int] = field(default_factory=dict)
    criteria: list[int] = field(default_factory=list)
    reasons: dict[int, str] = field(default_factory=dict)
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
        reason = parameters.exclusion(position)
        if not column.sample:
            reason = "it holds no values"
        elif not reason and position not in parameters.wanted:
            reason = table.left_out.get(position) or _reason_against(
                table, position, has_header, options
            )
        if reason:
            roles.reasons[position] = reason
        else:
            roles.criteria.append(position)
    for position, reason in derived_columns(
        table, roles.criteria, roles.special.get("rank")
    ).items():
        if position not in parameters.wanted:
            roles.criteria.remove(position)
            roles.reasons[position] = f"{reason}. {_TAKE} `min` or `max`"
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
            special[role] = position
    return special


def _reason_against(
    table: Table, position: int, has_header: bool, options: ImportOptions
) -> str | None:
    """Why a column that the caller has not named is no criterion."""
    column = table.columns[position]
    heading, name = column.heading, column.name[:80]
    remedy = f"{_TAKE} `min` or `max`" if column.is_numeric else f"{_TAKE} `levels` or `labels`"
    if has_header and not heading.written:
        return f"it {'has' if column.is_numeric else 'holds text and has'} no header. {remedy}"
    if heading.direction:
        return None
    if table.layout != "choices":
        if is_some_rank(column) and options.rank != "":
            return f"it is one more ranking. To rank by it, give `rank={name}`. {remedy}"
        if len(heading.words) == 1 and heading.words[0] in RANK:
            return f"`rank` is empty. {remedy}"
        if is_category(column) and options.category == "":
            return f"`category` is empty. {remedy}"
        is_verdict = is_called(column, CHOSEN) or is_called(column, VERDICT)
        if is_category(column) or (is_verdict and len(column.distinct) <= MOST_GRADES):
            return f"it looks like a judgment. To sort by it, give `category={name}`. {remedy}"
    if not column.is_numeric:
        return _reason_against_words(column, table.layout == "choices")
    if table.layout == "rows" and is_counter(column, position):
        return f"it numbers the rows or holds codes. {remedy}"
    if YEAR.intersection(heading.words) and len(column.distinct) == 1 and is_year(column.sample[0]):
        return "it holds the same year throughout"
    return None


def _reason_against_words(column: Column, is_attribute: bool) -> str | None:
    if column.is_yes_or_no or any(map(is_value, column.sample[:3])):
        return None
    if is_dates(column):
        return "it holds dates or times. To take it as a criterion, write them as numbers"
    words = column.words
    if len(words) == 1:
        return "it holds the same text throughout"
    is_descriptive = bool(set(column.heading.words[-1:]) & (DESCRIPTIVE | ID | CATEGORY | RANK))
    is_free_text = len(words) > MOST_GRADES or max(map(len, words)) > _LONGEST_GRADE
    if is_attribute and 4 * len(words) <= len(column.cells):
        return None
    # Nothing can be learned about a word that only one alternative has.
    are_names = (
        not is_attribute
        and len(words) >= len(column.sample)
        and not any(re.match(r"[\d<>~≈≤≥$€£]", word) for word in words)
    )
    if is_descriptive or is_free_text or (are_names and not usual_order(words)):
        return (
            f"it holds text that looks like no scale, as in cell {column.where(column.sample[0])}. "
            f"{_TAKE} `levels` with its words in order, or in `labels`"
        )
    return None
