"""The uncertain performances on one criterion, each stored as equally likely outcomes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from utaserve.arrays import Floats, Integers
from utaserve.schema.estimate import Estimate

OUTCOMES = 64
"""The number of equally likely outcomes that represent one uncertain performance."""
_SHARES = (np.arange(OUTCOMES) + 0.5) / OUTCOMES
_NORMAL = ndtri(_SHARES) / ndtri(_SHARES).std()


@dataclass(frozen=True, eq=False)
class EstimatedCells:
    """The cells of one criterion that hold estimates. Each array has a row for each cell."""

    alternatives: Integers
    """The index of the alternative that each uncertain cell belongs to, in rising order."""
    outcomes: Floats
    """Evenly spaced quantiles of the cell's distribution, in rising order."""
    means: Floats
    ends: Floats
    """For each uncertain cell, the low and high ends that the criterion's range must cover."""

    @classmethod
    def of(cls, estimates: Mapping[int, Estimate]) -> "EstimatedCells":
        """Build the cells from each estimated alternative's index and its estimate."""
        fields = np.array([[x for _, x in each] for each in estimates.values()], float)
        low, likely, high, mean, sd = fields.T[..., None]
        is_normal, is_uniform, width = ~np.isnan(sd), np.isnan(likely), high - low
        with np.errstate(invalid="ignore"):
            peak = np.nan_to_num((likely - low) / width)
        rising, falling = np.sqrt(_SHARES * peak), 1 - np.sqrt((1 - _SHARES) * (1 - peak))
        shares = np.where(is_uniform, _SHARES, np.where(peak > _SHARES, rising, falling))
        middle = np.where(is_uniform, (low + high) / 2, low + width * (1 + peak) / 3)
        means = np.where(is_normal, mean, middle)
        # Centring the quantiles makes the expected value on a straight curve exact.
        spread = np.where(is_normal, sd * _NORMAL, width * (shares - shares.mean(1, keepdims=True)))
        ends = np.array([each.ends for each in estimates.values()])
        return cls(np.array(list(estimates)), means + spread, means[:, 0], ends)

    def take(self, alternatives: Integers) -> "EstimatedCells":
        """Return the uncertain cells of these alternatives, for a table that holds only them."""
        (places,) = np.isin(alternatives, self.alternatives).nonzero()
        cells = self.alternatives.searchsorted(alternatives[places])
        return EstimatedCells(places, self.outcomes[cells], self.means[cells], self.ends[cells])
