"""Statements that contradict each other through a slip or two: only those should give way."""

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.feasibility import FEASIBILITY, feasible_model
from utaserve.program.rows import Rows, rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context

_NUDGE = 0.002
_NEAR = 0.05
_MOST_SLIPS = 2
_MOST_TRIED = 6
_FEW = 300


def all_but_slips(space: ModelSpace, mean: Floats, context: Context) -> Rows | None:
    """The conditions to hold exactly; None where the misses look like noise, and should stand."""
    study = space.study
    count = len(study.judgments.conditions)
    if study.problem.method.noisy or count > FEASIBILITY.many:
        return None
    conditions = rows_of(space)
    shortfalls = conditions.shortfalls(mean)
    if shortfalls.max() <= _NUDGE and feasible_model(space, conditions, context) is not None:
        return conditions  # too detailed for `uta-splines`, but not for these finer pieces
    is_held = shortfalls <= 0
    doubtful = np.flatnonzero(~is_held)
    if count > _FEW or len(doubtful) > _MOST_TRIED or (shortfalls > _NEAR).sum() > _MOST_SLIPS:
        return None

    def held() -> Rows:
        return conditions[is_held]

    for row in doubtful[np.argsort(shortfalls[doubtful], kind="stable")]:
        is_held[row] = shortfalls[row] <= _NEAR
        is_held[row] = is_held[row] and feasible_model(space, held(), context) is not None
    return held() if is_held.any() and (~is_held).sum() <= _MOST_SLIPS else None
