"""How one criterion's performances are spread over its domain, which tells where detail pays."""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.scale import Scale

_SHARES = np.linspace(0, 1, 9)
_FENCE = 2.0
"""How many interquartile ranges beyond a quartile still count in full."""
_TAIL = 4.0
"""How many interquartile ranges all that lies beyond a fence can add."""


@dataclass(frozen=True, eq=False)
class Spread:
    """Three scales through the same points, each rising from 0 at the worst to 1 at the best."""

    raw: Floats
    """In proportion to the user's units."""
    tamed: Floats
    """The same between two fences, and compressed beyond, so an outlier cannot dwarf the rest."""
    even: Floats
    """Up to halfway from `tamed` to the quantiles. Knots and the prior are regular on this."""

    @classmethod
    def of(cls, scale: Scale, column: Floats) -> "Spread":
        # Distinct performances, so that a crowd on one value draws no knots.
        points = np.unique(positions(scale, column))
        if scale.levels or len(points) < 5:
            return cls(_SHARES, _SHARES, _SHARES)
        quantiles = np.quantile(points, _SHARES)
        raw, tamed = _tamed(quantiles, len(points))
        middle = np.interp(quantiles, raw, tamed)
        # Even spacing stands unless the quantiles stray further than chance would take them.
        stray = max(np.abs(middle - _SHARES).max(), 1e-9)
        pull = 0.5 * max(1 - 2 / (len(points) * stray**2), 0)
        shares = np.interp(tamed, [0, *middle[1:-1], 1], _SHARES)
        return cls(raw, tamed, (1 - pull) * tamed + pull * shares)

    @property
    def is_regular(self) -> bool:
        return bool(np.abs(self.even - self.raw).max() < 1e-9)

    @property
    def has_outliers(self) -> bool:
        return bool(np.abs(self.tamed - self.raw).max() > 0.1)


def positions(scale: Scale, performances: Floats) -> Floats:
    """On [0, 1], best at 1."""
    gain = scale.high - performances if scale.falling else performances - scale.low
    return gain / (scale.high - scale.low)


def _tamed(quantiles: Floats, count: int) -> tuple[Floats, Floats]:
    lower, upper = quantiles[[2, 6]]
    # The quartiles of a few performances say little, so their fences stand further out.
    width = max(upper - lower, 1e-12) * (1 + 100 / count**2)
    low, high = lower - _FENCE * width, upper + _FENCE * width
    steps = width * np.array([0, *2.0 ** np.arange(8)])
    raw = np.unique(np.concatenate([[0, 1], quantiles, low - steps, high + steps]).clip(0, 1))
    inside = raw.clip(low, high)
    tamed = inside + (raw - inside) / (1 + np.abs(raw - inside) / (_TAIL * width))
    return raw, (tamed - tamed[0]) / (tamed[-1] - tamed[0])
