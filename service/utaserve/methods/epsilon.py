"""Choose the gap ε from the statements when they conflict.

UTA minimises the sum of errors Σσ with a tiny fixed ε. When statements conflict, the cheapest model
then gives nearly all alternatives the same value, because a tie costs only ε. Measuring the errors
in units of ε removes that advantage, so ε becomes an unknown of

    minimise (Σσ + price) / ε   subject to UTA's constraints.

Dividing every unknown by ε turns this into a conic program with the same cones (the transformation
of Charnes and Cooper, 1962).
"""

from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.problem.statements.conditions import Judgments, Relation
from utaserve.program.row_generation import generate_rows
from utaserve.program.rows import Errors, Rows
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import ConicProgram, nonnegative
from utaserve.solvers.solve import solve


@dataclass(frozen=True)
class EpsilonParameters:
    """The constants for choosing ε, the least gap in value of a strict preference."""

    price: float = 0.15
    """The constant c in the objective (sum of errors + c) / ε, where ε is the least difference in
    value for a strict preference. A larger c gives a larger ε, at the cost of more errors.
    """
    largest: float = 0.25
    """The largest ε that is chosen, for statements that are little better than random."""
    narrow: float = 0.01
    """Two alternatives count as nearly tied if their values differ by less than this fraction of
    the distance between neighbours when all values are spread evenly from 0 to 1.
    """
    squeezed_share: float = 0.2
    """A fitted model is considered degenerate if it gives nearly the same value to both
    alternatives in more than this share of the strict preferences.
    """


EPSILON = EpsilonParameters()


def usual_step(judgments: Judgments) -> float:
    """Return the gap in value between neighbours if the judged alternatives were evenly spread."""
    return 1 / max(min(int(judgments.is_comparison.sum()), judgments.alternatives), 10)


def has_collapsed(space: ModelSpace, rows: Rows, x: Floats) -> bool:
    """Check whether the model x makes many strictly ordered alternatives nearly equal in value."""
    strict = rows.gaps[rows.relation == Relation.STRICT]
    gaps, narrow = abs(strict(x)), EPSILON.narrow * usual_step(space.study.judgments)
    is_narrow, most = gaps < narrow, EPSILON.squeezed_share * len(strict)
    if is_narrow.sum() <= most:
        return False
    # Alternatives with nearly equal performances have nearly equal values under any model.
    distances = abs(strict[is_narrow].matrix(space.size)).sum(axis=1)
    return bool((gaps[is_narrow] < narrow * distances).sum() > most)


def with_gap(space: ModelSpace, rows: Rows, epsilon: float) -> Rows:
    """Return the constraints with the least gap `epsilon`, and with centred category thresholds.

    UTA puts a threshold at the top of the gap between two categories. With a wide gap, that would
    push new alternatives into the lower category.
    """
    shift = np.zeros(space.size)
    shift[space.thresholds.columns] = epsilon / 2
    return Rows(rows.gaps + (rows.gaps(shift) - rows.gaps.constant), rows.relation, epsilon)


def program_with_free_epsilon(space: ModelSpace, rows: Rows, errors: Errors) -> ConicProgram:
    """Build UTA's program in a form that also chooses ε, the least gap of a strict preference.

    The gap is fixed at `usual_step`, and the sum of the weights is the last unknown in place of 1.
    Dividing the solution and the gap by that sum gives the model, its errors and ε.
    """
    step, last = usual_step(space.study.judgments), space.size + errors.count

    def homogenised(rows: Affine) -> Affine:
        if not rows.constant.any():
            return rows
        return rows - rows.constant + Affine.unknowns(np.full(len(rows), last)) * rows.constant

    constraints = [
        *(replace(each, rows=homogenised(each.rows)) for each in space.constraints),
        *errors.constraints(with_gap(space, rows, step), space.size),
        nonnegative(Affine.unknowns([last]) - step / EPSILON.largest),
    ]
    cost = np.concatenate([np.zeros(space.size), np.ones(errors.count), [EPSILON.price]])
    return ConicProgram(cost * errors.unit_cost, constraints)


def errors_at(rows: Rows, errors: Errors, x: Floats, context: Context) -> Floats:
    """Return the smallest UTA errors with which the fixed model x meets the constraints."""
    gaps = Affine(np.zeros((len(rows), 1), np.intp), np.zeros((len(rows), 1)), rows.gaps(x))
    fixed = replace(rows, gaps=gaps)

    def under(chosen: Integers) -> tuple[Floats, Floats]:
        some, kept = errors.of_rows(chosen)
        found = np.zeros(errors.count)
        if some.count:
            program = ConicProgram(np.ones(some.count), some.constraints(fixed[chosen], 0))
            found[kept] = solve(program, None, context).x.clip(0)
        return found, errors.added_to(fixed, 0).shortfalls(found)

    return generate_rows(np.flatnonzero(rows.shortfalls(x) > 0), under)[0]
