"""The usual layout, which has a row for each alternative among titles, notes and totals."""

import re
import statistics
from itertools import pairwise

from utaserve.formats.messages import Notes, ambiguity, parameter_error
from utaserve.formats.parameters import names_in
from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.blocks.headers import apply_directions, read_header
from utaserve.formats.tables.cells.grid import Grid, Row, describe, letter
from utaserve.formats.tables.cells.values import is_missing, is_text, is_value, is_year, key_of
from utaserve.formats.tables.layout.region_rows import region_rows
from utaserve.formats.tables.layout.summary_rows import NameHint, name_hint, summaries_in
from utaserve.formats.tables.table import KEEP_ROW, Column, Table
from utaserve.formats.vocabulary import DIRECTION_LABEL, UNIT_LABEL, fold
from utaserve.schema.errors import (
    InvalidInputError,
    Remedy,
    did_you_mean,
    listed,
    quoted,
    set_parameter,
)
from utaserve.schema.files import ImportOptions, Note

_FOOTNOTE = re.compile(
    r"(sources?|notes?|quellen?|anmerkung(en)?|champ|lecture|fuente|last updated?)\s*:"
    r"|[*†©]|# |\(?[a-z0-9][.)] ",
    re.IGNORECASE,
)


def table_of_rows(block: Block, grid: Grid, options: ImportOptions, notes: Notes) -> Table:
    """Read a table with one record in each row. The readers of other layouts start from this."""
    table = Table("rows", read_header(block, notes), grid, block)
    data, headers, footnotes = [], [], []
    label = block.columns[0] if block.label is None else block.label
    special = DIRECTION_LABEL | {str(row.at(label)).casefold() for row in block.header}
    for row in block.body:
        is_numberless = row.number in block.numberless
        is_special = is_numberless or str(row.at(label)).casefold().rstrip(":") in special
        if is_special and block.repeats_header(row):
            headers.append(row)
        elif is_special and apply_directions(row, block, table.columns, notes):
            continue
        elif is_numberless:
            table.numberless.append(row)
        elif is_footnote(row, block):
            footnotes.append(row)
        else:
            data.append(row)
    note_left_out(headers, "that repeat the header", notes)
    note_left_out(footnotes, "that are notes", notes)
    if not data:
        raise InvalidInputError.at(
            [],
            f"Found no rows of data. The file begins with {quoted(grid.rows[0].text())}. It needs "
            "a header and a row for each alternative, with commas, semicolons or tabs between "
            "the cells.",
            Remedy("send_raw_bytes", purpose="If the upload lost the file's line breaks"),
        )
    if grid.separator:
        _require_even_rows(data, block, grid.separator, notes)
    skipped = rows_named("skip", options.skip, block)
    note_left_out([row for row in block.body if row.number in skipped], "that `skip` names", notes)
    table.numberless = [row for row in table.numberless if row.number not in skipped]
    table = table.with_rows([row for row in data if row.number not in skipped])
    if not table.rows:
        raise parameter_error("skip", "`skip` names every row. Remove some rows from it.")
    for condition in filter(str.strip, options.where):
        table = _rows_where(condition, table, notes)
    return table


def _rows_where(condition: str, table: Table, notes: Notes) -> Table:
    name, colon, wanted = condition.partition(":")
    if not colon:
        raise parameter_error("where", "Give `where` as Column:value, such as Year:2025.")
    column = table.find("where", name)
    cells = {cell for cell in column.distinct if key_of(cell) == fold(wanted)}
    if not cells:
        cause = f"No row has {quoted(wanted)} in {column}. Give one of {listed(column.words)}."
        raise parameter_error("where", cause)
    notes.add(f"Took only the rows with {quoted(wanted)} in {column}.")
    column.reason = Note("`where` selects rows by it")
    table.numberless = [row for row in table.numberless if row.at(column.index) in cells]
    return table.with_rows([row for row in table.rows if row.at(column.index) in cells])


