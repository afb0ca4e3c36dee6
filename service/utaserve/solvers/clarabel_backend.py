"""Clarabel, an interior-point solver, called directly."""

import math
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from utaserve.arrays import Floats
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import Cone, ConicProgram, Constraint, Solution, Status

NAME = "clarabel"

_STATUSES = {
    "Solved": Status.OPTIMAL,
    "AlmostSolved": Status.INACCURATE,
    "PrimalInfeasible": Status.INFEASIBLE,
}
_CONES = {
    Cone.ZERO: clarabel.ZeroConeT,
    Cone.NONNEGATIVE: clarabel.NonnegativeConeT,
    Cone.SECOND_ORDER: clarabel.SecondOrderConeT,
    Cone.SEMIDEFINITE: clarabel.PSDTriangleConeT,
}

_CLOSE_ENOUGH = 1e-6
_SMALL = 10_000
"""A program with fewer matrix entries than this uses Clarabel's simple factorisation, because
letting Clarabel choose one would take longer than it saves."""
_COMMON = {
    "verbose": False,
    "max_threads": 1,
    "presolve_enable": False,
    "chordal_decomposition_enable": False,
    "tol_feas": 1e-9,
    "tol_gap_abs": 1e-9,
    "tol_gap_rel": 1e-9,
}


Tuning = Mapping[str, object]

TUNINGS: list[Tuning] = [
    {"iterative_refinement_enable": False, "equilibrate_enable": False},
    {"max_step_fraction": 0.95},
]
"""The solver settings to try in turn. The programs are well scaled, so the first attempt goes
without Clarabel's numerical safeguards."""


def solve(program: ConicProgram, tuning: Tuning, seconds: float = math.inf) -> Solution:
    """Solve the program with these settings, and stop after at most `seconds`."""
    blocks, size = [each.rows for each in program.constraints], len(program.cost)
    offset = np.concatenate([rows.constant for rows in blocks])
    cones = [cone for each in program.constraints if len(each.rows) for cone in _cones(each)]
    cost, matrix = np.ascontiguousarray(program.cost).data, _negated_matrix(blocks, size)
    data = _quadratic(program), cost, matrix, offset.data, cones
    method = "qdldl" if len(matrix.data) < _SMALL else "auto"
    try:
        answer = _run(data, {**tuning, "time_limit": seconds, "direct_solve_method": method})
    except BaseException as error:
        # A Rust panic does not derive from Exception, and its class cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        return Solution(Status.FAILED, NAME)
    return Solution(_status(answer), NAME, np.array(answer.x))


def _status(answer: Any) -> Status:
    status = _STATUSES.get(str(answer.status), Status.FAILED)
    if status is Status.INACCURATE:
        # The tolerances are tighter than needed, because a smaller gap also improves feasibility.
        gap = abs(answer.obj_val - answer.obj_val_dual) / max(1, abs(answer.obj_val))
        return Status.OPTIMAL if max(gap, answer.r_dual) <= _CLOSE_ENOUGH else status
    return status


def _run(data: tuple[Any, ...], tuning: Tuning) -> Any:
    settings = clarabel.DefaultSettings()
    for name, value in {**_COMMON, **tuning}.items():
        setattr(settings, name, value)
    return clarabel.DefaultSolver(*data, settings).solve()


def _negated_matrix(blocks: list[Affine], size: int) -> SimpleNamespace:
    """Stack the coefficients of `blocks` into Clarabel's constraint matrix, which negates them.

    The matrix is in CSC format. Building it with SciPy would take three times as long.
    """
    height = sum(map(len, blocks))
    widths = np.array([rows.columns.shape[1] for rows in blocks])
    row = np.arange(height).repeat(widths.repeat([len(rows) for rows in blocks]))
    weight = np.concatenate([rows.weights.ravel() for rows in blocks])
    column = np.concatenate([rows.columns.ravel() for rows in blocks])
    # The rows are in order already, and NumPy sorts short integers by radix.
    order = column.astype(np.min_scalar_type(size)).argsort(kind="stable")
    position = (column * height + row)[order]
    is_first = np.ones(len(position), bool)
    np.not_equal(position[1:], position[:-1], out=is_first[1:])
    sums = np.bincount(is_first.cumsum(), weight[order])[1:].astype(float, copy=False)
    kept = order[is_first][sums != 0]
    starts = column[kept].searchsorted(np.arange(size + 1))
    return _by_columns(height, -sums[sums != 0], row[kept], starts)


def _quadratic(program: ConicProgram) -> SimpleNamespace:
    size = len(program.cost)
    if program.quadratic is None:
        return _by_columns(size, np.zeros(0), np.zeros(0, np.intp), np.zeros(size + 1, np.intp))
    upper = sparse.csc_array(sparse.triu(program.quadratic))
    return _by_columns(size, upper.data, upper.indices, upper.indptr)


def _by_columns(height: int, entries: Floats, rows: Any, starts: Any) -> SimpleNamespace:
    """Return the fields of a CSC matrix that Clarabel reads. It copies memory views fastest."""
    views = {"data": entries.data, "indices": rows.data, "indptr": starts.data}
    return SimpleNamespace(shape=(height, len(starts) - 1), has_canonical_format=True, **views)


def _cones(constraint: Constraint) -> list[object]:
    cone, rows = _CONES[constraint.cone], len(constraint.rows)
    if constraint.is_linear:
        return [cone(rows)]
    return [cone(constraint.order)] * (rows // constraint.rows_per_cone)
