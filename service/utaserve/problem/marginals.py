"""The kinds of marginal value function: monotone, with a peak, and on unordered labels.

Each kind is linear in its unknowns. A marginal runs from 0 at its worst performance to its weight
at its best, and the weight is its last unknown.

For a peak or for labels, the worst and best performances are not known in advance. An *anchor* is
one choice of them. The marginals with a given anchor form a convex set, and all marginals form the
union of those sets. The *hull* is a convex set around that union: it only requires the marginal to
lie between 0 and the weight. Any model in the hull is a valid model shifted and scaled down, so it
gives the same rankings and sortings as a valid one.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise, product

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.scale import Scale
from utaserve.schema.problem import Criterion
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import Constraint, nonnegative, zero
from utaserve.splines.branch import Branch
from utaserve.splines.curve import Curve
from utaserve.splines.powers import never_negative

Anchor = tuple[int, ...]

_CONTENDERS = 5
"""How many labels a fit tries as a criterion's worst label, and how many as its best."""


@dataclass(frozen=True, eq=False)
class Family(ABC):
    """The set of marginal value functions that one criterion may have.

    In its methods, `x` holds the unknowns of this criterion only.
    """

    scale: Scale
    branches: tuple[Branch, ...]
    """The monotone splines that make up the curve: two if it has a peak, and otherwise one."""

    @property
    @abstractmethod
    def size(self) -> int:
        """Return the number of unknowns."""

    @cached_property
    def spans(self) -> list[slice]:
        """Return, for each monotone spline in the curve, the slice of the unknowns that it uses."""
        ends = accumulate((branch.basis.size for branch in self.branches), initial=0)
        return [slice(*pair) for pair in pairwise(ends)]

    @abstractmethod
    def values(self, performances: Floats) -> Affine:
        """Express the curve's value at these performances as a linear function of its unknowns."""

    def constraints(self, anchor: Anchor | None) -> list[Constraint]:
        """Return the constraints that keep the curve between 0 and the criterion's weight.

        If `anchor` names the worst and the best performance, the curve must reach both bounds
        there.
        """
        return []

    def anchors(self, x: Floats) -> list[Anchor]:
        """List the possible choices of the curve's worst and best performances.

        Only curves with a peak or labels have a choice. The one that best matches the curve with
        the coefficients `x` comes first.
        """
        return []

    def tightened(self, x: Floats) -> tuple[Floats, float]:
        """Shift a marginal so that its lowest value is 0 and its weight equals its range.

        Return the new unknowns and the amount by which the marginal was lowered.
        """
        return x, 0.0

    @abstractmethod
    def curve(self, x: Floats, branches: list[Curve]) -> Curve:
        """Build the fitted curve in the user's units, from its normalised unknowns and splines."""


class Monotone(Family):
    """A value curve that only rises or only falls. Ordered levels are placed at 0, 1, 2, …"""

    @property
    def size(self) -> int:
        return self.branches[0].basis.size

    def values(self, performances: Floats) -> Affine:
        return self.branches[0].values(performances)

    def curve(self, x: Floats, branches: list[Curve]) -> Curve:
        return branches[0]


