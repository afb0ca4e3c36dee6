"""Decides for each column whether it holds the names, a criterion, judgments or nothing of use."""

import re
from collections.abc import Iterator
from itertools import filterfalse

from utaserve.formats.parameters import ordered_words, read_settings, refuse_overlap
from utaserve.formats.tables.blocks.arithmetic import is_majority
from utaserve.formats.tables.cells.values import (
    is_date,
    is_duration,
    is_text,
    is_value,
    is_year,
    text_of,
)
from utaserve.formats.tables.roles.derived import derived_columns
from utaserve.formats.tables.roles.judgment_columns import (
    find_category,
    find_ranks,
    is_category,
    is_headed_rank,
    may_be_verdicts,
    may_describe,
    use_as_criterion,
    verdict_or_criterion,
)
from utaserve.formats.tables.table import Column, Table
from utaserve.formats.vocabulary import (
    ALTERNATIVE,
    CATEGORY,
    CODE,
    COUNTER,
    DESCRIPTIVE,
    ID,
    RANK,
    TIME_OF_DAY,
    YEAR,
    fold,
)
from utaserve.formats.word_scales import MOST_GRADES, usual_order
from utaserve.schema.errors import Remedy
from utaserve.schema.files import EMPTY_COLUMN, ImportOptions, Note, Role

_LONGEST_GRADE = 40
_LEAST_COUNTED = 8
"""The fewest rows from which a column of 1, 2, 3, … is taken for row numbers and not for data."""


def assign_roles(table: Table, options: ImportOptions) -> None:
    """Give each column its `settings` and its `role`, and a `reason` if it is left out."""
    for column, settings in zip(table.columns, read_settings(options, table.names()), strict=True):
        column.settings = settings
    _find_names_and_judgments(table, options)
    has_header = any(column.written for column in table.columns)
    for column in table.with_role("criterion"):
        if cause := column.settings.exclusion if column.sample else EMPTY_COLUMN:
            column.reason = Note(cause)
        elif column.settings.is_wanted:
            column.reason = None
        elif has_header and not column.written:
            column.reason = _guess("it has no header", column, column.is_numeric)
        elif not (column.reason or column.direction or column.holds_labels):
            column.reason = _as_judgment(table, column, options) or _as_description(table, column)
        column.role = "ignored" if column.reason else "criterion"
    for column, cause in derived_columns(table).items():
        if not column.settings.is_wanted:
            column.role, column.reason = "ignored", _guess(cause, column)


def _find_names_and_judgments(table: Table, options: ImportOptions) -> None:
    categories = ordered_words("categories", options.categories)
    given: dict[Role, str | None] = {"rank": options.rank, "category": options.category}
    given["id"] = "" if table.draft.ids else options.id
    for role, name in given.items():
        if name:
            column = table.find(role, name)
            column.role = role
            column.settings.named_in.add(role)
            refuse_overlap(column.name, column.settings, [*given, "ignore"])

    def free(role: Role) -> list[Column]:
        """Return the columns that could still take this role, such as naming the rows."""
        return [
            column
            for column in table.with_role("criterion")
            if given[role] is None and table.layout != "choices" and column.sample
            if not (column.reason or column.settings.named_in - {"columns"})
        ]

    for column, person in find_ranks(free("rank")).items():
        column.role, column.person = "rank", person
    if category := find_category(categories, free("category")):
        if not categories and may_describe(category):
            raise verdict_or_criterion(category)
        category.role = "category"
    position = {column: position for position, column in enumerate(table.columns)}
    candidates = {position[column]: column for column in free("id") if not is_headed_rank(column)}
    if names := next(_likely_ids(candidates), None):
        names.role = "id"


def _guess(cause: str, column: Column, is_assumption: bool = True, *remedies: Remedy) -> Note:
    return Note(cause, (*remedies, use_as_criterion(column)), is_assumption)


def _as_judgment(table: Table, column: Column, options: ImportOptions) -> Note | None:
    """Return why a column is no criterion, if it seems to hold the user's ranks or verdicts."""
    if table.layout == "choices":
        return None
    if is_headed_rank(column) and options.rank != "":
        remedy = column.remedy("To learn from it", "rank")
        return _guess("it is a further ranking", column, True, remedy)
    if len(column.title) == 1 and column.title[0] in RANK:
        return _guess("it holds ranks, and none were asked for", column, False)
    is_unjudged = options.category is None and not table.with_role("rank", "category")
    if not (is_category(column) or may_be_verdicts(column, is_unjudged)):
        return None
    if is_unjudged:
        raise verdict_or_criterion(column)
    remedy = column.remedy("To learn from it", "category")
    cause = "it looks like verdicts on the alternatives"
    return _guess(cause, column, options.category != "", remedy)


