"""Names that repeat: a row for each cell of the table, or a table for each year."""

from itertools import combinations

from utaserve.formats.refusals import unsettled
from utaserve.formats.tables.blocks.headings import Heading, complete
from utaserve.formats.tables.cells.grid import Cell, Row, require_room, text_of
from utaserve.formats.tables.cells.values import is_date, is_missing, is_year, number_in
from utaserve.formats.tables.layout.orientation import scale_by_row
from utaserve.formats.tables.layout.table import Column, Table
from utaserve.formats.words import (
    ALTERNATIVE,
    ASPECT,
    CODE,
    CRITERION,
    UNIT_LABEL,
    WEIGHT,
    YEAR,
    word_set,
)
from utaserve.schema.context import Limits
from utaserve.schema.errors import InvalidInputError, listed, quoted
from utaserve.schema.files import ImportOptions

_VALUE = word_set("value values valeur valor valore wert waarde wartość nilai значение score obs")
_MOST_KEYS = 12


def from_long(
    table: Table, options: ImportOptions, limits: Limits, notes: list[str]
) -> Table | None:
    """None if the table is not of this kind."""
    is_asked = options.layout == "long"
    texts = [c for c in table.columns if c.sample and not c.is_numeric]
    if not is_asked and (not texts or any(c.is_unique and not _is_time(c) for c in texts)):
        return None
    keys = [c for c in table.columns if _may_be_key(c)][:_MOST_KEYS]
    found = _names_and_indicators(table, keys, options)
    if found is None:
        if is_asked:
            raise unsettled(
                "layout",
                "A long table needs a column of alternatives, one of criteria and one of values. "
                "Name the first as `id` and the last as `value`, or give another `layout`.",
            )
        _refuse_stacked_years(table, texts[0])
        return None
    names, indicators, values = found
    _require_one_value_each(table, names, indicators, values)
    require_room(len(names.distinct) * len(indicators.distinct), limits)
    notes.append(
        f"Each row holds one performance: {quoted(names.name)} names the alternative, "
        f"{quoted(indicators.name)} the criterion and {quoted(values.name)} gives the value. "
        "If not, give `id`, `value` or `layout=rows`."
    )
    return _pivot(table, names, indicators, values, notes)


def _is_time(column: Column) -> bool:
    is_called_so = not YEAR.isdisjoint(column.heading.words)
    return bool(column.sample) and (
        all(is_year(cell) or is_date(cell) for cell in column.sample)
        or (is_called_so and (all(is_year(str(cell)[:4]) for cell in column.sample)))
    )


def _may_be_key(column: Column) -> bool:
    words = set(column.heading.words)
    if not column.sample or (column.is_numeric and not words & (CODE | ALTERNATIVE | CRITERION)):
        return False
    return (
        not _is_time(column)
        and 1 < len(column.distinct) < len(column.cells)
        and ("" not in column.distinct)
    )


def _combinations(*columns: Column) -> int:
    return len(set(zip(*(column.cells for column in columns), strict=True)))


def _follows(column: Column, key: Column) -> bool:
    """As a country's code follows from its name."""
    return len(column.distinct) <= len(key.distinct) == _combinations(column, key)


