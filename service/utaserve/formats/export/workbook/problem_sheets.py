"""Writes the sheets of a workbook that hold the problem, and reads them back.

Numbers and ordinary text are written as they are. Lists, objects and truth values are written as
JSON, and so is text that a spreadsheet would damage or that would be mistaken for JSON.
"""

import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from utaserve.formats.draft import int_if_whole
from utaserve.formats.export.decision import Cell, Decision
from utaserve.formats.export.tables import Column, tabulate
from utaserve.formats.export.workbook.book import LONGEST_TEXT, Book
from utaserve.formats.messages import Notes
from utaserve.schema.errors import InvalidInputError, listed, quoted, set_parameter
from utaserve.schema.explaining import validate
from utaserve.schema.export import READABLE_VERSIONS, VERSION, upgraded
from utaserve.schema.problem import Problem

TABLE, CRITERIA, STATEMENTS, SETTINGS = "Table", "Criteria", "Statements", "Settings"
VERSION_HEADING = "utaserve workbook"
_MARKS = ("hypothetical", "outside")
"""The true-or-false fields of an alternative that get a column in the sheet named Table."""
REMARK_HEADINGS = ("(in words)", "(met)", "(number)")
"""Headings of the columns that are only for people to read, and that the import ignores."""

_FRAGILE = re.compile(r"^$|^\s|\s$|[\x00-\x1f\ufffe\uffff]|_x[0-9a-fA-F]{4}_")
_LONGEST_WORDING = 1000
Rows = Iterable[Sequence[object]]
Records = dict[int, dict[str, Any]]
"""The rows of a sheet by their row number, each as a mapping from a heading to its cell."""

_SHEET_OF_FIELD = {"alternatives": TABLE, "criteria": CRITERIA, "statements": STATEMENTS}


def to_cell(field: object) -> float | str | None:
    if field is None or (isinstance(field, float | int) and not isinstance(field, bool)):
        return field
    if isinstance(field, str) and not _FRAGILE.search(field) and from_cell(field) == field:
        return field
    written = json.dumps(field, ensure_ascii=False)
    return _FRAGILE.sub(lambda found: f"\\u{ord(found[0][0]):04x}{found[0][1:]}", written)


def from_cell(cell: object) -> object:
    if isinstance(cell, float):
        return int_if_whole(cell)
    if isinstance(cell, str) and (cell.startswith(("[", "{", '"')) or cell in ("true", "false")):
        with suppress(ValueError, RecursionError):
            return json.loads(cell)
    return None if cell == "" else cell


def write_problem(book: Book, decision: Decision) -> None:
    problem = decision.problem
    fields = problem.model_dump(exclude_unset=True, exclude={"alternatives"})
    book[TABLE].table(_table(decision), fixed_columns=1)
    book[CRITERIA].table(_columns(fields.pop("criteria"), "id"), fixed_columns=1)
    is_complete, remarks = decision.fit.fit.violated_count <= len(decision.fit.fit.violated), []
    for index in range(len(problem.statements)):
        is_met = is_complete and decision.was_fitted(index)
        met = "no" if index in decision.contradicted else "yes" if is_met else None
        # The number counts from 0, as the warnings do.
        remarks.append((decision.statement_in_words(index)[:_LONGEST_WORDING], met, index))
    statements = _columns(fields.pop("statements", []), "type")
    book[STATEMENTS].table([*tabulate(remarks, plain=REMARK_HEADINGS), *statements])
    book[SETTINGS].table(_columns([{VERSION_HEADING: VERSION} | fields], VERSION_HEADING))


def _table(decision: Decision) -> Iterator[Column]:
    problem, rows = decision.problem, decision.performances
    yield Column("Alternative", [to_cell(name) for name in rows])
    ids = [criterion.id for criterion in problem.criteria]
    for index, name in enumerate(ids):
        yield Column(str(to_cell(name)), [to_cell(row[index]) for row in rows.values()])
    for field in _MARKS:
        marks = [to_cell(each.get(field) or None) for each in problem.alternatives]
        if any(marks):
            heading = f"({field})"
            while heading in ids:
                heading += "*"
            yield Column(heading, marks)


