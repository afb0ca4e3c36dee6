"""The set of all models that meet the statements.

A point z of it holds the increments of each spline's coefficients, and the other unknowns as they
are. The monotonicity of a piecewise linear marginal is then a bound on each unknown.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from utaserve.analysis.robustness.focus import Focus
from utaserve.arrays import Floats, Mask
from utaserve.program.polyhedra import curved_conditions, linear_part
from utaserve.program.space import ModelSpace
from utaserve.solvers import clarabel_backend
from utaserve.solvers.affine import Affine
from utaserve.solvers.highs_backend import Polyhedron
from utaserve.solvers.program import Cone, ConicProgram, Constraint, Status, nonnegative, zero
from utaserve.solvers.solve import ACCURATE

_ROUNDING = 1e-13


class Region:
    def __init__(
        self, space: ModelSpace, statements: list[Constraint], member: Floats, focus: Focus
    ) -> None:
        """`member` holds the unknowns of one model that meets the statements."""
        self._space, self._member = space, member
        self.size = space.model_size
        self._splines = [span for _, _, span in space.branches()]
        sums = sparse.eye_array(self.size, format="lil")
        for span in self._splines:
            sums[span, span] = np.tri(span.stop - span.start)
        self._running_sums = sparse.csr_array(sums)
        self.alternatives = space.study.table.ranked
        values = space.within(space.values(np.arange(self.alternatives)), focus.criteria)
        thresholds = space.thresholds[: len(focus.categories)]
        self.items = self._on_increments(Affine.stack([values, thresholds])).toarray()
        """A row for the value of each alternative, then one for each threshold."""
        self.weights = self._on_increments(space.weights).toarray()
        self.anchor = self._increments(member)
        """A model well inside."""
        self.curved = [group.on_increments() for group in curved_conditions(space)]
        self._constraints = [*space.constraints, *statements]
        self.linear = self._linear_part()
        """All conditions but the curved ones."""

    def around(self, fineness: int, cuts: Sequence[Affine] = ()) -> Polyhedron:
        """A polyhedron that holds every model. It is the set itself if nothing is curved."""
        return self._with([*(g.around(fineness * g.degree) for g in self.curved), *cuts])

    def inside(self) -> Polyhedron:
        """A polyhedron of models only. It may be empty."""
        return self._with([group.inside(group.degree) for group in self.curved])

    def is_outside(self, points: Floats, tolerance: float) -> Mask:
        """Which of these points of a polyhedron around the set are no models."""
        outside = np.zeros(len(points), dtype=bool)
        for group in self.curved:
            outside[group.dips(points, tolerance).point] = True
        return outside

    def cuts(self, points: Floats, tolerance: float) -> list[Affine]:
        """Rows that every model keeps non-negative, and those of the points that are none don't."""
        found = [(group, group.dips(points, tolerance)) for group in self.curved]
        return [group.at(dips.which, dips.t) for group, dips in found if len(dips.t)]

    def least_conic(self, costs: Floats) -> Floats | None:
        """The model at which the greatest of `costs @ z` is least; None if no solver finds it."""
        on_coefficients = costs.copy()
        for span in self._splines:
            on_coefficients[:, span][:, :-1] -= costs[:, span][:, 1:]
        on_coefficients[np.abs(on_coefficients) < _ROUNDING] = 0
        rows = Affine.linear(np.tile(np.arange(self.size), (len(costs), 1)), on_coefficients)
        top = Affine.unknowns(np.full(len(costs), self._space.size))
        constraints = [*self._constraints, nonnegative(top - rows)]
        program = ConicProgram.minimising(top[:1], self._space.size + 1, constraints)
        for tuning in (clarabel_backend.QUICK, clarabel_backend.CAREFUL):
            solution = clarabel_backend.solve(program, tuning)
            if solution.status is Status.OPTIMAL and program.shortfall(solution.x) <= ACCURATE:
                return self._increments(solution.x)
        return None

    def loosen(self) -> None:
        """Take in the member, for statements that pass as consistent by the tolerance alone."""
        for index, constraint in enumerate(self._constraints):
            if constraint.is_linear:
                rows, reached = constraint.rows, constraint.rows(self._member)
                is_tie = constraint.cone is Cone.ZERO
                loosened = (
                    zero(rows - reached) if is_tie else nonnegative(rows - reached.clip(max=0))
                )
                self._constraints[index] = loosened
        self.linear = self._linear_part()

    def _with(self, rows: list[Affine]) -> Polyhedron:
        if not rows:
            return self.linear
        return self.linear & Polyhedron.above(_cleaned(Affine.stack(rows).matrix(self.size)), 0)

    def _linear_part(self) -> Polyhedron:
        rows, is_tie = linear_part(self._space, self._constraints)
        low = -rows.constant
        return Polyhedron(self._on_increments(rows), low, np.where(is_tie, low, np.inf))

    def _on_increments(self, rows: Affine) -> sparse.csr_array:
        return _cleaned(rows.matrix(self.size) @ self._running_sums)

    def _increments(self, x: Floats) -> Floats:
        z = x[: self.size].copy()
        for span in self._splines:
            z[span] = np.diff(x[span], prepend=0)
        return z


def _cleaned(matrix: sparse.csr_array) -> sparse.csr_array:
    """Without the traces that are left where terms cancel."""
    matrix.data[np.abs(matrix.data) < _ROUNDING] = 0
    matrix.eliminate_zeros()
    return matrix
