"""The necessary and the possible relation of robust ordinal regression, and what is read off them.

Both follow from the least lead of a over b in any model. If it is not negative, a is necessarily
at least as good as b. If it is not positive, b is possibly at least as good as a. The relations
are those of Greco, Mousseau and Słowiński (2008).
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from utaserve.analysis.robustness.extremes import Extremes
from utaserve.analysis.robustness.leads import linked
from utaserve.analysis.robustness.least_leads import LeastLeads, is_settled
from utaserve.arrays import Floats, Integers, Mask
from utaserve.model.ranks import TIE

_FIRST_LOOK = 128
"""So many models are tried on all of an item's rivals at once."""
_BATCH = 400
"""Pairs. More share the cost of a step, and fewer profit more from each other's findings."""


@dataclass(frozen=True, eq=False)
class Relations:
    """Over some items: alternatives, then all the thresholds."""

    necessary: Mask
    possible: Mask
    alternatives: int

    def hasse(self) -> Integers:
        """The pairs (better, worse) with no alternative strictly between them."""
        necessary = self.necessary[: self.alternatives, : self.alternatives]
        above = necessary & ~necessary.T
        return np.argwhere(above & ~linked(above, above))

    def categories(self) -> Mask:
        """For each alternative, the categories that it can be in, if the models are a convex set.

        It must be able to reach the lower threshold, and able to stay under the upper one. In a
        convex set one model then does both, unless the two thresholds always coincide.
        """
        count = self.alternatives
        can = np.ones((count, len(self.necessary) - count + 1), dtype=bool)
        can[:, 1:] &= self.possible[:count, count:]
        can[:, :-1] &= ~self.necessary[:count, count:]
        can[:, 1:-1] &= ~self.necessary[count:, count:].diagonal(1)
        return can


def relations_of(
    leads: LeastLeads,
    items: Integers,
    proved: Floats,
    progress: Callable[[float], None],
    until: float = math.inf,
) -> Relations:
    """Items are taken from the worst up, and each is compared with its nearest rivals first.

    Whatever follows by transitivity is then known before its turn comes. `proved` holds lower
    bounds on the leads, and is raised in place. If `time.monotonic()` reaches `until`, the pairs
    that are left count as possible and not as necessary.
    """
    region = leads.extremes.region
    rows = region.items[items]
    for upper, lower, share in _batches(leads.extremes, rows, proved):
        if time.monotonic() >= until:
            break
        costs = rows[upper] - rows[lower]
        proved[upper, lower], reached = leads.at_once(costs, proved[upper, lower])
        since = leads.extremes.count
        for a in np.unique(upper).tolist():
            _extend(proved, a)
        for pair in np.flatnonzero(~is_settled(proved[upper, lower], reached)).tolist():
            own, b = proved[upper[pair]], lower[pair]
            if own[b] <= TIE and time.monotonic() < until:
                own[b] = leads.singly(costs[pair], own[b], reached[pair], since)
                if own[b] >= -TIE:
                    np.maximum(own, own[b] + proved[b], out=own)
        progress(share**2)
    progress(1)
    return Relations(proved >= -TIE, (proved <= TIE).T, int((items < region.alternatives).sum()))


def _batches(
    extremes: Extremes, rows: Floats, proved: Floats
) -> Iterator[tuple[Integers, Integers, float]]:
    """The pairs that are still open when their turn comes, and the share of the items done."""
    falling = (-rows @ extremes.region.anchor).argsort(kind="stable")
    upper, lower, values = list[int](), list[int](), np.zeros((len(rows), 0))
    for done, a in enumerate(falling[::-1].tolist(), 1):
        if not upper:
            values = rows @ extremes.found(max(extremes.count - _FIRST_LOOK, 0)).T
        _extend(proved, a)
        is_open = ~is_settled(proved[a], (values[a] - values).min(axis=1, initial=math.inf))
        is_open[a] = False
        lower += falling[is_open[falling]].tolist()
        upper += [a] * (len(lower) - len(upper))
        if len(upper) >= _BATCH or (upper and done == len(rows)):
            yield np.array(upper), np.array(lower), done / len(rows)
            upper, lower = [], []


def _extend(proved: Floats, a: int) -> None:
    """An item leads whatever is led by those that it leads."""
    below = np.flatnonzero(proved[a] >= -TIE)
    proved[a] = (proved[a, below, None] + proved[below]).max(axis=0)
