"""Reads the layout `long`, in which each row holds an alternative, a criterion and one value."""

import math
from itertools import combinations, takewhile

from utaserve.formats.messages import Notes, ambiguity
from utaserve.formats.parameters import split_list
from utaserve.formats.tables.blocks.headers import Heading, complete_headings
from utaserve.formats.tables.cells.grid import Cell, Row, limit_cells, text_of
from utaserve.formats.tables.cells.values import is_date, is_missing, is_year, number_in
from utaserve.formats.tables.layout.region_rows import regions_among
from utaserve.formats.tables.layout.table import KEEP_ROW, READ_AS_ROWS, Column, Table
from utaserve.formats.tables.layout.transposed import scale_by_row
from utaserve.formats.vocabulary import (
    ALTERNATIVE,
    ASPECT,
    CODE,
    CRITERION,
    UNIT_LABEL,
    WEIGHT,
    YEAR,
    fold,
    word_set,
)
from utaserve.schema.context import Limits
from utaserve.schema.errors import InvalidInputError, listed, quoted, set_parameter
from utaserve.schema.files import ImportOptions

_VALUE = word_set("value values valeur valor valore wert waarde wartość nilai значение score obs")
_MOST_KEYS = 12
_NAME_VALUES = set_parameter("To name the column of values", "value")


def from_long(table: Table, options: ImportOptions, limits: Limits, notes: Notes) -> Table | None:
    """Pivot a long table to one row per alternative. Return None if it is not a long table."""
    is_asked = options.layout == "long"
    texts = [c for c in table.columns if c.sample and not c.is_numeric]
    # Unique text after a column of criteria is a remark, and does not name alternatives.
    leading = takewhile(lambda c: c.is_unique or CRITERION.isdisjoint(c.heading.words), texts)
    if not is_asked and (not texts or any(c.is_unique and not is_time(c) for c in leading)):
        return None
    table = table.with_one_spelling()
    texts = [c for c in table.columns if c.sample and not c.is_numeric]
    keys = [c for c in table.columns if _may_be_key(c)][:_MOST_KEYS]
    found = _names_and_indicators(table, keys, options)
    if found is None:
        if is_asked:
            raise ambiguity(
                "A long table needs a column of alternatives, one of criteria and one of values.",
                READ_AS_ROWS,
                set_parameter("To name the column of alternatives", "id"),
                _NAME_VALUES,
            )
        if texts:
            refuse_stacked_rows(table, texts[0])
        return None
    names, indicators, values = found
    require_one_value_each(table, names, indicators, values)
    limit_cells(len(names.distinct) * len(indicators.distinct), limits)
    notes.add(
        f"Each row holds one performance: {quoted(names.name)} names the alternative, "
        f"{quoted(indicators.name)} names the criterion and {quoted(values.name)} gives the value.",
        _NAME_VALUES,
        READ_AS_ROWS,
    )
    pivoted = _pivot(table, names, indicators, values, notes)
    ids = pivoted.ids or []
    kept = {fold(name) for value in options.keep for name in [value, *split_list(value)]}
    if groups := {name for name in regions_among(ids) if fold(name) not in kept}:
        notes.assume(
            f"Left out {listed(sorted(groups), 30)}: each stands for a group of the others.",
            KEEP_ROW,
        )
        pivoted.rows = [row for row, n in zip(pivoted.rows, ids, strict=True) if n not in groups]
        pivoted.ids = [name for name in ids if name not in groups]
    return pivoted


def _may_be_key(column: Column) -> bool:
    words = set(column.heading.words)
    if not column.sample or (column.is_numeric and not words & (CODE | ALTERNATIVE | CRITERION)):
        return False
    return (
        not is_time(column)
        and 1 < len(column.distinct) < len(column.cells)
        and ("" not in column.distinct)
    )


def _depends_on(column: Column, key: Column) -> bool:
    """Tell whether each value of `key` has one value in `column`, as a country has one code."""
    return len(column.distinct) <= len(key.distinct) == combinations_of(column, key)


def _names_and_indicators(
    table: Table, keys: list[Column], options: ImportOptions
) -> tuple[Column, Column, Column] | None:
    """Find the columns that hold the alternatives, the criteria and the values."""
    is_asked = options.layout == "long" or bool(options.value)
    given = table.finder()("id", options.id) if options.id else None
    hinted = [c for c in keys if (ASPECT | CRITERION).intersection(c.heading.words)]
    numeric = [c for c in table.columns if c.is_numeric and c not in keys and not is_time(c)]
    if not (is_asked or hinted) and sum(len(set(c.sample)) > 1 for c in numeric) > 1:
        return None
    if (pair := _crossing_pair(keys, hinted, given)) is None:
        return None
    first, second = pair
    is_hinted = (first in hinted) != (second in hinted)
    is_one_each = combinations_of(first, second) == len(table.rows)
    if not (is_asked or is_hinted or is_one_each):
        return None
    numeric = [
        c for c in numeric if not (_depends_on(c, first) or _depends_on(c, second))
    ] or numeric
    named = [c for c in numeric if _VALUE.intersection(c.heading.words)]
    if options.value:
        values = table.finder()("value", options.value)
    elif len(numeric) == 1 or (len(named) == 1 and (is_hinted or is_asked)):
        values = (named or numeric)[0]
    elif numeric and (is_asked or (is_hinted and is_one_each)):
        raise _unclear_values_error(first, second, numeric)
    else:
        return None
    if given or is_hinted:
        are_names_first = first is given if given else second in hinted
    elif by_row := scale_by_row(_numbers(first, second, values, table.mark)):
        are_names_first = by_row < 0
    elif is_asked or (named and ALTERNATIVE.intersection(first.heading.words)):
        are_names_first = True
    elif named:
        raise _unclear_names_error(first, second)
    else:
        return None
    return (first, second, values) if are_names_first else (second, first, values)


