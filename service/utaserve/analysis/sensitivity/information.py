"""How much it is worth to find out each uncertain performance before choosing.

This is the expected value of perfect information (Howard 1966). If a's performance turns out to be
x, the better of a and its strongest rival b is chosen, so knowing x gains

    E[max(U(a | x), U(b))] − max(U(a), U(b))
"""

import numpy as np

from utaserve.analysis.fitted import Fitted
from utaserve.model.ranks import TIE
from utaserve.schema.results import MOST_NAMED
from utaserve.schema.sensitivity import EstimateGain


def estimate_gains(fitted: Fitted) -> list[EstimateGain]:
    """List the uncertain performances that are worth finding out, since they could change the
    winner.

    The one with the greatest expected gain comes first.
    """
    values, leader, found = fitted.values, fitted.leader, []
    if len(values) < 2:
        return []
    table, rivals = fitted.table.take(np.arange(len(values))), np.full(len(values), values[leader])
    rivals[leader] = np.delete(values, leader).max()
    for j, cells in table.estimated.items():
        outcomes = values[cells.alternatives, None] + fitted.function.outcome_gains(table, j)
        gains = np.maximum(outcomes, rivals[cells.alternatives, None]).mean(axis=1) - values[leader]
        found += [
            EstimateGain(alternative=table.ids[a], criterion=table.scales[j].id, gain=gain)
            for a, gain in zip(cells.alternatives.tolist(), gains.tolist(), strict=True)
            if gain > TIE
        ]
    return sorted(found, key=lambda each: -each.gain)[:MOST_NAMED]
