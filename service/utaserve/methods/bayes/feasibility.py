"""Whether a family can meet every statement. If that of `uta-splines` can, `auto` has to."""

from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.model.ranks import TIE
from utaserve.problem.statements.graph import Arcs, find_cycle
from utaserve.problem.study import Study
from utaserve.program.feasibility import closest_model
from utaserve.program.row_generation import generate_rows, starting_rows
from utaserve.program.rows import Rows, rows_of
from utaserve.program.screening import is_dense, screen
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context


@dataclass(frozen=True)
class FeasibilityParameters:
    """The sizes at which the test of feasibility changes its way."""

    many: int = 5000
    """With more conditions, a sample of them is tested first."""
    most_criteria: int = 100
    most_conditions: int = 10_000
    """With more of both, the test is not made."""
    least_gap: float = 2 * TIE
    """The smallest gap that still shows in the ranks."""


FEASIBILITY = FeasibilityParameters()


def attainable_gap(space: ModelSpace, context: Context) -> float | None:
    """ε, if the statements can be met; else a gap that just shows in the ranks; else None."""
    study = space.study
    judgments = study.judgments
    count = len(judgments.conditions)
    if not count:
        return study.epsilon
    if is_too_wide(study) or find_cycle(Arcs.of(judgments.comparisons), judgments.points):
        return None
    if count > FEASIBILITY.many:
        # A few conditions mostly show a contradiction, in a fraction of the memory.
        few = rows_of(space, judgments.conditions[:: 2 * count // FEASIBILITY.many])
        if feasible_model(space, replace(few, epsilon=FEASIBILITY.least_gap), context) is None:
            return None
    rows = rows_of(space)
    x = feasible_model(space, replace(rows, epsilon=FEASIBILITY.least_gap), context)
    if x is None:
        return None
    if rows.shortfalls(x).max() <= 0 or feasible_model(space, rows, context) is not None:
        return rows.epsilon
    return FEASIBILITY.least_gap


def is_too_wide(study: Study) -> bool:
    """The test then takes gigabytes, and longer than a request may."""
    criteria = sum(map(bool, study.families))
    conditions = len(study.judgments.conditions)
    return criteria > FEASIBILITY.most_criteria and conditions > FEASIBILITY.most_conditions


def rows_with_gap(space: ModelSpace, gap: float) -> Rows:
    """The study's conditions, with this gap in place of ε."""
    return replace(rows_of(space), epsilon=gap)


def feasible_model(space: ModelSpace, rows: Rows, context: Context) -> Floats | None:
    """A model that meets the rows, if there is one."""

    def meeting(chosen: Integers) -> tuple[Floats | None, Floats]:
        x = _model_meeting(space, rows[chosen], context)
        # Where there is none, more rows would not help.
        return x, np.zeros(len(rows)) if x is None else rows.shortfalls(x)

    return generate_rows(starting_rows(len(rows)), meeting)[0]


def _model_meeting(space: ModelSpace, rows: Rows, context: Context) -> Floats | None:
    if is_dense(space, rows) and (verdict := screen(space, rows, context)):
        return verdict.model
    closest = closest_model(space, rows, context)
    return closest.x if closest.consistent else None
