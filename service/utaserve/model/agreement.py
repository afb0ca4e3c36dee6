"""How far the returned ranks agree with the `ranking` statements."""

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.problem.statements.conditions import Order

_SHORT = 150
"""Up to this length, comparing all pairs of a ranking is quicker than a call of SciPy."""


def rank_correlations(orders: list[Order], ranks: Integers) -> tuple[float | None, float | None]:
    """Return Kendall's tau-b and Spearman's rho between the stated rankings and the given ranks.

    Several rankings are averaged, weighted by their numbers of pairs.
    """
    rankings = [order for order in orders if order.is_ranking and not order.scope]
    if not rankings:
        return None, None
    pairs = np.array([len(order.members) * (len(order.members) - 1) for order in rankings])
    each = [_correlations(order.places, ranks[order.members]) for order in rankings]
    tau, rho = (pairs @ np.array(each) / pairs.sum()).tolist()
    return tau, rho


def _correlations(places: Integers, given: Integers) -> tuple[float, float]:
    if np.array_equal(np.sign(np.diff(given)), np.diff(places)):
        return 1.0, 1.0  # The formulas could miss 1 by rounding.
    if given.min() == given.max():
        return 0.0, 0.0
    first, second = centred_ranks(places), centred_ranks(given)
    rho = first @ second / np.sqrt((first @ first) * (second @ second))
    return _kendall_tau(places, given), float(rho)


def _kendall_tau(places: Integers, given: Integers) -> float:
    if len(places) > _SHORT:
        from scipy.stats import kendalltau  # This takes a good part of a second to load.

        return float(kendalltau(places, given).statistic)
    first, second = (np.sign(np.subtract.outer(each, each)).ravel() for each in (places, given))
    return float(first @ second / np.sqrt((first @ first) * (second @ second)))


def centred_ranks(keys: Integers | Floats) -> Floats:
    """Return the ranks of the keys minus their mean. Tied keys share their average rank."""
    ordered = np.sort(keys)
    return (ordered.searchsorted(keys) + ordered.searchsorted(keys, side="right") - len(keys)) / 2
