"""Finds the columns that hold the user's ranks, or categories such as accept and reject."""

import re
from itertools import chain, filterfalse

from utaserve.formats.messages import ambiguity
from utaserve.formats.tables.cells.values import is_missing, is_year, number_in
from utaserve.formats.tables.surveys.survey import CHOSEN, is_headed
from utaserve.formats.tables.table import Column
from utaserve.formats.vocabulary import CATEGORY, RANK, SCORE, TOTAL, VERDICT, fold, word_set
from utaserve.formats.word_scales import MOST_GRADES, are_product_tiers, are_verdicts
from utaserve.schema.errors import InvalidInputError, Remedy, listed

_OVERALL = (TOTAL | SCORE) | word_set("world global current my our display order")
_NOT_THE_RANK = word_set("previous prev last prior former old change changes diff difference minus")
_BEST_OR_WORST = re.compile(r"\b([0-9]{1,9}) ?(?:=|is) ?(best|worst)", re.IGNORECASE)
_GRADE = word_set("grade target")


def says_one_is_best(column: Column) -> bool | None:
    """Read a remark in the header such as `(1 = best)`. Return None if there is none."""
    remark = _BEST_OR_WORST.search(column.written)
    return None if remark is None else (int(remark[1]) <= 1) == (remark[2].lower() == "best")


def use_as_criterion(column: Column) -> Remedy:
    return column.remedy("To use the column as a criterion", "auto")


def may_be_verdicts(column: Column, is_only_candidate: bool) -> bool:
    """Tell whether a column seems to hold the user's decisions, such as accept and reject."""
    if len(column.distinct) > MOST_GRADES + 1:
        return False
    if is_headed(column, CHOSEN) or is_headed(column, VERDICT):
        return True
    is_grade = is_only_candidate and column.is_called(_GRADE)
    return not column.is_numeric and (is_grade or are_verdicts(column.words))


def may_describe(column: Column) -> bool:
    """Tell whether a column headed `Class` may be a criterion, like a hotel's stars."""
    unjudged = sum(map(is_missing, column.cells))
    if says_one_is_best(column) is not None or 3 * unjudged >= len(column.cells):
        return False
    if not column.is_numeric:
        return are_product_tiers(column.words)
    numbers = [number_in(cell, ".") or 0 for cell in column.sample]
    # Hotels have one to five stars, and trains a first and a second class.
    is_class = column.title[0] in ("class", "classe", "klasse")
    return min(numbers) >= 1 and max(numbers) <= 5 and (is_class or max(numbers) >= 4)


def verdict_or_criterion(column: Column) -> InvalidInputError:
    return ambiguity(
        f"Column {column} holds {listed(column.words, 5)}. These may be your "
        "verdicts on the alternatives, or they may describe the alternatives.",
        column.remedy("To learn from them as verdicts", "category"),
        use_as_criterion(column),
        column.remedy("To leave it out", "ignore"),
        column=column.name,
    )


def is_headed_rank(column: Column) -> bool:
    words = [word for word in column.title if not is_year(word)]
    is_called_so = RANK.intersection(words[-1:]) or {"rank", "ranking"}.intersection(words[:1])
    return bool(is_called_so) and column.direction is None


def find_ranks(free: list[Column]) -> dict[Column, str]:
    """Return the column with the user's ranking, or one for each person, such as `Rank Ann`.

    An overall rank is preferred to one such as `HDI rank`, and a later year to an earlier one.
    """
    headed = [c for c in free if is_headed_rank(c) or (c.is_called(RANK) and c.direction == "min")]
    # The rest of a header is what it says besides "rank" and a year.
    rests = {column: set(filterfalse(is_year, column.title)) - RANK for column in headed}
    plain = [column for column in headed if not rests[column]]
    numbered = [column for column in headed if re.search("[0-9]", str(column.sample[0]))]
    usable = [column for column in numbered if not column.mentions(_NOT_THE_RANK)]
    overall = plain or [column for column in usable if rests[column] <= _OVERALL]
    named = [column for column in usable if len(rests[column] - _OVERALL) == 1]
    if len({word for column in named for word in rests[column]}) > 1:
        criteria = {word for c in free if not is_headed_rank(c) for word in c.title}
        named = [column for column in named if not rests[column] <= criteria]
    names = {column: re.findall(r"[^\W_]+", column.bare) for column in named}
    people = {c: " ".join(word for word in names[c] if fold(word) not in RANK) for c in named}
    is_dated = any(is_year(word) for column in named for word in column.title)
    if not (overall or is_dated) and len({*map(fold, people.values())}) > 1:
        return people
    return {max(overall or named, key=_year): ""} if overall or named else {}


def _year(column: Column) -> str:
    """Return the year in a header for sorting. A header with no year sorts as the latest."""
    return max(filter(is_year, re.findall(r"\d+", column.name)), default="now")


def is_category(column: Column) -> bool:
    """Tell whether a column is headed like `Category`, and has few distinct words."""
    if not column.is_called(CATEGORY) or column.direction:
        return False
    return column.is_numeric or len(column.words) <= MOST_GRADES


def find_category(categories: list[str], free: list[Column]) -> Column | None:
    """Find the column of categories by its header, or by holding the caller's `categories`."""
    headed, known = list(filter(is_category, free)), set(map(fold, categories))
    candidates = headed or [column for column in free if not column.is_numeric]
    holding = (column for column in candidates if known and known >= set(map(fold, column.words)))
    return next(chain(holding, headed), None)
