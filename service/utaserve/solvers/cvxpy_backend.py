"""The back end for SCS, and for any other solver that CVXPY has installed."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np

from utaserve.arrays import Floats
from utaserve.schema.errors import InvalidInputError, did_you_mean, listed, quoted
from utaserve.solvers.program import Cone, ConicProgram, Solution, Status

_PLACE = ("method", "solver")
_STATUSES = {
    cp.OPTIMAL: Status.OPTIMAL,
    cp.OPTIMAL_INACCURATE: Status.INACCURATE,
    cp.INFEASIBLE: Status.INFEASIBLE,
}
# The defaults of the first-order solvers are coarser than the ε of a strict statement.
_OPTIONS: dict[str, dict[str, object]] = {
    "scs": {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 50_000},
    "highs": {"primal_feasibility_tolerance": 1e-9},
    "osqp": {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iter": 50_000},
}
_TIME_LIMITS = {"scs": "time_limit_secs", "highs": "time_limit", "osqp": "time_limit"}


def require_installed(solver: str) -> None:
    installed = [name.lower() for name in cp.installed_solvers()]
    if solver not in installed:
        raise InvalidInputError.at(
            _PLACE,
            f"The solver {quoted(solver)} is not installed.{did_you_mean(solver, installed)} "
            f"Name one of {listed(installed)}, or leave `solver` out.",
        )


def solve(program: ConicProgram, solver: str, seconds: float = math.inf) -> Solution:
    options = dict(_OPTIONS.get(solver, {}))
    if solver in _TIME_LIMITS and math.isfinite(seconds):
        options[_TIME_LIMITS[solver]] = seconds
    x = cp.Variable(len(program.cost))
    goal = program.cost @ x
    if program.quadratic is not None:
        goal += cp.quad_form(x, program.quadratic, assume_PSD=True) / 2
    problem = cp.Problem(cp.Minimize(goal), list(_constraints(program, x)))
    with warnings.catch_warnings():
        # CVXPY's warning of inaccuracy is redundant, since the returned status reports it.
        warnings.simplefilter("ignore")
        _require_suitable(problem, solver)
        try:
            problem.solve(solver=solver.upper(), **options)
        except (cp.SolverError, ValueError):
            return Solution(Status.FAILED, solver)
    status = _STATUSES.get(problem.status, Status.FAILED)
    if x.value is None:
        return Solution(status, solver)
    return Solution(status, solver, np.asarray(x.value))


def _require_suitable(problem: Any, solver: str) -> None:
    try:
        problem.get_problem_data(solver.upper())
    except cp.SolverError:
        raise InvalidInputError.at(
            _PLACE,
            f"The solver {quoted(solver)} does not support the conic constraints that this degree "
            "needs. Use 'clarabel' or 'scs', or a degree of at most 2.",
        ) from None


def _constraints(program: ConicProgram, x: Any) -> Iterator[Any]:
    for constraint in (each for each in program.constraints if len(each.rows)):
        slack = constraint.rows.matrix(len(program.cost)) @ x + constraint.rows.constant
        if constraint.is_linear:
            yield slack == 0 if constraint.cone is Cone.ZERO else slack >= 0
            continue
        cones = cp.reshape(slack, (-1, constraint.rows_per_cone), order="C")
        if constraint.cone is Cone.SECOND_ORDER:
            yield cp.SOC(cones[:, 0], cones[:, 1:], axis=1)
        else:
            side, unfold = constraint.order, _unfolding(constraint.order)
            for index in range(cones.shape[0]):
                yield cp.reshape(unfold @ cones[index], (side, side), order="C") >> 0


def _unfolding(side: int) -> Floats:
    """Return the matrix that maps a scaled upper triangle to the entries of the whole matrix."""
    columns, rows = np.tril_indices(side)
    entries = np.arange(len(rows))
    unfold = np.zeros((side, side, len(rows)))
    scale = np.where(rows == columns, 1, np.sqrt(0.5))
    unfold[rows, columns, entries] = unfold[columns, rows, entries] = scale
    return unfold.reshape(side * side, -1)
