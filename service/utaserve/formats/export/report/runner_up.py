"""The report's comparison of the first alternative with the runner-up."""

import math
from typing import Any, NamedTuple

from utaserve.analysis.compare import compare
from utaserve.formats.export.decision import Cell, Decision
from utaserve.formats.export.report.texts import performance_text
from utaserve.formats.svg.bar_charts import WeightRow, weight_tree
from utaserve.schema.compare import CompareRequest
from utaserve.schema.context import Context
from utaserve.schema.model import Marginal

_VISIBLE = 0.0005
"""The smallest difference in value that shows with three decimals."""


class Difference(NamedTuple):
    """One row of the comparison: the gap in value on a criterion, an interaction or a group."""

    row: WeightRow
    difference: float
    first: str = ""
    second: str = ""
    break_even: str = ""

    @property
    def signed(self) -> str:
        is_visible = abs(self.difference) >= _VISIBLE
        return f"{self.difference:+.3f}".replace("-", "−") if is_visible else "0"


def runner_up(decision: Decision, context: Context) -> dict[str, Any] | None:
    if len(decision.ids) < 2:
        return None
    model, rival = decision.fit.model, decision.fit.likelier_best or decision.fit.ranking[1]
    ids = decision.ids[0], rival["id"]
    request = CompareRequest(model=model, alternatives=list(map(decision.alternative, ids)))
    found = compare(request, context)
    differences, texts = {each.id: each.difference for each in found.criteria}, {}
    for j, marginal in enumerate(model.criteria):
        cells = [decision.performances[name][j] for name in ids]
        if found.better is not None and (needed := found.criteria[j].break_even) is not None:
            cells.append(_rounded_break_even(marginal, needed, cells[1]))
        texts[marginal.id] = [_with_unit(marginal, cell) for cell in cells]
    gain, loss = (end(differences, key=differences.__getitem__) for end in (max, min))
    for name in {name for marginal in model.criteria for name in marginal.group or []}:
        members = (each.id for each in model.criteria if name in (each.group or []))
        differences[name] = sum(differences[member] for member in members)
    rows = weight_tree(model.parts)
    return {
        "first": ids[0],
        "second": ids[1],
        "is_tie": found.better is None,
        "lead": found.difference,
        "gain": gain if differences[gain] >= _VISIBLE else None,
        "loss": loss if differences[loss] <= -_VISIBLE else None,
        "parts": [Difference(row, differences[row.name], *texts.get(row.name, ())) for row in rows],
        "widest": max(_VISIBLE, *map(abs, differences.values())),
    }


def _with_unit(marginal: Marginal, cell: Cell) -> str:
    text = performance_text(marginal, cell)
    has_unit = marginal.unit and cell is not None and not marginal.levels
    return f"{text} {marginal.unit}" if has_unit else text


def _rounded_break_even(marginal: Marginal, break_even: Cell, present: Cell) -> Cell:
    """Round the performance at which two alternatives tie, but keep it distinct from `present`."""
    if not isinstance(break_even, float) or not marginal.domain or marginal.binary:
        return break_even
    size = (marginal.domain[1] - marginal.domain[0]) / 100
    if isinstance(present, float | int) and present != break_even:
        size = min(size, abs(break_even - present) / 2)
    return round(break_even, -math.floor(math.log10(size))) if size else break_even
