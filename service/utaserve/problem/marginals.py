"""The kinds of marginal: monotone, with a peak, and on labels. Each is linear in its unknowns.

A marginal runs from 0 at its worst to its weight at its best, and the weight is its last unknown.
With a peak or labels, it is not known beforehand which performances those are, so the marginals
form a union of convex sets: one for each *anchor*, which names them. The hull of that union asks
only that the marginal lies between 0 and the weight. A model in the hull is a true one shifted and
shrunk, so the hull holds the same rankings and sortings.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, pairwise, product
from operator import add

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
"""So many labels at either end are tried as the worst and as the best."""


@dataclass(frozen=True, eq=False)
class Family(ABC):
    """The marginals that one criterion may have. `x` always stands for its own unknowns."""

    scale: Scale
    branches: tuple[Branch, ...]
    """Its monotone splines, whose unknowns come first and in this order."""

    @property
    @abstractmethod
    def size(self) -> int:
        """How many unknowns it has."""

    @property
    def spans(self) -> list[slice]:
        """Where the unknowns of each branch stand."""
        ends = accumulate((branch.basis.size for branch in self.branches), initial=0)
        return [slice(*pair) for pair in pairwise(ends)]

    def values(self, performances: Floats) -> Affine:
        """The marginal at these performances. One outside the domain counts as the nearer end."""
        pairs = zip(self.branches, self.spans, strict=True)
        parts = [branch.values(performances).shifted(span.start) for branch, span in pairs]
        rest = self.beside_branches(performances)
        return reduce(add, parts if rest is None else [*parts, rest])

    def beside_branches(self, performances: Floats) -> Affine | None:
        """What the marginal holds apart from the sum of its branches."""
        return None

    def constraints(self, anchor: Anchor | None) -> list[Constraint]:
        """Beyond the shape of the branches. With no anchor, those of the hull."""
        return []

    def anchors(self, x: Floats) -> list[Anchor]:
        """The one that x suggests, then the others that are worth trying from there."""
        return []

    def tightened(self, x: Floats) -> tuple[Floats, float]:
        """A marginal of the hull, from 0 to its true weight; and by how much it was lowered."""
        return x, 0.0

    @abstractmethod
    def curve(self, x: Floats, branches: list[Curve]) -> Curve:
        """In the user's units, from tight unknowns and the curves of the branches."""


class Monotone(Family):
    """One branch, which rises or falls. Ordered levels are a broken line through 0, 1, 2, …"""

    @property
    def size(self) -> int:
        return self.branches[0].basis.size

    def curve(self, x: Floats, branches: list[Curve]) -> Curve:
        return branches[0]


class Peak(Family):
    """A branch that rises by α to the ideal, and one that falls by β after it.

    Each is level on the other's side. With the weight w, the marginal is their sum plus
    w − α − β, so it is w at the ideal. The anchor is the end that is worth 0.
    """

    @property
    def size(self) -> int:
        return sum(branch.basis.size for branch in self.branches) + 1

    @property
    def _tops(self) -> list[int]:
        """The unknowns α and β."""
        return [span.stop - 1 for span in self.spans]

    def beside_branches(self, performances: Floats) -> Affine:
        rows = len(performances), 1
        return Affine.linear(
            np.tile([self.size - 1, *self._tops], rows), np.tile([1.0, -1.0, -1.0], rows)
        )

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
    """One free value for each label. The anchor is the worst label and the best."""

    @property
    def size(self) -> int:
        return int(self.scale.high) + 2

    def beside_branches(self, performances: Floats) -> Affine:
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
    """The kind that the scale calls for, with pieces that join at `breaks` and at any ideal.

    The criterion adds its curvature. An open scale counts as rising until it is read.
    """
    if scale.reading == "labels":
        return Labels(scale, ())

    def branch(ends: Floats, *, falling: bool) -> Branch:
        curvature = criterion.shape if criterion else None
        return Branch.on(ends, falling, degree, continuity, curvature or [], monotone_everywhere)

    if (ideal := scale.ideal) is None:
        return Monotone(scale, (branch(breaks, falling=scale.falling),))
    # A knot that all but meets the ideal would leave a piece too narrow to solve for.
    inner = breaks[1:-1][abs(breaks[1:-1] - ideal) > 1e-9 * (scale.high - scale.low)]
    rising = branch(np.array([scale.low, *inner[inner < ideal], ideal]), falling=False)
    falling = branch(np.array([ideal, *inner[inner > ideal], scale.high]), falling=True)
    return Peak(scale, (rising, falling))
