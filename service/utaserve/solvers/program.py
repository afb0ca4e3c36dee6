"""A conic program as plain data, which every back end reads."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers
from utaserve.solvers.affine import Affine


class Cone(Enum):
    """The kinds of cone in which the rows of a constraint can be required to lie."""

    ZERO = auto()
    NONNEGATIVE = auto()
    SECOND_ORDER = auto()
    """The first row is at least the Euclidean norm of the others."""
    SEMIDEFINITE = auto()
    """The upper triangle of a matrix, column by column, times √2 off the diagonal."""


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


class ConicProgram:
    """The program: minimise cost·x + ½ x·quadratic·x with `offset - matrix @ x` in the cones."""

    def __init__(
        self,
        cost: Floats,
        constraints: Sequence[Constraint],
        quadratic: sparse.csc_array | None = None,
    ) -> None:
        self.cost = cost
        self.constraints = [constraint for constraint in constraints if len(constraint.rows)]
        self.quadratic = quadratic

    @classmethod
    def minimising(
        cls, goal: Affine, size: int, constraints: Sequence[Constraint]
    ) -> "ConicProgram":
        """Minimise the sum of the rows of `goal` over `size` unknowns."""
        cost = np.bincount(goal.columns.ravel(), goal.weights.ravel(), size)
        return cls(cost.astype(float, copy=False), constraints)

    @cached_property
    def offset(self) -> Floats:
        return np.concatenate([constraint.rows.constant for constraint in self.constraints])

    @cached_property
    def compressed_columns(self) -> tuple[Floats, Integers, Integers]:
        """Return the CSC arrays of `matrix` (data, indices, indptr), without SciPy's overhead."""
        blocks, height = [c.rows for c in self.constraints], len(self.offset)
        widths = np.array([rows.columns.shape[1] for rows in blocks])
        row = np.arange(height).repeat(widths.repeat([len(rows) for rows in blocks]))
        weight = np.concatenate([rows.weights.ravel() for rows in blocks])
        column = np.concatenate([rows.columns.ravel() for rows in blocks])
        # The rows are in order already, and NumPy sorts short integers by radix.
        order = column.astype(np.min_scalar_type(len(self.cost))).argsort(kind="stable")
        position = (column * height + row)[order]
        is_first = np.ones(len(position), bool)
        np.not_equal(position[1:], position[:-1], out=is_first[1:])
        sums = np.bincount(is_first.cumsum(), weight[order])[1:]
        (entries,) = (sums != 0).nonzero()
        kept = order[is_first.nonzero()[0][entries]]
        starts = column[kept].searchsorted(np.arange(len(self.cost) + 1))
        return -sums[entries].astype(float, copy=False), row[kept], starts

    @cached_property
    def matrix(self) -> sparse.csc_array:
        return sparse.csc_array(self.compressed_columns, shape=(len(self.offset), len(self.cost)))

    def shortfall(self, x: Floats) -> float:
        """Return the largest violation of a linear constraint by x. Other cones are not checked."""
        worst = 0.0
        for constraint in self.constraints:
            if constraint.is_linear:
                slack = constraint.rows(x)
                worst = max(worst, -slack.min(), slack.max() if constraint.cone is Cone.ZERO else 0)
        return float(worst)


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
    x: Floats

    @classmethod
    def without_point(cls, status: Status, solver: str) -> "Solution":
        return cls(status, solver, np.empty(0))
