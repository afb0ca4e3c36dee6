"""The paper's program: find the least total error, then select among the models that have it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.selection import Optima, selection_programs
from utaserve.model.ranks import TIE
from utaserve.program.repair import Repaired, repair
from utaserve.program.row_generation import FEW, on_working_set, spread
from utaserve.program.rows import Conditions, conditions_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.errors import SolverFailedError
from utaserve.schema.results import Notice
from utaserve.solvers.program import ConicProgram, Solution, Status
from utaserve.solvers.solve import ACCURATE, CLARABEL, TOLERABLE, solve

_BUILT, _SOLVED = 0.1, 0.5
"""The progress at these two stages. The selection takes the rest."""
_ERROR_SLACKS = (1e-8, 1e-6)
"""How far a selection may exceed the least error, so that its program has an interior.

The second is tried where the first leaves too thin a set for the solver."""


@dataclass(frozen=True, eq=False)
class Learned:
    model: Repaired
    total_error: float | None
    solver: str
    notices: list[Notice]


def learn(space: ModelSpace, context: Context) -> Learned:
    """The statements must be free of cycles."""
    method, conditions = space.study.problem.method, conditions_of(space)
    context.progress(_BUILT)
    solved = _least_error_by_parts if _can_leave_out(space, conditions) else _least_error
    best, model = solved(space, conditions, context)
    context.progress(_SOLVED)

    error = float(np.maximum(best.x[space.size :], 0).sum())
    # The solver leaves a trace in every error, and many traces add up.
    if error <= ACCURATE or (
        error <= TOLERABLE and conditions.shortfalls(best.x).max() <= ACCURATE
    ):
        error = 0
    found = Learned(model, error, best.solver, solver_notices(best, method.solver or CLARABEL))
    if method.selection == "central" and best.solver == CLARABEL:
        return found
    return select(space, conditions, found, context)


def _least_error(
    space: ModelSpace, conditions: Conditions, context: Context
) -> tuple[Solution, Repaired]:
    cost = np.zeros(space.size + conditions.error_count)
    # A goal that grows with the statements would cost a third more iterations.
    cost[space.size :] = 20 / max(conditions.error_count, 20)
    program = ConicProgram(cost, [*space.constraints, *conditions.loosened(space.size)])
    return solve_for_model(space, program, space.study.problem.method.solver, context)


def _can_leave_out(space: ModelSpace, conditions: Conditions) -> bool:
    """Neighbours in a long ranking are all close, so hardly any of its steps can be left out."""
    count = len(conditions.relation)
    lengths = (len(order.members) for order in space.study.judgments.orders)
    return count > FEW and 2 * sum(length for length in lengths if length > 50) <= count


def _least_error_by_parts(
    space: ModelSpace, conditions: Conditions, context: Context
) -> tuple[Solution, Repaired]:
    def under(rows: Integers) -> tuple[tuple[Solution, Repaired], Floats]:
        part, kept = conditions.part(rows)
        solution, model = _least_error(space, part, context)
        errors = np.zeros(conditions.error_count)
        errors[kept] = solution.x[space.size :]
        return (solution, model), conditions.shortfalls(solution.x, errors)

    return on_working_set(spread(len(conditions.relation)), under)[0]


def solve_for_model(
    space: ModelSpace,
    program: ConicProgram,
    solver: str | None,
    context: Context,
    *,
    fall_back: bool = True,
) -> tuple[Solution, Repaired]:
    """A solution counts only if a slight repair makes it a valid model."""
    repaired = lru_cache(lambda solution: repair(space, solution.x))
    solution = solve(
        program, solver, context, further_miss=lambda s: repaired(s).change, fall_back=fall_back
    )
    return solution, repaired(solution)


def select(space: ModelSpace, conditions: Conditions, found: Learned, context: Context) -> Learned:
    """The method's selection among the models whose error is no more than that of `found`."""
    selection, error = space.study.problem.method.selection, found.total_error
    budgets = [error + s * max(1, error) for s in _ERROR_SLACKS] if error else [0, ACCURATE]
    for budget in budgets:
        optima, points = Optima(space, conditions, budget), list[Floats]()
        programs = selection_programs(selection, optima)
        with suppress(SolverFailedError):
            for program, needed in programs:
                solution, _ = solve_for_model(
                    space, program, needed or found.solver, context, fall_back=budget == budgets[-1]
                )
                points.append(solution.x[: space.size])
                context.progress(_SOLVED + (1 - _SOLVED) * len(points) / len(programs))
            x = np.mean(points, axis=0)
            model = repair(space, x)
            # Statements that can all be met stay met, whatever a selection would gain.
            if np.isfinite(model.change) and (
                error or conditions.shortfalls(x).max(initial=0) + model.change <= TIE
            ):
                return replace(found, model=model)
    message = (
        f"The selection '{selection}' could not be solved, so this is another model that fits "
        "as well. Try a lower degree or fewer pieces."
    )
    return replace(
        found, notices=[*found.notices, Notice(code="selection_failed", message=message)]
    )


def solver_notices(solution: Solution, asked: str) -> list[Notice]:
    notices = []
    if solution.solver != asked:
        message = (
            f"'{asked}' did not reach an accurate solution, so '{solution.solver}' was used. "
            "Name that solver to save the first try."
        )
        notices.append(Notice(code="solver_fallback", message=message))
    if solution.status is Status.INACCURATE:
        message = (
            "The model is valid, but no solver met its full tolerance, so the error may be "
            "slightly above the least. Try a lower degree or fewer pieces."
        )
        notices.append(Notice(code="inaccurate", message=message))
    return notices
