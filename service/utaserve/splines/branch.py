"""A family of monotone splines on an interval of a criterion, in the user's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import isotonic_regression

from utaserve.arrays import Floats, Integers
from utaserve.schema.problem import Shape as Curvature
from utaserve.solvers.affine import Affine
from utaserve.splines import bernstein, powers
from utaserve.splines.basis import Basis, basis_on
from utaserve.splines.cones import Bend, Shape
from utaserve.splines.curve import Curve, locate

_NARROWEST = 1e-12
"""The least width of a spline piece on [0, 1], since two close knots could round to one point."""


@dataclass(frozen=True, eq=False)
class Branch:
    """A monotone spline that is 0 at its worst end and equals its last unknown at its best end.

    It is constant beyond both ends.
    """

    breaks: Floats
    falling: bool
    shape: Shape

    @classmethod
    def on(
        cls,
        breaks: Floats,
        falling: bool,
        degree: int,
        continuity: int,
        curvature: Sequence[Curvature],
        monotone_everywhere: bool,
    ) -> "Branch":
        basis = basis_on(_unit_knots(breaks, falling), degree, continuity)
        bends = _bends(curvature, breaks, basis.knots[::-1] if falling else basis.knots)
        return cls(breaks, falling, Shape(basis, bends, monotone_everywhere))

    @property
    def basis(self) -> Basis:
        return self.shape.basis

    def values(self, performances: Floats) -> Affine:
        """Express the spline's value at these performances as a linear function of its unknowns."""
        return self.basis.values(*self._turned(*locate(self.breaks, performances)))

    def gains(self, x: Floats) -> Floats:
        """Return for each piece of the spline its value minus its value at the piece's start.

        Each row holds one piece's Bernstein coefficients, from low to high performance. If rounding
        left a piece slightly non-monotone, a linear term is added to make it monotone.
        """
        pieces, degree = np.matvec(self.basis.extraction, x[self.basis.columns]), self.basis.degree
        pieces = -pieces[::-1, ::-1] if self.falling else pieces
        gains = pieces - pieces[:, :1]
        if (gains @ bernstein.to_fine_steps(degree)).min() < 0:
            slopes = np.diff(pieces) @ bernstein.to_powers(degree - 1)
            lack = np.minimum(powers.course(slopes).min(axis=0), 0)
            gains -= lack[:, None] * np.arange(degree + 1)
        return np.asarray(gains)

    def curve(self, gains: Floats) -> Curve:
        """Join the `gains` of the pieces into a curve that is 0 at its worst end."""
        reached = gains[:, -1].cumsum()
        coefficients = gains @ bernstein.to_powers(self.basis.degree)
        coefficients[1:, 0] = reached[:-1]
        if self.falling:
            coefficients = 0.0 - coefficients  # Negating would put -0.0 in the model document.
            coefficients[:, 0] += reached[-1]
        return Curve(self.breaks, powers.never_negative(coefficients))

    def curvature_miss(self, curve: Curve) -> float:
        """Return how far, in value, a fitted curve lies from one with the stated curvature."""
        worst = 0.0
        for bend in self.shape.bends:
            knots = np.array(self.basis.knots)
            ends = np.unique(knots.clip(bend.start, bend.end))
            at = np.linspace(ends[:-1], ends[1:], 2 * self.basis.degree, endpoint=False)
            at = np.unique(np.append(at, ends[-1]))
            piece, t = self._turned(*locate(knots, at))
            rises = bend.sign * np.diff(powers.evaluate(curve.coefficients[piece], t))
            widths = np.diff(at)
            # The slopes of the nearest convex curve are the isotonic regression of the slopes.
            slopes = isotonic_regression(rises / widths, weights=widths).x
            worst = max(worst, float(abs((rises - slopes * widths).cumsum()).max()))
        return worst

    def _turned(self, piece: Integers, t: Floats) -> tuple[Integers, Floats]:
        """Mirror pieces and positions if the curve falls, so that they run from worst to best."""
        return (self.basis.pieces - 1 - piece, 1 - t) if self.falling else (piece, t)


def _unit_knots(breaks: Floats, falling: bool) -> tuple[float, ...]:
    """Rescale the knots to [0, 1], with 1 as the criterion's best end.

    Pieces of equal width get exactly the same knots in any units, so criteria share one cached
    basis.
    """
    ends = breaks.tolist()
    span, count = ends[-1] - ends[0], len(ends) - 1
    widths = [max((right - left) / span, _NARROWEST) for left, right in pairwise(ends)]
    if max(widths) - min(widths) < _NARROWEST:
        return tuple(index / count for index in range(count + 1))
    knots = np.cumsum([0, *(widths[::-1] if falling else widths)])
    return tuple((knots / knots[-1]).tolist())


def _bends(
    curvature: Sequence[Curvature], breaks: Floats, knots: tuple[float, ...]
) -> tuple[Bend, ...]:
    """Convert each stated concave or convex range from the user's units to the scale [0, 1]."""
    bends = []
    for shape in curvature:
        ends = []
        for end, default in ((shape.start, breaks[0]), (shape.end, breaks[-1])):
            position = default if end is None else end
            # An end that misses a knot by rounding must not bind the whole next piece.
            nearest = breaks[np.abs(breaks - position).argmin()]
            rounding = 1e-9 * (breaks[-1] - breaks[0]) + 4 * np.spacing(abs(nearest))
            position = nearest if abs(nearest - position) <= rounding else position
            ends.append(float(np.interp(position, breaks, knots)))
        if ends[0] != ends[1]:
            bends.append(Bend(1 if shape.curvature == "convex" else -1, min(ends), max(ends)))
    return tuple(bends)
