"""Several tables in one, such as one for each year. Which is meant is for the caller to say."""

import math
from itertools import combinations

from utaserve.formats.messages import ambiguity
from utaserve.formats.tables.cells.grid import Cell, text_of
from utaserve.formats.tables.cells.values import is_date, is_year
from utaserve.formats.tables.layout.table import Column, Table
from utaserve.formats.words import YEAR
from utaserve.schema.errors import InvalidInputError, listed, quoted, set_parameter


def is_time(column: Column) -> bool:
    is_called_so = not YEAR.isdisjoint(column.heading.words)
    return bool(column.sample) and (
        all(is_year(cell) or is_date(cell) for cell in column.sample)
        or (is_called_so and (all(is_year(str(cell)[:4]) for cell in column.sample)))
    )


def combinations_of(*columns: Column) -> int:
    return len(set(zip(*(column.cells for column in columns), strict=True)))


def require_one_value_each(table: Table, names: Column, indicators: Column, values: Column) -> None:
    first_seen: dict[tuple[Cell, Cell], int] = {}
    for index, key in enumerate(zip(names.cells, indicators.cells, strict=True)):
        if (earlier := first_seen.setdefault(key, index)) == index:
            continue
        differing = [
            c for c in table.columns if c is not values and c.cells[earlier] != c.cells[index]
        ]
        lead = (
            f"Cells {values.describe(earlier)} and {values.describe(index)} both give "
            f"{quoted(text_of(key[1]))} for {quoted(text_of(key[0]))}"
        )
        if not differing:
            raise ambiguity(f"{lead}. Keep only one.", set_parameter("To leave a row out", "skip"))
        raise _stacked(lead, min(differing, key=lambda c: (not is_time(c), len(c.distinct))))


def refuse_stacked_rows(table: Table, names: Column) -> None:
    count = len(table.rows)
    if len(names.distinct) > 0.75 * count:
        return
    texts = [c for c in table.columns if c.sample and not c.is_numeric and not is_time(c)]
    for time in filter(is_time, table.columns):
        for column in texts[:4]:
            is_filled = 2 * count >= len(column.distinct) * len(time.distinct)
            is_filled = is_filled or 3 * len(column.distinct) <= count
            if (
                is_filled
                and len(time.distinct) > 1
                and combinations_of(column, time) >= 0.98 * count
            ):
                raise _stacked(f"The names in {quoted(column.name)} repeat", time)
        # A long table has each name once for every indicator and year.
        for first, second in combinations(texts[:4], 2):
            sizes = [len(column.distinct) for column in (first, second, time)]
            is_crossed = math.prod(sizes) == count == combinations_of(first, second, time)
            if is_crossed and min(sizes) > 1 and _has_one_measure(table):
                raise _stacked(f"The names in {quoted(first.name)} repeat", time)


def _has_one_measure(table: Table) -> bool:
    return sum(c.is_numeric and not is_time(c) for c in table.columns[1:]) == 1


def _stacked(lead: str, column: Column) -> InvalidInputError:
    what = "years" if is_time(column) else "tables"
    values = list(map(text_of, column.distinct))
    example = max(values) if is_time(column) else values[0]
    return ambiguity(
        f"{lead}, because the file holds several {what}, one for each {quoted(column.name)} "
        f"({listed(values, 5)}).",
        set_parameter("To pick one", "where", f"{column.name}:{example}"),
        column=column.name,
    )
