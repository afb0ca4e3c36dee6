"""B-spline bases on [0, 1], where 0 is the worst performance and 1 the best.

The unknowns of a marginal are its B-spline coefficients, less the first, which is 0. Continuity
and u(0) = 0 then hold by construction, the last unknown is the weight, and a value depends on
degree + 1 unknowns however many pieces there are.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.solvers.affine import Affine
from utaserve.splines import bernstein


@dataclass(frozen=True)
class Basis:
    """A B-spline basis on [0, 1] with a given degree and order of continuity at the knots."""

    knots: tuple[float, ...]
    """The positions at which the pieces begin and end, increasing from 0 to 1."""
    degree: int
    continuity: int

    @property
    def pieces(self) -> int:
        return len(self.knots) - 1

    @cached_property
    def size(self) -> int:
        return unknown_count(self.pieces, self.degree, self.continuity)

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.knots)

    @cached_property
    def knot_vector(self) -> Floats:
        repeats = np.full(self.pieces + 1, self.degree - self.continuity)
        repeats[[0, -1]] = self.degree + 1
        return np.repeat(self.knots, repeats)

    @cached_property
    def straight_line(self) -> Floats:
        """Return the coefficients of the line u(x) = x, which are the Greville abscissae."""
        windows = np.lib.stride_tricks.sliding_window_view(self.knot_vector[2:-1], self.degree)
        means: Floats = windows.mean(axis=1)
        return means

    @cached_property
    def columns(self) -> Integers:
        """Return for each piece the indexes of the unknowns that it depends on."""
        return np.maximum(self._coefficient_indices() - 1, 0)

    @cached_property
    def extraction(self) -> Floats:
        """Return for each piece the matrix that maps its unknowns to its Bernstein coefficients.

        It is computed by de Boor's algorithm, with the piece's two ends as the blossom's arguments.
        """
        degree, knots, indices = self.degree, self.knot_vector, self._coefficient_indices()
        starts, ends = np.array(self.knots[:-1]), np.array(self.knots[1:])
        span = np.arange(degree + 1)
        points = np.tile(np.eye(degree + 1), (self.pieces, degree + 1, 1, 1))
        for step in range(1, degree + 1):
            argument = np.where(span >= step, ends[:, None], starts[:, None])[:, :, None]
            left = knots[indices[:, None, step:]]
            right = knots[indices[:, None, step:] + degree + 1 - step]
            share = ((argument - left) / (right - left))[..., None]
            points = (1 - share) * points[:, :, :-1] + share * points[:, :, 1:]
        matrices = points[:, :, 0]
        matrices[0, :, 0] = 0  # The first coefficient is fixed at 0.
        return matrices

    def _coefficient_indices(self) -> Integers:
        first = np.arange(self.pieces) * (self.degree - self.continuity)
        return first[:, None] + np.arange(self.degree + 1)

    def values(self, piece: Integers, t: Floats) -> Affine:
        """Return the spline's values as linear functions of its unknown coefficients.

        Each value is taken in the given `piece`, at the position `t` from 0 to 1 within that piece.
        """
        functions = bernstein.functions_at(t, self.degree)
        weights = np.einsum("ik,ikj->ij", functions, self.extraction.take(piece, axis=0))
        return Affine.linear(self.columns.take(piece, axis=0), weights)

    def slopes(self, piece: Integers, t: Floats) -> Affine:
        """Express the spline's derivative at position t of each given piece in the unknowns."""
        functions = self.degree * bernstein.functions_at(t, self.degree - 1)
        weights = np.einsum("ik,ikj->ij", functions, np.diff(self.extraction, axis=1)[piece])
        return Affine.linear(self.columns[piece], weights)


def unknown_count(pieces: int, degree: int, continuity: int) -> int:
    return degree + (pieces - 1) * (degree - continuity)


basis_on = lru_cache(maxsize=64)(Basis)
"""Returns a cached basis, so that its matrices are computed only once."""
