"""Decides how a table is laid out: as the caller says, or else in the first layout that fits."""

from utaserve.formats.messages import Notes, ambiguity
from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.blocks.detection import is_pairwise_matrix, lists_criteria
from utaserve.formats.tables.cells.grid import Grid
from utaserve.formats.tables.layout.long import from_long
from utaserve.formats.tables.layout.rows import (
    is_footnote,
    note_left_out,
    table_of_rows,
    without_summaries,
)
from utaserve.formats.tables.layout.transposed import from_columns, has_criteria_in_rows
from utaserve.formats.tables.surveys.reading import from_survey
from utaserve.formats.tables.table import READ_AS_ROWS, Table, is_requested
from utaserve.formats.vocabulary import MEAN, TOTAL
from utaserve.schema.files import ImportOptions


def read_layout(block: Block, grid: Grid, options: ImportOptions, notes: Notes) -> Table:
    layout = options.layout
    if layout is None and options.id == "":
        layout = "rows"
    if layout is None and (options.chosen or options.task or options.worst):
        layout = "choices"
    is_open = layout is None and options.id is None
    if is_open and is_pairwise_matrix(block):
        raise ambiguity(
            f"{block.range} has the same names down and across, so it compares them in pairs and "
            "holds no performances. Use the table of alternatives and criteria.",
            READ_AS_ROWS,
        )
    if layout == "columns":
        return from_columns(block, grid, options, notes)
    remarks = Notes()
    table = table_of_rows(block, grid, options, remarks)
    records, other = _as_records(table), None
    if layout == "choices" or not (layout or options.category or options.rank):
        other = from_survey(records, layout == "choices", options, remarks)
    if other is None and layout in (None, "long"):
        other = from_long(records, options, remarks)
    if other:
        notes += remarks
        taken = {row.number for row in records.rows}
        left_out = [row for row in block.body if row.number not in taken]
        note_left_out([] if options.where or options.skip else left_out, "that hold no data", notes)
        return other
    is_named = any(is_requested(column, options) for column in table.columns)
    if is_open and not is_named and has_criteria_in_rows(block, notes):
        return from_columns(block, grid, options, notes)
    if is_open and lists_criteria(block):
        raise ambiguity(
            f"{block.range} lists criteria and their weights, and holds no performances. Add a "
            "column for each alternative.",
            READ_AS_ROWS,
        )
    notes += remarks
    return without_summaries(table, options, notes)


def _as_records(table: Table) -> Table:
    """Prepare a table for reading as a survey, or as a long table with one value in each row.

    Rows without numbers, which an earlier step set aside, count as data again. A last row such as
    `Total` is dropped.
    """
    more = [r for r in table.numberless if len(r.filled()) > 2 and not is_footnote(r, table.block)]
    *rows, last = table.rows
    is_total = rows and last.key_at(last.filled()[0]) in TOTAL | MEAN
    return table.with_rows(sorted((rows if is_total else table.rows) + more))
