"""Members of a block that are far out of place, such as one misplaced name in a ranking.

With the chance ρ, a member's noise has a further variance V, as wide as the values themselves. If
the others pull on the member with s, and predict it with the precision q, then a further variance u
multiplies the evidence by

    F(u) = exp(u·s² / (2·(1 + u·q))) / √(1 + u·q)

So the odds of an outlier are ρ·F(V) / (1 − ρ). In the Gaussian approximation the member gets the u
at which it pulls as hard as it does under this mixture (Box and Tiao, 1968).
"""

import math

import numpy as np
from scipy.special import expit

from utaserve.arrays import Floats, Mask

_SLIGHT = 0.05


class Outliers:
    """The state of some members, in units of each one's usual noise."""

    def __init__(self, possible: Mask) -> None:
        self.possible = possible
        self.further = np.zeros(possible.shape)
        """u."""
        self.log_odds = np.full(possible.shape, -np.inf)
        self.log_factor = np.zeros(possible.shape)
        """The mixture's evidence over that with u."""
        self._wanted, self._precision = self.further, self.further

    def weigh(self, pull: Floats, precision: Floats, rate: float, variance: float) -> None:
        """From s and q as they are with the present u, and from ρ and V."""
        left = np.maximum(1 - self.further * precision, 1e-9)
        pull, precision = pull / left, precision.clip(1e-12) / left

        def log_gain(further: Floats | float) -> Floats:
            widened = 1 + further * precision
            return np.asarray((further * pull**2 / widened - np.log(widened)) / 2)

        log_odds = math.log(rate / (1 - rate)) + log_gain(variance)
        self.log_odds = np.where(self.possible, log_odds, -np.inf)
        mixture = math.log1p(-rate) + np.logaddexp(0, log_odds)
        self.log_factor = self.possible * (mixture - log_gain(self.further))
        # Members that nothing bounds on one side would drift, for all that the chance is slight.
        chance = ((expit(self.log_odds) - _SLIGHT) / (1 - _SLIGHT)).clip(0)
        self._wanted = chance * variance / (1 + (1 - chance) * variance * precision)
        self._precision = precision

    def move(self, damping: float) -> float:
        """Toward the u that was last found. Returns the largest change in the share of a pull."""
        now, wanted = (1 / (1 + u * self._precision) for u in (self.further, self._wanted))
        step = np.log1p(self._wanted) - np.log1p(self.further)
        self.further = np.expm1(np.log1p(self.further) + damping * step)
        return float(np.abs(wanted - now).max(initial=0))
