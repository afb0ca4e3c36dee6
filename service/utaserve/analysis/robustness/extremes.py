"""How low a linear function of the model can go, found no more precisely than is needed.

For a piecewise linear family one warm simplex solve tells. For a smooth one, a polyhedron inside
the true set supplies models and one around it supplies proofs. Where they leave the question open,
the outer one is cut closer, and a conic solve has the last word.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from utaserve.analysis.robustness.region import Region
from utaserve.arrays import Floats
from utaserve.solvers.affine import Affine
from utaserve.solvers.highs_backend import TOLERANCE, WarmProgram

DIP = 3 * TOLERANCE
"""A slope that is less negative than this counts as 0."""

_FINENESS = 1
_ROUNDS_BEFORE_CONIC = 6
_ROUNDS_AFTER_CONIC = 50
_MOST_KEPT = 4096

Finding = tuple[float, Floats | None]
"""A lower bound, and perhaps a model."""
Settled = Callable[[float, float], bool]
"""Whether it is enough to know that the least lies between a proved and a reached value."""


class Extremes:
    """Every model that turns up is kept, since it may answer later questions without a solve."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self._values = np.empty((len(region.items), _MOST_KEPT))
        self.count = 0
        """How many models have turned up."""
        self.doubts = 0
        """How many questions no solver could settle."""
        no_goal = np.zeros(region.size)
        self._outer = WarmProgram(region.around(_FINENESS))
        if self._outer.minimise(no_goal) is None:
            region.loosen()
            self._outer = WarmProgram(region.around(_FINENESS))
        inner = WarmProgram(region.inside()) if region.curved else None
        self._inner = inner if inner and inner.minimise(no_goal) is not None else None

    @property
    def found(self) -> Floats:
        """The items' values in the latest models, one column each."""
        return self._values[:, : self.count]

    def found_since(self, count: int) -> Floats:
        return self._values[:, np.arange(count, self.count)[-_MOST_KEPT:] % _MOST_KEPT]

    def keep(self, model: Floats) -> None:
        self._values[:, self.count % _MOST_KEPT] = self.region.items @ model
        self.count += 1

    def least(
        self,
        cost: Floats,
        settled: Settled,
        proved: float = -math.inf,
        reached: float = math.inf,
        *,
        proof_first: bool = False,
    ) -> float:
        """A proved lower bound on `cost @ z`, raised until it settles the question.

        `proof_first` saves a solve where a bound is more likely to do that than a model.
        """
        for bound, model in self._attempts(cost, proof_first):
            proved = max(proved, bound)
            if model is not None:
                self.keep(model)
                reached = min(reached, float(cost @ model))
            if settled(proved, reached):
                return proved
        self.doubts += 1
        return proved

    def _attempts(self, cost: Floats, proof_first: bool) -> Iterator[Finding]:
        from_outside = self._from_outside(cost)
        if proof_first:
            yield from islice(from_outside, 1)
        if self._inner:
            yield -math.inf, self._inner.minimise(cost)
        yield from islice(from_outside, _ROUNDS_BEFORE_CONIC)
        model = self.region.least_conic(cost[None])
        if model is not None:
            yield float(cost @ model), model
        yield from islice(from_outside, _ROUNDS_AFTER_CONIC)

    def _from_outside(self, cost: Floats) -> Iterator[Finding]:
        """Rising bounds, as each vertex is cut off, until a vertex is a model."""
        if self._outer.added_rows > self.region.size:
            self._outer.drop_slack_cuts()
        point = self._outer.minimise(cost)
        while point is not None:
            bound = float(cost @ point)
            if self.region.curved:
                yield bound, None
            cuts = self.region.cuts(point[None], DIP)
            if not cuts:
                yield bound, point
                return
            point = self._outer.cut(Affine.stack(cuts))
