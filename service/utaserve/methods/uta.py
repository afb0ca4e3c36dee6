"""Ordinal regression as in UTA: find the least total error, then select among its models.

The program is that of Sobrie, Gillis, Mousseau and Pirlot, "UTA-poly and UTA-splines: additive
value functions with polynomial marginals": minimise Σ (σ⁺ + σ⁻) over the models of the family,
such that every condition holds with the errors σ added. If the statements conflict and no ε is
given, `epsilon.py` chooses it.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.epsilon import (
    EPSILON,
    errors_at,
    has_collapsed,
    program_with_free_epsilon,
    usual_step,
    with_gap,
)
from utaserve.methods.selection import has_unlike_criteria, selection_programs, with_central_weights
from utaserve.model.ranks import TIE
from utaserve.problem.statements.conditions import Relation
from utaserve.program.anchoring import anchored_at, neighbours
from utaserve.program.repair import Repaired, repair
from utaserve.program.row_generation import FEW, generate_rows, starting_rows
from utaserve.program.rows import Errors, Rows, rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.errors import SIMPLER_CURVES, SolverFailedError, edit_request
from utaserve.schema.results import Notice
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import ConicProgram, Solution, Status, nonnegative
from utaserve.solvers.solve import ACCURATE, CLARABEL, TOLERABLE, solve

_BUILT, _SOLVED = 0.1, 0.5
"""The progress reported once the program is built, and once the least error is found."""
_ERROR_SLACKS = (1e-8, 1e-6)
"""How much more than the least total error is allowed when one of the best models is selected. Some
slack gives the solver an interior. The second amount is tried if the first fails.
"""
_MOST_ANCHORS, _FEWEST_ANCHORS, _ANCHOR_ROWS = 24, 3, 20_000
"""The limits on a local search for the worst and best performances of criteria that have a peak or
unordered labels. The search solves `_ANCHOR_ROWS` / (number of constraints) programs, but at least
`_FEWEST_ANCHORS` and at most `_MOST_ANCHORS`.
"""
_BARELY_CONSISTENT = Notice.of(
    "barely_consistent",
    "The statements can all be met, but only by a model that gives nearly the same value to many "
    "alternatives, so they were treated as conflicting. Check them for a mistake.",
    edit_request("To get that model anyway", "set `epsilon` to 1e-5"),
)


@dataclass(frozen=True, eq=False)
class Learned:
    """A fitted model, with its errors and the solver that found it."""

    model: Repaired
    total_error: float | None
    solver: str
    notices: list[Notice]
    chosen_epsilon: float | None = None
    """The least difference in value ε for a strict preference, if the fit chose it because the
    statements conflict. It is None if the problem's own ε was used.
    """
    errors: Floats | None = None
    """The solved value of each of UTA's error variables, or None if the total error is 0."""
    unknowns: Floats | None = None
    """The solver's solution vector, from which `model` was built."""


@dataclass(frozen=True, eq=False)
class _Optimum:
    """A model with the least total error in one space of models, and that error."""

    space: ModelSpace
    rows: Rows
    """The statements as linear constraints, with the gap ε that this solution was found for."""
    solution: Solution
    model: Repaired | None
    """The fitted model, or None if the solution of a convex relaxation is not a valid model."""
    error: float


def learn(space: ModelSpace, context: Context) -> Learned:
    """Fit a model in `space` by a UTA method. The problem's statements must be free of cycles."""
    method, judgments = space.study.problem.method, space.study.judgments
    rows, errors = rows_of(space), Errors.of(judgments.conditions, judgments.alternatives)
    context.progress(_BUILT)
    best = _Regression(rows, errors, context).optimum(space)
    is_collapsed = has_collapsed(space, rows, best.solution.x)
    may_choose = not method.epsilon and (rows.relation == Relation.STRICT).any()
    is_broken = _breaks_a_statement(best)
    if is_chosen := may_choose and (is_collapsed or is_broken):
        best = _Regression(rows, errors, context, chooses_epsilon=True).optimum(space)
    assert best.model
    context.progress(_SOLVED)
    notices = solver_notices(best.solution, method.solver or CLARABEL)
    if is_collapsed and not is_chosen:
        notices.append(_collapse_notice(rows.epsilon))
    if is_chosen and not is_broken:
        notices.append(_BARELY_CONSISTENT)
    found = Learned(
        best.model,
        best.error,
        best.solution.solver,
        notices,
        best.rows.epsilon if is_chosen else None,
        best.solution.x[space.size :] if best.error else None,
        best.solution.x,
    )
    if method.selection == "central" and found.solver == CLARABEL:
        found = _balanced(best.space, best.rows, found)
    else:
        found = select(best.space, best.rows, found, context, errors)
    if is_chosen and found.unknowns is not None and space.study.categories:
        # The thresholds lie in the middle of their gaps, where UTA's objective is higher.
        paper = replace(rows, epsilon=best.rows.epsilon)
        sizes = errors_at(paper, errors, found.unknowns, context)
        found = replace(found, total_error=float(sizes.sum()), errors=sizes)
    return found


