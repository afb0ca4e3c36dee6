"""What dominance and transitivity alone say of the lead of one point over another.

The points are the alternatives, then the boundaries. An assignment is then one more comparison,
and the possible categories can be read off the same relation as the possible preferences.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.dominance import dominance
from utaserve.problem.statements.conditions import Conditions, Judgments, Relation, least_gaps
from utaserve.problem.statements.graph import Arcs, stated_arcs
from utaserve.problem.study import Study
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine

_SHORTEST = 1e-6
"""A stretch that is less than this share of a piece is put down to rounding."""
_MOST_STATED = 600
"""Of the points that statements name, so many are reasoned through. The work is cubic in it."""


@dataclass(frozen=True, eq=False)
class EvidentLeads:
    """Entry (a, b) of `least` is at most U(a) − U(b) in every model, for these `points`."""

    points: Integers
    least: Floats

    @property
    def is_contradictory(self) -> bool:
        """Some point must beat itself."""
        return bool(self.least.diagonal().max(initial=0) > 0)

    def places(self, points: Integers) -> Integers:
        """Of each among `self.points`; −1 if it is not there."""
        return np.where(np.isin(points, self.points), self.points.searchsorted(points), -1)

    def among(self, points: Integers) -> Floats:
        """The entries for some of the points, in their order."""
        return self.least[np.ix_(*[self.places(points)] * 2)]


def evident_leads(study: Study, criteria: Mask, asked: Integers | None = None) -> EvidentLeads:
    """In the value on these criteria, among the points that are asked for or named."""
    judgments, rows = study.judgments, study.judgments.conditions
    is_same = (judgments.scopes == criteria).all(axis=1)
    arcs = (
        stated_arcs(judgments) if is_same[0] else Arcs.of(rows[rows.is_pair & is_same[rows.scope]])
    )
    arc, upper, lower = arcs.directed()
    stated = np.union1d(upper, lower)[-_MOST_STATED:]
    points = stated if asked is None else np.union1d(stated, asked)
    least = np.full((len(points),) * 2, -np.inf)
    np.fill_diagonal(least, 0)
    leads, rated = EvidentLeads(points, least), points[points < judgments.alternatives]
    least[: len(rated), : len(rated)][dominance(oriented(study, criteria)[:, rated])] = 0
    upper, lower = leads.places(upper), leads.places(lower)
    known = (upper >= 0) & (lower >= 0)
    gaps = least_gaps(arcs.relation[arc[known]], study.epsilon)
    np.maximum.at(least, (upper[known], lower[known]), gaps)

    # Dominance is transitive, so a path needs to pass only through what statements name.
    for middle in leads.places(stated).tolist():
        above = np.flatnonzero(least[:, middle] >= 0)
        least[above] = np.maximum(least[above], least[above, middle, None] + least[middle])
        if leads.is_contradictory:
            break
    return leads


def oriented(study: Study, criteria: Mask) -> Floats:
    """As `Table.oriented`, on these criteria only."""
    scales, columns = study.table.scales, study.table.columns
    return np.vstack([scales[j].oriented(columns[j]) for j in np.flatnonzero(criteria)])


def without_repeats(judgments: Judgments, leads: EvidentLeads) -> Conditions:
    """The same models from fewer conditions: all pairs of a ranking become its steps."""
    rows, least = judgments.conditions, leads.least
    upper, lower = leads.places(rows.upper), leads.places(rows.lower)
    # A path through a third item implies a comparison, unless that item is tied with an end.
    apart = (least >= 0) & (least.T < 0)
    strictly = least > 0
    weakly_implied = np.pad(linked(apart, apart), (0, 1))
    strictly_implied = np.pad(linked(strictly, apart) | linked(apart, strictly), (0, 1))
    implied = judgments.is_comparison & np.select(
        [rows.relation == Relation.STRICT, rows.relation == Relation.WEAK],
        [strictly_implied[upper, lower], weakly_implied[upper, lower]],
        default=False,
    )
    own_key = np.arange(len(rows)) * ~rows.is_pair + ~rows.is_pair
    kept = _first_of_each(rows.upper, rows.lower, rows.relation, rows.scope, own_key)
    return rows[kept[~implied[kept]]]


def level_pieces(space: ModelSpace, criteria: Mask, leads: EvidentLeads) -> Affine:
    """The slopes that are 0 because an alternative is tied with one that it dominates.

    A polynomial that is level on a stretch is level throughout. The conditions imply that too,
    but from a short stretch only in more digits than a solver has.
    """
    table = space.study.table
    rated = leads.points[leads.points < len(table.ids)]
    is_tied = dominance(oriented(space.study, criteria)[:, rated]) & (leads.among(rated).T >= 0)
    pairs = rated[np.array(is_tied.nonzero())]
    rows = [Affine.unknowns([])]
    for j, branch, span in space.branches():
        low, high = np.sort(table.columns[j][pairs], axis=0)
        if criteria[j] and branch.basis.degree > 1 and (low < high).any():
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
