"""From a workbook that was exported, and perhaps edited since, back to its problem."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from pydantic import ValidationError

from utaserve.formats.export.versions import READABLE_VERSIONS, upgraded
from utaserve.formats.export.workbook import cells
from utaserve.formats.export.workbook.cells import from_cell
from utaserve.formats.messages import Notes
from utaserve.schema.errors import InvalidInputError, listed, quoted, set_parameter
from utaserve.schema.explaining import explain
from utaserve.schema.problem import Problem

Rows = Iterable[Sequence[object]]
Records = dict[int, dict[str, Any]]
"""By the number of their row."""

_SHEETS = {"alternatives": cells.TABLE, "criteria": cells.CRITERIA, "statements": cells.STATEMENTS}


def problem_in_workbook(
    names: Collection[str], rows_of: Callable[[str], Rows], notes: Notes
) -> Problem | None:
    """None if the workbook is no export. `rows_of` gives a sheet's cells from A1 on."""
    rows = list(rows_of(cells.SETTINGS)) if cells.SETTINGS in names else []
    if not rows or list(rows[0][:1]) != [cells.VERSION_HEADING]:
        return None
    settings = next(iter(_records(rows, cells.SETTINGS).values()), {})
    if (version := settings.pop(cells.VERSION_HEADING, None)) not in READABLE_VERSIONS:
        raise InvalidInputError.at(
            [],
            f"Cell A2 of the sheet '{cells.SETTINGS}' holds no known version, so a later release "
            "may have written this workbook. Upgrade utaserve.",
            set_parameter("To read the table alone", "sheet", cells.TABLE),
        )
    if lacking := [name for name in _SHEETS.values() if name not in names]:
        raise InvalidInputError.at(
            [],
            f"This exported workbook has lost the sheet {listed(lacking)}. Put it back.",
            set_parameter("To read one sheet as a plain table", "sheet"),
        )
    criteria = _records(rows_of(cells.CRITERIA), cells.CRITERIA)
    ids = [str(criterion.get("id")) for criterion in criteria.values()]
    parts = {
        "criteria": criteria,
        "alternatives": _alternatives(rows_of(cells.TABLE), ids, notes),
        "statements": _records(rows_of(cells.STATEMENTS), cells.STATEMENTS),
    }
    document = settings | {field: list(records.values()) for field, records in parts.items()}
    try:
        problem = Problem.model_validate(document)
    except ValidationError as error:
        raise _by_sheet_and_row(error, document, parts) from None
    read = listed([*_SHEETS.values(), cells.SETTINGS])
    notes.add(f"This workbook is an export. Read the sheets {read}; the others hold results.")
    return upgraded(problem, version)


def _records(rows: Rows, sheet: str) -> Records:
    records: Records = {}
    lines = iter(rows)
    headings = [str(heading or "").strip() for heading in next(lines, [])]
    for number, row in enumerate(lines, 2):
        filled: dict[str, Any] = {}
        for heading, cell in zip(headings, row, strict=False):
            if cell not in (None, ""):
                filled[heading] = f"{filled[heading]}{cell}" if heading in filled else cell
        fields = {h: from_cell(c) for h, c in filled.items() if h not in cells.REMARK_HEADINGS}
        if filled and not fields:
            raise InvalidInputError(
                f"Sheet '{sheet}', row {number}: a statement in words cannot be read. "
                "Fill in `type` and its fields as in the other rows, or delete the row."
            )
        if fields:
            records[number] = fields
    return records


def _alternatives(rows: Rows, ids: list[str], notes: Notes) -> Records:
    lines = iter(rows)
    headings = [_name(cell) for cell in next(lines, [])]
    places = {name: place for place, name in enumerate(headings) if place and name is not None}
    counts = Counter(headings[1:])
    for name in ids:
        if counts[name] != 1:
            raise InvalidInputError(
                f"The sheet '{cells.TABLE}' needs one column headed {quoted(name)} in its first "
                f"row, and has {counts[name]}. Mend that, or the sheet '{cells.CRITERIA}'."
            )
    others = [name for name in places if name not in ids]
    marks = [places[name] for name in others if name.startswith(cells.HYPOTHETICAL)]
    if unread := [name for name in others if places[name] not in marks]:
        notes.add(
            f"Left out the columns {listed(unread)}. To make one a criterion, give it a row in "
            f"the sheet '{cells.CRITERIA}'."
        )
    records: Records = {}
    for number, row in enumerate(lines, 2):
        fields = [*map(from_cell, row), *[None] * (len(headings) - len(row))]
        if any(field is not None for field in fields):
            performances = {name: fields[places[name]] for name in ids}
            records[number] = {"id": _name(row[0]), "performances": performances}
            if marks and fields[marks[0]] is not None:
                records[number]["hypothetical"] = fields[marks[0]]
    return records


def _name(cell: object) -> str | None:
    field = from_cell(cell)
    return None if field is None else str(field if isinstance(field, str | int) else cell)


def _by_sheet_and_row(
    error: ValidationError, document: object, parts: dict[str, Records]
) -> InvalidInputError:
    try:
        explain(error, Problem, document).raise_any()
    except InvalidInputError as explained:
        fault = explained.faults[0]
        field, _, rest = fault.pointer.removeprefix("/").partition("/")
        index = rest.partition("/")[0]
        row = f", row {list(parts[field])[int(index)]}" if field in parts and index else ""
        sheet = _SHEETS.get(field, cells.SETTINGS)
        return InvalidInputError(f"Sheet '{sheet}'{row}: {fault.message}")
    raise error
