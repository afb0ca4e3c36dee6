"""The entry point for solving: it verifies each result, and falls back to another solver."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from utaserve.schema.context import Context
from utaserve.schema.errors import Remedy, SolverFailedError, TimeLimitError
from utaserve.solvers import clarabel_backend
from utaserve.solvers.program import ConicProgram, Solution, Status

CLARABEL = clarabel_backend.NAME
SCS = "scs"

ACCURATE = 3e-8
"""The largest constraint violation at which a solution counts as accurate. It is smaller than 1e-7,
the difference below which two alternatives count as tied.
"""
TOLERABLE = 1e-5
"""The largest constraint violation at which a solution is still returned, marked as inaccurate."""
_SHARE_OF_TIME = 0.4
"""The share of a request's time that solvers other than the default, Clarabel, may use."""
_HAS_POINT = (Status.OPTIMAL, Status.INACCURATE)


def require_installed(solver: str | None) -> None:
    if solver not in (None, CLARABEL, SCS):
        from utaserve.solvers import cvxpy_backend

        cvxpy_backend.require_installed(solver)


def solve(
    program: ConicProgram,
    solver: str | None,
    context: Context,
    *,
    further_miss: Callable[[Solution], float] = lambda _: 0.0,
    fall_back: bool = True,
) -> Solution:
    """Return an accurate solution, or else the best tolerable one, marked as inaccurate.

    `further_miss` is the caller's own measure of violation, which is added to that of the linear
    constraints. Raise `TimeLimitError` or `SolverFailedError` if there is no tolerable solution.
    """
    best, least_miss = None, TOLERABLE
    others = [CLARABEL, SCS] if fall_back else []
    for turn, name in enumerate(dict.fromkeys([solver or CLARABEL, *others])):
        context.solver_fallbacks += turn > 0
        for solution in _attempts(program, name, context):
            if solution.status not in _HAS_POINT or not np.isfinite(solution.x).all():
                continue
            miss = program.shortfall(solution.x) + further_miss(solution)
            if solution.status is Status.OPTIMAL and miss <= ACCURATE:
                return solution
            if miss < least_miss:
                best, least_miss = solution, miss
        if best is not None and name == CLARABEL:
            break  # SCS would take a hundred times as long, and would rarely be more accurate.
    if best is None and context.seconds_left() <= 0:
        raise TimeLimitError.at([], "The solver ran out of time.", Remedy("allow_more_time"))
    if best is None:
        raise SolverFailedError(
            "No solver could fit these curves accurately enough. "
            "Try a lower degree, fewer pieces, or knots at the quantiles."
        )
    return Solution(Status.INACCURATE, best.solver, best.x)


def _attempts(program: ConicProgram, solver: str, context: Context) -> Iterator[Solution]:
    """Yield the solver's solutions, quickest first, for as long as there is time."""
    if solver == CLARABEL:
        for settings in clarabel_backend.TUNINGS:
            if (seconds := context.seconds_left()) > 0:
                yield clarabel_backend.solve(program, settings, seconds)
        return
    if context.other_solvers_until is None:
        context.other_solvers_until = time.monotonic() + _SHARE_OF_TIME * context.seconds_left()
    if (seconds := min(context.other_solvers_until, context.deadline) - time.monotonic()) > 0:
        # CVXPY takes most of a second to load, and few workers ever need it.
        from utaserve.solvers import cvxpy_backend

        yield cvxpy_backend.solve(program, solver, seconds)
