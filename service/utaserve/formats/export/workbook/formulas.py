"""The model as a sheet of coefficients, and the formulas that score one criterion from it.

Only functions that every spreadsheet has are used, and no array formula.
"""

from dataclasses import dataclass

import numpy as np

from utaserve.formats.export.decision import Cell, Decision
from utaserve.formats.export.standings import Column
from utaserve.formats.export.workbook.book import Sheet
from utaserve.schema.model import Marginal
from utaserve.splines.curve import Curve, locate

UNREADABLE = "check"
_LEVEL, _FROM, _TO, _COEFFICIENTS = 1, 2, 3, 4


@dataclass(frozen=True, eq=False)
class Lookup:
    """One criterion's rows on the sheet of the model: one for each piece or level."""

    marginal: Marginal
    curve: Curve
    sheet: Sheet
    first: int

    def column(self, place: int) -> str:
        count = len(self.marginal.levels or self.marginal.pieces or [])
        return self.sheet.reference(place, self.first, count)

    @property
    def levels(self) -> str:
        return self.column(_LEVEL)

    def formulas(self, given: str, x: str, piece: str, t: str) -> list[str]:
        """For the cells x, piece and t, and for the value. `given` is the cell typed into."""
        if self.marginal.levels:
            # MATCH would ignore case, and take * and ? for wildcards.
            hits = f"EXACT({self.levels},{x})"
            value = f"SUMPRODUCT({hits}*{self.column(_COEFFICIENTS)})"
            index = [level.level for level in self.marginal.levels].index(str(self.stand_in))
            stand_in = self.sheet.reference(_LEVEL, self.first + index, 1)
            blank = '""' if self.marginal.missing == "reject" else stand_in
            return [
                f'IF({given}="",{blank},{given})',
                f"SUMPRODUCT({hits}*1)",
                '""',
                f'IF({piece}=1,{value},"{UNREADABLE}")',
            ]
        low, high = (_number(end) for end in self.marginal.domain or [])
        blank = '""' if self.marginal.missing == "reject" else _number(self.stand_in)
        inside = f"MAX({low},MIN({high},{given}))"
        if self.marginal.binary:
            inside = f'IF(OR({given}={low},{given}={high}),{given},"")'
        start, end = (f"INDEX({self.column(place)},{piece})" for place in (_FROM, _TO))
        *lower, value = (
            f"INDEX({self.column(_COEFFICIENTS + power)},{piece})"
            for power in range(self.curve.coefficients.shape[1])
        )
        for coefficient in reversed(lower):
            value = f"{coefficient}+{t}*({value})"
        return [
            f'IF(ISNUMBER({given}),{inside},IF({given}="",{blank},""))',
            # A spreadsheet keeps 15 digits of a formula's number, so x may fall just short.
            f'IF({x}="","",IFERROR(MATCH({x},{self.column(_FROM)},1),1))',
            f'IF({x}="","",{"0" if low == high else f"({x}-{start})/({end}-{start})"})',
            f'IF({x}="","{UNREADABLE}",{value})',
        ]

    def results(self, given: Cell) -> list[Cell]:
        """What `formulas` come to, for a performance from the table."""
        x = self.stand_in if given is None else given
        if isinstance(x, str):
            values = {level.level: level.value for level in self.marginal.levels or []}
            return [x, 1, None, values[x]]
        at = np.clip([x], self.curve.breaks[0], self.curve.breaks[-1])
        piece, t = locate(self.curve.breaks, at)
        return [at.item(), piece.item() + 1, t.item(), self.curve.values(at).item()]

    @property
    def stand_in(self) -> float | str:
        """What an empty cell counts as, where that is allowed."""
        if self.marginal.missing == "median" and self.marginal.median is not None:
            return self.marginal.median
        if self.marginal.levels:
            return self.marginal.levels[0].level
        ends = self.curve.breaks[[0, -1]]
        return float(ends[self.curve.values(ends).argmin()])


def _number(number: float | str) -> str:
    return f"({number!r})".upper()


def write_model(sheet: Sheet, decision: Decision) -> list[Lookup]:
    rows: list[list[Cell]] = []
    lookups = []
    for marginal in decision.fit.model.criteria:
        curve = Curve.of(marginal)
        lookups.append(Lookup(marginal, curve, sheet, len(rows) + 1))
        rows += [
            [marginal.id, each.level, None, None, each.value] for each in marginal.levels or []
        ]
        for piece, terms in zip(marginal.pieces or [], curve.coefficients.tolist(), strict=False):
            rows.append([marginal.id, None, piece.start, piece.end, *terms])
    powers = range(1, max(map(len, rows)) - _COEFFICIENTS)
    headings = ["Criterion", "Level", "From", "To", "Constant", *(f"× t^{n}" for n in powers)]
    sheet.table(
        [
            Column(heading, [row[place] if place < len(row) else None for row in rows])
            for place, heading in enumerate(headings)
        ]
    )
    return lookups
