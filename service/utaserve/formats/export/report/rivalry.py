"""Why the first alternative beats the runner-up, and what would close the gap."""

import math
from dataclasses import dataclass
from decimal import Decimal

from utaserve.analysis.compare import compare
from utaserve.formats.export.decision import Cell, Decision
from utaserve.formats.svg.lettering import number_labels
from utaserve.formats.svg.marginals import is_yes_or_no
from utaserve.formats.svg.weights import WeightRow, weight_tree
from utaserve.schema.compare import CompareRequest
from utaserve.schema.context import Context
from utaserve.schema.model import Marginal

_VISIBLE = 0.0005
"""A difference of value that shows in three decimals."""


@dataclass(frozen=True)
class Part:
    """A criterion or a group. Only a criterion has performances."""

    row: WeightRow
    difference: float
    first: str = ""
    second: str = ""
    break_even: str = ""

    @property
    def signed(self) -> str:
        return f"{self.difference:+.3f}".replace("-", "−") if self.is_visible else "0"

    @property
    def is_visible(self) -> bool:
        return abs(self.difference) >= _VISIBLE


@dataclass(frozen=True)
class Rivalry:
    first: str
    second: str
    is_tie: bool
    lead: float
    parts: list[Part]

    @property
    def widest(self) -> float:
        return max(_VISIBLE, *(abs(part.difference) for part in self.parts))

    def greatest(self, sign: int) -> str | None:
        """The criterion on which the first gains most, or with a sign of -1 loses most."""
        criteria = (part for part in self.parts if not part.row.is_group)
        part = max(criteria, key=lambda part: sign * part.difference)
        return part.row.name if sign * part.difference >= _VISIBLE else None


def rivalry(decision: Decision, context: Context) -> Rivalry | None:
    if len(decision.fit.ranking) < 2:
        return None
    model, ids = decision.fit.model, [row["id"] for row in decision.fit.ranking[:2]]
    pair = [decision.alternative(name) for name in ids]
    found = compare(CompareRequest(model=model, alternatives=pair), context)
    places = {marginal.id: index for index, marginal in enumerate(model.criteria)}
    parts = []
    for row in weight_tree(model.criteria):
        if row.is_group:
            members = (places[m.id] for m in model.criteria if row.name in (m.group or []))
            parts.append(Part(row, sum(found.criteria[j].difference for j in members)))
            continue
        j = places[row.name]
        marginal, entry = model.criteria[j], found.criteria[j]
        first, second = (decision.performances[name][j] for name in ids)
        needed = None if found.better is None else _plain(marginal, entry.break_even, second)
        texts = [_with_unit(marginal, first), _with_unit(marginal, second)]
        texts.append("" if needed is None else _with_unit(marginal, needed))
        parts.append(Part(row, entry.difference, *texts))
    return Rivalry(ids[0], ids[1], found.better is None, found.difference, parts)


def shown(marginal: Marginal, cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return "missing" if cell is None else cell
    if is_yes_or_no(marginal):
        return "yes" if cell else "no"
    return number_labels([Decimal(f"{cell:.12g}")])[0]


def _with_unit(marginal: Marginal, cell: Cell) -> str:
    has_unit = marginal.unit and isinstance(cell, float | int)
    return f"{shown(marginal, cell)} {marginal.unit}" if has_unit else shown(marginal, cell)


def _plain(marginal: Marginal, break_even: Cell, present: Cell) -> Cell:
    """With the digits that tell it from the present performance, and no fewer than the scale's."""
    if not isinstance(break_even, float) or not marginal.domain or marginal.binary:
        return break_even
    size = (marginal.domain[1] - marginal.domain[0]) / 100
    if isinstance(present, float | int) and present != break_even:
        size = min(size, abs(break_even - present) / 2)
    return round(break_even, -math.floor(math.log10(size))) if size else break_even
