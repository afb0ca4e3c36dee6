"""The projection of a model m onto the valid models that meet some conditions.

The projection is the x among those models that minimises (x − m)ᵀ·Q·(x − m). Q is a discrete
Sobolev norm, so the slopes stay close as well as the values.
"""

from contextlib import suppress
from itertools import islice

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers
from utaserve.methods.uta import Learned, select, solve_for_model, solver_notices
from utaserve.problem.statements.conditions import Relation
from utaserve.program.anchoring import anchored_at, neighbours, normalised
from utaserve.program.row_generation import BATCH, generate_rows
from utaserve.program.rows import Rows, rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.errors import SolverFailedError
from utaserve.solvers.program import ConicProgram
from utaserve.solvers.solve import CLARABEL, solve

_STEEPNESS = 100.0
"""A factor on the projection's objective, so that the solver's tolerance matters less."""
_CUT_WEIGHT = 1e-3
"""The cost of moving a value that separates two groups of alternatives in a ranking, when a model
is adjusted to meet the statements. It is small, so that such values move before the curves do.
"""
_MOST_ANCHORS = 10
_LONGEST_RANKING = 1500
"""When `method.selection` chooses among models, they must order each ranking's alternatives as the
fitted model does. For speed, this is imposed on at most this many alternatives per ranking.
"""


def project(space: ModelSpace, mean: Floats, held: Rows | None, context: Context) -> Learned:
    """Return the valid model nearest to the posterior `mean` that meets the conditions in `held`.

    A criterion with a peak or labels needs its worst and best performances fixed first. They are
    taken from the solution of a convex relaxation.
    """
    if not space.anchorable:
        return _project(space, mean, held, context)
    mean = x = normalised(space, mean)
    if space.study.weights.is_stated or (held and held.shortfalls(mean).max() > 0):
        x = solve(_nearest(space, mean, held), None, context).x
    anchored = anchored_at(space, x)
    # With statements about weights, the worst and best performances chosen by the relaxation may
    # be infeasible, so neighbouring choices are tried too.
    others = _MOST_ANCHORS if space.study.weights.is_stated else 0
    *firsts, last = anchored, *islice(neighbours(anchored, x), others)
    for each in firsts:
        with suppress(SolverFailedError):
            return _project(each, mean, held, context)
    return _project(last, mean, held, context)


def _nearest(space: ModelSpace, mean: Floats, held: Rows | None) -> ConicProgram:
    quadratic = _distance(space)
    cost = -quadratic @ np.pad(mean, (0, space.size - len(mean)))
    return ConicProgram(cost, space.constraints + (held.constraints() if held else []), quadratic)


def _project(space: ModelSpace, mean: Floats, held: Rows | None, context: Context) -> Learned:
    method = space.study.problem.method

    def nearest(rows: Integers) -> tuple[tuple[Learned, Floats], Floats]:
        program = _nearest(space, mean, held[rows] if held else None)
        solution, model = solve_for_model(space, program, method.solver, context)
        notices = solver_notices(solution, method.solver or CLARABEL)
        found = Learned(model, None, solution.solver, notices, unknowns=solution.x), solution.x
        return found, held.shortfalls(found[1]) if held else np.empty(0)

    missed = np.flatnonzero(held.shortfalls(mean) > 0 if held else [])
    (learned, x), _ = generate_rows(missed[:BATCH], nearest)
    if method.selection == "central":
        return learned
    return select(space, _upheld(space, x) if held is None else held, learned, context)


def _distance(space: ModelSpace) -> sparse.csc_array:
    """Return the matrix Q of the squared distance (x − m)ᵀ·Q·(x − m) between two models.

    It sums the squared changes in the spline coefficients and in their increments.
    """
    diagonal, beside = np.zeros(space.size), np.zeros(space.size)
    diagonal[: space.model_size] = _CUT_WEIGHT
    diagonal[: space.coefficient_count + len(space.thresholds)] = 1
    for _, _, span in space.branches():
        size = span.stop - span.start
        diagonal[span] = 10 / size + 2 * size / 10
        diagonal[span.stop - 1] -= size / 10
        beside[span.start : span.stop - 1] = -size / 10
    above = sparse.diags_array(beside[:-1], offsets=1, shape=(space.size, space.size))
    return sparse.csc_array((sparse.diags_array(diagonal) + above + above.T) * _STEEPNESS)


def _upheld(space: ModelSpace, x: Floats) -> Rows:
    """Return the constraints that the model x meets, with each ranking reordered as x ranks it."""
    conditions = rows_of(space)
    met = np.flatnonzero(conditions.shortfalls(x) <= 0)
    kept = conditions[met[:: len(met) // (10 * _LONGEST_RANKING) + 1]]
    for order in space.study.judgments.orders:
        if len(order.members) > 2 and order.is_ranking and not order.scope:
            values = space.values(order.members[:: len(order.members) // _LONGEST_RANKING + 1])
            values = values[np.argsort(-values(x), kind="stable")]
            gaps = values[:-1] - values[1:]
            kept = kept.joined(gaps[gaps(x) >= conditions.epsilon], Relation.STRICT)
    return kept
