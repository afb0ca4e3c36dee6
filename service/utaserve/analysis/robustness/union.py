"""The conditions that make the set of models a union of convex sets, all in one form.

Each is a disjunction: of some options, at least so many hold. A cardinality has an option for each
rival. A peak has one for each end that may be its worst, and labels have one for each label that
may be the worst, and one for each that may be the best.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers, Mask
from utaserve.program.cardinality.disjunctions import Disjunction
from utaserve.program.rows import rows_of
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine
from utaserve.solvers.highs_backend import Polyhedron


@dataclass(frozen=True, eq=False)
class Clause:
    """At least `needed` of the options in this range hold."""

    options: slice
    needed: int
    criterion: int | None = None
    """The peak or labels that it anchors. Each of its options is then one row, never above 0."""


class Union:
    """An option holds where all its rows of `surplus` are at least 0."""

    def __init__(self, space: ModelSpace, disjunctions: Sequence[Disjunction]) -> None:
        self.clauses: list[Clause] = []
        blocks, options, first = [Affine.unknowns([])], [np.zeros(0, np.intp)], 0
        for rows, option, needed, criterion in _clauses(space, disjunctions):
            blocks.append(rows)
            options.append(first + option)
            end = first + int(option.max()) + 1
            self.clauses.append(Clause(slice(first, end), needed, criterion))
            first = end
        order = np.concatenate(options).argsort(kind="stable")
        self.option: Integers = np.concatenate(options)[order]
        """Of each row. They rise."""
        self.count = first
        """How many options there are."""
        self.surplus = Affine.stack(blocks)[order]
        """Over the unknowns of the space."""
        self.rows = sparse.csr_array(self.surplus.matrix(space.model_size) @ running_sums(space))
        """Its linear part, over a point of the region."""
        self._starts = self.option.searchsorted(np.arange(first))

    def __bool__(self) -> bool:
        return bool(self.clauses)

    def switched(self, relief: float) -> Polyhedron:
        """Over a point, then a binary unknown for each option, which is 1 to let it go.

        No row may be further from holding than `relief`.
        """
        let_go = sparse.eye_array(self.count, format="csr")
        members = np.zeros((len(self.clauses), self.count))
        for row, each in zip(members, self.clauses, strict=True):
            row[each.options] = 1
        spare = members.sum(axis=1) - [each.needed for each in self.clauses]
        reliefs, quotas = relief * let_go[self.option], sparse.csr_array(-members)
        rows = sparse.block_array([[self.rows, reliefs], [None, quotas]], format="csr")
        low = -np.concatenate([self.surplus.constant, spare])
        return Polyhedron.above(rows, low)

    def shortfalls(self, points: Floats) -> Floats:
        """By how much each point, a row, misses each option; 0 or less where it meets it."""
        lack = -(self.rows @ points.T) - self.surplus.constant[:, None]
        return np.maximum.reduceat(lack, self._starts).T

    def violations(self, points: Floats) -> Floats:
        """By how much each point misses each clause."""
        shortfalls = self.shortfalls(points)
        return np.column_stack(
            [np.sort(shortfalls[:, each.options])[:, each.needed - 1] for each in self.clauses]
        )

    def nearest(self, point: Floats) -> Mask:
        """Enough options for every clause: those that the point comes closest to."""
        shortfalls, chosen = self.shortfalls(point[None])[0], np.zeros(self.count, bool)
        for each in self.clauses:
            chosen[each.options][shortfalls[each.options].argsort()[: each.needed]] = True
        return chosen


def running_sums(space: ModelSpace) -> sparse.csr_array:
    """The matrix that takes a point of the region to the unknowns of the space."""
    sums = sparse.eye_array(space.model_size, format="lil")
    for _, _, span in space.branches():
        sums[span, span] = np.tri(span.stop - span.start)
    return sparse.csr_array(sums)


def _clauses(
    space: ModelSpace, disjunctions: Sequence[Disjunction]
) -> Iterator[tuple[Affine, Integers, int, int | None]]:
    for each in disjunctions:
        yield rows_of(space, each.conditions).surplus, each.conditions.part, each.needed, None
    for j in space.anchorable:
        # The hull keeps a marginal within 0 and its weight. A true one touches each such bound.
        for bound in space.families[j].constraints(None):
            if count := len(bound.rows):
                yield -bound.rows.shifted(space.spans[j].start), np.arange(count), 1, j
