"""How a field of the problem stands in a cell, and how it is read from there.

Numbers and ordinary text are themselves. Lists, objects and truth values are JSON, and so is text
that would otherwise be mistaken for JSON or damaged by a spreadsheet.
"""

import json
import re
from contextlib import suppress

from utaserve.formats.draft import compact

TABLE, CRITERIA, STATEMENTS, SETTINGS = "Table", "Criteria", "Statements", "Settings"
VERSION_HEADING = "utaserve workbook"
HYPOTHETICAL = "(hypothetical)"
REMARK_HEADINGS = ("(in words)", "(met)")
"""Columns of the statements that are for people, and are not read back."""

_FRAGILE = re.compile(r"^$|^\s|\s$|[\x00-\x1f\ufffe\uffff]|_x[0-9a-fA-F]{4}_")


def to_cell(field: object) -> float | str | None:
    if field is None or (isinstance(field, float | int) and not isinstance(field, bool)):
        return field
    if isinstance(field, str) and not _FRAGILE.search(field) and from_cell(field) == field:
        return field
    written = json.dumps(field, ensure_ascii=False)
    return _FRAGILE.sub(lambda found: f"\\u{ord(found[0][0]):04x}{found[0][1:]}", written)


def from_cell(cell: object) -> object:
    if isinstance(cell, float):
        return compact(cell)
    if isinstance(cell, str) and (cell.startswith(("[", "{", '"')) or cell in ("true", "false")):
        with suppress(ValueError, RecursionError):
            return json.loads(cell)
    return None if cell == "" else cell