def without_summaries(table: Table, options: ImportOptions, notes: Notes) -> Table:
    """Remove the rows that hold weights, totals, extremes or regions, with a note for each."""
    block = table.block
    kept = rows_named("keep", options.keep, block)

    def without(numbers: set[int], kind: str, rows: list[Row]) -> list[Row]:
        if found := [row for row in rows if row.number in numbers]:
            is_sure = all(name_hint(block.name_of(row)) is NameHint.CERTAIN for row in found)
            notes.assume(f"Left out rows {kind}: {describe(found)}.", KEEP_ROW, unless=is_sure)
        return [row for row in rows if row.number not in numbers]

    summaries = summaries_in(table, kept, notes)
    rows = without(summaries, "of weights, totals, extremes or thresholds", table.rows)
    regions = region_rows(rows, table.numberless, block) - kept
    rows = without(regions, "that stand for groups of the others", rows)
    if not rows:
        raise ambiguity("Every row looks like a total or another summary.", KEEP_ROW)
    leading = table.rows[: table.rows.index(rows[0])]
    _name_from_rows_above(leading, table.columns)
    start = rows[0].number if leading else 0
    below = (row for row in table.numberless if row.number > start)
    kept |= {row.number for row in below if _may_be_alternative(row, block)}
    headings = [row for row in table.numberless if row.number not in kept]
    table.numberless = [row for row in table.numberless if row.number in kept]
    note_left_out(headings, "with no performances", notes)
    return table.with_rows(rows)


def _name_from_rows_above(leading: list[Row], columns: list[Column]) -> None:
    """Give a name to each column with an empty header, using text from a row above the data."""
    for column in (column for column in columns[2:] if not column.written):
        texts = (row.text_at(column.index) for row in leading)
        if name := next((t for t in texts if is_text(t) and all(t != c.name for c in columns)), ""):
            column.written = column.bare = column.name = name


def _may_be_alternative(row: Row, block: Block) -> bool:
    """Tell whether a row that has no number can still be an alternative."""
    name = block.name_of(row)
    if row.has_one_cell() or is_footnote(row, block) or fold(name) in UNIT_LABEL:
        return False
    return any(map(str.isalnum, name)) and name_hint(name) < NameHint.STRONG


def is_footnote(row: Row, block: Block) -> bool:
    """Tell whether a row is a note, even one that commas cut up, like `As of May 3, 2026`."""
    first, *rest = [cell for cell in row.cells if cell != ""]
    if not isinstance(first, str):
        return False
    is_pair = len(rest) == 1 and len(block.numeric) > 1
    if is_pair and (first.endswith(":") or (first.count(" ") > 1 and is_year(rest[0]))):
        return True
    if not (start := _FOOTNOTE.match(first)):
        return False
    values = sum(map(is_value, block.texts_of(row)))
    return start[0].endswith(":") or (values <= 1 and 2 * values < len(block.numeric))


def note_left_out(rows: list[Row], kind: str, notes: Notes) -> None:
    if rows:
        notes.add(f"Left out rows {kind}: {describe(rows)}.")


def _require_even_rows(data: list[Row], block: Block, separator: str, notes: Notes) -> None:
    """Refuse a row with too many cells, since a separator in an unquoted cell shifts the rest."""
    usual = statistics.mode(len(row.cells) for row in data)
    width = max((len(row.cells) for row in block.header), default=usual)
    for row in (row for row in data if len(row.cells) > width):
        extra, is_unusual = row.cells[width:], len(row.cells) != usual
        if any(map(is_value, extra)) or (
            is_unusual and (not all(map(is_missing, extra)) or _has_split_number(row))
        ):
            raise InvalidInputError.at(
                [],
                f"Row {row.number} runs on to cell {letter(width)}{row.number}, beyond the last "
                f"column of the header: {quoted(row.text())}. Put quotation marks around any cell "
                f"that holds {separator!r}, or give every column a header.",
                set_parameter("If the table has no header", "header", "0"),
            )
    last = max(block.numeric, default=0)
    if short := [row for row in data if len(row.cells) <= last]:
        notes.add(f"Some rows end early, and their last cells count as empty: {describe(short)}.")


def _has_split_number(row: Row) -> bool:
    pairs = (f"{left},{right}" for left, right in pairwise(row.cells))
    return any(re.fullmatch(r"\d{1,3},\d{3}(\.\d+)?", pair) for pair in pairs)


def rows_named(parameter: str, values: list[str], block: Block) -> set[int]:
    """Return the row numbers of the rows that the parameter `keep` or `skip` names."""
    known: dict[str, set[int]] = {}
    for row in block.body if values else []:
        for name in [str(row.number), *map(key_of, filter(is_text, row.cells))]:
            known.setdefault(name, set()).add(row.number)
    names = list(names_in(values, lambda value: fold(value) in known))
    for name in (name for name in names if fold(name) not in known):
        nearest = did_you_mean(name, map(block.name_of, block.body))
        remedy = set_parameter("To pick a row by its name or number", parameter)
        raise ambiguity(f"{block.range} has no row {quoted(name)}.{nearest}", remedy)
    return {number for name in names for number in known[fold(name)]}
