"""Reads a sheet as a decision problem, in five steps that each have a package.

They read the cells (`cells`), find the tables among them (`blocks`), bring one to a row for each
alternative (`layout`), decide what each column means (`roles`), and build the problem (`problem`).
The layouts of surveys are in `surveys`.
"""

from collections.abc import Mapping
from contextlib import suppress

from utaserve.formats.assembly import assemble
from utaserve.formats.messages import Notes, parameter_error, some, too_large
from utaserve.formats.tables.blocks.detection import (
    find_blocks,
    refuse_stacked_years,
    table_likeness,
)
from utaserve.formats.tables.cells.grid import Grid, Row
from utaserve.formats.tables.cells.values import is_value
from utaserve.formats.tables.cells.workbook import Workbook
from utaserve.formats.tables.layout.detection import read_layout
from utaserve.formats.tables.layout.rows import is_footnote, note_left_out
from utaserve.formats.tables.layout.summary_rows import name_hint
from utaserve.formats.tables.problem.comparisons import comparisons_in, find_pairs, is_only_pairs
from utaserve.formats.tables.problem.drafting import draft_of, with_performances
from utaserve.formats.tables.roles.assignment import assign_roles
from utaserve.schema.context import Limits
from utaserve.schema.errors import InvalidInputError, Remedy, listed, quoted, set_parameter
from utaserve.schema.files import Imported, ImportOptions, OtherTable

_PEEKED_ROWS = 6
_OTHER_ROWS = 20
"""The most rows of titles, totals and notes that are expected on a sheet with criteria in rows."""
_COLUMNS_PER_CRITERION = 3
_JUDGED_ROWS = 500


def read_table(
    grid: Grid, options: ImportOptions, notes: Notes, lists: Mapping[str, Grid]
) -> Imported:
    """Turn a sheet's cells into a problem. `lists` holds any extra lists of winners and losers."""
    limits = grid.limits
    _require_a_table(grid, options)
    _refuse_too_wide(grid, options)
    block, *others = find_blocks(grid.rows, options)
    refuse_stacked_years([block, *others])
    note_left_out(block.titles, "above the table", notes)
    table = read_layout(block, grid, options, notes)
    assign_roles(table, options)
    count = len(table.with_role("criterion"))
    limits.enforce("criteria", count, ["query", "columns"], "Pick some in `columns`")
    table = with_performances(table, notes) if table.layout == "rows" else table
    draft = draft_of(table, options, notes)
    for source, listing in lists.items():
        if pairs := find_pairs(listing.rows):
            draft.statements += comparisons_in(listing.rows, pairs, draft.ids, source, notes)
    other_tables = [OtherTable(range=other.range, title=other.title) for other in others]
    if other_tables:
        found = some([f"{other.range} ({quoted(other.title)})" for other in other_tables])
        notes.assume(
            f"Read {block.range}, and left out the other tables on the sheet: {found}.",
            set_parameter("To read other cells", "range"),
        )
    reading = {"layout": table.layout, "range": block.range, "other_tables": other_tables or None}
    places = {"row_numbers": [row.number for row in table.rows] or None}
    return assemble(draft, options, limits, notes).model_copy(update={**reading, **places})


def read_workbook(
    workbook: Workbook, options: ImportOptions, notes: Notes, lists: Mapping[str, Grid]
) -> Imported:
    name, grid = _choose_sheet(workbook, options)
    notes.add(f"Read the sheet {quoted(name)}.")
    others = [other for other in workbook.sheets if other != name]
    first_rows = {other: _first_rows(workbook, other) for other in others}
    sheets = [o for o in others if options.chosen != "" and find_pairs(first_rows[o])]
    if left_out := [other for other in others if other not in sheets]:
        is_guess = not options.sheet and any(_has_numbers(first_rows[other]) for other in left_out)
        remedy = set_parameter("To read one of them", "sheet")
        notes.assume(f"Left out the sheets {listed(left_out, 30)}.", remedy, unless=not is_guess)
    grids = {f"the sheet {quoted(other)}": workbook.read(other) for other in sheets}
    for each in (grid, *grids.values()):
        each.note_display(notes)
    imported = read_table(grid, options, notes, {**grids, **lists})
    return imported.model_copy(update={"sheets": list(workbook.sheets), "sheet": name})