def _breaks_a_statement(best: _Optimum) -> bool:
    """Check whether a statement is really violated, and not just met by a gap smaller than ε."""
    rows = replace(best.rows, epsilon=2 * TIE)
    return bool(best.error and rows.shortfalls(best.solution.x).max() > TIE)


def _collapse_notice(epsilon: float) -> Notice:
    return Notice.of(
        "collapsed",
        "The model gives nearly the same value to many of the judged alternatives, so its weights "
        "and its ranking mean little.",
        edit_request(
            "To let the fit choose how far apart the values must be",
            f"leave out `epsilon`, which is {epsilon:g}",
        ),
    )


def _balanced(space: ModelSpace, rows: Rows, found: Learned) -> Learned:
    """Move the model's weights to the middle of the range that the statements allow.

    This applies only if the selection is `central` and the model meets every statement.
    """
    is_central = space.study.problem.method.selection == "central"
    if not is_central or found.total_error or not has_unlike_criteria(space):
        return found
    assert found.unknowns is not None
    model = repair(space, x := with_central_weights(space, rows, found.unknowns))
    # Scaling up a marginal of almost no weight also scales up its rounding errors.
    return replace(found, model=model, unknowns=x) if model.change <= ACCURATE else found


@dataclass(frozen=True, eq=False)
class _Regression:
    """UTA's program that minimises the total error, with the gap ε either fixed or chosen."""

    rows: Rows
    errors: Errors
    context: Context
    chooses_epsilon: bool = False

    def optimum(self, space: ModelSpace) -> _Optimum:
        """Find the model with the least total error.

        A criterion with a peak or labels makes the problem non-convex. A convex relaxation then
        suggests its worst and best performances, and a local search changes one of them at a time.
        """
        hull = self._optimum_in(space)
        if hull.model:
            return hull
        best = self._optimum_in(anchored_at(space, hull.solution.x))
        untried, tried = neighbours(best.space, best.solution.x), [best.space.anchors]
        most = min(max(_ANCHOR_ROWS // max(len(self.rows), 1), _FEWEST_ANCHORS), _MOST_ANCHORS)
        while best.error and len(tried) < most and (nearby := next(untried, None)):
            if nearby.anchors not in tried:
                tried.append(nearby.anchors)
                with suppress(SolverFailedError):  # A stated rank may rule this choice out.
                    other = self._optimum_in(nearby)
                    if self._objective(other) < self._objective(best) - ACCURATE:
                        best, untried = other, neighbours(nearby, other.solution.x)
        return best

    def _objective(self, found: _Optimum) -> float:
        if self.chooses_epsilon:
            step = usual_step(found.space.study.judgments)
            return (found.error + EPSILON.price) * step / found.rows.epsilon
        return found.error

    def _optimum_in(self, space: ModelSpace) -> _Optimum:
        def under(chosen: Integers) -> tuple[_Optimum, Floats]:
            some, kept = self.errors.of_rows(chosen)
            found = self._solved(space, self.rows[chosen], some)
            x = np.pad(found.solution.x[: space.size], (0, self.errors.count))
            x[space.size + kept] = found.solution.x[space.size :]
            rows = self.rows
            if self.chooses_epsilon:
                rows = with_gap(space, rows, found.rows.epsilon)
            found = replace(found, rows=rows, solution=replace(found.solution, x=x))
            return found, self.errors.added_to(rows, space.size).shortfalls(x)

        if _can_leave_out(space, self.rows):
            found = generate_rows(starting_rows(len(self.rows)), under)[0]
        else:
            found = self._solved(space, self.rows, self.errors)
        # The solver leaves a tiny positive value in every error variable, and many of them add up.
        is_trace = found.error <= ACCURATE or (
            found.error <= TOLERABLE and found.rows.shortfalls(found.solution.x).max() <= ACCURATE
        )
        return replace(found, error=0) if is_trace else found

    def _solved(self, space: ModelSpace, rows: Rows, errors: Errors) -> _Optimum:
        if self.chooses_epsilon:
            program = program_with_free_epsilon(space, rows, errors)
        else:
            cost = np.append(np.zeros(space.size), np.full(errors.count, errors.unit_cost))
            constraints = [*space.constraints, *errors.constraints(rows, space.size)]
            program = ConicProgram(cost, constraints)
        model, solver = None, space.study.problem.method.solver
        if space.anchorable and not space.anchors:
            solution = solve(program, None, self.context)
        else:
            solution, model = solve_for_model(
                space, program, solver, self.context, is_scaled=self.chooses_epsilon
            )
        if self.chooses_epsilon:
            total = float(solution.x[-1])
            solution = replace(solution, x=solution.x[:-1] / total)
            rows = with_gap(space, rows, usual_step(space.study.judgments) / total)
        return _Optimum(space, rows, solution, model, float(solution.x[space.size :].clip(0).sum()))


def _can_leave_out(space: ModelSpace, rows: Rows) -> bool:
    """Check whether adding constraints on demand is likely to beat solving with all of them.

    It is not for a long ranking, whose neighbours are so close that nearly every constraint
    matters.
    """
    lengths = (len(order.members) for order in space.study.judgments.orders)
    return len(rows) > FEW and 2 * sum(length for length in lengths if length > 50) <= len(rows)


def solve_for_model(
    space: ModelSpace,
    program: ConicProgram,
    solver: str | None,
    context: Context,
    *,
    fall_back: bool = True,
    is_scaled: bool = False,
) -> tuple[Solution, Repaired]:
    """Solve a program, and accept a solution only if a slight repair makes it a valid model.

    With `is_scaled`, the model is the solution divided by its last unknown.
    """
    repaired = lru_cache(lambda s: repair(space, s.x / s.x[-1] if is_scaled else s.x))
    solution = solve(
        program, solver, context, further_miss=lambda s: repaired(s).change, fall_back=fall_back
    )
    return solution, repaired(solution)


def select(
    space: ModelSpace, rows: Rows, found: Learned, context: Context, errors: Errors | None = None
) -> Learned:
    """Pick one model, by the rule `method.selection`, among those that fit as well as `found`.

    If `errors` is None, the constraints must hold exactly.
    """
    selection, error = space.study.problem.method.selection, found.total_error
    budgets = [error + s * max(1, error) for s in _ERROR_SLACKS] if error else [0, ACCURATE]
    for budget in budgets:
        size, statements, points = space.size, rows.eased(budget).constraints(), list[Floats]()
        if errors and budget:
            size += errors.count
            spent = Affine.unknowns(np.arange(space.size, size)).total()
            statements = [*errors.constraints(rows, space.size), nonnegative(-spent + budget)]
        programs = selection_programs(space, rows, [*space.constraints, *statements], size)
        with suppress(SolverFailedError):
            for program, needed in programs:
                solution, _ = solve_for_model(
                    space, program, needed or found.solver, context, fall_back=budget == budgets[-1]
                )
                points.append(solution.x[:size])
                if solution.solver != (needed or found.solver):
                    notices = [*found.notices, *solver_notices(solution, found.solver)]
                    found = replace(found, solver=solution.solver, notices=notices)
                context.progress(_SOLVED + (1 - _SOLVED) * len(points) / len(programs))
            x = np.mean(points, axis=0)
            model = repair(space, x)
            # If all statements can be met, a selected model must still meet them.
            if np.isfinite(model.change) and (
                error or rows.shortfalls(x).max(initial=0) + model.change <= TIE
            ):
                own = x[space.size :] if errors and error else None
                return _balanced(space, rows, replace(found, model=model, errors=own, unknowns=x))
    notice = Notice.of(
        "selection_failed",
        f"The solver failed to apply the selection rule '{selection}', which picks among the "
        "models that fit best. This model fits as well as the one that the rule would pick.",
        SIMPLER_CURVES,
    )
    return replace(found, notices=[*found.notices, notice])


def solver_notices(solution: Solution, asked: str) -> list[Notice]:
    """Return warnings if another solver had to be used, or if the solution is inaccurate."""
    notices = []
    if solution.solver != asked:
        cause = f"Solver '{asked}' was too slow or inaccurate, so '{solution.solver}' was used."
        skip = edit_request("To skip the first attempt", f"set `solver` to '{solution.solver}'")
        notices.append(Notice.of("solver_fallback", cause, skip))
    if solution.status is Status.INACCURATE:
        cause = (
            "The model is valid, but no solver reached full accuracy, so a model with a slightly "
            "smaller error may exist."
        )
        notices.append(Notice.of("inaccurate", cause, SIMPLER_CURVES))
    return notices
