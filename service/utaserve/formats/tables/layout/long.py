"""Reads the layout `long`, in which each row holds an alternative, a criterion and one value."""

import math
from dataclasses import replace
from itertools import combinations, count, takewhile

from utaserve.formats.messages import Notes, ambiguity
from utaserve.formats.parameters import mentioned
from utaserve.formats.tables.blocks.arithmetic import Series
from utaserve.formats.tables.blocks.headers import name_columns
from utaserve.formats.tables.cells.grid import limit_cells
from utaserve.formats.tables.cells.values import Cell, is_date, is_missing, is_year, text_of
from utaserve.formats.tables.layout.region_rows import regions_among
from utaserve.formats.tables.layout.transposed import scale_by_row
from utaserve.formats.tables.table import KEEP_ROW, READ_AS_ROWS, Column, Table, count_combinations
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
from utaserve.schema.errors import InvalidInputError, listed, quoted, set_parameter
from utaserve.schema.files import ImportOptions, Note

_VALUE = word_set("value values valeur valor valore wert waarde wartość nilai значение score obs")
_MOST_KEYS = 12
_NOT_READ = Note("only the names, the criteria and the values of a long table are read")
_NAME_VALUES = set_parameter("To name the column of values", "value")
_NAME_ALTERNATIVES = set_parameter("To name the column of alternatives", "id")


def from_long(table: Table, options: ImportOptions, notes: Notes) -> Table | None:
    """Pivot a long table to one row per alternative. Return None if it is not a long table."""
    is_asked = options.layout == "long"
    texts = [c for c in table.columns if c.sample and not c.is_numeric]
    # Unique text after a column of criteria is a remark, and does not name alternatives.
    leading = takewhile(lambda c: c.is_unique or not c.mentions(CRITERION), texts)
    if not is_asked and (not texts or any(c.is_unique and not _is_time(c) for c in leading)):
        return None
    table = table.with_one_spelling()
    found = _names_and_indicators(table, options)
    if found is None and is_asked:
        raise ambiguity(
            "A long table needs a column of alternatives, one of criteria and one of values.",
            READ_AS_ROWS,
            _NAME_ALTERNATIVES,
            _NAME_VALUES,
        )
    if found is None:
        _refuse_stacked_years(table)
        return None
    names, indicators, values = found
    _require_one_value_each(table, names, indicators, values)
    limit_cells(len(names.distinct) * len(indicators.distinct), table.grid.limits)
    notes.add(
        f"Each row holds one performance: {names} names the alternative, "
        f"{indicators} names the criterion and {values} gives the value.",
        _NAME_VALUES,
        READ_AS_ROWS,
    )
    ids = list(map(text_of, names.distinct))
    if groups := {name for name in regions_among(ids) if fold(name) not in mentioned(options.keep)}:
        cause = f"Left out {listed(sorted(groups), 30)}: each is a total for a region or a group."
        notes.assume(cause, KEEP_ROW)
    kept = [name for name in names.distinct if text_of(name) not in groups]
    pivoted = table.reshaped("long", _pivot(names, indicators, values, kept))
    pivoted.draft.ids = list(map(text_of, kept))
    for column in table.columns:
        if column in (indicators, values) or _describes_criteria(column, indicators, pivoted):
            continue
        column.role, column.reason = "id" if column is names else "ignored", _NOT_READ
        pivoted.layout_columns.append(column)
        if column is not names and _is_time(column) and len(column.distinct) > 1:
            notes.assume(f"The values are from different times: {listed(sorted(column.words))}.")
    name_columns(pivoted.columns, notes)
    return pivoted


def _pivot(names: Column, indicators: Column, values: Column, kept: list[Cell]) -> list[Column]:
    """Pivot a long table: return a column for each criterion, with a cell for each `kept` name."""
    row_of = dict(zip(zip(names.cells, indicators.cells, strict=True), count()))
    # A pair that the file lacks gets the blank cell at the end.
    padded = Column(0, "", cells=[*values.cells, ""], locate=values.locate)
    columns = []
    for position, indicator in enumerate(indicators.distinct):
        column = padded.take([row_of.get((name, indicator), -1) for name in kept])
        columns.append(replace(column, index=position, written=text_of(indicator)))
    return columns


def _describes_criteria(column: Column, indicators: Column, pivoted: Table) -> bool:
    """If `column` gives each criterion's unit or weight, copy that to `pivoted` and return True.

    `indicators` is the long table's column that names the criterion of each row.
    """
    is_unit = bool(column.title) and set(column.title) <= UNIT_LABEL
    if not ((is_unit or column.mentions(WEIGHT)) and _depends_on(column, indicators)):
        return False
    by_indicator = dict(zip(indicators.cells, column.cells, strict=True))
    for criterion, cell in zip(pivoted.columns, by_indicator.values(), strict=True):
        if is_unit:
            criterion.unit = "" if is_missing(cell) else text_of(cell)
        else:
            criterion.weight = pivoted.number(cell)
    return True


def _may_be_key(column: Column) -> bool:
    if column.is_numeric and not column.mentions(CODE | ALTERNATIVE | CRITERION):
        return False
    repeats = 1 < len(column.distinct) < len(column.cells)
    return repeats and bool(column.sample) and "" not in column.distinct and not _is_time(column)


