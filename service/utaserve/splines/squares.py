"""Exact conditions for a polynomial of degree n to be non-negative, as conic rows.

By Markov and Lukács, it is so on [0, 1] if and only if it equals s₀ + t(1 − t)s₁ (n even) or
t·s₀ + (1 − t)s₁ (n odd), and on the whole line if and only if it equals s₀. Each s is a sum of
squares, φ(t)ᵀ G φ(t) with G semidefinite and φ a basis of polynomials.

That equation is linear in the entries of the G. It is solved here once for each degree, in terms
of the polynomial's Bernstein coefficients b and some free unknowns, so that no equality is left.
"""

from functools import cache
from math import sqrt

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from utaserve.arrays import Floats, Integers
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import Cone, Constraint
from utaserve.splines import bernstein

_ROOT_2 = sqrt(2)
# Up to degree 3, φ is the Bernstein basis, which keeps the rows sparse. Each G is given as the
# rows (G₀₀, √2 G₀₁, G₁₁) over (b₀, …, bₙ, free unknowns).
_SPARSE_GRAMS: list[list[list[list[float]]]] = [
    [[[1]]],
    [[[1, 0]], [[0, 1]]],
    [[[1, 0, 0, 0], [0, _ROOT_2, 0, -_ROOT_2 / 2], [0, 0, 1, 0]], [[0, 0, 0, 1]]],
    [
        [[1, 0, 0, 0, 0, 0], [0, 3 / _ROOT_2, 0, 0, -1 / _ROOT_2, 0], [0, 0, 0, 0, 0, 1]],
        [[0, 0, 0, 0, 1, 0], [0, 0, 3 / _ROOT_2, 0, 0, -1 / _ROOT_2], [0, 0, 0, 1, 0, 0]],
    ],
]

_Gram = tuple[Cone, int, Floats]
"""The constraint on one Gram matrix: its kind of cone, its order, and the rows that lie in it."""


def nonnegative_polynomials(
    columns: Integers, coefficients: Floats, first_free: int, *, everywhere: bool = False
) -> tuple[list[Constraint], int]:
    """Return constraints that make polynomials non-negative, and the number of unknowns they add.

    Polynomial p has the Bernstein coefficients `coefficients[p] @ x[columns[p]]`. The added
    unknowns begin at index `first_free`.
    """
    count, terms, _ = coefficients.shape
    grams = _grams(terms - 1, everywhere)
    free = grams[0][2].shape[1] - terms
    free_columns = first_free + np.arange(count * free).reshape(count, free)
    all_columns = np.concatenate([columns, free_columns], axis=1)
    constraints = []
    for cone, order, gram in grams:
        on_free = np.broadcast_to(gram[:, terms:], (count, len(gram), free))
        weights = np.concatenate([gram[:, :terms] @ coefficients, on_free], axis=2)
        rows = Affine.linear(all_columns.repeat(len(gram), axis=0), np.concatenate(weights))
        constraints.append(Constraint(cone, rows, order))
    return constraints, count * free


@cache
def _grams(degree: int, everywhere: bool) -> list[_Gram]:
    if degree > 3 or everywhere:
        return _orthonormal_grams(degree, everywhere)
    return [_cheapest_cone(np.array(triangle, dtype=float)) for triangle in _SPARSE_GRAMS[degree]]


def _orthonormal_grams(degree: int, everywhere: bool) -> list[_Gram]:
    """Build the Gram matrices that prove a polynomial non-negative, in an orthonormal basis.

    With a Bernstein basis, solvers stop up to 1e-4 from the optimum at high degrees.
    """
    t, half = (chebpts1(degree + 1) + 1) / 2, degree // 2
    if everywhere:
        squares = [(half, np.ones_like(t))]
    elif degree % 2 == 0:
        squares = [(half, np.ones_like(t)), (half - 1, t * (1 - t))]
    else:
        squares = [(half, t), (half, 1 - t)]
    # Both sides agree everywhere if they do at these n + 1 points.
    products = []
    for m, multiplier in squares:
        phi, _ = np.linalg.qr(chebvander(2 * t - 1, m) * np.sqrt(multiplier)[:, None])
        j, i = np.tril_indices(m + 1)
        products.append(len(t) * phi[:, i] * phi[:, j] * np.where(i == j, 1, sqrt(2)))
    left, sizes, right = np.linalg.svd(np.hstack(products))
    # The factor makes a solver's tolerance on G cover the polynomial's steepest parts too.
    sampled = max(degree, 1) ** 2 * bernstein.functions_at(t, degree)
    entries = np.hstack([right[: len(t)].T @ ((left / sizes).T @ sampled), right[len(t) :].T])
    triangles = np.split(entries, [products[0].shape[1]])
    return [_cheapest_cone(triangle) for triangle in triangles if len(triangle)]


def _cheapest_cone(triangle: Floats) -> _Gram:
    """Express that a matrix is semidefinite, with a linear or second-order cone if it is small."""
    side = int(sqrt(2 * len(triangle)))
    if side == 1:
        return Cone.NONNEGATIVE, 1, triangle
    if side == 2:  # ac ≥ b² with a, c ≥ 0 is a + c ≥ ‖(a − c, 2b)‖
        rotation = np.array([[1, 0, 1], [1, 0, -1], [0, sqrt(2), 0]]) / sqrt(2)
        return Cone.SECOND_ORDER, 3, rotation @ triangle
    return Cone.SEMIDEFINITE, side, triangle