def _names_and_indicators(
    table: Table, keys: list[Column], options: ImportOptions
) -> tuple[Column, Column, Column] | None:
    is_asked = options.layout == "long" or bool(options.value)
    given = table.finder()("id", options.id) if options.id else None
    hinted = [c for c in keys if (ASPECT | CRITERION).intersection(c.heading.words)]
    numeric = [c for c in table.columns if c.is_numeric and c not in keys and not _is_time(c)]
    if not (is_asked or hinted) and sum(len(set(c.sample)) > 1 for c in numeric) > 1:
        return None
    # A name is longer than its code.
    keys = sorted(keys, key=lambda c: (c is not given, -sum(len(str(x)) for x in c.sample[:20])))
    keys = [c for n, c in enumerate(keys) if not any(_is_same(c, other) for other in keys[:n])]
    pairs = [
        (first, second)
        for first, second in combinations(sorted(keys, key=table.columns.index), 2)
        if given in (None, first, second)
        and not (_follows(first, second) or _follows(second, first))
        and 3 * _combinations(first, second) >= len(first.distinct) * len(second.distinct)
    ]
    if not pairs:
        return None
    first, second = max(pairs, key=lambda p: (sum(c in hinted for c in p) == 1, _combinations(*p)))
    is_hinted = (first in hinted) != (second in hinted)
    is_one_each = _combinations(first, second) == len(table.rows)
    numeric = [c for c in numeric if not (_follows(c, first) or _follows(c, second))] or numeric
    named = [c for c in numeric if _VALUE.intersection(c.heading.words)]
    if options.value:
        values = table.finder()("value", options.value)
    elif len(numeric) == 1 or (len(named) == 1 and (is_hinted or is_asked)):
        values = (named or numeric)[0]
    elif numeric and (is_asked or (is_hinted and is_one_each)):
        raise unsettled(
            "value",
            f"Each row is about one {quoted(first.name)} and one {quoted(second.name)}, and "
            f"several columns could hold its value: {listed([c.name for c in numeric])}. "
            "Name one as `value`, or give `layout=rows`.",
        )
    else:
        return None
    if given or is_hinted:
        is_first_names = first is given if given else second in hinted
    else:
        by_row = scale_by_row(_numbers(first, second, values, table.mark))
        if not (is_asked or (is_one_each and (by_row or named))):
            return None
        if not by_row and not ALTERNATIVE.intersection(first.heading.words) and not is_asked:
            raise unsettled(
                "id",
                f"Each row holds one value for a {quoted(first.name)} and a {quoted(second.name)}, "
                "and either could be the alternatives. Name the one that is as `id`.",
            )
        is_first_names = by_row <= 0
    if not (is_asked or is_hinted or is_one_each):
        return None
    return (first, second, values) if is_first_names else (second, first, values)


def _is_same(column: Column, other: Column) -> bool:
    return len(column.distinct) == len(other.distinct) and _follows(column, other)


def _numbers(down: Column, across: Column, values: Column, mark: str) -> list[list[float | None]]:
    cell_at = dict(zip(zip(down.cells, across.cells, strict=True), values.cells, strict=True))
    return [
        [number_in(cell_at.get((row, column), ""), mark) for column in across.distinct[:30]]
        for row in down.distinct[:30]
    ]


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
            raise unsettled("skip", f"{lead}. Keep one, or name the other's row in `skip`.")
        raise _stacked(lead, min(differing, key=lambda c: (not _is_time(c), len(c.distinct))))


def _refuse_stacked_years(table: Table, names: Column) -> None:
    count = len(table.rows)
    if len(names.distinct) > 0.75 * count:
        return
    texts = [c for c in table.columns if c.sample and not c.is_numeric and not _is_time(c)]
    for time in filter(_is_time, table.columns):
        for column in texts[:4]:
            is_filled = 2 * count >= len(column.distinct) * len(time.distinct)
            is_filled = is_filled or 3 * len(column.distinct) <= count
            if is_filled and len(time.distinct) > 1 and _combinations(column, time) >= 0.98 * count:
                raise _stacked(f"The names in {quoted(column.name)} repeat", time)


def _stacked(lead: str, column: Column) -> InvalidInputError:
    what = "years" if _is_time(column) else "tables"
    example = max(column.words) if _is_time(column) else column.words[0]
    return unsettled(
        "where",
        f"{lead}: the file stacks several {what}, one for each {quoted(column.name)} "
        f"({listed(column.words, 5)}). Pick one, as `where={column.name[:80]}:{example[:80]}`.",
        column.name,
    )


def _pivot(
    table: Table, names: Column, indicators: Column, values: Column, notes: list[str]
) -> Table:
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
            pivoted.used_up.append(column.reading("id"))
        elif column in (indicators, values):
            continue
        elif words <= UNIT_LABEL and words and _follows(column, indicators):
            for heading, unit in zip(headings, by_indicator.values(), strict=True):
                heading.unit = "" if is_missing(unit) else text_of(unit)
        elif words & WEIGHT and _follows(column, indicators):
            weights = (number_in(cell, table.mark) for cell in by_indicator.values())
            pivoted.weights = {p: w for p, w in enumerate(weights) if w is not None}
        else:
            reason = "a long table has its criteria in rows"
            if _is_time(column) and len(column.distinct) > 1:
                reason += f". The values are from different times: {listed(sorted(column.words))}"
            pivoted.used_up.append(column.reading("ignored", reason))
    complete(headings, notes)
    return pivoted
