"""Tests whether any spline model meets all statements.

Statements that are declared exact are met whenever the family of `uta-splines` can meet them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.model.ranks import TIE
from utaserve.problem.statements.graph import Arcs, find_cycle
from utaserve.problem.study import Study
from utaserve.program.feasibility import closest_model
from utaserve.program.row_generation import generate_rows, starting_rows
from utaserve.program.rows import Rows, rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.errors import edit_request
from utaserve.schema.results import Notice


@dataclass(frozen=True)
class FeasibilityParameters:
    """The problem sizes at which the feasibility test is shortened or skipped."""

    many: int = 5000
    """With more constraints than this, a sample of them is tested for feasibility first."""
    most_criteria: int = 100
    most_conditions: int = 10_000
    """The test of whether all statements can be met is skipped, as too slow, if there are more
    constraints than this and also more criteria than `most_criteria`.
    """
    least_gap: float = 2 * TIE
    """The smallest difference in value that still gives two alternatives different ranks."""


FEASIBILITY = FeasibilityParameters()


def attainable_gap(space: ModelSpace, context: Context) -> float | None:
    """Return a margin by which all strict preferences can hold, or None if there is none.

    The margin is ε if possible, and otherwise the smallest that still gives different ranks.
    """
    study, judgments = space.study, space.study.judgments
    count = len(judgments.conditions)
    if not count:
        return study.epsilon
    if _is_too_large(study) or find_cycle(Arcs.of(judgments.comparisons), judgments.points):
        return None
    if count > FEASIBILITY.many:
        # A sample of the conditions usually reveals a contradiction, and needs far less memory.
        few = rows_of(space, judgments.conditions[:: 2 * count // FEASIBILITY.many])
        if feasible_model(space, replace(few, epsilon=FEASIBILITY.least_gap), context) is None:
            return None
    rows = rows_of(space)
    for gap in dict.fromkeys([rows.epsilon, min(rows.epsilon, FEASIBILITY.least_gap)]):
        if feasible_model(space, replace(rows, epsilon=gap), context) is not None:
            return gap
    return None


def _is_too_large(study: Study) -> bool:
    criteria = sum(map(bool, study.families))
    conditions = len(study.judgments.conditions)
    return criteria > FEASIBILITY.most_criteria and conditions > FEASIBILITY.most_conditions


def unmet_exactness(study: Study, gap: float | None) -> Iterator[Notice]:
    """Warn if statements that were declared free of mistakes could not be fully enforced.

    Either the problem is too large to test whether one model meets them all, or `gap`, the margin
    that was found for the strict preferences, is below `epsilon`.
    """
    if _is_too_large(study):
        yield Notice.of(
            "consistency_unchecked",
            "With this many criteria and statements, it takes too long to find out whether all the "
            "statements can be met. They were treated as possibly mistaken.",
            edit_request("To find out", "use the method 'uta-splines'"),
        )
    elif gap and gap < study.epsilon:
        yield Notice.of(
            "gaps_below_epsilon",
            "Every statement is met, but some only barely.",
            edit_request("If small differences in value are enough", "lower `epsilon`"),
        )


def feasible_model(space: ModelSpace, rows: Rows, context: Context) -> Floats | None:
    """Return a model that meets all the linear conditions in `rows`, or None if there is none."""

    def meeting(chosen: Integers) -> tuple[Floats | None, Floats]:
        x = _model_meeting(space, rows[chosen], context)
        # If no model meets some of the rows, adding more would not help.
        return x, np.zeros(len(rows)) if x is None else rows.shortfalls(x)

    return generate_rows(starting_rows(len(rows)), meeting)[0]


def _model_meeting(space: ModelSpace, rows: Rows, context: Context) -> Floats | None:
    closest = closest_model(space, rows, context)
    return closest.x if closest.consistent else None
