"""The non-convex conditions, which make the set of models a union of convex sets.

Each is a *clause*: at least a given number of its options must hold. A statement about a rank or a
size has an option for each rival. A peak has one for each end that may be its worst. Labels have
one for each label that may be the worst, and one for each that may be the best.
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
    """The requirement that at least `needed` of the options in this slice hold."""

    options: slice
    needed: int
    criterion: int | None = None
    """The criterion with a peak or labels that it is about, if any. Each option is then one row."""


class Union:
    """All the clauses. An option holds if all its rows of `surplus` are at least 0."""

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
        """For each row, the number of its option, in increasing order."""
        self.count = first
        """The number of options."""
        self.surplus = Affine.stack(blocks)[order]
        """The rows, as affine functions of the space's unknowns."""
        self.rows = sparse.csr_array(self.surplus.matrix(space.model_size) @ running_sums(space))
        """The linear part of `surplus`, as a function of a point of the region."""
        self._starts = self.option.searchsorted(np.arange(first))

    def __bool__(self) -> bool:
        return bool(self.clauses)

    def switched(self, relief: float) -> Polyhedron:
        """Return the clauses as mixed-integer constraints, with a binary that waives each option.

        `relief` must be an upper bound on how far any row can be from holding.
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
        """Return how far each model (row) is from meeting each option. It is ≤ 0 if it is met."""
        lack = -(self.rows @ points.T) - self.surplus.constant[:, None]
        return np.maximum.reduceat(lack, self._starts).T

    def violations(self, points: Floats) -> Floats:
        """Return how far each model is from meeting each non-convex condition (clause)."""
        shortfalls = self.shortfalls(points)
        return np.column_stack(
            [np.sort(shortfalls[:, each.options])[:, each.needed - 1] for each in self.clauses]
        )

    def nearest(self, point: Floats) -> Mask:
        """Return a mask of the options that the model is closest to meeting, as many as needed."""
        shortfalls, chosen = self.shortfalls(point[None])[0], np.zeros(self.count, bool)
        for each in self.clauses:
            chosen[each.options][shortfalls[each.options].argsort()[: each.needed]] = True
        return chosen


def running_sums(space: ModelSpace) -> sparse.csr_array:
    """Return the matrix that maps a point of the region to the unknowns of the space."""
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
        # The convex relaxation keeps a marginal between 0 and its weight. A valid marginal
        # reaches both bounds.
        for bound in space.families[j].constraints(None):
            if count := len(bound.rows):
                yield -bound.rows.shifted(space.spans[j].start), np.arange(count), 1, j
