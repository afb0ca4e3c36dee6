"""What dominance and transitivity alone say of the lead of one item over another.

The items are the alternatives, then the thresholds. An assignment is then one more comparison,
and the possible categories can be read off the same relation as the possible preferences.
"""

from itertools import pairwise

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.dominance import dominance
from utaserve.problem.statements.conditions import Conditions, Judgments, Relation, least_gaps
from utaserve.problem.statements.graph import stated_arcs
from utaserve.problem.study import Study
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine

_SHORTEST = 1e-6
"""A stretch that is less than this share of a piece is put down to rounding."""


def evident_leads(study: Study) -> Floats | None:
    """Entry (a, b) is at most U(a) − U(b) in every model. None if a point must beat itself."""
    count, arcs = len(study.table.ids), stated_arcs(study.judgments)
    leads = np.full((study.judgments.points,) * 2, -np.inf)
    np.fill_diagonal(leads, 0)
    leads[:count, :count][dominance(study.table.oriented())] = 0
    arc, upper, lower = arcs.directed()
    np.maximum.at(leads, (upper, lower), least_gaps(arcs.relation[arc], study.epsilon))

    for middle in range(len(leads)):
        above = np.flatnonzero(leads[:, middle] >= 0)
        leads[above] = np.maximum(leads[above], leads[above, middle, None] + leads[middle])
        if leads.diagonal().max() > 0:
            return None
    return leads


def without_repeats(judgments: Judgments, leads: Floats) -> Conditions:
    """The same models from fewer conditions: all pairs of a ranking become its steps."""
    rows = judgments.conditions
    # A path through a third item implies a comparison, unless that item is tied with an end.
    apart = (leads >= 0) & (leads.T < 0)
    strictly = leads > 0
    weakly_implied = linked(apart, apart)
    strictly_implied = linked(strictly, apart) | linked(apart, strictly)
    implied = judgments.is_comparison & np.select(
        [rows.relation == Relation.STRICT, rows.relation == Relation.WEAK],
        [strictly_implied[rows.upper, rows.lower], weakly_implied[rows.upper, rows.lower]],
        default=False,
    )
    own_key = np.arange(len(rows)) * ~rows.is_pair + ~rows.is_pair
    kept = _first_of_each(rows.upper, rows.lower, rows.relation, rows.scope, own_key)
    return rows[kept[~implied[kept]]]


def level_pieces(space: ModelSpace, leads: Floats) -> Affine:
    """The slopes that are 0 because an alternative is tied with one that it dominates.

    A polynomial that is level on a stretch is level throughout. The conditions imply that too,
    but from a short stretch only in more digits than a solver has.
    """
    table, count = space.study.table, len(space.study.table.ids)
    pairs = np.array((dominance(table.oriented()) & (leads[:count, :count].T >= 0)).nonzero())
    pairs = pairs[:, pairs[0] != pairs[1]]
    rows = [Affine.unknowns([])]
    for j, branch, span in space.branches():
        low, high = np.sort(table.columns[j][pairs], axis=0)
        if branch.basis.degree > 1 and (low < high).any():
            is_level = [
                (high.clip(start, end) - low.clip(start, end)).max() > _SHORTEST * (end - start)
                for start, end in pairwise(branch.breaks)
            ]
            pieces = np.flatnonzero(is_level[:: -1 if branch.falling else 1])
            basis = branch.basis
            steps = np.diff(basis.extraction[pieces], axis=1).reshape(-1, basis.degree + 1)
            slopes = Affine.linear(basis.columns[pieces].repeat(basis.degree, axis=0), steps)
            rows.append(slopes.shifted(span.start))
    return Affine.stack(rows)


def linked(first: Mask, second: Mask) -> Mask:
    """The pairs joined by a step of the first relation and then one of the second."""
    return first.astype(np.float32) @ second.astype(np.float32) > 0


def _first_of_each(*columns: Integers) -> Integers:
    keys = np.ravel_multi_index(columns, [column.max(initial=0) + 1 for column in columns])
    return np.sort(np.unique(keys, return_index=True)[1])
