"""The range of each weight within which the winner stays the same.

If criterion j gets the weight w and the others keep their proportions, the value of a is

    w · uⱼ(a) / wⱼ + (1 − w) · (U(a) − uⱼ(a)) / (1 − wⱼ)

This is a straight line in w, so each end of the range is where a rival's line crosses the leader's.
"""

import numpy as np

from utaserve.analysis.fitted import Fitted
from utaserve.arrays import Floats
from utaserve.model.ranks import TIE
from utaserve.problem.scale import Scale
from utaserve.schema.sensitivity import WeightRange

_LEAST_WEIGHT = 1e-6
"""A weight below this is only a solver's rounding error, so its curve has no meaningful shape."""
_MOST_LINES = 6


def weight_ranges(fitted: Fitted) -> list[WeightRange]:
    """Return for each criterion and interaction the range of weights with the same winner."""
    function, values, ranges = fitted.function, fitted.values, []
    parts = function.expected_contributions(fitted.table)[:, : len(values)]
    columns = fitted.table.columns[:, : len(values)]
    straight = list(map(_straight, function.scales, columns))
    for pair in function.pairs:
        assert pair.kind
        straight.append(pair.design(columns)(pair.basis(pair.kind).mean(axis=1)))
    for j, name in enumerate(function.part_names):
        weight = float(function.weights[j].clip(0, 1))
        at_one = parts[j] / weight if weight > _LEAST_WEIGHT else straight[j]
        at_zero = (values - parts[j]) / (1 - weight) if weight < 1 - _LEAST_WEIGHT else at_one
        ranges.append(_range(fitted, name, weight, values, np.column_stack([at_zero, at_one])))
    return ranges


def _straight(scale: Scale, performances: Floats) -> Floats:
    """Score performances linearly from 0 to 1, for a criterion whose weight in the fit is 0."""
    if scale.is_constant or scale.reading == "labels":
        return np.zeros(len(performances))
    distances = np.abs(performances.clip(scale.low, scale.high) - scale.best)
    farthest = max(scale.high - scale.best, scale.best - scale.low)
    return np.asarray(np.nan_to_num(1 - distances / farthest, nan=0.5))


def _range(fitted: Fitted, name: str, weight: float, values: Floats, ends: Floats) -> WeightRange:
    """Find the range of one criterion's weight within which the winner stays the same.

    `values` are the alternatives' present values, and `ends` their values at the weights 0 and 1.
    """
    leader, ids = fitted.leader, fitted.table.ids
    leads = (values[leader] - values).clip(0)
    bounds, rivals = [], []
    for end, gains in enumerate((ends - ends[leader]).T):
        (ahead,) = (gains > TIE).nonzero()
        # This is the share of the way to the end at which each of those catches up.
        shares = leads[ahead] / (leads[ahead] + gains[ahead])
        first = np.lexsort([-gains[ahead], shares.round(12)])[:1]
        bounds.append(weight + (end - weight) * float(shares.min(initial=1)))
        rivals.append(int(ahead[first[0]]) if len(ahead) else None)
    best = [*ends.argmax(axis=0).tolist(), *(-values).argsort()[:_MOST_LINES].tolist()]
    drawn = [i for i in dict.fromkeys([leader, *rivals, *best]) if i is not None][:_MOST_LINES]
    below, above = (None if rival is None else ids[rival] for rival in rivals)
    return WeightRange(
        id=name,
        weight=weight,
        low=max(bounds[0], 0),
        high=min(bounds[1], 1),
        below=below,
        above=above,
        lines={ids[i]: ends[i].clip(0, 1).tolist() for i in drawn},
    )