class Peak(Family):
    """A value curve that rises by α up to an ideal performance, and falls by β after it.

    Each side is a monotone spline that is constant on the other side. With the weight w, the curve
    is their sum plus w − α − β, so it equals w at the ideal. One end of the domain is worth 0.
    """

    @property
    def size(self) -> int:
        return sum(branch.basis.size for branch in self.branches) + 1

    @property
    def _tops(self) -> list[int]:
        """Return the indexes of the two unknowns that hold the peak's rise and its fall."""
        return [span.stop - 1 for span in self.spans]

    def values(self, performances: Floats) -> Affine:
        rising, falling = (branch.values(performances) for branch in self.branches)
        rows = len(performances), 1
        lift = Affine.linear(
            np.tile([self.size - 1, *self._tops], rows), np.tile([1.0, -1, -1], rows)
        )
        return rising + falling.shifted(self.spans[1].start) + lift

    def constraints(self, anchor: Anchor | None) -> list[Constraint]:
        ends = Affine.unknowns([self.size - 1] * 2) - Affine.unknowns(self._tops)
        is_worst = np.isin([0, 1], anchor or ())
        return [zero(ends[is_worst]), nonnegative(ends[~is_worst])]

    def anchors(self, x: Floats) -> list[Anchor]:
        return [(int(end),) for end in np.argsort(-x[self._tops], kind="stable")]

    def tightened(self, x: Floats) -> tuple[Floats, float]:
        weight = x[self._tops].max()
        return np.append(x[:-1], weight), float(x[-1] - weight)

    def curve(self, x: Floats, branches: list[Curve]) -> Curve:
        rising, falling = branches
        coefficients = np.vstack([rising.coefficients, falling.coefficients])
        lifts = x[-1] - x[self._tops]
        coefficients[:, 0] += lifts.repeat([len(side.coefficients) for side in branches])
        return Curve(np.append(rising.breaks, falling.breaks[1:]), never_negative(coefficients))


class Labels(Family):
    """A value function on unordered labels, such as brands, with one free value for each label."""

    @property
    def size(self) -> int:
        return int(self.scale.high) + 2

    def values(self, performances: Floats) -> Affine:
        return Affine.unknowns(performances.round())

    def constraints(self, anchor: Anchor | None) -> list[Constraint]:
        labels = np.arange(self.size - 1)
        values = Affine.unknowns(labels)
        headroom = Affine.unknowns(np.full(len(labels), self.size - 1)) - values
        if anchor is None:
            return [nonnegative(values), nonnegative(headroom)]
        worst, best = anchor
        if worst == best:
            return [zero(Affine.unknowns(np.arange(self.size)))]
        between = ~np.isin(labels, anchor)
        return [
            zero(Affine.stack([values[worst : worst + 1], headroom[best : best + 1]])),
            nonnegative(Affine.stack([values[labels != worst], headroom[between]])),
        ]

    def anchors(self, x: Floats) -> list[Anchor]:
        order = x[:-1].argsort(kind="stable").tolist()
        pairs = product(order[:_CONTENDERS], order[::-1][:_CONTENDERS])
        return sorted((p for p in pairs if p[0] != p[1]), key=lambda p: x[p[0]] - x[p[1]])

    def tightened(self, x: Floats) -> tuple[Floats, float]:
        values = x[:-1] - x[:-1].min()
        return np.append(values, values.max()), float(x[:-1].min())

    def curve(self, x: Floats, branches: list[Curve]) -> Curve:
        return Curve.through(x[:-1])


def family_on(
    scale: Scale,
    breaks: Floats,
    degree: int = 1,
    continuity: int = 0,
    criterion: Criterion | None = None,
    *,
    monotone_everywhere: bool = False,
) -> Family:
    """Build the kind of family that suits the scale, with pieces that join at `breaks`.

    Pieces also join at the ideal of a peak, and `criterion` supplies any stated curvature. A scale
    whose direction has not been learned yet is treated as rising.
    """
    if scale.reading == "labels":
        return Labels(scale, ())

    def branch(ends: Floats, *, falling: bool) -> Branch:
        curvature = criterion.shape if criterion else None
        return Branch.on(ends, falling, degree, continuity, curvature or [], monotone_everywhere)

    if (ideal := scale.ideal) is None:
        return Monotone(scale, (branch(breaks, falling=scale.falling),))
    # A knot very close to the ideal would leave a piece too narrow for the solver.
    inner = breaks[1:-1][abs(breaks[1:-1] - ideal) > 1e-9 * (scale.high - scale.low)]
    rising = branch(np.array([scale.low, *inner[inner < ideal], ideal]), falling=False)
    falling = branch(np.array([ideal, *inner[inner > ideal], scale.high]), falling=True)
    return Peak(scale, (rising, falling))