def _columns(records: Sequence[Mapping[str, object]], first: str) -> Iterator[Column]:
    """Make a column for each field of the records. Overlong text continues in a further column."""
    for field in dict.fromkeys([first, *(field for record in records for field in record)]):
        whole = [to_cell(record.get(field)) for record in records]
        longest = max((len(cell) for cell in whole if isinstance(cell, str)), default=1)
        for start in range(0, longest, LONGEST_TEXT):
            yield Column(field, [_part_of(cell, start) for cell in whole])


def _part_of(cell: Cell, start: int) -> Cell:
    if isinstance(cell, str):
        return cell[start : start + LONGEST_TEXT] or None
    return None if start else cell


def problem_in_workbook(
    names: Collection[str], rows_of: Callable[[str], Rows], notes: Notes
) -> Problem | None:
    """Read the problem from an exported workbook. Return None for any other workbook."""
    rows = list(rows_of(SETTINGS)) if SETTINGS in names else []
    if not rows or list(rows[0][:1]) != [VERSION_HEADING]:
        return None
    settings = next(iter(_records(rows, SETTINGS).values()), {})
    if (version := settings.pop(VERSION_HEADING, None)) not in READABLE_VERSIONS:
        raise InvalidInputError.at(
            [],
            f"Cell A2 of the sheet '{SETTINGS}' holds no known version, so a later release "
            "may have written this workbook. Upgrade utaserve.",
            set_parameter("To read the table alone", "sheet", TABLE),
        )
    if lacking := [name for name in _SHEET_OF_FIELD.values() if name not in names]:
        raise InvalidInputError.at(
            [],
            f"This exported workbook has lost the sheet {listed(lacking)}. Put it back.",
            set_parameter("To read one sheet as a plain table", "sheet"),
        )
    criteria = _records(rows_of(CRITERIA), CRITERIA)
    ids = [str(criterion.get("id")) for criterion in criteria.values()]
    parts = {
        "criteria": criteria,
        "alternatives": _alternatives(rows_of(TABLE), ids, notes),
        "statements": _records(rows_of(STATEMENTS), STATEMENTS),
    }
    document = settings | {field: list(records.values()) for field, records in parts.items()}
    try:
        problem = validate(Problem, document)
    except InvalidInputError as error:
        _, field, index, *_ = [*error.faults[0].pointer.split("/"), "", ""]
        row = f", row {list(parts[field])[int(index)]}" if field in parts and index else ""
        sheet = _SHEET_OF_FIELD.get(field, SETTINGS)
        raise InvalidInputError(f"Sheet '{sheet}'{row}: {error.faults[0].message}") from None
    read = listed([*_SHEET_OF_FIELD.values(), SETTINGS])
    notes.add(f"This workbook is an export, so its problem is read from the sheets {read}.")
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
        fields = {h: from_cell(c) for h, c in filled.items() if h not in REMARK_HEADINGS}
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
                f"The sheet '{TABLE}' needs one column headed {quoted(name)} in its first row, "
                f"and has {counts[name]}. Correct the header, or the sheet '{CRITERIA}'."
            )
    others = [name for name in places if name not in ids]
    marks = {places[n]: field for field in _MARKS for n in others if n.startswith(f"({field})")}
    if unread := [name for name in others if places[name] not in marks]:
        notes.add(
            f"Left out the columns {listed(unread)}. To make one a criterion, give it a row in "
            f"the sheet '{CRITERIA}'."
        )
    records: Records = {}
    for number, row in enumerate(lines, 2):
        fields = [*map(from_cell, row), *[None] * (len(headings) - len(row))]
        if any(field is not None for field in fields):
            performances = {name: fields[places[name]] for name in ids}
            records[number] = {"id": _name(row[0]), "performances": performances}
            records[number] |= {f: fields[p] for p, f in marks.items() if fields[p] is not None}
    return records


def _name(cell: object) -> str | None:
    field = from_cell(cell)
    return None if field is None else str(field if isinstance(field, str | int) else cell)
