"""The set of all models that meet the statements.

Peaks, labels and statements about ranks or category sizes make the set non-convex. The polyhedra
and cones here then describe a convex set around it, whose points are models if they meet `union`.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from utaserve.arrays import Floats, Mask
from utaserve.program.anchoring import normalised
from utaserve.program.polyhedra import Shapes, linear_part
from utaserve.program.space import ModelSpace
from utaserve.program.union import Union
from utaserve.solvers import clarabel_backend
from utaserve.solvers.affine import Affine
from utaserve.solvers.highs_backend import TOLERANCE, Polyhedron
from utaserve.solvers.program import ConicProgram, Constraint, Status, nonnegative
from utaserve.solvers.solve import ACCURATE

DIP = 3 * TOLERANCE
"""The tolerance for monotonicity: a slope that is negative by less than this counts as 0."""


@dataclass(frozen=True, eq=False)
class Region:
    """The compatible value functions of robust ordinal regression, with their thresholds."""

    space: ModelSpace
    constraints: list[Constraint]
    """The convex constraints on a model: those that make it valid, and those from statements."""
    shapes: Shapes
    union: Union
    inner_point: Floats
    """A point well inside the convex constraints."""
    criteria: Mask
    """The criteria that are summed to give an alternative's value."""

    @property
    def size(self) -> int:
        return self.space.model_size

    @property
    def alternatives(self) -> int:
        return self.space.study.table.ranked

    @property
    def categories(self) -> list[str]:
        """Return the categories, or [] if only some criteria are analysed."""
        return self.space.study.categories if self.criteria.all() else []

    @cached_property
    def values(self) -> Floats:
        """Return the matrix that maps a model to alternatives' values and category thresholds."""
        values = self.space.within(self.space.values(np.arange(self.alternatives)), self.criteria)
        thresholds = self.space.thresholds[: len(self.categories)]
        return Affine.stack([values, thresholds]).matrix(self.size).toarray()

    @cached_property
    def weights(self) -> Floats:
        """Return the matrix that maps a model's variables to the criteria's weights."""
        return self.space.weights.dense(self.size)

    @cached_property
    def linear(self) -> Polyhedron:
        """Return the linear constraints, which are all that piecewise linear curves need."""
        return linear_part(self.space, self.constraints)

    def as_models(self, points: Floats) -> Floats:
        """Normalise a solver's solutions (rows), and return those that meet all the statements."""
        if not self.union or not len(points):
            return points
        space = self.space
        if space.anchorable:
            points = np.array([normalised(space, x) for x in points])
            # A threshold beyond all values sorts the alternatives as one at the scale's end does.
            boundaries = points[:, space.coefficient_count :]
            np.clip(boundaries, 0, 1 + space.study.epsilon, out=boundaries)
        missed = np.hstack([self.union.violations(points), self.linear.shortfalls(points)])
        return np.asarray(points[missed.max(axis=1) <= ACCURATE])

    def least_conic(self, costs: Floats, held: Mask) -> tuple[float, Floats | None]:
        """Minimise the largest of several linear functions, under the exact conic constraints.

        The mask `held` selects the branch-and-bound choices whose inequalities are imposed too.
        Return the minimum and its point. If there is no point, the minimum is ∞ if the set is
        proved to be empty, and −∞ if the solver failed.
        """
        top = Affine.unknowns(np.full(len(costs), self.space.size))
        rows = Affine.linear(np.tile(np.arange(self.size), (len(costs), 1)), costs)
        options = self.union.surplus[held[self.union.option]]
        constraints = [*self.constraints, nonnegative(top - rows), nonnegative(options)]
        program, is_empty = ConicProgram.minimising(top[:1], self.space.size + 1, constraints), True
        for tuning in clarabel_backend.TUNINGS:
            solution = clarabel_backend.solve(program, tuning)
            if solution.status is Status.OPTIMAL and program.shortfall(solution.x) <= ACCURATE:
                return float(rows(solution.x).max()), solution.x[: self.size]
            is_empty &= solution.status is Status.INFEASIBLE
        return math.inf if is_empty else -math.inf, None
