"""Ordinal regression as in UTA: find the least total error, then select among its models.

The program is that of Sobrie, Gillis, Mousseau and Pirlot, "UTA-poly and UTA-splines: additive
value functions with polynomial marginals": minimise Σ (σ⁺ + σ⁻) over the models of the family,
such that every condition holds with the errors σ added.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.selection import Optima, selection_programs
from utaserve.model.ranks import TIE
from utaserve.program.anchoring import anchored_at, neighbours
from utaserve.program.centring import has_unlike_criteria, with_central_weights
from utaserve.program.repair import Repaired, repair
from utaserve.program.row_generation import FEW, generate_rows, starting_rows
from utaserve.program.rows import Errors, Rows, rows_of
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
_MOST_ANCHORS, _FEWEST_ANCHORS, _ANCHOR_ROWS = 24, 3, 20_000
"""How many anchors are tried: as many as have so many rows in all, within these bounds."""


@dataclass(frozen=True, eq=False)
class Learned:
    """A model, and how the solver came by it."""

    model: Repaired
    total_error: float | None
    solver: str
    notices: list[Notice]


@dataclass(frozen=True, eq=False)
class _Optimum:
    space: ModelSpace
    solution: Solution
    model: Repaired | None
    """None in the hull."""
    error: float


def learn(space: ModelSpace, context: Context) -> Learned:
    """The statements must be free of cycles."""
    method, judgments = space.study.problem.method, space.study.judgments
    rows, errors = rows_of(space), Errors.of(judgments.conditions, judgments.alternatives)
    context.progress(_BUILT)
    best = _least_error(space, rows, errors, context)
    if best.model is None:
        best = _least_anchored_error(best, rows, errors, context)
    assert best.model
    context.progress(_SOLVED)
    notices = solver_notices(best.solution, method.solver or CLARABEL)
    found = Learned(best.model, best.error, best.solution.solver, notices)
    if method.selection == "central" and found.solver == CLARABEL:
        return _balanced(best.space, rows, found, best.solution.x)
    return select(best.space, rows, found, context, errors)


def _balanced(space: ModelSpace, rows: Rows, found: Learned, x: Floats) -> Learned:
    """With central weights. Where there is an error, the statements leave them little choice."""
    is_central = space.study.problem.method.selection == "central"
    if not is_central or found.total_error or not has_unlike_criteria(space):
        return found
    model = repair(space, with_central_weights(space, rows, x))
    # Enlarging a marginal of next to no weight also enlarges its rounding.
    return replace(found, model=model) if model.change <= ACCURATE else found


def _least_anchored_error(hull: _Optimum, rows: Rows, errors: Errors, context: Context) -> _Optimum:
    """Start where the hull's optimum has its anchors, and change one at a time while that helps."""
    best = _least_error(anchored_at(hull.space, hull.solution.x), rows, errors, context)
    untried, tried = neighbours(best.space, best.solution.x), [best.space.anchors]
    most = min(max(_ANCHOR_ROWS // max(len(rows), 1), _FEWEST_ANCHORS), _MOST_ANCHORS)
    while best.error and len(tried) < most and (space := next(untried, None)):
        if space.anchors not in tried:
            tried.append(space.anchors)
            with suppress(SolverFailedError):  # what the study holds may rule an anchor out
                other = _least_error(space, rows, errors, context)
                if other.error < best.error - ACCURATE:
                    best, untried = other, neighbours(space, other.solution.x)
    return best


def _least_error(space: ModelSpace, rows: Rows, errors: Errors, context: Context) -> _Optimum:
    def under(chosen: Integers) -> tuple[tuple[Solution, Repaired | None], Floats]:
        some, kept = errors.of_rows(chosen)
        solution, model = _solved(space, rows[chosen], some, context)
        x = np.pad(solution.x[: space.size], (0, errors.count))
        x[space.size + kept] = solution.x[space.size :]
        return (solution, model), errors.added_to(rows, space.size).shortfalls(x)

    if _can_leave_out(space, rows):
        solution, model = generate_rows(starting_rows(len(rows)), under)[0]
    else:
        solution, model = _solved(space, rows, errors, context)
    error = float(np.maximum(solution.x[space.size :], 0).sum())
    # The solver leaves a trace in every error, and many traces add up.
    if error <= ACCURATE or (error <= TOLERABLE and rows.shortfalls(solution.x).max() <= ACCURATE):
        error = 0
    return _Optimum(space, solution, model, error)


def _solved(
    space: ModelSpace, rows: Rows, errors: Errors, context: Context
) -> tuple[Solution, Repaired | None]:
    cost = np.zeros(space.size + errors.count)
    # A goal that grows with the statements would cost a third more iterations.
    cost[space.size :] = 20 / max(errors.count, 20)
    program = ConicProgram(cost, [*space.constraints, *errors.constraints(rows, space.size)])
    if space.anchorable and not space.anchors:
        return solve(program, None, context), None
    return solve_for_model(space, program, space.study.problem.method.solver, context)


def _can_leave_out(space: ModelSpace, rows: Rows) -> bool:
    """Neighbours in a long ranking are all close, so hardly any of its steps can be left out."""
    lengths = (len(order.members) for order in space.study.judgments.orders)
    return len(rows) > FEW and 2 * sum(length for length in lengths if length > 50) <= len(rows)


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


def select(
    space: ModelSpace, rows: Rows, found: Learned, context: Context, errors: Errors | None = None
) -> Learned:
    """The method's selection among the models whose error is no more than that of `found`.

    With no `errors`, the rows hold exactly.
    """
    selection, error = space.study.problem.method.selection, found.total_error
    budgets = [error + s * max(1, error) for s in _ERROR_SLACKS] if error else [0, ACCURATE]
    for budget in budgets:
        optima, points = Optima(space, rows, errors, budget), list[Floats]()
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
                error or rows.shortfalls(x).max(initial=0) + model.change <= TIE
            ):
                return _balanced(space, rows, replace(found, model=model), x)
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
