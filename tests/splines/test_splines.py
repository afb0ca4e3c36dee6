"""Bases, certificates and extremes, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

from utaserve.schema.context import Context
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import ConicProgram, zero
from utaserve.solvers.solve import solve
from utaserve.splines import bernstein, powers
from utaserve.splines.basis import Basis
from utaserve.splines.squares import nonnegative_polynomials

GRID = np.linspace(0, 1, 20001)


@pytest.mark.parametrize(("degree", "continuity"), [(1, 0), (3, 2), (3, 0), (6, 3), (15, 14)])
def test_the_basis_is_scipys_b_spline(degree, continuity):
    basis = Basis((0, 0.1, 0.45, 1), degree, continuity)
    unknowns = np.random.default_rng(degree).random(basis.size)
    spline = BSpline(basis.knot_vector, np.r_[0, unknowns], degree)
    piece, t = np.arange(3).repeat(3), np.tile([0.01, 0.5, 0.9], 3)
    points = np.array(basis.knots)[piece] + t * basis.widths[piece]
    assert basis.values(piece, t)(unknowns) == pytest.approx(spline(points))
    assert basis.slopes(piece, t)(unknowns) == pytest.approx(
        spline(points, 1) * basis.widths[piece]
    )
    assert basis.values(piece, t)(basis.straight_line) == pytest.approx(points)


@pytest.mark.parametrize("degree", range(15))
def test_the_certificate_is_exact(degree):
    """The most that can be taken off a polynomial, keeping it certified, is its minimum."""
    coefficients = np.random.default_rng(degree).normal(size=degree + 1)
    coefficients[[0, -1]] += 2  # so that the minimum lies inside
    lowered = np.column_stack([coefficients, -np.ones(degree + 1)])[None]
    cones, free = nonnegative_polynomials(np.array([[0, 1]]), lowered, 2)
    one, drop = Affine.unknowns([0]), Affine.unknowns([1])
    program = ConicProgram.minimising(-drop, 2 + free, [zero(one - 1), *cones])
    least = (bernstein.functions_at(GRID, degree) @ coefficients).min()
    assert solve(program, None, Context()).x[1] == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize("degree", range(9))
def test_the_course_holds_the_extremes(degree):
    coefficients = np.random.default_rng(degree).normal(size=(30, degree + 1))
    coefficients = coefficients @ bernstein.to_powers(degree)
    coefficients[:5, -1] = 0  # the degree may be lower than it looks
    sampled = np.polynomial.polynomial.polyval(GRID, coefficients.T)
    course = powers.course(coefficients)
    assert course.min(axis=0) == pytest.approx(sampled.min(axis=1), abs=1e-6)
    assert course.max(axis=0) == pytest.approx(sampled.max(axis=1), abs=1e-6)


@pytest.mark.parametrize("degree", [3, 4, 7, 10])
@pytest.mark.parametrize("middle", [0.003, 1 / 16, 0.37, 0.5, 0.99])
def test_the_course_holds_a_dip_far_narrower_than_a_stretch(degree, middle):
    """The slope is (t - middle)² - half², so the curve falls by 4/3 half³."""
    half = 2e-3
    slope = np.polynomial.Polynomial.fromroots([middle - half, middle + half])
    coefficients = np.pad(slope.integ().coef, (0, degree - 3))
    (path,) = powers.course(coefficients[None]).T
    assert (np.maximum.accumulate(path) - path).max() == pytest.approx(4 / 3 * half**3, rel=1e-3)


def test_a_slope_that_only_comes_near_zero_needs_no_roots():
    slope = np.polynomial.Polynomial([0.37**2 + 0.01, -2 * 0.37, 1])
    assert powers.course(slope.integ().coef[None]).shape == (2, 1)
