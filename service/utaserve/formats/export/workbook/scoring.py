"""The sheet on which a colleague types in new alternatives, and formulas score them."""

from collections.abc import Sequence

from xlsxwriter.utility import xl_col_to_name

from utaserve.formats.export.decision import Cell, Decision
from utaserve.formats.export.workbook.book import Sheet
from utaserve.formats.export.workbook.formulas import UNREADABLE, Lookup
from utaserve.formats.svg.lettering import rounded
from utaserve.model.ranks import TIE
from utaserve.schema.model import Marginal
from utaserve.schema.results import Row

_HEADINGS, _FIRST_ROW = 3, 5
_ROWS, _EXAMPLES = 20, 2
_NAME, _VALUE, _RANK, _CATEGORY, _REMARK, _INPUTS = range(6)
_BLOCKS = ("{}", "Value from {}", "x: {}", "piece: {}", "t: {}")
"""Each has a column for every criterion. The last three are steps, and are folded away."""
_ROUNDING = "1E-12"
"""So that a value that lies on a threshold is not put below it."""
_OUTSIDE = "Out of range"
_ADVICE = (
    "Type into the yellow cells. A number out of range counts as the nearer end of the range. "
    "For more rows, copy a whole row."
)


class ScoreSheet:
    def __init__(
        self, sheet: Sheet, lookups: Sequence[Lookup], values: str, categories: Sequence[str]
    ) -> None:
        """`values` refers to the ranking's values; `categories` to their names and thresholds."""
        self._sheet, self._lookups = sheet, lookups
        self._values, self._categories = values, categories

    def write(self, decision: Decision) -> None:
        self._write_headings()
        examples = decision.fit.ranking[:_EXAMPLES]
        for index in range(_ROWS):
            example = examples[index] if index < len(examples) else None
            given = decision.performances[example["id"]] if example else None
            self._write_criteria(_FIRST_ROW + index, given)
            self._write_outcome(_FIRST_ROW + index, example)

    def _write_headings(self) -> None:
        sheet, worksheet = self._sheet, self._sheet.worksheet
        sheet.put(0, 0, "Score a new alternative", "subtitle")
        sheet.put(1, 0, _ADVICE, "hint")
        for column, heading in enumerate(
            ["Alternative", "Value", "Would rank", "Category", "Remark"]
        ):
            style = "number heading" if column in (_VALUE, _RANK) else "heading"
            sheet.put(_HEADINGS, column, heading, style)
            is_hidden = column == _CATEGORY and not self._categories
            size = {_NAME: 24, _REMARK: 20}.get(column, 12)
            worksheet.set_column(column, column, size, None, {"hidden": is_hidden})
        for j, lookup in enumerate(self._lookups):
            for block, heading in enumerate(_BLOCKS):
                column = self._column(block, j)
                sheet.put(_HEADINGS, column, heading.format(lookup.marginal.id), "number heading")
                folded = {"hidden": True, "level": 1} if block > 1 else {}
                worksheet.set_column(column, column, 15, None, folded)
            column = self._column(0, j)
            sheet.put(_HEADINGS + 1, column, _scale(lookup.marginal), "scale")
            if lookup.marginal.levels:
                choices = {"validate": "list", "source": f"={lookup.levels}"}
                worksheet.data_validation(
                    _FIRST_ROW, column, _FIRST_ROW + _ROWS - 1, column, choices
                )
        worksheet.set_row(_HEADINGS, 32)
        worksheet.freeze_panes(_FIRST_ROW, _CATEGORY)

    def _write_criteria(self, row: int, given: Sequence[Cell] | None) -> None:
        for j, lookup in enumerate(self._lookups):
            style = "word input" if lookup.marginal.levels else "input"
            self._sheet.put(row, self._column(0, j), given[j] if given else None, style)
            formulas = lookup.formulas(*(self._cell(row, block, j) for block in (0, 2, 3, 4)))
            results = lookup.results(given[j]) if given else [None] * len(formulas)
            for block, formula, result in zip((2, 3, 4, 1), formulas, results, strict=True):
                guarded = f'IF(COUNTA({self._block(row, 0)})=0,"",{formula})'
                self._sheet.formula(row, self._column(block, j), guarded, result, "value")

    def _write_outcome(self, row: int, example: Row | None) -> None:
        inputs, parts, counted = (self._block(row, block) for block in range(3))
        value = f"{xl_col_to_name(_VALUE)}{row + 1}"
        whole = f"COUNT({parts})={len(self._lookups)}"
        names = self._block(_HEADINGS, 0, "$")
        unread = f'"Check "&INDEX({names},MATCH("{UNREADABLE}",{parts},0))'
        outside = f'IF(SUMPRODUCT(ISNUMBER({inputs})*({inputs}<>{counted}))>0,"{_OUTSIDE}","")'
        formulas = {
            _VALUE: f'IF({whole},MAX(0,SUM({parts})),"")',
            _RANK: f'IF({value}="","",1+SUMPRODUCT(({self._values}>{value}+{TIE:.0E})*1))',
            _REMARK: f'IF(COUNTA({inputs})=0,"",IF({whole},{outside},{unread}))',
        }
        if self._categories:
            categories, starts = self._categories
            found = f"INDEX({categories},MATCH({value}+{_ROUNDING},{starts},1))"
            formulas[_CATEGORY] = f'IF({value}="","",{found})'
        results: dict[int, Cell] = {}
        if example:
            results = {_VALUE: example["value"], _RANK: example["rank"]}
            results |= {_NAME: example["id"], _CATEGORY: example.get("category")}
        self._sheet.put(row, _NAME, results.get(_NAME), "text input")
        for column, formula in formulas.items():
            style = {_VALUE: "result", _RANK: "plain"}.get(column, "word result")
            self._sheet.formula(row, column, formula, results.get(column), style)

    def _column(self, block: int, criterion: int) -> int:
        return _INPUTS + block * len(self._lookups) + criterion

    def _cell(self, row: int, block: int, criterion: int, fixed: str = "") -> str:
        return f"${xl_col_to_name(self._column(block, criterion))}{fixed}{row + 1}"

    def _block(self, row: int, block: int, fixed: str = "") -> str:
        last = len(self._lookups) - 1
        return f"{self._cell(row, block, 0, fixed)}:{self._cell(row, block, last, fixed)}"


def _scale(marginal: Marginal) -> str:
    if not marginal.domain:
        return "pick from the list"
    low, high = (rounded(end, marginal.domain[1] - marginal.domain[0]) for end in marginal.domain)
    return f"{low} {'or' if marginal.binary else 'to'} {high} {marginal.unit or ''}".strip()
