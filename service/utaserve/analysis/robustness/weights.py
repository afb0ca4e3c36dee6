"""The least and the greatest weight of each criterion, and of each group."""

from collections.abc import Callable

import numpy as np

from utaserve.analysis.robustness.extremes import Extremes
from utaserve.schema.robustness import WeightInterval

_DECIMALS = 8
_SLACK_OF_A_SEARCH = 1e-4
"""The precision of the bounds on weights under branch and bound, where exact ones are slow."""


def weight_intervals(
    extremes: Extremes, progress: Callable[[float], None], until: float
) -> dict[str, WeightInterval]:
    """Return the range of the weight of each criterion, interaction and group, by name."""
    study = extremes.region.space.study
    terms = enumerate(study.pairs, start=len(study.table.scales))
    named, stated = study.names.criteria | {pair.name: [k] for k, pair in terms}, study.weights
    slack = _SLACK_OF_A_SEARCH if extremes.region.union else 10.0**-_DECIMALS
    costs = np.array([extremes.region.weights[criteria].sum(axis=0) for criteria in named.values()])
    lows = np.array([stated.low[criteria].sum() for criteria in named.values()])
    highs = np.array([min(stated.high[criteria].sum(), 1) for criteria in named.values()])
    costs, bounds = np.concatenate([costs, -costs]), np.concatenate([lows, -highs])

    def is_settled(proved: float, reached: float) -> bool:
        return reached - proved <= slack

    for _ in extremes.passes(until):
        for end, cost in enumerate(costs):
            reached = float(extremes.reached(cost))
            if not is_settled(bounds[end], reached):
                bounds[end] = extremes.least(cost, is_settled, bounds[end], reached)
            progress((end + 1) / len(costs))
    ends = np.sort((bounds.reshape(2, -1) * [[1], [-1]]).round(_DECIMALS).clip(lows, highs), axis=0)
    return {
        name: WeightInterval(id=name, min=low + 0.0, max=high + 0.0)
        for name, (low, high) in zip(named, ends.T.tolist(), strict=True)
    }
