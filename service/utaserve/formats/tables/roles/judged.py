"""The columns of ranks and of categories."""

import re
from itertools import chain

from utaserve.formats.grades import MOST_GRADES
from utaserve.formats.tables.cells.values import is_year
from utaserve.formats.tables.layout.table import Column
from utaserve.formats.words import CATEGORY, RANK, SCORE, TOTAL, fold, word_set

_OVERALL = (TOTAL | SCORE) | word_set("world global current my our display order")
_NOT_THE_RANK = word_set("previous prev last prior former old change changes diff difference minus")


def is_some_rank(column: Column) -> bool:
    words = [word for word in column.heading.words if not is_year(word)]
    is_called_so = bool(
        RANK.intersection(words[-1:]) or {"rank", "ranking"}.intersection(words[:1])
    )
    return is_called_so and column.heading.direction is None


def find_rank(free: dict[int, Column]) -> int | None:
    """The overall rank of the latest year; or else the one rank that is about no criterion."""
    rests = {
        position: {word for word in column.heading.words if word not in RANK and not is_year(word)}
        for position, column in free.items()
        if is_some_rank(column) or (_is_just(column, RANK) and column.heading.direction == "min")
    }
    plain = [p for p, rest in rests.items() if not rest]
    rests = {
        position: rest
        for position, rest in rests.items()
        if re.search("[0-9]", str(free[position].sample[0])) and not rest & _NOT_THE_RANK
    }
    overall = [p for p, rest in rests.items() if rest <= _OVERALL]
    named = [p for p, rest in rests.items() if len(rest - _OVERALL) == 1]
    if len({word for p in named for word in rests[p]}) > 1:
        others = (set(c.heading.words) for p, c in free.items() if not is_some_rank(c))
        criteria = set().union(*others)
        named = [p for p in named if not rests[p] <= criteria]
    return max(plain or overall or named, key=lambda p: _year(free[p]), default=None)


def _year(column: Column) -> str:
    """A header with no year is about the present."""
    return max(filter(is_year, re.findall(r"\d+", column.name)), default="now")


def _is_just(column: Column, words: frozenset[str]) -> bool:
    return " ".join(column.heading.words) in words


def is_category(column: Column) -> bool:
    """Many different words under such a header are kinds, such as industries, and no grades."""
    if not _is_just(column, CATEGORY) or column.heading.direction:
        return False
    return column.is_numeric or len(column.words) <= MOST_GRADES


def find_category(categories: list[str], free: dict[int, Column]) -> int | None:
    """By its header, or else by holding the caller's categories."""
    headed = [p for p, column in free.items() if is_category(column)]
    known = set(map(fold, categories))
    texts = (p for p, c in free.items() if known and (p in headed or not c.is_numeric))
    holding = (p for p in texts if known >= set(map(fold, free[p].words)))
    if len(headed) > 1:
        return next((p for p in holding if p in headed), headed[0])
    return next(chain(headed, holding), None)
