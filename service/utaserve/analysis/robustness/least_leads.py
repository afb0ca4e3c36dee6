"""Whether the least of a lead is negative, 0 or positive, by the cheapest means that can tell.

Those are, in turn: the models found so far, certificates sought for many leads at once, and a
program for each.
"""

import math
import time
from functools import cached_property

import numpy as np

from utaserve.analysis.robustness.certificates import ROUNDING, Certificates
from utaserve.analysis.robustness.extremes import Extremes
from utaserve.arrays import Floats, Mask
from utaserve.model.ranks import TIE

_WORTH_A_BATCH = 100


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

    def settle(
        self, costs: Floats, proved: Floats, reached: Floats, since: int, until: float
    ) -> tuple[Floats, Floats]:
        """Raised lower bounds, and the least that is reached, which settle the leads.

        `reached` dates from when `Extremes.count` was `since`. Leads stay unsettled if no solver
        can tell, if a search is broken off, or once `time.monotonic()` reaches `until`.
        """
        proved, reached = proved.copy(), np.minimum(reached, self._reached(costs, since))
        pending = np.flatnonzero(~is_settled(proved, reached))
        self._asked += len(pending)
        while len(pending) and self._asked >= _WORTH_A_BATCH and self._certificates:
            # Where some model makes the two level, it is left to prove that none goes lower.
            levels, since = np.where(reached[pending] <= TIE, 0, 2 * TIE), self.extremes.count
            verdicts = self._certificates.verdicts(costs[pending], levels)
            sure = pending[verdicts.is_proved]
            proved[sure] = np.maximum(proved[sure], levels[verdicts.is_proved] - ROUNDING)
            self.extremes.keep(verdicts.models)
            reached = np.minimum(reached, self._reached(costs, since))
            has_new_level = (levels > 0) & (reached[pending] <= TIE)
            pending = pending[has_new_level & ~is_settled(proved[pending], reached[pending])]
        for lead in np.flatnonzero(~is_settled(proved, reached)).tolist():
            if time.monotonic() < until and not is_settled(proved[lead], reached[lead]):
                since = self.extremes.count
                proved[lead] = self._singly(costs[lead], proved[lead], reached[lead])
                reached = np.minimum(reached, self._reached(costs, since))
        return proved, reached

    def _singly(self, cost: Floats, proved: float, reached: float) -> float:
        seems_safe = reached > self._safe_lead
        proved = self.extremes.least(
            cost, lambda *ends: bool(is_settled(*ends)), proved, reached, proof_first=seems_safe
        )
        if seems_safe != (proved > TIE):
            self._safe_lead *= 1.1 if seems_safe else 1 / 1.1
        return proved

    def _reached(self, costs: Floats, since: int) -> Floats:
        return np.asarray((costs @ self.extremes.found(since).T).min(axis=1, initial=math.inf))
