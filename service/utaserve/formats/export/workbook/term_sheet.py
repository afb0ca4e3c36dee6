"""The sheet Interactions, with a grid of values for each interaction, and its lookup formulas."""

from dataclasses import dataclass

import numpy as np
from xlsxwriter.utility import xl_range_abs

from utaserve.formats.export.workbook.book import Sheet
from utaserve.model.term import Term

INTERACTIONS = "Interactions"
_HEAT = {"type": "2_color_scale", "min_color": "#ffffff", "max_color": "#79a1dd"}


@dataclass(frozen=True, eq=False)
class TermLookup:
    """Builds the formulas that look up the value of one interaction term in its grid.

    A *position* counts the grid's points along one criterion from 1, with fractions between them.
    """

    term: Term
    top: int
    """The sheet row that holds the grid's column headings."""

    def position(self, side: int, x: str, piece: str) -> str:
        """Return a formula that locates the performance in cell `x` along one axis of the grid.

        `side` is 0 for the interaction's first criterion and 1 for its second. An empty cell counts
        as the median. For a criterion with levels, the position is taken from the cell `piece`.
        """
        scale, count = self.term.pair.scales[side], self.term.pair.shape[side]
        nodes = self._cells((0, 0), (1, count)) if side else self._cells((1, count), (0, 0))
        i = f"MIN({count - 1},IFERROR(MATCH({x},{nodes},1),1))"
        found = f"{i}+({x}-INDEX({nodes},{i}))/(INDEX({nodes},{i}+1)-INDEX({nodes},{i}))"
        median = self.position_of(side, scale.stand_in)
        return f'IF({x}="",{median!r},{piece if scale.levels else found})'

    def position_of(self, side: int, performance: float) -> float:
        """Calculate in Python what the formula of `position` gives."""
        nodes = self.term.pair.nodes[side]
        performance = np.nan_to_num(performance, nan=self.term.pair.scales[side].stand_in)
        return float(np.interp(performance, nodes, np.arange(1, len(nodes) + 1)))

    def value(self, positions: list[str]) -> str:
        """Return a formula that interpolates the interaction's value between its grid points."""
        rows, columns = self.term.pair.shape
        grid = self._cells((1, rows), (1, columns))
        corner, factors = self._cells((0, 0), (0, 0)), [grid]
        for function, position in zip(("ROW", "COLUMN"), positions, strict=True):
            distance = f"ABS(({function}({grid})-{function}({corner}))-{position})"
            factors.append(f"({distance}<1)*(1-{distance})")
        return f"SUMPRODUCT({'*'.join(factors)})"

    def _cells(self, rows: tuple[int, int], columns: tuple[int, int]) -> str:
        cells = xl_range_abs(self.top + rows[0], columns[0], self.top + rows[1], columns[1])
        return f"{INTERACTIONS}!{cells}"


def write_terms(sheet: Sheet, terms: list[Term]) -> list[TermLookup]:
    """Write each interaction term as a grid of values, shaded by their size."""
    lookups, top = [], 2
    for term in terms:
        pair = term.pair
        lookups.append(TermLookup(term, top))
        sheet.put(top - 2, 0, pair.name, "subtitle")
        sheet.put(top - 1, 0, f"{pair.in_words()}.", "hint")
        sheet.put(top, 0, f"{pair.ids[0]} ↓  {pair.ids[1]} →", "heading")
        for side, (scale, nodes) in enumerate(zip(pair.scales, pair.nodes, strict=True)):
            for n, node in enumerate(nodes, 1):
                sheet.put(top + n * (1 - side), n * side, scale.as_given(node), "number heading")
        for (i, k), value in np.ndenumerate(term.heights.reshape(pair.shape)):
            sheet.put(top + 1 + i, 1 + k, float(value), "value")
        sheet.worksheet.conditional_format(top + 1, 1, top + pair.shape[0], pair.shape[1], _HEAT)
        top += pair.shape[0] + 4
    sheet.worksheet.set_column(0, 0, 28)
    sheet.worksheet.set_column(1, max(term.pair.shape[1] for term in terms), 12)
    return lookups
