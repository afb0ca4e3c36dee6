"""Clarabel, an interior-point solver, called directly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers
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
"""From so many entries in a column of the factors, the supernodal method is the quicker."""
_DENSE_COLUMN = 15
"""Times the root of the system's size, the entries from which the ordering calls a column dense."""
_MOST_PADDING = 0.05
_CHAIN_LINK = 3
"""The entries of an error in a ranking: its bound, and the steps above and below it."""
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

QUICK: Tuning = {"iterative_refinement_enable": False, "equilibrate_enable": False}
"""The settings that are tried first. The programs are well scaled, so they rarely need more."""
CAREFUL: Tuning = {"max_step_fraction": 0.95}


@dataclass(frozen=True, slots=True)
class _Columns:
    """What Clarabel reads of a CSC matrix. It copies a view faster than it does an array."""

    shape: tuple[int, int]
    data: memoryview
    indices: memoryview
    indptr: memoryview
    has_canonical_format: bool = True


def solve(program: ConicProgram, tuning: Tuning, seconds: float = math.inf) -> Solution:
    cost, offset = np.ascontiguousarray(program.cost).data, program.offset.data
    entries, rows, starts = _padded(*program.compressed_columns, len(offset))
    matrix = _Columns((len(offset), len(cost)), entries.data, rows.data, starts.data)
    cones = [cone for constraint in program.constraints for cone in _cones(constraint)]
    try:
        answer = _run(
            (_quadratic(program), cost, matrix, offset, cones), {**tuning, "time_limit": seconds}
        )
    except BaseException as error:
        # A Rust panic is no Exception, and its class cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        return Solution.without_point(Status.FAILED, NAME)
    return Solution(_status(answer), NAME, np.array(answer.x))


def _padded(
    entries: Floats, rows: Integers, starts: Integers, height: int
) -> tuple[Floats, Integers, Integers]:
    """With explicit zeros that make every long column count as dense, if a few are enough.

    Clarabel's ordering sets dense columns aside. One that it just keeps makes the ordering slow,
    and scatters a chain's rows so that every factorisation misses the cache. Rows that form no
    chain have no order to lose, and padding would only fill their factors.
    """
    least = int(_DENSE_COLUMN * math.sqrt(height + len(starts))) + 1
    if height < least or (counts := np.diff(starts)).max() < least:
        return entries, rows, starts
    lack = np.where(counts > least / 4, least - counts, 0).clip(0)
    if not 0 < lack.sum() <= _MOST_PADDING * len(entries) or np.median(counts) < _CHAIN_LINK:
        return entries, rows, starts
    places, added = [], []
    longest = rows[starts[counts.argmax()] :][: counts.max()]
    for column in np.flatnonzero(lack):
        own = rows[starts[column] : starts[column + 1]]
        added.append(np.setdiff1d(longest, own, assume_unique=True)[: lack[column]])
        places.append(starts[column] + own.searchsorted(added[-1]))
    at = np.concatenate(places)
    rows = np.insert(rows, at, np.concatenate(added))
    return np.insert(entries, at, 0), rows, np.append(0, (counts + lack).cumsum())


def _status(answer: Any) -> Status:
    status = _STATUSES.get(str(answer.status), Status.FAILED)
    if status is Status.INACCURATE:
        # The tolerances ask for more than is needed, since feasibility follows the gap down.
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
        # Clarabel can make this choice itself, but then orders every small program twice.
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
