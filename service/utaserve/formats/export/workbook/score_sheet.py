"""The sheet Score, whose formulas score new alternatives, and the sheet Model that they read.

The formulas use only functions that every spreadsheet has, and no array formulas.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, zip_longest
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from utaserve.formats.export.decision import Cell, Decision
from utaserve.formats.export.tables import VALUE_COLUMN, tabulate
from utaserve.formats.export.workbook.book import Book, Sheet
from utaserve.formats.export.workbook.term_sheet import INTERACTIONS, write_terms
from utaserve.formats.svg.text import rounded
from utaserve.model.ranks import TIE
from utaserve.problem.scale import Scale
from utaserve.schema.results import Row
from utaserve.splines.curve import Curve, locate

UNREADABLE = "check"
_LEVEL, _FROM, _TO, _COEFFICIENTS = 1, 2, 3, 4
_HEADINGS, _FIRST_INPUT_ROW = 3, 5
_ROWS, _EXAMPLES = 20, 2
_NAME, _VALUE, _RANK, _CATEGORY, _REMARK, _INPUTS = range(6)
_GIVEN, _WORTH, _X, _PIECE, _T = range(5)
_BLOCKS = ("{}", "Value from {}", "x: {}", "piece: {}", "t: {}")
"""The heading templates of the five groups of columns on the sheet Score.

Each group has a column for each criterion. The first holds the input and the second its value. The
other three are hidden, and hold intermediate results. An interaction of two criteria has a column
for its value, and uses the last two groups for its position along each axis of its grid.
"""
_ROUNDING = "1E-12"
"""A tolerance that is added to a value before it is compared with a category's threshold."""
_OUTSIDE = "Out of range"
_ADVICE = (
    "Type into the yellow cells. A number out of range counts as the nearer end of the range. "
    "For more rows, copy a whole row."
)


@dataclass(frozen=True, eq=False)
class CriterionLookup:
    """Builds the formulas that look up one criterion's pieces or levels on the sheet Model."""

    scale: Scale
    curve: Curve
    sheet: Sheet
    rows: range

    def column(self, place: int) -> str:
        return self.sheet.reference(place, self.rows.start, len(self.rows))

    def formulas(self, given: str, x: str, piece: str, t: str) -> list[str]:
        """Return the formulas for the cells `x`, `piece` and `t`, and then for the marginal value.

        `x` is the performance that the input cell `given` counts as, `piece` the number of its
        spline piece or level, and `t` its position in that piece.
        """
        scale, codes = self.scale, [f"{given}={_number(code)}" for code in self.scale.missing_codes]
        is_blank = f'OR({given}="",{",".join(codes)})' if codes else f'{given}=""'
        if scale.levels:
            stand_in = self.sheet.reference(_LEVEL, self.rows[int(scale.stand_in)], 1)
            read, steps, value = given, [self._level_number(x), '""'], self._coefficient(0, piece)
        else:
            stand_in, low, high = map(_number, (scale.stand_in, scale.low, scale.high))
            read = f"MAX({low},MIN({high},{given}))"
            if scale.is_binary:
                read = f'IF(OR({given}={low},{given}={high}),{given},"")'
            read = f'IF(ISNUMBER({given}),{read},"")'
            start, end = (f"INDEX({self.column(place)},{piece})" for place in (_FROM, _TO))
            # A spreadsheet keeps 15 digits of a formula's number, so x may fall just short.
            steps = [f"IFERROR(MATCH({x},{self.column(_FROM)},1),1)"]
            steps.append("0" if low == high else f"({x}-{start})/({end}-{start})")
            degree = self.curve.coefficients.shape[1] - 1
            value = self._coefficient(degree, piece)
            for power in reversed(range(degree)):
                value = f"{self._coefficient(power, piece)}+{t}*({value})"
        value = f'IF({piece}="","{UNREADABLE}",{value})'
        if scale.missing == "learn":
            value = f"IF({is_blank},{_number(self.curve.blank)},{value})"
        blank = stand_in if scale.missing in ("worst", "median") else '""'
        return [f"IF({is_blank},{blank},{read})", *(f'IF({x}="","",{s})' for s in steps), value]

    def results(self, performance: float) -> list[Cell]:
        """Compute in Python the results of the formulas, to save with them. NaN means a blank."""
        at = np.clip([performance], self.scale.low, self.scale.high)
        value = self.curve.values(at).item()
        if np.isnan(performance):
            return [None, None, None, value]
        if self.scale.levels:
            return [self.scale.as_given(performance), int(performance) + 1, None, value]
        piece, t = locate(self.curve.breaks, at)
        return [at.item(), piece.item() + 1, t.item(), value]

    def _coefficient(self, power: int, piece: str) -> str:
        return f"INDEX({self.column(_COEFFICIENTS + power)},{piece})"

    def _level_number(self, x: str) -> str:
        """Return a formula that finds the level in cell `x`, ignoring case if it has to."""
        levels, found = self.column(_LEVEL), '""'
        numbers = f"(ROW({levels})-ROW({self.sheet.reference(_LEVEL, self.rows.start, 1)})+1)"
        # MATCH would take * and ? for wildcards.
        for hits in (f"EXACT(LOWER(TRIM({levels})),LOWER(TRIM({x})))", f"EXACT({levels},{x})"):
            found = f"IF(SUMPRODUCT({hits}*1)=1,SUMPRODUCT({hits}*{numbers}),{found})"
        return found


