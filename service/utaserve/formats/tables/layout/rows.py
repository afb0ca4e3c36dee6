"""The usual layout: a row for each alternative, among rows that are none."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise, takewhile

from utaserve.formats.messages import Notes, ambiguity
from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.blocks.headers import apply_directions, directions_in, read_headings
from utaserve.formats.tables.cells.grid import Grid, Row, describe, letter, text_of
from utaserve.formats.tables.cells.values import is_missing, is_text, is_value, is_year
from utaserve.formats.tables.layout.aggregates import aggregates_in
from utaserve.formats.tables.layout.selection import rows_named, selected
from utaserve.formats.tables.layout.summaries import Hint, hint_in, summaries_in
from utaserve.formats.tables.layout.table import KEEP_ROW, Table
from utaserve.formats.words import DIRECTION_LABEL, UNIT_LABEL, fold
from utaserve.schema.errors import InvalidInputError, Remedy, quoted, set_parameter
from utaserve.schema.files import ImportOptions

_FOOTNOTE = re.compile(
    r"(sources?|notes?|quellen?|anmerkung(en)?|champ|lecture|fuente|last updated?)\s*:"
    r"|[*†©]|# |\(?[a-z0-9][.)] ",
    re.IGNORECASE,
)


def as_written(block: Block, grid: Grid, options: ImportOptions, notes: Notes) -> Table:
    """The block's rows under its header. Other layouts are made from this one."""
    table = Table("rows", read_headings(block, notes), [], block.mark, formulas=grid.formulas)
    left_out: dict[str, list[Row]] = {}
    headers = {fold(row.text()) for row in block.header}
    label = block.columns[0] if block.label is None else block.label
    special = DIRECTION_LABEL | {str(row.at(label)).casefold() for row in block.header}
    for row in block.body:
        if row.number in block.wordy or str(row.at(label)).casefold().rstrip(":") in special:
            if fold(row.text()) in headers:
                left_out.setdefault("that repeat the header", []).append(row)
                continue
            if directions := directions_in(row, block):
                apply_directions(directions, row, table.headings, notes)
                continue
        if row.number in block.wordy:
            table.wordy.append(row)
        elif is_footnote(row, block):
            left_out.setdefault("that are notes", []).append(row)
        else:
            table.rows.append(row)
    note_left_out(left_out, notes)
    if not table.rows:
        raise InvalidInputError.at(
            [],
            f"Found no rows of data. The file begins with {quoted(grid.rows[0].text())}. It needs "
            "a header and a row for each alternative, with commas, semicolons or tabs between "
            "the cells.",
            Remedy("send_raw_bytes", purpose="To keep its line ends"),
        )
    _require_even_rows(grid, block, table.rows, notes)
    return selected(table, block, options, notes)


def without_summaries(table: Table, block: Block, options: ImportOptions, notes: Notes) -> Table:
    """Less the rows that weigh, bound or sum up the alternatives."""
    kept = rows_named("keep", options.keep, block)
    summaries = summaries_in(table, block, kept, notes)
    rows = [row for row in table.rows if row.number not in summaries]
    aggregates = aggregates_in(rows, table, block) - kept
    left_out = {
        "of weights, totals, extremes or thresholds": summaries,
        "that stand for groups of the others": aggregates,
    }
    for kind, numbers in left_out.items():
        if numbers:
            found = [row for row in table.rows if row.number in numbers]
            # Rows with names such as "Weights" are not in doubt.
            is_plain = all(hint_in(block.name_of(row)) is Hint.PLAIN for row in found)
            note = notes.add if is_plain else notes.assume
            note(f"Left out rows {kind}: {describe(found)}.", KEEP_ROW)
    if aggregates:
        rows = [row for row in rows if row.number not in aggregates]
    if not rows:
        raise ambiguity("Every row looks like a total or another summary.", KEEP_ROW)
    leading = list(takewhile(lambda row: row is not rows[0], table.rows))
    _name_from(leading, table)
    start = rows[0].number if leading else 0
    wordy = [
        row
        for row in table.wordy
        if row.number in kept or (row.number > start and _may_be_alternative(row, block))
    ]
    candidates = {row.number for row in wordy}
    headings = [row for row in table.wordy if row.number not in candidates]
    note_left_out({"with no performances": headings}, notes)
    return (
        table
        if len(rows) == len(table.rows) and not table.wordy
        else replace(table, rows=rows, wordy=wordy)
    )


def _name_from(leading: list[Row], table: Table) -> None:
    """`Total` and `Rank` may be written beside the weights, a row under the other headers."""
    taken = {heading.name for heading in table.headings}
    for heading in (heading for heading in table.headings[2:] if not heading.written):
        cells = [row.at(heading.column) for row in leading]
        if name := next((text_of(c) for c in cells if is_text(c) and text_of(c) not in taken), ""):
            heading.written = heading.bare = heading.name = name
            taken.add(name)


def _may_be_alternative(row: Row, block: Block) -> bool:
    """Of a row with no number."""
    name = block.name_of(row)
    if len(row.filled()) < 2 or is_footnote(row, block) or fold(name) in UNIT_LABEL:
        return False
    return any(map(str.isalnum, name)) and hint_in(name) < Hint.THE_NAME


def is_footnote(row: Row, block: Block) -> bool:
    """A note that its commas have cut into cells, such as `As of March 3, 2026`."""
    numeric, cells = block.numeric, row.cells
    first = cells[0] or next(cell for cell in cells if cell != "")
    if not isinstance(first, str):
        return False
    if len(cells) - cells.count("") == 2 and len(numeric) > 1:
        second = cells[row.filled()[1]]
        if first.endswith(":") or (first.count(" ") > 1 and is_year(second)):
            return True
    if not (start := _FOOTNOTE.match(first)):
        return False
    values = sum(is_value(row.at(column)) for column in numeric)
    return start[0].endswith(":") or (values <= 1 and 2 * values < len(numeric))


def note_left_out(rows_by_kind: dict[str, list[Row]], notes: Notes) -> None:
    for kind, rows in rows_by_kind.items():
        if rows:
            notes.add(f"Left out rows {kind}: {describe(rows)}.")


def _require_even_rows(grid: Grid, block: Block, data: list[Row], notes: Notes) -> None:
    """A separator inside an unquoted cell shifts all that follows into the wrong columns."""
    if grid.separator is None:
        return
    usual = Counter(len(row.cells) for row in data).most_common(1)[0][0]
    width = max((len(row.cells) for row in block.header), default=usual)
    for row in data:
        if len(row.cells) <= width:
            continue
        extra, is_unusual = row.cells[width:], len(row.cells) != usual
        if any(map(is_value, extra)) or (
            is_unusual and (not all(map(is_missing, extra)) or _has_split_number(row))
        ):
            raise InvalidInputError.at(
                [],
                f"Row {row.number} runs on to cell "
                f"{letter(min(len(row.cells) - 1, width))}{row.number}, beyond the last column of "
                f"the header: {quoted(row.text())}. Put quotation marks around any cell that "
                f"holds {grid.separator!r}, or give every column a header.",
                set_parameter("If the table has no header", "header", "0"),
            )
    last = max(block.numeric, default=0)
    if short := [row for row in data if len(row.cells) <= last]:
        notes.add(f"Some rows end early, and their last cells count as empty: {describe(short)}.")


def _has_split_number(row: Row) -> bool:
    pairs = (f"{left},{right}" for left, right in pairwise(row.cells))
    return any(re.fullmatch(r"\d{1,3},\d{3}(\.\d+)?", pair) for pair in pairs)
