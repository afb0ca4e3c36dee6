"""The column that names the alternatives, and others that only number them."""

from utaserve.formats.grades import MOST_GRADES, usual_order
from utaserve.formats.tables.cells.grid import text_of
from utaserve.formats.tables.cells.values import is_date, is_duration, is_text, is_year
from utaserve.formats.tables.layout.table import Column
from utaserve.formats.tables.roles.judged import is_some_rank
from utaserve.formats.words import ALTERNATIVE, CODE, COUNTER, ID, TIME_OF_DAY, fold

_LEAST_COUNTED = 8
"""Fewer numbers may run from 1 upwards by chance."""


def find_id(free: dict[int, Column]) -> int | None:
    free = {p: column for p, column in free.items() if not is_some_rank(column)}
    first = min(free, default=None)
    texts = [p for p, c in free.items() if not (c.is_numeric or c.is_yes_or_no or is_dates(c))]
    headed = [p for p, c in free.items() if " ".join(c.heading.words) in ID]
    for position in headed + [p for p in texts if p == texts[0] and p <= (first or 0) + 1]:
        if free[position].is_unique:
            return position
    if first is not None and not free[first].heading.written and first == 0:
        unique_texts = [p for p in texts if free[p].is_unique]
        if any(c.heading.written for c in free.values()) and not unique_texts:
            return first
    codes = [p for p, c in free.items() if c.is_numeric and is_counter(c, p) and c.is_unique]
    # A column with a few repeats is meant as the id, and the repeats are reported.
    for position in headed + texts:
        column = free[position]
        is_grades = position not in headed and usual_order(column.words[:MOST_GRADES])
        is_leading = position in headed or position == first
        if not is_grades and (
            column.is_unique or (is_leading and 2 * len(column.distinct) > len(column.cells))
        ):
            return position
    if first == 0 and (is_counter(free[0], 0) or _has_names_among_numbers(free[0])):
        return 0
    if 0 in texts and _is_an_attribute(free[0]):
        texts = []
    return next(iter(codes + headed), 0 if 0 in texts else None)


def _is_an_attribute(column: Column) -> bool:
    """A few words that come again and again, as a brand or a grade does."""
    is_called_a_name = not (ID | ALTERNATIVE).isdisjoint(column.heading.words)
    is_few = len(column.words) <= MOST_GRADES and 4 * len(column.words) <= len(column.cells)
    return not is_called_a_name and (is_few or bool(usual_order(column.words[:MOST_GRADES])))


def _has_names_among_numbers(column: Column) -> bool:
    return column.is_unique and sum(map(is_text, column.sample)) > 1


def is_dates(column: Column) -> bool:
    is_time = is_duration if TIME_OF_DAY.intersection(column.heading.words) else is_date
    return 2 * sum(is_date(cell) or is_time(cell) for cell in column.sample) > len(column.sample)


def is_counter(column: Column, position: int) -> bool:
    """Of a column of numbers: whether they identify, and do not measure."""
    words, title = column.heading.words, fold(column.heading.bare)
    if column.heading.direction:
        return False
    if title in COUNTER - {"index"} or words[-1:] in (("id",), ("code",)) or title == "rownames":
        return True
    if not all(text_of(cell).isdecimal() for cell in column.sample):
        return False
    if position == 0 and words and set(words) <= ALTERNATIVE | {"index"} and column.is_unique:
        return title != "index" or _counts_up(column)
    # `Vendor no` identifies. `No of seats` measures, and so may `Seat number`, unless it leads.
    is_padded = any(len(str(c)) > 1 and str(c).startswith("0") for c in column.sample if c)
    is_long = (
        len({len(text_of(cell)) for cell in column.sample}) == 1
        and len(text_of(column.sample[0])) > 2
    )
    has_code = bool(
        CODE.intersection(words[-1:]) or {"id", "kode", "código"}.intersection(words[:1])
    )
    if has_code and column.is_unique and (position == 0 or is_long):
        return True
    if is_padded and is_long:
        return True
    return (
        position == 0
        and len(column.cells) >= _LEAST_COUNTED
        and _counts_up(column)
        and (text_of(column.cells[0]) in ("0", "1") or (is_long and not is_year(column.cells[0])))
    )


def _counts_up(column: Column) -> bool:
    start = int(text_of(column.sample[0])[:30])
    return all(text_of(cell) == str(n) for n, cell in enumerate(column.cells, start))
