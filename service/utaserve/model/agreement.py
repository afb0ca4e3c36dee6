"""How far the returned ranks agree with the `ranking` statements."""

import math
from operator import lt

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.problem.statements.conditions import Order

_FEW = 200
"""Up to here, looking at all pairs is quicker than merging."""


def rank_correlations(orders: list[Order], ranks: Integers) -> tuple[float | None, float | None]:
    """Kendall's tau-b and Spearman's rho. Several rankings count by their numbers of pairs."""
    tau = rho = pairs = 0.0
    for order in orders:
        if order.places[-1] == 0:
            continue  # one place orders nothing
        given = ranks[order.members]
        count = len(given) * (len(given) - 1)
        pairs += count
        if _is_restored(order.places.tolist(), given.tolist()):
            tau, rho = tau + count, rho + count
        elif given.min() < given.max():
            tau += count * _kendall(order.places, given)
            rho += count * _cosine(_centred_ranks(order.places), _centred_ranks(given))
    return (tau / pairs, rho / pairs) if pairs else (None, None)


def _is_restored(places: list[int], given: list[int]) -> bool:
    """The usual case with few statements, which needs no counting."""
    return places[-1] + 1 == len(places) and all(map(lt, given, given[1:]))


def _kendall(places: Integers, given: Integers) -> float:
    """Not SciPy's, whose module would add half a second to the start of every worker."""
    if len(places) <= _FEW:
        above, before = places[:, None] < places, given[:, None] < given
        agreement = np.count_nonzero(above & before) - np.count_nonzero(above & before.T)
        return float(agreement / math.sqrt(np.count_nonzero(above) * np.count_nonzero(before)))
    base = given.max() + 1
    both = np.sort(places * base + given)
    by_place, by_rank = _unequal_pairs(places), _unequal_pairs(np.sort(given))
    by_both = by_place + by_rank - _unequal_pairs(both)
    return (by_both - 2 * _inversions(both % base, base)) / math.sqrt(by_place * by_rank)


def _unequal_pairs(ordered: Integers) -> int:
    return int(ordered.searchsorted(ordered).sum())


def _inversions(keys: Integers, base: int) -> int:
    """The pairs that are out of order, counted by a merge sort. Every key is below `base`."""
    count, width, position = 0, 1, np.arange(len(keys))
    while width < len(keys):
        merge, is_right = position // (2 * width), position // width % 2 == 1
        tagged = merge * base + keys
        not_greater = tagged[~is_right].searchsorted(tagged[is_right], side="right")
        count += int(((merge[is_right] + 1) * width - not_greater).sum())
        keys, width = np.sort(tagged) - merge * base, 2 * width
    return count


def _centred_ranks(keys: Integers) -> Floats:
    """Tied keys share their mean rank."""
    ordered = np.sort(keys)
    return (ordered.searchsorted(keys) + ordered.searchsorted(keys, side="right") - len(keys)) / 2


def _cosine(first: Floats, second: Floats) -> float:
    return float(first @ second / math.sqrt((first @ first) * (second @ second)))