def _crossing_pair(
    keys: list[Column], hinted: list[Column], given: Column | None
) -> tuple[Column, Column] | None:
    """Find the two columns that could hold a long table's alternatives and criteria.

    At least a third of the possible combinations of their words must occur.
    """
    # Longer texts come first, so that a name is preferred to its code.
    ranked = sorted(keys, key=lambda c: (c is not given, -sum(len(str(x)) for x in c.sample[:20])))
    ranked = [c for n, c in enumerate(ranked) if not any(_is_same(c, o) for o in ranked[:n])]
    pairs = [
        (first, second)
        for first, second in combinations([key for key in keys if key in ranked], 2)
        if given in (None, first, second)
        and not (_depends_on(first, second) or _depends_on(second, first))
        and 3 * combinations_of(first, second) >= len(first.distinct) * len(second.distinct)
    ]
    return max(
        pairs, key=lambda p: (sum(c in hinted for c in p) == 1, combinations_of(*p)), default=None
    )


def _unclear_values_error(
    first: Column, second: Column, numeric: list[Column]
) -> InvalidInputError:
    return ambiguity(
        f"Each row is about one {quoted(first.name)} and one {quoted(second.name)}, and several "
        f"columns could hold its value: {listed([column.name for column in numeric])}.",
        _NAME_VALUES,
        READ_AS_ROWS,
    )


def _unclear_names_error(first: Column, second: Column) -> InvalidInputError:
    return ambiguity(
        f"Each row holds one value for a {quoted(first.name)} and a {quoted(second.name)}, and "
        "either could be the alternatives.",
        set_parameter("To name the column of alternatives", "id"),
    )


def _is_same(column: Column, other: Column) -> bool:
    return len(column.distinct) == len(other.distinct) and _depends_on(column, other)


def _numbers(down: Column, across: Column, values: Column, mark: str) -> list[list[float | None]]:
    cell_at = dict(zip(zip(down.cells, across.cells, strict=True), values.cells, strict=True))
    return [
        [number_in(cell_at.get((row, column), ""), mark) for column in across.distinct[:30]]
        for row in down.distinct[:30]
    ]


def _pivot(table: Table, names: Column, indicators: Column, values: Column, notes: Notes) -> Table:
    position = {indicator: p for p, indicator in enumerate(indicators.distinct)}
    headings = [Heading(p, "", text_of(indicator)) for indicator, p in position.items()]
    rows = {name: Row(n, [""] * len(headings)) for n, name in enumerate(names.distinct)}
    sources: dict[tuple[int, int], Row] = {}
    for source, name, indicator, value in zip(
        table.rows, names.cells, indicators.cells, values.cells, strict=True
    ):
        rows[name].cells[position[indicator]] = value
        sources[rows[name].number, position[indicator]] = source

    def locate(row: Row, column: int) -> str:
        source = sources.get((row.number, column))
        return table.locate(source, values.heading.column) if source else "(absent)"

    pivoted = Table("long", headings, list(rows.values()), table.mark, locate)
    pivoted.ids = list(map(text_of, rows))
    for column in table.columns:
        words = set(column.heading.words)
        by_indicator = dict(zip(indicators.cells, column.cells, strict=True))
        if column is names:
            pivoted.layout_columns.append(column.reading("id"))
        elif column in (indicators, values):
            continue
        elif words <= UNIT_LABEL and words and _depends_on(column, indicators):
            for heading, unit in zip(headings, by_indicator.values(), strict=True):
                heading.unit = "" if is_missing(unit) else text_of(unit)
        elif words & WEIGHT and _depends_on(column, indicators):
            weights = (number_in(cell, table.mark) for cell in by_indicator.values())
            pivoted.weights = {p: w for p, w in enumerate(weights) if w is not None}
        else:
            reason = "only the names, the criteria and the values of a long table are read"
            if is_time(column) and len(column.distinct) > 1:
                notes.assume(
                    f"The values are from different times: {listed(sorted(column.words))}."
                )
            pivoted.layout_columns.append(column.reading("ignored", reason))
    complete_headings(headings, notes)
    return pivoted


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
        raise _stacked_tables_error(
            lead, min(differing, key=lambda c: (not is_time(c), len(c.distinct)))
        )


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
                raise _stacked_tables_error(f"The names in {quoted(column.name)} repeat", time)
        # A long table has each name once for every indicator and year.
        for first, second in combinations(texts[:4], 2):
            sizes = [len(column.distinct) for column in (first, second, time)]
            is_crossed = math.prod(sizes) == count == combinations_of(first, second, time)
            if is_crossed and min(sizes) > 1 and _has_one_measure(table):
                raise _stacked_tables_error(f"The names in {quoted(first.name)} repeat", time)


def _has_one_measure(table: Table) -> bool:
    return sum(c.is_numeric and not is_time(c) for c in table.columns[1:]) == 1


def _stacked_tables_error(lead: str, column: Column) -> InvalidInputError:
    what = "years" if is_time(column) else "tables"
    values = list(map(text_of, column.distinct))
    example = max(values) if is_time(column) else values[0]
    return ambiguity(
        f"{lead}, because the file holds several {what}, one for each {quoted(column.name)} "
        f"({listed(values, 5)}).",
        set_parameter("To pick one", "where", f"{column.name}:{example}"),
        column=column.name,
    )
