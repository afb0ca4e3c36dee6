"""A conic program as plain data, which every back end reads."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats
from utaserve.solvers.affine import Affine


class Cone(Enum):
    """The kinds of cone in which the rows of a constraint can be required to lie."""

    ZERO = auto()
    NONNEGATIVE = auto()
    SECOND_ORDER = auto()
    """The second-order cone: the first entry is at least the Euclidean norm of the others."""
    SEMIDEFINITE = auto()
    """The cone of positive semidefinite matrices. A matrix is given as its upper triangle, column
    by column, with the off-diagonal entries multiplied by √2.
    """


@dataclass(frozen=True, slots=True, eq=False)
class Constraint:
    """Rows that must lie in a sequence of cones of the same kind and size."""

    cone: Cone
    rows: Affine
    order: int = 1
    """The length of each second-order cone, or the side of each semidefinite matrix."""

    @property
    def rows_per_cone(self) -> int:
        if self.cone is Cone.SEMIDEFINITE:
            return self.order * (self.order + 1) // 2
        return self.order

    @property
    def is_linear(self) -> bool:
        return self.cone in (Cone.ZERO, Cone.NONNEGATIVE)


def zero(rows: Affine) -> Constraint:
    return Constraint(Cone.ZERO, rows)


def nonnegative(rows: Affine) -> Constraint:
    return Constraint(Cone.NONNEGATIVE, rows)


def merged(constraints: Iterable[Constraint]) -> list[Constraint]:
    """Combine constraints, so that there is one for each kind and size of cone."""
    kinds: dict[tuple[Cone, int], list[Affine]] = {}
    for constraint in constraints:
        kinds.setdefault((constraint.cone, constraint.order), []).append(constraint.rows)
    return [Constraint(cone, Affine.stack(rows), order) for (cone, order), rows in kinds.items()]


@dataclass(frozen=True, eq=False)
class ConicProgram:
    """The program: minimise cost·x + ½ x·quadratic·x subject to the constraints."""

    cost: Floats
    constraints: Sequence[Constraint]
    quadratic: sparse.csc_array | None = None

    @classmethod
    def minimising(
        cls, goal: Affine, size: int, constraints: Sequence[Constraint]
    ) -> "ConicProgram":
        """Minimise the sum of the rows of `goal` over `size` unknowns."""
        return cls(goal.total().dense(size)[0], constraints)

    def shortfall(self, x: Floats) -> float:
        """Return the largest violation of a linear constraint by x. Other cones are not checked."""
        slacks = ((each.cone, each.rows(x)) for each in self.constraints if each.is_linear)
        lacks = (abs(slack) if cone is Cone.ZERO else -slack for cone, slack in slacks)
        return float(max((lack.max(initial=0) for lack in lacks), default=0))


class Status(Enum):
    OPTIMAL = auto()
    INACCURATE = auto()
    """The solution is near the optimum, but less accurate than was asked for."""
    INFEASIBLE = auto()
    FAILED = auto()


@dataclass(frozen=True, slots=True, eq=False)
class Solution:
    status: Status
    solver: str
    x: Floats = field(default_factory=lambda: np.empty(0))
