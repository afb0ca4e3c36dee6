"""Conic constraints that make a spline monotone, and concave or convex where that is stated."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import Constraint, merged, nonnegative
from utaserve.splines import bernstein
from utaserve.splines.basis import Basis
from utaserve.splines.squares import nonnegative_polynomials


class Bend(NamedTuple):
    """An interval of [0, 1] on which the spline must be convex (sign 1) or concave (sign -1)."""

    sign: int
    start: float
    end: float


class Shape(NamedTuple):
    """A set of rising splines on [0, 1]: their basis, and any required curvature."""

    basis: Basis
    bends: tuple[Bend, ...] = ()
    monotone_everywhere: bool = False


@lru_cache(maxsize=32)
def shape_constraints(
    splines: tuple[tuple[Shape, int], ...], size: int
) -> tuple[list[Constraint], int]:
    """Return the constraints on splines, each of which is given with its first unknown's index.

    They add auxiliary unknowns to the `size` that exist, and the new total is also returned. The
    result depends on neither the table nor the statements, so it is cached across requests.
    """
    constraints = []
    for shape, first in splines:
        for columns, maps, everywhere in signed_polynomials(shape):
            rows, used = nonnegative_polynomials(columns + first, maps, size, everywhere=everywhere)
            constraints += rows
            size += used
        if shape.basis.continuity == 0:
            constraints += [nonnegative(kinks(shape.basis, b).shifted(first)) for b in shape.bends]
    return merged(constraints), size


def signed_polynomials(shape: Shape) -> Iterator[tuple[Integers, Floats, bool]]:
    """Yield the derivatives that must not be negative, as Bernstein coefficients for each piece."""

    def scaled(maps: Floats) -> Floats:
        # Narrow pieces have tiny derivatives in t, and a sign does not depend on the scale.
        return np.asarray(maps / abs(maps).max(axis=(1, 2), keepdims=True).clip(1e-300))

    basis = shape.basis
    slopes = np.diff(basis.extraction, axis=1)
    yield basis.columns, scaled(slopes), shape.monotone_everywhere
    if basis.degree < 2:
        return
    curvatures, starts = np.diff(slopes, axis=1), np.array(basis.knots[:-1])
    for bend in shape.bends:
        pieces = np.flatnonzero((starts < bend.end) & (np.array(basis.knots[1:]) > bend.start))
        parts = bend.sign * curvatures[pieces]
        for index in {0, len(pieces) - 1}:  # Only the first and last piece can be partly covered.
            piece = pieces[index]
            ends = (np.array([bend.start, bend.end]) - starts[piece]) / basis.widths[piece]
            parts[index] = bernstein.restriction(basis.degree - 2, *ends.clip(0, 1)) @ parts[index]
        yield basis.columns[pieces], scaled(parts), False


def kinks(basis: Basis, bend: Bend) -> Affine:
    """Express the jumps in a spline's slope at the knots of a range that must be concave or convex.

    Their sign is such that the requirement holds if all are at least 0.
    """
    knots = np.array(basis.knots)
    right = np.flatnonzero((knots > bend.start) & (knots < bend.end))
    left, ones = right - 1, np.ones(len(right))
    scale = bend.sign / (basis.widths[left] + basis.widths[right])
    after = basis.slopes(right, 0 * ones) * (basis.widths[left] * scale)
    return after - basis.slopes(left, ones) * (basis.widths[right] * scale)
