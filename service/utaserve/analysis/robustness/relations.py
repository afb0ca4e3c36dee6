"""The necessary and the possible relation, and what is read off them.

Both follow from the least lead of a over b in any model. If it is not negative, a is necessarily
at least as good as b. If it is not positive, b is possibly at least as good as a.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from utaserve.analysis.robustness.extremes import Extremes
from utaserve.analysis.robustness.leads import linked
from utaserve.arrays import Floats, Integers, Mask
from utaserve.model.ranks import TIE

_FIRST_LOOK = 128
"""So many models are tried on all of an item's rivals at once."""


@dataclass(frozen=True, eq=False)
class Relations:
    """Over the items: the alternatives, then the thresholds."""

    necessary: Mask
    possible: Mask
    alternatives: int

    def hasse(self) -> Integers:
        """The pairs (better, worse) with no alternative strictly between them."""
        necessary = self.necessary[: self.alternatives, : self.alternatives]
        above = necessary & ~necessary.T
        return np.argwhere(above & ~linked(above, above))

    def categories(self) -> Mask:
        """For each alternative, the categories that it can be in.

        It must be able to reach the lower threshold, and able to stay under the upper one. The
        models form a convex set, so one does both, unless the two thresholds always coincide.
        """
        count = self.alternatives
        can = np.ones((count, len(self.necessary) - count + 1), dtype=bool)
        can[:, 1:] &= self.possible[:count, count:]
        can[:, :-1] &= ~self.necessary[:count, count:]
        can[:, 1:-1] &= ~self.necessary[count:, count:].diagonal(1)
        return can


def relations_of(
    extremes: Extremes, evident: Floats, progress: Callable[[float], None], until: float = math.inf
) -> Relations:
    """Items are taken from the worst up, and each is compared with its nearest rivals first.

    Whatever follows by transitivity is then known before its turn comes. If `time.monotonic()`
    reaches `until`, the pairs that are left count as possible and not as necessary.
    """
    items, proved = extremes.region.items, evident.copy()
    safe_lead = 0.01  # a lead that no model so far undercuts tends to hold; learned on the way
    falling = (-items @ extremes.region.anchor).argsort(kind="stable")
    for done, a in enumerate(falling[::-1].tolist()):
        leads, some = proved[a], extremes.found[:, :_FIRST_LOOK]
        could_lead = (some[a] - some).min(axis=1, initial=math.inf) >= -TIE
        for b in falling[could_lead[falling]].tolist():
            if leads[b] <= TIE and b != a:
                reached = (extremes.found[a] - extremes.found[b]).min(initial=math.inf)
                if not _is_settled(leads[b], reached) and time.monotonic() < until:
                    cost, seems_safe = items[a] - items[b], reached > safe_lead
                    leads[b] = extremes.least(
                        cost, _is_settled, leads[b], reached, proof_first=seems_safe
                    )
                    if seems_safe != (leads[b] > TIE):
                        safe_lead *= 1.1 if seems_safe else 1 / 1.1
            if leads[b] >= -TIE:
                np.maximum(leads, leads[b] + proved[b], out=leads)
        progress(((done + 1) / len(falling)) ** 2)
    return Relations(proved >= -TIE, (proved <= TIE).T, extremes.region.alternatives)


def _is_settled(proved: float, reached: float) -> bool:
    return reached < -TIE or proved > TIE or (proved >= -TIE and reached <= TIE)
