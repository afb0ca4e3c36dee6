"""The rows that the caller picks with `keep`, `skip` and `where`."""

from dataclasses import replace

from utaserve.formats.messages import Notes, ambiguity, parameter_error
from utaserve.formats.parameters import split_list
from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.cells.grid import describe, text_of
from utaserve.formats.tables.cells.values import is_text
from utaserve.formats.tables.layout.table import Table
from utaserve.formats.words import fold
from utaserve.schema.errors import did_you_mean, listed, quoted, set_parameter
from utaserve.schema.files import ImportOptions


def rows_named(parameter: str, values: list[str], block: Block) -> set[int]:
    """The numbers of the rows that `keep` or `skip` names."""
    if not any(map(str.strip, values)):
        return set()
    known: dict[str, list[int]] = {}
    for row in block.body:
        for name in {fold(text_of(cell)) for cell in row.cells if is_text(cell)}:
            known.setdefault(name, []).append(row.number)
    known = {str(row.number): [row.number] for row in block.body} | known
    numbers: set[int] = set()
    for value in values:
        for name in [value] if fold(value) in known else split_list(value):
            if fold(name) not in known:
                nearest = did_you_mean(name, map(block.name_of, block.body))
                cause = f"{block.range} has no row {quoted(name)}.{nearest}"
                raise ambiguity(
                    cause, set_parameter("To pick a row by its name or number", parameter)
                )
            numbers.update(known[fold(name)])
    return numbers


def selected(table: Table, block: Block, options: ImportOptions, notes: Notes) -> Table:
    if skipped := rows_named("skip", options.skip, block):
        found = [row for row in block.body if row.number in skipped]
        notes.add(f"Left out rows that `skip` names: {describe(found)}.")
        table.rows = [row for row in table.rows if row.number not in skipped]
        table.wordy = [row for row in table.wordy if row.number not in skipped]
        if not table.rows:
            raise parameter_error("skip", "`skip` names every row. Leave some.")
    for condition in filter(str.strip, options.where):
        name, colon, wanted = condition.partition(":")
        if not colon:
            raise parameter_error("where", "Give `where` as Column:value, such as Year:2025.")
        column = table.finder()("where", name)
        cells = {cell for cell in column.distinct if fold(text_of(cell)) == fold(wanted)}
        if not cells:
            message = f"No row has {quoted(wanted)} in {quoted(column.name)}."
            raise parameter_error("where", f"{message} Give one of {listed(column.words)}.")
        rows, wordy = (
            [row for row in rows if row.at(column.heading.column) in cells]
            for rows in (table.rows, table.wordy)
        )
        notes.add(f"Took only the rows with {quoted(wanted)} in {quoted(column.name)}.")
        reasons = table.left_out | {table.columns.index(column): "`where` selects rows by it"}
        table = replace(table, rows=rows, wordy=wordy, left_out=reasons)
    return table
