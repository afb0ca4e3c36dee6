"""Whether the least of a lead is negative, 0 or positive, by the cheapest means that can tell.

Those are, in turn: the models found so far, certificates sought for many leads at once, and a
program for each.
"""

import math
from functools import cached_property

import numpy as np

from utaserve.analysis.robustness.certificates import ROUNDING, Certificates
from utaserve.analysis.robustness.extremes import Extremes
from utaserve.arrays import Floats, Mask
from utaserve.model.ranks import TIE

_WORTH_A_BATCH = 100
_LATEST = 256


def is_settled(proved: Floats | float, reached: Floats | float) -> Mask:
    """The least lead lies between the two, and that says on which side of 0 it is."""
    return np.asarray((reached < -TIE) | (proved > TIE) | ((proved >= -TIE) & (reached <= TIE)))


class LeastLeads:
    """A lead is given as a cost: a linear function of the model."""

    def __init__(self, extremes: Extremes) -> None:
        self.extremes = extremes
        self._safe_lead = 0.01
        """A lead that no model so far undercuts tends to hold. It is learned on the way."""
        self._asked = 0

    @cached_property
    def _certificates(self) -> Certificates | None:
        return Certificates.of(self.extremes.region)

    def at_once(self, costs: Floats, proved: Floats) -> tuple[Floats, Floats]:
        """Raised lower bounds, and the least that is reached. Some leads may stay unsettled."""
        proved, reached = proved.copy(), np.full(len(costs), math.inf)
        since = self.extremes.count
        for first in (max(since - _LATEST, 0), 0):
            pending = np.flatnonzero(~is_settled(proved, reached))
            reached[pending] = self._reached(costs[pending], first)
        pending = np.flatnonzero(~is_settled(proved, reached))
        self._asked += len(pending)
        if self._asked < _WORTH_A_BATCH or not self._certificates:
            return proved, reached
        for certify in (self._certificates.quickly, *[self._certificates.closely] * 2):
            if not len(pending):
                break
            # Where some model makes the two level, it is left to prove that none goes lower.
            levels, since = np.where(reached[pending] <= TIE, 0, 2 * TIE), self.extremes.count
            verdicts = certify(costs[pending], levels)
            sure = pending[verdicts.is_proved]
            proved[sure] = np.maximum(proved[sure], levels[verdicts.is_proved] - ROUNDING)
            self.extremes.keep(verdicts.models)
            reached[pending] = np.minimum(reached[pending], self._reached(costs[pending], since))
            is_open = ~is_settled(proved[pending], reached[pending])
            if certify == self._certificates.closely:  # only a new level is worth another try
                is_open &= (levels > 0) & (reached[pending] <= TIE)
            pending = pending[is_open]
        return proved, reached

    def singly(self, cost: Floats, proved: float, reached: float, since: int) -> float:
        """A bound that settles the lead. `reached` dates from when `Extremes.count` was `since`."""
        reached = min(reached, float(self._reached(cost[None], since)[0]))
        if is_settled(proved, reached):
            return proved
        seems_safe = reached > self._safe_lead
        proved = self.extremes.least(
            cost, lambda *ends: bool(is_settled(*ends)), proved, reached, proof_first=seems_safe
        )
        if seems_safe != (proved > TIE):
            self._safe_lead *= 1.1 if seems_safe else 1 / 1.1
        return proved

    def _reached(self, costs: Floats, since: int) -> Floats:
        return np.asarray((costs @ self.extremes.found(since).T).min(axis=1, initial=math.inf))