def _as_description(table: Table, column: Column) -> Note | None:
    """Return the reason to leave a column out if it holds codes, dates or free text."""
    if _is_dates(column):
        return Note("it holds dates or times of day")
    if column.is_numeric:
        if table.layout == "rows" and _is_counter(column, column is table.columns[0]):
            return _guess("it numbers the rows or holds codes", column, not column.is_unique)
        is_one_year = len(column.distinct) == 1 and is_year(column.sample[0])
        if is_one_year and column.mentions(YEAR):
            return Note("it holds the same year throughout")
    if column.is_numeric or column.is_yes_or_no or any(map(is_value, column.sample[:3])):
        return None
    words, is_attribute = column.words, table.layout == "choices"
    if len(words) == 1:
        return Note("it holds the same text throughout")
    if is_attribute and 4 * len(words) <= len(column.cells):
        return None
    is_descriptive = bool(set(column.title[-1:]) & (DESCRIPTIVE | ID | CATEGORY | RANK))
    is_free_text = len(words) > MOST_GRADES or max(map(len, words)) > _LONGEST_GRADE
    # Nothing can be learned about a word that only one alternative has.
    has_amounts = any(re.match(r"[\d<>~≈≤≥$€£]", word) for word in words)
    are_names = len(words) >= len(column.sample) and not (is_attribute or has_amounts)
    if is_descriptive or is_free_text or (are_names and not usual_order(words)):
        example = column.where(column.sample[0])
        cause = f"it holds text that is not a known scale, as in cell {example}"
        # If the words repeat, the column could have been a criterion, so this guess may matter.
        return _guess(cause, column, 2 * len(words) <= len(column.sample))
    return None


def _likely_ids(free: dict[int, Column]) -> Iterator[Column]:
    """Yield the columns that may name the alternatives, likeliest first."""
    columns, start, first = list(free.values()), min(free, default=0), free.get(0)
    texts = [c for c in columns if not (c.is_numeric or c.is_yes_or_no or _is_dates(c))]
    headed = [column for column in columns if column.is_called(ID)]
    leading = [column for column in texts[:1] if column in (free[start], free.get(start + 1))]
    yield from (column for column in headed + leading if column.is_unique)
    is_corner_empty = first and not first.written and any(column.written for column in columns)
    if first and is_corner_empty and not any(column.is_unique for column in texts):
        yield first
    for column in headed + list(filterfalse(_holds_grades, texts)):
        # A column with a few repeated names is still the id, so that the repeats are reported.
        has_few_repeats = 2 * len(column.distinct) > len(column.cells)
        if column.is_unique or (has_few_repeats and column in (*headed, free[start])):
            yield column
    has_names_among_numbers = first and first.is_unique and sum(map(is_text, first.sample)) > 1
    if first and (has_names_among_numbers or _is_counter(first, is_first=True)):
        yield first
    yield from (c for c in columns if c.is_numeric and c.is_unique and _is_counter(c, c is first))
    yield from headed
    if first and first in texts and not _is_an_attribute(first):
        yield first


def _holds_grades(column: Column) -> bool:
    return bool(usual_order(column.words[:MOST_GRADES]))


def _is_an_attribute(column: Column) -> bool:
    """Tell whether a column repeats a few words, like brands or grades, and so names no rows."""
    is_few = len(column.words) <= min(MOST_GRADES, len(column.cells) / 4)
    return not column.mentions(ID | ALTERNATIVE) and (is_few or _holds_grades(column))


def _is_dates(column: Column) -> bool:
    is_time = is_duration if column.mentions(TIME_OF_DAY) else is_date
    return is_majority(is_date(cell) or is_time(cell) for cell in column.sample)


def _is_counter(column: Column, is_first: bool) -> bool:
    """Tell whether a numeric column only identifies the rows, as row numbers or codes do."""
    words, title, texts = column.title, fold(column.bare), list(map(text_of, column.sample))
    if column.direction:
        return False
    if title in COUNTER - {"index"} or words[-1:] in (("id",), ("code",)) or title == "rownames":
        return True
    if not all(map(str.isdecimal, texts)):
        return False
    start = int(texts[0][:30])
    counts_up = is_first and all(text_of(c) == str(n) for n, c in enumerate(column.cells, start))
    if is_first and words and set(words) <= ALTERNATIVE | {"index"} and column.is_unique:
        return title != "index" or counts_up
    # `Vendor no` is a code. `No of seats` is not, and `Seat number` only if it comes first.
    has_code = bool(CODE.intersection(words[-1:]) or {"id", "kode", "código"} & {*words[:1]})
    is_long = len(set(map(len, texts))) == 1 and len(texts[0]) > 2
    is_padded = is_long and any(text.startswith("0") for text in texts)
    is_serial = counts_up and (start < 2 or (is_long and not is_year(start)))
    is_code = has_code and column.is_unique and (is_first or is_long)
    return is_code or is_padded or (is_serial and len(column.cells) >= _LEAST_COUNTED)