def refuse_too_many_rows(ends: Grid | None, options: ImportOptions) -> None:
    """Refuse a sheet with too many alternatives, before time and memory are spent on reading it."""
    if ends is None or not ends.rows or options.range or options.where or options.skip:
        return
    block = find_blocks(ends.rows, ImportOptions())[0]
    plain = [
        row for row in block.data if not (name_hint(block.name_of(row)) or is_footnote(row, block))
    ]
    limit = ends.limits.alternatives
    if ends.rows_skipped + len(plain) > limit:
        raise too_large("alternatives", limit, "alternatives")


def _refuse_too_wide(grid: Grid, options: ImportOptions) -> None:
    """Refuse a sheet that has far too many criteria, whether they are its columns or its rows.

    A sheet is not refused if the caller's parameters select a part of it, or its layout.
    """
    most = grid.limits.criteria
    is_wide = grid.width > _COLUMNS_PER_CRITERION * max(most, Limits.criteria)
    is_narrowed = options.columns or options.ignore or options.range or options.layout
    if is_wide and len(grid.rows) >= most + _OTHER_ROWS and not (is_narrowed or options.chosen):
        grid.limits.enforce("criteria", grid.width, ["query", "columns"], "Pick some in `columns`")


def _require_a_table(grid: Grid, options: ImportOptions) -> None:
    if not grid.rows:
        raise InvalidInputError.at(
            [],
            "The file is empty. It needs a table with a row for each alternative.",
            Remedy("send_raw_bytes"),
        )
    is_placed = options.layout or options.range or options.header or options.chosen
    if not is_placed and any(str(row.at(0)).startswith('{"ImportId"') for row in grid.rows[:3]):
        raise parameter_error(
            "layout",
            "This is a Qualtrics export, with a row for each respondent and columns for each "
            "question. That layout does not say what the options were, or what its codes mean. "
            "Reshape it to a row for each option, such as respondent,task,item,chosen, with 1 for "
            "the chosen option, -1 for the worst and 0 for the others.",
        )
    if not (options.layout or options.range or options.id is not None) and is_only_pairs(grid.rows):
        raise parameter_error(
            "layout",
            "This is a list of winners and losers, and holds no performances. Import it with the "
            "table of the alternatives, as a second file or a second sheet.",
        )


def _choose_sheet(workbook: Workbook, options: ImportOptions) -> tuple[str, Grid]:
    """Read the sheet that the caller names, or else the first visible one with a table."""
    visible = [name for name, is_visible in workbook.sheets.items() if is_visible]
    names = [workbook.find(options.sheet)] if options.sheet else visible or list(workbook.sheets)
    best: dict[tuple[bool, ...], tuple[str, Grid]] = {}
    for name in names:
        refuse_too_many_rows(workbook.ends(name), options)
        _refuse_too_wide(workbook.read(name, Limits.criteria + _OTHER_ROWS), options)
        grid = workbook.read(name)
        blocks = find_blocks(grid.rows[:_JUDGED_ROWS], ImportOptions())
        score = table_likeness(blocks[0]) if blocks and not is_only_pairs(grid.rows) else ()
        best.setdefault(score, (name, grid))
        if score and all(score):
            break
    if not best:
        raise InvalidInputError("Every sheet of the workbook is empty. Put the table in one.")
    return best[max(best)]


def _first_rows(workbook: Workbook, name: str) -> list[Row]:
    # A fault in a sheet that is not imported is no reason to refuse the file.
    with suppress(InvalidInputError):
        if workbook.sheets[name]:
            return workbook.read(name, _PEEKED_ROWS).rows[:_PEEKED_ROWS]
    return []


def _has_numbers(rows: list[Row]) -> bool:
    return sum(sum(map(is_value, row.cells)) > 1 for row in rows) > 1
