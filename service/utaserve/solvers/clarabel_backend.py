"""Clarabel, an interior-point solver, called directly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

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
_DENSE = 40
"""Clarabel's supernodal factorisation `faer` is used if the factors are expected to have more
entries per column than this.
"""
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
"""The settings to try in turn. The programs are well scaled, so the first attempt goes without
Clarabel's numerical safeguards.
"""


@dataclass(frozen=True, slots=True)
class _Columns:
    """The fields of a CSC matrix that Clarabel reads. It copies memory views faster than arrays."""

    shape: tuple[int, int]
    data: memoryview
    indices: memoryview
    indptr: memoryview
    has_canonical_format: bool = True


def solve(program: ConicProgram, tuning: Tuning, seconds: float = math.inf) -> Solution:
    """Solve the program with these settings, and stop after at most `seconds`."""
    cost, offset = np.ascontiguousarray(program.cost).data, program.offset.data
    entries, rows, starts = program.compressed_columns
    matrix = _Columns((len(offset), len(cost)), entries.data, rows.data, starts.data)
    cones = [cone for constraint in program.constraints for cone in _cones(constraint)]
    try:
        answer = _run(
            (_quadratic(program), cost, matrix, offset, cones), {**tuning, "time_limit": seconds}
        )
    except BaseException as error:
        # A Rust panic does not derive from Exception, and its class cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        return Solution.without_point(Status.FAILED, NAME)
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
    for name, value in {**_COMMON, **tuning, "direct_solve_method": "qdldl"}.items():
        setattr(settings, name, value)
    solver = clarabel.DefaultSolver(*data, settings)
    _, cost, _, offset, _ = data
    if solver.get_info().linsolver.nnzL > _DENSE * (len(cost) + len(offset)):
        # Clarabel can make this choice itself, but it then computes the ordering of every small
        # program twice.
        settings.direct_solve_method = "faer"
        solver = clarabel.DefaultSolver(*data, settings)
    return solver.solve()


def _quadratic(program: ConicProgram) -> _Columns:
    size = len(program.cost)
    if program.quadratic is None:
        nothing = memoryview(b"")
        return _Columns((size, size), nothing, nothing, memoryview(bytes(size + 1)))
    upper = sparse.csc_array(sparse.triu(program.quadratic))
    return _Columns((size, size), upper.data.data, upper.indices.data, upper.indptr.data)


def _cones(constraint: Constraint) -> list[object]:
    cone, rows = _CONES[constraint.cone], len(constraint.rows)
    if constraint.is_linear:
        return [cone(rows)]
    return [cone(constraint.order)] * (rows // constraint.rows_per_cone)
