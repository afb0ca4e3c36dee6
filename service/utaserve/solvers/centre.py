"""The analytic centre of a polyhedron."""

import numpy as np
from scipy import linalg

from utaserve.arrays import Floats

_MOST_NEWTON_STEPS = 100
_LONGEST_STEP = 1000
"""The furthest that the line search looks, as a multiple of the Newton step."""


def null_space(rows: Floats) -> Floats:
    """Return an orthonormal basis, as columns, of the null space of the rows."""
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    _, sizes, directions = np.linalg.svd(rows, full_matrices=len(rows) < rows.shape[1])
    return directions[np.count_nonzero(sizes > 1e-9) :].T


def analytic_centre(
    walls: Floats, distances: Floats, first_step: Floats | None = None, tolerance: float = 0.25
) -> tuple[Floats, Floats]:
    """Find the analytic centre of the polyhedron `walls @ y ≤ distances`, by Newton's method.

    Return the centre and a triangular matrix R, where RᵀR is the log barrier's Hessian there. The
    search starts from 0, and stops when the squared Newton decrement is below `tolerance`. R comes
    from a QR factorisation, which stays accurate for a thin polyhedron.
    """
    y = np.zeros(walls.shape[1])
    step = 0 * y if first_step is None else first_step
    for _ in range(_MOST_NEWTON_STEPS):
        y += _best_length(walls @ step / (distances - walls @ y)) * step
        scaled = walls / (distances - walls @ y)[:, None]
        root = linalg.qr(scaled, mode="r", check_finite=False)[0][: len(y)].astype(float)
        gradient = linalg.solve_triangular(root, -scaled.sum(axis=0), trans="T")
        if gradient @ gradient < tolerance:
            break
        step = linalg.solve_triangular(root, gradient)
    return y, root


def _best_length(rates: Floats) -> float:
    """Find the step length that maximises Σ log(1 − length × rate), by bisection."""
    if rates.max() <= 0:
        return 0.0
    short, long = 0.0, min(1 / float(rates.max()), _LONGEST_STEP)
    for _ in range(20):
        middle = (short + long) / 2
        if (rates / (1 - middle * rates)).sum() < 0:
            short = middle
        else:
            long = middle
    return short
