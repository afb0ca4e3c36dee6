"""Whether a family can meet every statement. If that of `uta-splines` can, `auto` has to."""

from dataclasses import replace
from typing import Any

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.model.ranks import TIE
from utaserve.problem.statements.graph import find_cycle
from utaserve.problem.study import Study
from utaserve.program.feasibility import closest_model
from utaserve.program.row_generation import on_working_set, spread
from utaserve.program.rows import Conditions, conditions_of
from utaserve.program.screening import is_dense, screen
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context

MANY = 5000
_MOST_CRITERIA, _MOST_CONDITIONS = 100, 10_000
_LEAST_GAP = 2 * TIE


def attainable_gap(space: ModelSpace, context: Context) -> float | None:
    """ε, if the statements can be met; else a gap that just shows in the ranks; else None."""
    study = space.study
    count = condition_count(study)
    if not count:
        return study.epsilon
    if is_too_wide(study) or find_cycle(study.judgments.comparisons, len(study.table.ids)):
        return None
    if count > MANY:
        few = _thinned(space, 2 * count // MANY)
        if witness(few, conditions_with_gap(few, _LEAST_GAP), context) is None:
            return None
    conditions = conditions_of(space)
    x = witness(space, replace(conditions, epsilon=_LEAST_GAP), context)
    if x is None:
        return None
    if conditions.shortfalls(x).max() <= 0 or witness(space, conditions, context) is not None:
        return conditions.epsilon
    return _LEAST_GAP


def is_too_wide(study: Study) -> bool:
    """The test then takes gigabytes, and longer than a request may."""
    criteria = sum(map(bool, study.families))
    return criteria > _MOST_CRITERIA and condition_count(study) > _MOST_CONDITIONS


def condition_count(study: Study) -> int:
    judgments, top = study.judgments, len(study.categories) - 1
    bounds = (judgments.assignments.lowest > 0).sum() + (judgments.assignments.highest < top).sum()
    return len(judgments.comparisons.better) + int(bounds) + 2 * len(judgments.intensities.a)


def conditions_with_gap(space: ModelSpace, gap: float) -> Conditions:
    return replace(conditions_of(space), epsilon=gap)


def _thinned(space: ModelSpace, stride: int) -> ModelSpace:
    """With a few statements, which mostly show a contradiction in a fraction of the memory."""
    judgments = space.study.judgments

    def few(kind: Any) -> Any:
        return replace(kind, **{field: column[::stride] for field, column in vars(kind).items()})

    judgments = replace(
        judgments,
        comparisons=few(judgments.comparisons),
        assignments=few(judgments.assignments),
        intensities=few(judgments.intensities),
        orders=[],
    )
    study = replace(space.study, judgments=judgments)
    return ModelSpace(study, [space.families.get(j) for j in range(len(study.families))])


def witness(space: ModelSpace, conditions: Conditions, context: Context) -> Floats | None:
    """A model that meets the conditions, if there is one."""
    count = len(conditions.relation)

    def meeting(rows: Integers) -> tuple[Floats | None, Floats]:
        x = _model_meeting(space, conditions.part(rows)[0], context)
        # Where there is none, more conditions would not help.
        return x, np.zeros(count) if x is None else conditions.shortfalls(x)

    return on_working_set(spread(count), meeting)[0]


def _model_meeting(space: ModelSpace, conditions: Conditions, context: Context) -> Floats | None:
    if is_dense(space, conditions) and (verdict := screen(space, conditions, context)):
        return verdict.model
    closest = closest_model(space, conditions, context)
    return closest.x if closest.consistent else None
