"""Statements that contradict each other through a few slips: only those should give way."""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Mask
from utaserve.methods.bayes.doubts import Slip
from utaserve.methods.bayes.feasibility import FEASIBILITY, feasible_model
from utaserve.problem.statements.conditions import WHOLE, Judgments, Relation
from utaserve.program.rows import Rows, rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.solvers.affine import Affine


@dataclass(frozen=True)
class SlipParameters:
    """When the misses of the posterior mean look like slips, and not like noise."""

    likely: float = 0.5
    """The chance from which a slip is set aside before the rest is tried."""
    nudge: float = 0.002
    """A miss that any model near the mean could make."""
    faint_noise: float = 0.004
    """With no more noise than this, the misses may come from the splines, and not the person."""
    near: float = 0.05
    """A miss that is still worth bending the model for."""
    most_unexplained: int = 2
    """Conditions that may give way beside the likely slips."""
    most_tried: int = 6
    most_conditions: int = 300
    """With more misses or more conditions, they are not tried one by one."""


SLIPS = SlipParameters()


@dataclass(frozen=True, eq=False)
class Held:
    """The conditions that the model is to meet exactly, and what gives way."""

    rows: Rows
    slips: list[Slip]


def all_but_slips(
    space: ModelSpace, mean: Floats, likely: list[Slip], noise: float, context: Context
) -> Held | None:
    """None where the misses look like noise, and should stand."""
    study, conditions = space.study, space.study.judgments.conditions
    if study.problem.method.noisy or len(conditions) > FEASIBILITY.many:
        return None
    is_kept = ~_doubted(study.judgments, likely)
    rows = _closed_up(space, is_kept, likely)
    shortfalls = rows.shortfalls(mean)
    # What `uta-splines` can meet without the slips is met, as it would have been without them.
    is_sound = shortfalls.max(initial=0) <= SLIPS.nudge or noise <= SLIPS.faint_noise
    if likely and not is_sound:
        coarse = ModelSpace(study)
        is_sound = feasible_model(coarse, _closed_up(coarse, is_kept, likely), context) is not None
    if is_sound and feasible_model(space, rows, context) is not None:
        return Held(rows, likely)

    is_held = shortfalls <= 0
    missed = np.flatnonzero(~is_held)
    is_noise = len(missed) > SLIPS.most_tried or len(rows) > SLIPS.most_conditions
    if is_noise or (shortfalls > SLIPS.near).sum() > SLIPS.most_unexplained:
        return None
    for row in missed[np.argsort(shortfalls[missed], kind="stable")]:
        is_held[row] = shortfalls[row] <= SLIPS.near
        is_held[row] = is_held[row] and feasible_model(space, rows[is_held], context) is not None
    kept = conditions[is_kept]
    counts = np.ones(len(rows), np.intp)
    counts[: len(kept)] = study.judgments.count[kept.statement]
    if not is_held.any() or counts[~is_held].sum() > SLIPS.most_unexplained:
        return None
    given_up = kept[(~is_held & (shortfalls > SLIPS.nudge))[: len(kept)]]
    ties = (given_up.relation == Relation.TIE).tolist()
    others = [Slip(s, WHOLE, tie) for s, tie in zip(given_up.statement.tolist(), ties, strict=True)]
    return Held(rows[is_held], likely + others)


def _doubted(judgments: Judgments, slips: list[Slip]) -> Mask:
    """The conditions that go with the slips."""
    rows, is_doubted = judgments.conditions, np.zeros(len(judgments.conditions), bool)
    ends, is_tie = np.array([rows.upper, rows.lower]), rows.relation == Relation.TIE
    for slip in slips:
        if slip.member == WHOLE:
            is_named = np.isin(ends, list(slip.points)) | (ends >= judgments.alternatives)
            is_own = is_named.all(axis=0) & (is_tie == slip.is_tie)
        else:
            is_own = (ends == slip.member).any(axis=0)
        is_doubted |= is_own & (rows.statement == slip.statement)
    return is_doubted


def _closed_up(space: ModelSpace, is_kept: Mask, slips: list[Slip]) -> Rows:
    """The kept conditions; then one for each pair of neighbours that a withdrawn member leaves."""
    judgments = space.study.judgments
    rows = rows_of(space)[is_kept]
    for order in judgments.orders:
        misplaced = [slip.member for slip in slips if slip.statement == order.statement]
        if not misplaced:
            continue
        (left,) = (~np.isin(order.members, misplaced)).nonzero()
        ends = np.array([left[:-1], left[1:]])[:, np.diff(left) > 1]
        if ends.size:
            upper, lower = map(Affine.unknowns, order.members[ends])
            gaps = space.on_points(upper - lower, np.full(len(upper), order.scope))
            is_tie = np.equal(*order.places[ends])
            rows = rows.joined(gaps, np.where(is_tie, Relation.TIE, Relation.STRICT))
    return rows