def _number(number: float | None) -> str:
    return f"({number!r})".upper()


def _write_model(sheet: Sheet, decision: Decision) -> list[CriterionLookup]:
    rows: list[list[Cell]] = []
    lookups = []
    for m in decision.fit.model.criteria:
        scale, curve, first = Scale.of(m), Curve.of(m), len(rows) + 1
        rows += [[m.id, each.level, None, None, each.value] for each in m.levels or []]
        for piece, terms in zip(m.pieces or [], curve.coefficients.tolist(), strict=False):
            rows.append([m.id, None, piece.start, piece.end, *terms])
        lookups.append(CriterionLookup(scale, curve, sheet, range(first, len(rows) + 1)))
    powers = range(1, max(map(len, rows)) - _COEFFICIENTS)
    headings = ["Criterion", "Level", "From", "To", "Constant", *(f"× t^{n}" for n in powers)]
    sheet.table(tabulate([[*row, *[None] * len(powers)] for row in rows], plain=headings))
    return lookups


class ScoreSheet:
    def __init__(self, book: Book, decision: Decision) -> None:
        """Write the sheets Model and Interactions, which the formulas read."""
        self._book, self._sheet, self._decision = book, book["Score"], decision
        terms = decision.function.terms
        self._lookups = _write_model(book["Model"], decision)
        self._terms = write_terms(book[INTERACTIONS], terms) if terms else []
        criteria, parts = len(self._lookups), len(self._lookups) + len(terms)
        self._widths = [criteria, parts, criteria, parts, parts]

    def write(self) -> None:
        self._write_headings()
        # The formulas take single numbers, so an alternative with an estimate is no example.
        exact = (r for r in self._decision.fit.ranking if not self._decision.has_estimate(r["id"]))
        examples = islice(exact, _EXAMPLES)
        for row in range(_FIRST_INPUT_ROW, _FIRST_INPUT_ROW + _ROWS):
            example = next(examples, None)
            self._write_parts(row, example)
            self._write_outcome(row, example)

    def _write_headings(self) -> None:
        sheet, worksheet, function = self._sheet, self._sheet.worksheet, self._decision.function
        sheet.put(0, 0, "Score a new alternative", "subtitle")
        sheet.put(1, 0, _ADVICE, "hint")
        for column, name in enumerate(["Alternative", "Value", "Would rank", "Category", "Remark"]):
            style = "number heading" if column in (_VALUE, _RANK) else "heading"
            sheet.put(_HEADINGS, column, name, style)
            is_hidden = column == _CATEGORY and not function.categories
            size = {_NAME: 24, _REMARK: 20}.get(column, 12)
            worksheet.set_column(column, column, size, None, {"hidden": is_hidden})
        for block, heading in enumerate(_BLOCKS):
            for j, name in enumerate(function.part_names[: self._widths[block]]):
                column = self._column(block, j)
                sheet.put(_HEADINGS, column, heading.format(name), "number heading")
                folded = {"hidden": True, "level": 1} if block >= _X else {}
                worksheet.set_column(column, column, 15, None, folded)
        for column, lookup in enumerate(self._lookups, _INPUTS):
            sheet.put(_HEADINGS + 1, column, _hint(lookup.scale), "scale")
            if lookup.scale.levels:
                choices = {"validate": "list", "source": f"={lookup.column(_LEVEL)}"}
                last = _FIRST_INPUT_ROW + _ROWS - 1
                worksheet.data_validation(_FIRST_INPUT_ROW, column, last, column, choices)
        worksheet.set_row(_HEADINGS, 32)
        worksheet.freeze_panes(_FIRST_INPUT_ROW, _CATEGORY)

    def _write_parts(self, row: int, example: Row | None) -> None:
        """Write a row's input cells, and a formula for each criterion and interaction."""
        cell = partial(self._cell, row)
        columns = self._decision.table([example["id"]]).columns if example else None

        def write(part: int, condition: str, formulas: list[str], results: Sequence[Cell]) -> None:
            blocks = [_X, _PIECE, _T, _WORTH][-len(formulas) :]
            for block, formula, result in zip_longest(blocks, formulas, results):
                guarded = f'IF({condition},{formula},"")'
                self._sheet.formula(row, self._column(block, part), guarded, result, "value")

        for j, lookup in enumerate(self._lookups):
            given = self._decision.performances[example["id"]][j] if example else None
            style = "word input" if lookup.scale.levels else "input"
            self._sheet.put(row, _INPUTS + j, given, style)
            formulas = lookup.formulas(*(cell(block, j) for block in (_GIVEN, _X, _PIECE, _T)))
            results = [] if columns is None else lookup.results(columns[j, 0])
            write(j, f"COUNTA({self._block(row, _GIVEN)})>0", formulas, results)
        for part, grid in enumerate(self._terms, start=len(self._lookups)):
            sides, results = list(enumerate(grid.term.pair.criteria)), []
            formulas = [grid.position(side, cell(_X, j), cell(_PIECE, j)) for side, j in sides]
            formulas.append(grid.value([cell(_PIECE, part), cell(_T, part)]))
            if columns is not None:
                results += [grid.position_of(side, columns[j, 0]) for side, j in sides]
                results.append(grid.term.values(columns).item())
            are_read = f"COUNT({','.join(cell(_WORTH, j) for _, j in sides)})=2"
            write(part, are_read, formulas, results)

    def _write_outcome(self, row: int, example: Row | None) -> None:
        inputs, parts, counted = (self._block(row, block) for block in (_GIVEN, _WORTH, _X))
        value, names = f"{xl_col_to_name(_VALUE)}{row + 1}", self._block(_HEADINGS, _GIVEN, "$")
        values = self._book["Ranking"].reference(VALUE_COLUMN, 1, len(self._decision.ids))
        whole = f"COUNT({parts})={self._widths[_WORTH]}"
        unread = f'"Check "&INDEX({names},MATCH("{UNREADABLE}",{parts},0))'
        outside = f'IF(SUMPRODUCT(ISNUMBER({inputs})*({inputs}<>{counted}))>0,"{_OUTSIDE}","")'
        stored: dict[str, Any] = dict(example or {})
        write = partial(self._sheet.formula, row)
        self._sheet.put(row, _NAME, stored.get("id"), "text input")
        write(_VALUE, f'IF({whole},MAX(0,SUM({parts})),"")', stored.get("value"), "result")
        rank = f"1+SUMPRODUCT(({values}>{value}+{TIE:.0E})*1)"
        write(_RANK, f'IF({value}="","",{rank})', stored.get("rank"), "plain")
        remark = f"IF({whole},{outside},{unread})"
        write(_REMARK, f'IF(COUNTA({inputs})=0,"",{remark})', None, "word result")
        if count := len(self._decision.function.categories):
            categories, starts = (self._book["Categories"].reference(j, 1, count) for j in (0, 1))
            found = f"INDEX({categories},MATCH({value}+{_ROUNDING},{starts},1))"
            write(_CATEGORY, f'IF({value}="","",{found})', stored.get("category"), "word result")

    def _column(self, block: int, part: int) -> int:
        return _INPUTS + sum(self._widths[:block]) + part

    def _cell(self, row: int, block: int, part: int, fixed: str = "") -> str:
        return f"${xl_col_to_name(self._column(block, part))}{fixed}{row + 1}"

    def _block(self, row: int, block: int, fixed: str = "") -> str:
        last = self._widths[block] - 1
        return f"{self._cell(row, block, 0, fixed)}:{self._cell(row, block, last, fixed)}"


def _hint(scale: Scale) -> str:
    if scale.levels:
        return "pick from the list"
    low, high = (rounded(end, scale.high - scale.low) for end in (scale.low, scale.high))
    return f"{low} {'or' if scale.is_binary else 'to'} {high} {scale.unit or ''}".strip()
