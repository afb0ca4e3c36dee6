"""Vectorised operations on polynomials, each stored as a row of coefficients of 1, t, t², …"""

from functools import cache
from math import comb

import numpy as np

from utaserve.arrays import Floats
from utaserve.splines import bernstein

_MACHINE_EPSILON = np.finfo(float).eps
_MOST_LIFT = 3e-8
"""The most that a piece is raised to keep it above 0. Near degree 15 the bound on rounding errors
would otherwise exceed the promised accuracy of 1e-7."""
_ENDS = np.array([[0.0], [1.0]])


def evaluate(coefficients: Floats, t: Floats) -> Floats:
    """Evaluate each polynomial at its own t, by Horner's rule."""
    values = coefficients[..., -1] + 0 * t
    for power in range(coefficients.shape[-1] - 2, -1, -1):
        values *= t
        values += coefficients[..., power]
    return values


def derivative(coefficients: Floats) -> Floats:
    if coefficients.shape[1] == 1:
        return 0 * coefficients
    return coefficients[:, 1:] * np.arange(1, coefficients.shape[1])


def never_negative(coefficients: Floats) -> Floats:
    """Add a tiny constant to each piece that touches 0, so that rounding cannot make it negative.

    Otherwise a caller's own code could score an alternative below 0, where no category begins.
    """
    rounding = coefficients.shape[-1] * _MACHINE_EPSILON * abs(coefficients).sum(axis=-1)
    rounding = np.minimum(rounding, _MOST_LIFT)
    start, raised = coefficients[..., 0], coefficients.copy()
    lack = np.maximum(rounding - np.minimum(start, coefficients.sum(axis=-1)), 0)
    rises_from_zero = (start == 0) & (coefficients[..., 1] > rounding)
    raised[..., 0] += lack * ~rises_from_zero
    return raised


def course(coefficients: Floats) -> Floats:
    """Evaluate each polynomial at 0, at 1, and at every local extremum between, in order of t.

    Column i of the result belongs to polynomial i.
    """
    count, terms = coefficients.shape
    if terms > 2:
        steps = coefficients @ _to_fine_steps(terms - 1)
        (turning,) = (steps.min(axis=1) * steps.max(axis=1) < 0).nonzero()
        if len(turning):
            points = np.zeros((terms, count))
            roots = root_positions(derivative(coefficients[turning]))
            points[1:-1, turning] = np.sort(np.minimum(np.maximum(roots, 0), 1), axis=0)
            points[-1] = 1
            return evaluate(coefficients, points)
    return evaluate(coefficients, _ENDS)


def root_positions(coefficients: Floats) -> Floats:
    """Return the real parts of each polynomial's roots, with one column for each polynomial.

    Complex roots are kept, since callers only use the result as places to check.
    """
    degree = coefficients.shape[1] - 1
    # Roots are better conditioned in s = 2t − 1.
    centred = coefficients @ _centring(degree)
    floor = 1e-14 * np.abs(centred).max(axis=1) + 1e-290
    leading = np.where(np.abs(centred[:, -1]) > floor, centred[:, -1], floor)
    monic = centred[:, :-1] / leading[:, None]
    roots: Floats
    if degree == 1:
        roots = -monic.T
    elif degree == 2:
        constant, half = monic[:, 0], monic[:, 1] / 2
        far = -half - np.copysign(np.sqrt(np.maximum(half * half - constant, 0)), half)
        roots = np.array([far, constant / np.where(np.abs(far) > 1e-150, far, 1)])
    else:
        companions = np.eye(degree, k=-1)[None].repeat(len(monic), axis=0)
        companions[:, 0] = -monic[:, ::-1]
        roots = np.asarray(np.linalg.eigvals(companions).real.T, dtype=float)
    return (roots + 1) / 2


@cache
def _centring(degree: int) -> Floats:
    span = range(degree + 1)
    return np.array([[comb(i, k) / 2**i for k in span] for i in span])


@cache
def _to_fine_steps(degree: int) -> Floats:
    span = range(degree + 1)
    to_bernstein = [[comb(k, i) / comb(degree, i) for k in span] for i in span]
    steps: Floats = to_bernstein @ bernstein.to_fine_steps(degree)
    return steps
