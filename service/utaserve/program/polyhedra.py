"""Polyhedral approximations of the set of models, for linear programming and for sampling.

The only non-linear constraints say that slopes and curvatures are never negative. Requiring that at
some points only gives a polyhedron around the true set. Requiring it of the Bernstein coefficients
on short intervals gives a polyhedron inside the true set.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine
from utaserve.solvers.highs_backend import Polyhedron
from utaserve.solvers.program import Cone, Constraint
from utaserve.splines import bernstein, powers
from utaserve.splines.cones import signed_polynomials


def linear_part(space: ModelSpace, constraints: Iterable[Constraint]) -> Polyhedron:
    """Return the polyhedron of the linear constraints that involve no auxiliary variables."""
    linear = [constraint for constraint in constraints if constraint.is_linear]
    rows = Affine.stack([constraint.rows for constraint in linear])
    is_tie = np.concatenate([np.full(len(c.rows), c.cone is Cone.ZERO) for c in linear])
    is_own = ((rows.columns < space.model_size) | (rows.weights == 0)).all(axis=1)
    return Polyhedron.of(rows[is_own], space.model_size, is_tie[is_own])


class Shapes:
    """The non-linear constraints that keep the curves monotone and, if asked, convex or concave.

    Each says that a derivative of one spline piece is never negative. The derivatives are
    polynomials on [0, 1], written in a common Bernstein basis. The methods approximate these
    constraints by linear ones, more exactly for a higher `fineness`.
    """

    def __init__(self, space: ModelSpace) -> None:
        curved = [(columns, maps) for columns, maps in _polynomials(space) if maps.shape[1] > 2]
        self.count = sum(len(maps) for _, maps in curved)
        self.degree = max((maps.shape[1] - 1 for _, maps in curved), default=2)
        blocks = [Affine.unknowns([])]
        for columns, maps in curved:
            weights = np.vstack(list(bernstein.elevation(maps.shape[1] - 1, self.degree) @ maps))
            blocks.append(Affine.linear(columns.repeat(self.degree + 1, axis=0), weights))
        self._coefficients = Affine.stack(blocks).matrix(space.model_size)
        """The matrix that maps a model's variables to the Bernstein coefficients of its curves'
        derivatives.
        """

    def around(self, fineness: int) -> Polyhedron:
        """Return linear constraints that every valid curve meets (an outer approximation)."""
        return self._for_each(bernstein.functions_at(self._grid(fineness), self.degree))

    def inside(self, fineness: int) -> Polyhedron:
        """Return linear constraints that only valid curves meet (an inner approximation)."""
        return self._for_each(bernstein.subdivision(self.degree, self._grid(fineness)))

    def are_valid(self, models: Floats, tolerance: float) -> Mask:
        """Tell for each model (row) whether no slope or curvature is below −`tolerance`."""
        return np.equal(np.bincount(self._dips(models, tolerance)[0], minlength=len(models)), 0)

    def cuts(self, models: Floats, tolerance: float) -> Polyhedron | None:
        """Return cutting planes that exclude the invalid curves, or None if all are valid."""
        _, which, t = self._dips(models, tolerance)
        return self._nonnegative(which, bernstein.functions_at(t, self.degree)) if len(t) else None

    def _dips(self, models: Floats, tolerance: float) -> tuple[Integers, Integers, Floats]:
        """Find where the curves violate monotonicity or curvature by more than `tolerance`.

        Return three arrays, with each violation's model, its polynomial and its position in [0, 1].
        """
        shape = self.count, self.degree + 1, len(models)
        coefficients = (self._coefficients @ models.T).reshape(shape)
        which, model = (coefficients.min(axis=1) < -tolerance).nonzero()
        if not len(which):
            return model, which, np.empty(0)
        in_powers = coefficients[which, :, model] @ bernstein.to_powers(self.degree)
        # The ends are among the rows of every polyhedron, so only the turning points matter.
        places = powers.root_positions(powers.derivative(in_powers)).clip(0, 1)
        values = powers.evaluate(in_powers, places)
        (deep,) = (values.min(axis=0) < -tolerance).nonzero()
        return model[deep], which[deep], places[values.argmin(axis=0)[deep], deep]

    def _grid(self, fineness: int) -> Floats:
        """Return the points of [0, 1] at which each spline piece's shape is constrained."""
        shares = np.linspace(0, 1, fineness * self.degree + 1)
        return shares if self.degree == 2 else np.sin(shares * np.pi / 2) ** 2

    def _for_each(self, factors: Floats) -> Polyhedron:
        which = np.arange(self.count).repeat(len(factors))
        return self._nonnegative(which, np.tile(factors, (self.count, 1)))

    def _nonnegative(self, which: Integers, factors: Floats) -> Polyhedron:
        """Require `factors[i]` times the coefficients of polynomial `which[i]` to be at least 0."""
        places = which[:, None] * (self.degree + 1) + np.arange(self.degree + 1)
        sums = Affine.linear(places, factors).matrix(self._coefficients.shape[0])
        rows = Affine.of_matrix(sums @ self._coefficients).normalised()
        return Polyhedron.of(rows, self._coefficients.shape[1])


def _polynomials(space: ModelSpace) -> Iterator[tuple[Integers, Floats]]:
    for _, branch, span in space.branches():
        for columns, maps, everywhere in signed_polynomials(branch.shape):
            yield columns + span.start, maps
            if everywhere:  # t → t / (2t − 1) takes [0, 1] to the rest of the line
                yield columns + span.start, maps * (-1.0) ** np.arange(maps.shape[1])[:, None]
