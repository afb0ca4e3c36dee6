"""Robust scaling: where a criterion's performances lie in its domain, and so where detail pays.

With the quartiles q₁, q₃ and their distance h, a performance counts in full between the fences
q₁ − 2h and q₃ + 2h (Tukey, Exploratory Data Analysis, 1977). A distance d beyond a fence counts as
d / (1 + d / 4h), so no outlier adds more than 4h.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.marginals import Family
from utaserve.problem.scale import Scale
from utaserve.problem.table import Table
from utaserve.splines.branch import Branch


@dataclass(frozen=True)
class ScalingParameters:
    """Distances are in interquartile ranges."""

    fence: float = 2.0
    """How far beyond a quartile a performance still counts in full."""
    tail: float = 4.0
    """The most that all beyond a fence can add."""
    fewest: int = 5
    """With fewer distinct performances, the user's units stand."""
    most_pull: float = 0.5
    """How far `even` may go from the robust scale toward the quantiles."""
    outlying: float = 0.1
    """The shift, as a share of the range, from which the robust scale is a different one."""


SCALING = ScalingParameters()
_OCTILES = np.linspace(0, 1, 9)


@dataclass(frozen=True, eq=False)
class Scaling:
    """Three scales through the same points, each rising from 0 at the worst to 1 at the best."""

    raw: Floats
    """In proportion to the user's units."""
    robust: Floats
    """The same between two fences, and compressed beyond, so an outlier cannot dwarf the rest."""
    even: Floats
    """Up to halfway from `robust` to the quantiles. Knots and the prior are regular on this."""

    @classmethod
    def of(cls, scale: Scale, column: Floats) -> "Scaling":
        """For a monotone scale."""
        # Distinct performances, so that a crowd on one value draws no knots.
        points = np.unique(positions(scale, column))
        if scale.levels or len(points) < SCALING.fewest:
            return cls(_OCTILES, _OCTILES, _OCTILES)
        quantiles = np.quantile(points, _OCTILES)
        raw, robust = _compressed(quantiles, len(points))
        middle = np.interp(quantiles, raw, robust)
        # Even spacing stands unless the quantiles stray further than chance would take them.
        stray = max(np.abs(middle - _OCTILES).max(), 1e-9)
        pull = SCALING.most_pull * max(1 - 2 / (len(points) * stray**2), 0)
        shares = np.interp(robust, [0, *middle[1:-1], 1], _OCTILES)
        return cls(raw, robust, (1 - pull) * robust + pull * shares)

    @property
    def is_regular(self) -> bool:
        """Equal pieces suit the performances."""
        return bool(np.abs(self.even - self.raw).max() < 1e-9)

    @property
    def has_outliers(self) -> bool:
        """A line on the robust scale is far from one in the user's units."""
        return bool(np.abs(self.robust - self.raw).max() > SCALING.outlying)


Scalings = dict[int, list[Scaling]]
"""For each criterion that is not constant, one for each branch of its family."""


def scalings_of(families: Sequence[Family | None], table: Table) -> Scalings:
    """From the ranked alternatives. They do not depend on the families' inner knots."""
    columns = table.real.columns
    return {j: branch_scalings(family, columns[j]) for j, family in enumerate(families) if family}


def branch_scalings(family: Family, column: Floats) -> list[Scaling]:
    """One for each branch, from the performances on its side."""
    sides = (branch_scale(family.scale, branch) for branch in family.branches)
    return [Scaling.of(side, column.clip(side.low, side.high)) for side in sides]


def branch_scale(scale: Scale, branch: Branch) -> Scale:
    """The stretch that one branch covers, as a monotone scale."""
    low, high = branch.breaks[[0, -1]].tolist()
    return replace(scale, low=low, high=high).read_as("min" if branch.falling else "max")


def positions(scale: Scale, performances: Floats) -> Floats:
    """On [0, 1], best at 1."""
    gain = scale.high - performances if scale.falling else performances - scale.low
    return gain / (scale.high - scale.low)


def _compressed(quantiles: Floats, count: int) -> tuple[Floats, Floats]:
    lower, upper = quantiles[[2, 6]]
    # The quartiles of a few performances say little, so their fences stand further out.
    width = max(upper - lower, 1e-12) * (1 + 100 / count**2)
    low, high = lower - SCALING.fence * width, upper + SCALING.fence * width
    steps = width * np.array([0, *2.0 ** np.arange(8)])
    raw = np.unique(np.concatenate([[0, 1], quantiles, low - steps, high + steps]).clip(0, 1))
    inside = raw.clip(low, high)
    robust = inside + (raw - inside) / (1 + np.abs(raw - inside) / (SCALING.tail * width))
    return raw, (robust - robust[0]) / (robust[-1] - robust[0])
