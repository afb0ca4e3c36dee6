"""What dominance and transitivity alone say of the lead of one item over another.

The items are the alternatives, then the thresholds. An assignment is then one more comparison,
and the possible categories can be read off the same relation as the possible preferences.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.statements.conditions import Assignments, Comparisons, Relation
from utaserve.problem.study import Study
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine

_SHORTEST = 1e-6
"""A stretch that is less than this share of a piece is put down to rounding."""


def evident_leads(study: Study) -> Floats | None:
    """Entry (a, b) is at most U(a) − U(b) in every model. None if an item must beat itself."""
    count = len(study.table.ids)
    thresholds = count + np.arange(len(study.categories[1:]))
    leads = np.full((count + len(thresholds),) * 2, -np.inf)
    leads[:count, :count][_dominance(study)] = 0
    leads[count:, count:][thresholds[:, None] >= thresholds] = 0

    pairs, assigned = study.judgments.comparisons, study.judgments.assignments
    intense, ties = study.judgments.intensities, pairs.relation == Relation.TIE
    floored, ceiled = assigned.lowest > 0, assigned.highest < len(thresholds)
    for better, worse, lead in (
        (pairs.better, pairs.worse, study.epsilon * (pairs.relation == Relation.STRICT)),
        (pairs.worse[ties], pairs.better[ties], 0.0),
        (intense.a, intense.b, study.epsilon),
        (intense.c, intense.d, 0.0),
        (assigned.alternative[floored], thresholds[assigned.lowest[floored] - 1], 0.0),
        (thresholds[assigned.highest[ceiled]], assigned.alternative[ceiled], study.epsilon),
    ):
        np.maximum.at(leads, (better, worse), lead)

    for middle in range(len(leads)):
        above = np.flatnonzero(leads[:, middle] >= 0)
        leads[above] = np.maximum(leads[above], leads[above, middle, None] + leads[middle])
        if leads.diagonal().max() > 0:
            return None
    return leads


def without_repeats(study: Study, leads: Floats) -> Study:
    """The same models from fewer conditions: all pairs of a ranking become its steps."""
    pairs, assigned = study.judgments.comparisons, study.judgments.assignments
    # A path through a third item implies a comparison, unless that item is tied with an end.
    apart = (leads >= 0) & (leads.T < 0)
    strictly = leads > 0
    weakly_implied = linked(apart, apart)
    strictly_implied = linked(strictly, apart) | linked(apart, strictly)
    implied = np.select(
        [pairs.relation == Relation.STRICT, pairs.relation == Relation.WEAK],
        [strictly_implied[pairs.better, pairs.worse], weakly_implied[pairs.better, pairs.worse]],
        default=False,
    )
    kept = _first_of_each(pairs.better, pairs.worse, pairs.relation)
    kept = kept[~implied[kept]]
    once = _first_of_each(assigned.alternative, assigned.lowest, assigned.highest)
    judgments = replace(
        study.judgments,
        comparisons=Comparisons(
            pairs.statement[kept], pairs.better[kept], pairs.worse[kept], pairs.relation[kept]
        ),
        assignments=Assignments(
            assigned.statement[once],
            assigned.alternative[once],
            assigned.lowest[once],
            assigned.highest[once],
        ),
        orders=[],
    )
    return replace(study, judgments=judgments)


def level_pieces(space: ModelSpace, leads: Floats) -> Affine:
    """The slopes that are 0 because an alternative is tied with one that it dominates.

    A polynomial that is level on a stretch is level throughout. The conditions imply that too,
    but from a short stretch only in more digits than a solver has.
    """
    table, count = space.study.table, len(space.study.table.ids)
    pairs = np.array((_dominance(space.study) & (leads[:count, :count].T >= 0)).nonzero())
    pairs = pairs[:, pairs[0] != pairs[1]]
    rows = [Affine.unknowns([])]
    for j, family in space.families.items():
        low, high = np.sort(table.columns[j][pairs], axis=0)
        if family.basis.degree > 1 and (low < high).any():
            is_level = [
                (high.clip(start, end) - low.clip(start, end)).max() > _SHORTEST * (end - start)
                for start, end in pairwise(family.breaks)
            ]
            pieces = np.flatnonzero(is_level[:: -1 if family.scale.falling else 1])
            basis = family.basis
            steps = np.diff(basis.extraction[pieces], axis=1).reshape(-1, basis.degree + 1)
            slopes = Affine.linear(basis.columns[pieces].repeat(basis.degree, axis=0), steps)
            rows.append(slopes.shifted(space.spans[j].start))
    return Affine.stack(rows)


def linked(first: Mask, second: Mask) -> Mask:
    """The pairs joined by a step of the first relation and then one of the second."""
    return first.astype(np.float32) @ second.astype(np.float32) > 0


def _dominance(study: Study) -> Mask:
    dominates = np.ones((len(study.table.ids),) * 2, dtype=bool)
    for merits in study.table.merits():
        dominates &= merits[:, None] >= merits
    return dominates


def _first_of_each(*columns: Integers) -> Integers:
    keys = np.ravel_multi_index(columns, [column.max(initial=0) + 1 for column in columns])
    return np.sort(np.unique(keys, return_index=True)[1])
