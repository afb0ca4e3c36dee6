"""`/v1/compare`: why one alternative beats another, and what would close the gap."""

from collections.abc import Callable
from functools import partial

import numpy as np

from utaserve.arrays import Floats
from utaserve.model.changes import first_enough
from utaserve.model.evaluate import blank_notices, domain_notices, open_model
from utaserve.model.function import ValueFunction
from utaserve.model.ranks import TIE
from utaserve.problem.scale import Scale, groups_of
from utaserve.problem.table import Table, table_rows
from utaserve.schema.compare import CompareRequest, Comparison, CriterionDifference
from utaserve.schema.context import Context

_ROUNDING = 1e-12
"""The rounding error that is allowed when testing whether a curve reaches a target value."""


def compare(request: CompareRequest, context: Context) -> Comparison:
    """Split the difference in value between two alternatives by criterion."""
    function, table = open_model(request.model, request.alternatives)
    contributions = function.expected_contributions(table)
    differences = contributions[:, 0] - contributions[:, 1]
    lead = float(differences.sum())
    is_tie = abs(lead) <= TIE
    lower, gap = (1, 0.0) if is_tie else (int(lead > 0), abs(lead))
    criteria = [
        CriterionDifference(
            id=scale.id,
            difference=differences[j],
            break_even=_break_even(function, table.take(np.array([lower])), j, gap),
            missing=[table.ids[i] for i in np.flatnonzero(table.blanks[j])] or None,
        )
        for j, scale in enumerate(function.scales)
    ]
    for pair, difference in zip(function.pairs, differences[len(criteria) :], strict=True):
        criteria.append(CriterionDifference(id=pair.name, difference=difference, break_even=None))
    groups = groups_of(function.scales)
    return Comparison(
        better=None if is_tie else table.ids[1 - lower],
        difference=lead,
        criteria=criteria,
        groups={name: float(differences[own].sum()) for name, own in groups.items()} or None,
        warnings=[*blank_notices(table, table_rows(request.alternatives)), *domain_notices(table)],
    )


def _break_even(function: ValueFunction, row: Table, j: int, gap: float) -> float | str | None:
    """Find the nearest performance on criterion j that adds `gap` to an alternative's value."""
    scale, present = function.scales[j], row.columns[j, 0]
    if not gap:
        return None if np.isnan(present) else scale.as_given(present)
    own_terms, cells = function.terms_with(j), row.estimated.get(j)

    def values(performances: Floats) -> Floats:
        """Return the value from this criterion and its interactions at each performance."""
        tried = performances[None]
        terms = (row.expected(partial(t.values_with, j=j, performances=tried)) for t in own_terms)
        return sum((each[0] for each in terms), function.curves[j].values(performances))

    now = values(cells.outcomes[0] if cells else np.array([present])).mean()
    present = np.nan if cells else present
    best, worst = scale.best, scale.high if scale.falling else scale.low
    start = worst if np.isnan(present) else min(max(present, scale.low), scale.high)
    (most,) = values(np.array([best], dtype=float))
    if most < now + gap - TIE:
        return None
    if scale.levels:
        of_levels = values(np.arange(len(scale.levels), dtype=float))
        return scale.levels[int(np.argmax(of_levels >= now + gap - TIE))]
    if scale.is_binary:
        return float(best)
    target = min(now + gap, most)
    (enough,) = first_enough(
        lambda points: values(points[0])[None] >= target - _ROUNDING,
        np.array([start], float),
        np.array([best], float),
        bits=64,
        points=256,
    )
    return _plainest(float(enough), values, target, scale)


def _plainest(
    performance: float, values: Callable[[Floats], Floats], target: float, scale: Scale
) -> float:
    """Round a performance to the fewest digits that keep its value: 639.9999999993 to 640."""
    candidates = np.array([float(f"{performance:.{digits}e}") for digits in range(17)])
    same = np.abs(values(candidates) - target) <= 2 * _ROUNDING
    near = np.abs(candidates - performance) <= 1e-9 * (scale.high - scale.low)
    fitting = candidates[same & near & (scale.low <= candidates) & (candidates <= scale.high)]
    return float(fitting[0]) if len(fitting) else performance
