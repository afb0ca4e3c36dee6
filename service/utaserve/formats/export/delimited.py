"""CSV: the ranking, with each alternative's performances."""

import csv
import io
import re

from utaserve.formats.export.decision import Cell, Decision
from utaserve.formats.export.standings import standings
from utaserve.schema.export import Exported

# A spreadsheet that splits at semicolons or tabs ignores our quotes, and starts a cell there too.
_BEFORE_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]{100}|[\s"]{0,99}[-=+@＝＋－＠])')


def write_csv(decision: Decision) -> Exported:
    columns = standings(decision)
    headings = [column.heading for column in columns]
    taken = {heading.casefold() for heading in headings}
    for criterion in decision.problem.criteria:
        headings.append(criterion.id + " (criterion)" * (criterion.id.casefold() in taken))
    rows: list[list[Cell]] = [[*headings]]
    for index, row in enumerate(decision.fit.ranking):
        rows.append(
            [*(column.cells[index] for column in columns), *decision.performances[row["id"]]]
        )
    guarded = [[_as_text(cell) for cell in row] for row in rows]
    text = io.StringIO()
    csv.writer(text).writerows(guarded)

    notes = ["CSV holds the ranking and the performances, but no directions, statements or model."]
    if count := len(decision.fit.warnings):
        notes.append(f"CSV has no place for the fit's warnings, of which there are {count}.")
    if guarded != rows:
        notes.append("Text that a spreadsheet would run as a formula is preceded by an apostrophe.")
    # Without the byte-order mark, Excel takes the file for a Windows code page.
    return Exported(text.getvalue().encode("utf-8-sig"), notes)


def _as_text(cell: Cell) -> Cell:
    return _BEFORE_FORMULA.sub("'", cell) if isinstance(cell, str) else cell
