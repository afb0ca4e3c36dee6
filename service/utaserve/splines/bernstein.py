"""Polynomials on [0, 1] in the Bernstein basis, Bₖ(t) = C(n, k) tᵏ (1 − t)ⁿ⁻ᵏ."""

from functools import cache
from itertools import pairwise
from math import comb

import numpy as np

from utaserve.arrays import Floats

_STRETCHES = 16


@cache
def _binomials(degree: int) -> Floats:
    return np.array([comb(degree, k) for k in range(degree + 1)], dtype=float)


def functions_at(t: Floats, degree: int) -> Floats:
    """Evaluate the basis functions, with one row for each t and one column for each function."""
    rising, falling = np.ones((2, degree + 1, len(t)))
    rest = 1 - t
    for power in range(degree):
        np.multiply(rising[power], t, out=rising[power + 1])
        np.multiply(falling[power], rest, out=falling[power + 1])
    values: Floats = (rising * falling[::-1]).T * _binomials(degree)
    return values


@cache
def to_powers(degree: int) -> Floats:
    """Return the matrix M for which `bernstein @ M` holds the coefficients of 1, t, t², …"""
    span = range(degree + 1)
    return np.array(
        [[(-1) ** (i + k) * comb(degree, i) * comb(i, k) for i in span] for k in span], dtype=float
    )


def elevation(degree: int, higher: int) -> Floats:
    """Return the matrix that maps Bernstein coefficients to those of a higher degree."""
    rows = [np.convolve(row, _binomials(higher - degree)) for row in np.diag(_binomials(degree))]
    return np.asarray((rows / _binomials(higher)).T)


def restriction(degree: int, start: float, end: float) -> Floats:
    """Return the matrix that maps Bernstein coefficients on [0, 1] to those on [start, end].

    Its row k is the blossom at `start` taken n − k times and `end` taken k times.
    """
    at_start, at_end = np.array([start]), np.array([end])
    return np.array(
        [
            np.convolve(functions_at(at_start, degree - k)[0], functions_at(at_end, k)[0])
            for k in range(degree + 1)
        ]
    )


def subdivision(degree: int, ends: Floats) -> Floats:
    """Return the matrix that gives a polynomial's Bernstein coefficients on each sub-interval.

    If all of those are non-negative, so is the polynomial.
    """
    parts = [restriction(degree, start, end) for start, end in pairwise(ends)]
    # A coefficient where two intervals meet lies between its neighbours, so it is left out.
    return np.vstack([parts[0][:1], *(part[1:-1] for part in parts), parts[-1][-1:]])


@cache
def to_fine_steps(degree: int) -> Floats:
    """Return a matrix for a quick test of whether a polynomial is monotone.

    It maps the polynomial's Bernstein coefficients to those of its slope on short intervals. If
    these all have one sign, the polynomial is monotone.
    """
    on_stretches = subdivision(degree - 1, np.linspace(0, 1, _STRETCHES + 1))
    steps: Floats = np.diff(np.eye(degree + 1)) @ on_stretches.T
    return steps
