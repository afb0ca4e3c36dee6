"""What each column is for: the id, a criterion, a judgment, or nothing."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

from utaserve.formats.parameters import Parameters, ordered_words
from utaserve.formats.tables.cells.grid import text_of
from utaserve.formats.tables.cells.values import is_date, is_text, is_value
from utaserve.formats.tables.layout.table import Column
from utaserve.formats.words import CATEGORY, COUNTER, DESCRIPTIVE, ID, RANK, fold, usual_order
from utaserve.schema.files import ImportOptions, Role

_MOST_GRADES = 12
_LONGEST_GRADE = 40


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


def assign_roles(columns: list[Column], options: ImportOptions, parameters: Parameters) -> Roles:
    asked: dict[Role, str | None] = {
        "rank": options.rank,
        "category": options.category,
        "id": options.id,
    }
    roles = Roles({role: parameters.one(role, name) for role, name in asked.items() if name})
    taken: dict[str, set[int]] = {role: {position} for role, position in roles.special.items()}
    parameters.refuse_overlap({**taken, "ignore": parameters.ignored})
    has_header = any(column.heading.written for column in columns)
    find_category = partial(_find_category, ordered_words("categories", options.categories))
    finders: list[Callable[[dict[int, Column]], int | None]] = [_find_rank, find_category, _find_id]
    for role, find in zip(asked, finders, strict=True):
        # `columns` may list the id or the ranks along with the criteria.
        settled = parameters.ignored | set(parameters.directions) | set(parameters.levels)
        settled |= set(roles.special.values())
        free = {p: column for p, column in enumerate(columns) if p not in settled and column.sample}
        if asked[role] is None and (position := find(free)) is not None:
            roles.special[role] = position
    for position, column in enumerate(columns):
        if position in roles.special.values():
            continue
        reason = parameters.exclusion(position)
        if not column.sample:
            reason = "it holds no values"
        elif not reason and position not in parameters.wanted:
            reason = _reason_against(column, position, has_header, options)
        if reason:
            roles.reasons[position] = reason
        else:
            roles.criteria.append(position)
    return roles


def _title(column: Column) -> str:
    """The header without remarks in brackets, as in `Rank (1 = best)`."""
    return fold(re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[_*:]", " ", column.heading.bare))


def _is_some_rank(column: Column) -> bool:
    words = _title(column).split()
    return bool(words) and words[-1] in RANK and column.heading.direction is None


def _find_rank(free: dict[int, Column]) -> int | None:
    exact = [p for p, c in free.items() if _title(c) in RANK and c.heading.direction != "max"]
    near = [p for p, c in free.items() if _is_some_rank(c) and len(_title(c).split()) == 2]
    return next(
        iter(exact or [p for p in near if re.search("[0-9]", str(free[p].sample[0]))]), None
    )


def _find_category(categories: list[str], free: dict[int, Column]) -> int | None:
    """By its header, or else by holding the caller's categories."""
    headed = (p for p, c in free.items() if _title(c) in CATEGORY and not c.heading.direction)
    known = set(map(fold, categories))
    texts = (p for p, c in free.items() if known and not c.is_numeric)
    return next(chain(headed, (p for p in texts if known >= set(map(fold, free[p].words)))), None)


def _find_id(free: dict[int, Column]) -> int | None:
    first = min(free, default=None)
    texts = [p for p, c in free.items() if not (c.is_numeric or c.is_yes_or_no or _is_dates(c))]
    headed = [p for p, c in free.items() if _title(c) in ID]
    for position in headed + [p for p in texts if p == texts[0] and p <= (first or 0) + 1]:
        if _is_unique(free[position]):
            return position
    if first is not None and not free[first].heading.written and first == 0:
        unique_texts = [p for p in texts if _is_unique(free[p])]
        if any(c.heading.written for c in free.values()) and not unique_texts:
            return first
    # A column with a few repeats is meant as the id, and the repeats are reported.
    for position in headed + texts:
        column = free[position]
        is_grades = position not in headed and usual_order(column.words[:_MOST_GRADES])
        is_leading = position in headed or position == first
        if not is_grades and (
            _is_unique(column) or (is_leading and 2 * len(column.distinct) > len(column.cells))
        ):
            return position
    if first == 0 and (_is_counter(free[0], 0) or _has_names_among_numbers(free[0])):
        return 0
    return next(iter(headed), 0 if 0 in texts else None)


def _is_unique(column: Column) -> bool:
    return len(column.distinct) == len(column.cells) and "" not in column.distinct


def _has_names_among_numbers(column: Column) -> bool:
    return _is_unique(column) and sum(map(is_text, column.sample)) > 1


def _is_dates(column: Column) -> bool:
    return 2 * sum(map(is_date, column.sample)) > len(column.sample)


def _is_counter(column: Column, position: int) -> bool:
    if column.heading.direction:
        return False
    if _title(column) in COUNTER - {"index"} or _title(column).split()[-1:] in (["id"], ["code"]):
        return True
    start = text_of(column.cells[0])
    if (
        position > 0
        or start not in ("0", "1")
        or (len(column.cells) < 8 and _title(column) not in COUNTER)
    ):
        return False
    return all(text_of(cell) == str(n) for n, cell in enumerate(column.cells, int(start)))


def _reason_against(
    column: Column, position: int, has_header: bool, options: ImportOptions
) -> str | None:
    """Why a column that the caller has not named is no criterion."""
    take = "To take it as a criterion, name it in"
    if column.is_numeric:
        if has_header and not column.heading.written:
            return f"it has no header. {take} `min` or `max`"
        if _is_counter(column, position):
            return f"it numbers the rows or holds codes. {take} `min` or `max`"
        if _is_some_rank(column) and options.rank != "":
            return f"it is one more ranking. {take} `min` or `max`"
        if _title(column) in CATEGORY and options.category == "":
            return f"`category` is empty. {take} `min` or `max`"
        return f"`rank` is empty. {take} `min` or `max`" if _title(column) in RANK else None
    if has_header and not column.heading.written:
        return f"it holds text and has no header. {take} `levels`"
    if column.heading.direction or column.is_yes_or_no or any(map(is_value, column.sample[:3])):
        return None
    if _is_dates(column):
        return "it holds dates or times. To take it as a criterion, write them as numbers"
    words = column.words
    if len(words) == 1:
        return "it holds the same text throughout"
    is_descriptive = bool(set(_title(column).split()[-1:]) & (DESCRIPTIVE | ID | CATEGORY | RANK))
    is_code = all(re.fullmatch("[A-Z]{2,3}", word) for word in words) and _is_unique(column)
    if (
        is_descriptive
        or is_code
        or len(words) > _MOST_GRADES
        or max(map(len, words)) > _LONGEST_GRADE
    ):
        return (
            f"it holds text that looks like no scale, as in cell {column.where(column.sample[0])}. "
            f"{take} `levels`, with its words in order"
        )
    return None