def _depends_on(column: Column, key: Column) -> bool:
    """Tell whether `key` determines `column`, as a country's name determines its code."""
    return len(column.distinct) <= len(key.distinct) == count_combinations(column, key)


def _names_and_indicators(
    table: Table, options: ImportOptions
) -> tuple[Column, Column, Column] | None:
    """Find the columns that hold the alternatives, the criteria and the values."""
    is_asked = options.layout == "long" or bool(options.value)
    keys = list(filter(_may_be_key, table.columns))[:_MOST_KEYS]
    given = table.pick("id", options, [])
    hinted = [c for c in keys if c.mentions(ASPECT | CRITERION)]
    numeric = [c for c in table.columns if c.is_numeric and c not in keys and not _is_time(c)]
    if not (is_asked or hinted) and sum(len(set(c.sample)) > 1 for c in numeric) > 1:
        return None
    if (pair := _crossing_pair(keys, hinted, given)) is None:
        return None
    first, second = pair
    is_hinted = (first in hinted) != (second in hinted)
    is_one_each = count_combinations(first, second) == len(table.rows)
    if not (is_asked or is_hinted or is_one_each):
        return None
    numeric = [c for c in numeric if not any(_depends_on(c, key) for key in pair)] or numeric
    named = [c for c in numeric if c.mentions(_VALUE)]
    if options.value:
        values = table.find("value", options.value)
    elif len(numeric) == 1 or (len(named) == 1 and (is_hinted or is_asked)):
        values = (named or numeric)[0]
    elif numeric and (is_asked or (is_hinted and is_one_each)):
        raise ambiguity(
            f"Each row is about one {first} and one {second}, and several columns could hold its "
            f"value: {listed([column.name for column in numeric])}.",
            _NAME_VALUES,
            READ_AS_ROWS,
        )
    else:
        return None
    if given or is_hinted:
        are_names_first = first is given if given else second in hinted
    elif by_second := scale_by_row(_numbers(table, first, second, values)):
        are_names_first = by_second > 0
    elif is_asked or (named and first.mentions(ALTERNATIVE)):
        are_names_first = True
    elif named:
        cause = f"Either of the columns {first} and {second} could name the alternatives."
        raise ambiguity(f"{cause} Each row has one value for both.", _NAME_ALTERNATIVES)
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
        and 3 * count_combinations(first, second) >= len(first.distinct) * len(second.distinct)
    ]
    with_one_hint = [pair for pair in pairs if sum(key in hinted for key in pair) == 1]
    return max(with_one_hint or pairs, key=lambda pair: count_combinations(*pair), default=None)


def _is_same(column: Column, other: Column) -> bool:
    return len(column.distinct) == len(other.distinct) and _depends_on(column, other)


def _numbers(table: Table, down: Column, across: Column, values: Column) -> list[Series]:
    """Pivot a sample of a long table, and return the numbers in each resulting column.

    The cells of `down` name the pivoted table's rows, and those of `across` name its columns.
    """
    columns = _pivot(down, across, values, down.distinct[:30])[:30]
    return [list(map(table.number, column.cells)) for column in columns]


def _is_time(column: Column) -> bool:
    length = 4 if column.mentions(YEAR) else None  # Under `Year`, 2024/25 is a year too.
    are_times = (is_year(str(cell)[:length]) or is_date(cell) for cell in column.sample)
    return bool(column.sample) and all(are_times)


def _require_one_value_each(
    table: Table, names: Column, indicators: Column, values: Column
) -> None:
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
        cause = min(differing, key=lambda c: (not _is_time(c), len(c.distinct)))
        raise _stacked_tables_error(lead, cause)


def _refuse_stacked_years(table: Table) -> None:
    """Refuse a table whose names repeat because it has them once for each year."""
    rows, times = len(table.rows), list(filter(_is_time, table.columns))
    texts = [column for column in table.columns if column.sample and not column.is_numeric]
    if len(texts[0].distinct) > 0.75 * rows:
        return
    texts = [column for column in texts if column not in times][:4]
    has_one_measure = sum(c.is_numeric and c not in times for c in table.columns[1:]) == 1
    for time in (time for time in times if len(time.distinct) > 1):
        for column in texts:
            is_filled = len(column.distinct) <= rows * max(2 / len(time.distinct), 1 / 3)
            if is_filled and count_combinations(column, time) >= 0.98 * rows:
                raise _stacked_tables_error(f"The names in {column} repeat", time)
        # A long table has each name once for every indicator and year.
        for first, second in combinations(texts if has_one_measure else [], 2):
            sizes = [len(column.distinct) for column in (first, second, time)]
            is_crossed = math.prod(sizes) == rows == count_combinations(first, second, time)
            if is_crossed and min(sizes) > 1:
                raise _stacked_tables_error(f"The names in {first} repeat", time)


def _stacked_tables_error(lead: str, column: Column) -> InvalidInputError:
    what = "years" if _is_time(column) else "tables"
    values = list(map(text_of, column.distinct))
    example = max(values) if _is_time(column) else values[0]
    return ambiguity(
        f"{lead}, because the file holds several {what}, one for each {column} "
        f"({listed(values, 5)}).",
        set_parameter("To pick one", "where", f"{column.name}:{example}"),
        column=column.name,
    )
