"""The non-convex conditions on a model, which make the set of models a union of convex sets.

Each condition is a *clause*: at least k of its n linear *options* must hold. "a is in the top
three" has the option "a is at least as good as b" for each rival b. A peaked curve must be 0 at one
of its two ends. Among unordered labels, one must be worth 0 and one the whole weight.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers
from utaserve.program.cardinality.disjunctions import Disjunction
from utaserve.program.rows import rows_of
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine
from utaserve.solvers.highs_backend import Polyhedron


@dataclass(frozen=True, eq=False)
class Clause:
    """A disjunctive constraint: at least `needed` of several sets of inequalities must hold.

    `options` is the slice of those sets' indexes.
    """

    options: slice
    needed: int
    criterion: int | None
    """The index of the criterion that this constraint normalises, by making its curve reach 0 or
    its full weight somewhere. It is None for a constraint from a stated rank or category size.
    """


class Union:
    """All of a model's non-convex requirements, each of the form "k of these n options hold".

    An option is a set of linear inequalities. The requirements come from stated ranks and category
    sizes, and from criteria with a peak or unordered labels.
    """

    def __init__(self, space: ModelSpace, disjunctions: Sequence[Disjunction]) -> None:
        self.clauses: list[Clause] = []
        self.count, self._epsilon = 0, space.study.epsilon
        blocks, options = [Affine.unknowns([])], [np.zeros(0, np.intp)]
        for rows, option, needed, criterion in _clauses(space, disjunctions):
            blocks.append(rows)
            options.append(self.count + option)
            first, self.count = self.count, self.count + int(option.max()) + 1
            self.clauses.append(Clause(slice(first, self.count), needed, criterion))
        order = np.concatenate(options).argsort(kind="stable")
        self.surplus = Affine.stack(blocks)[order]
        """The linear inequalities of all the disjunctive constraints, as functions of the model's
        variables. An inequality holds where its function is at least 0.
        """
        self.option: Integers = np.concatenate(options)[order]
        """A disjunctive constraint chooses among sets of inequalities. This array gives, for each
        inequality, the index of its set.
        """
        self.inequalities = Polyhedron.of(self.surplus, space.model_size)
        self._starts = self.option.searchsorted(np.arange(self.count))

    def __bool__(self) -> bool:
        return bool(self.clauses)

    def with_binaries(self) -> Polyhedron:
        """Write the disjunctive constraints for a mixed-integer solver, by the big-M method."""
        members = np.zeros((len(self.clauses), self.count))
        for row, each in zip(members, self.clauses, strict=True):
            row[each.options] = 1
        spare = members.sum(axis=1) - [each.needed for each in self.clauses]
        # Values and thresholds lie between 0 and 1 + ε, so no row is further from holding.
        reliefs = (1 + 2 * self._epsilon) * sparse.eye_array(self.count, format="csr")[self.option]
        blocks: Any = [[self.inequalities.rows, reliefs], [None, sparse.csr_array(-members)]]
        return Polyhedron.above(
            sparse.block_array(blocks), np.append(self.inequalities.low, -spare)
        )

    def shortfalls(self, models: Floats) -> Floats:
        """Return by how much each model (row) violates each set of inequalities, ≤ 0 if met."""
        return np.maximum.reduceat(self.inequalities.shortfalls(models), self._starts, axis=1)

    def violations(self, models: Floats) -> Floats:
        """Return by how much each model (row) violates each disjunctive constraint (column)."""
        shortfalls = self.shortfalls(models)
        return np.column_stack(
            [np.sort(shortfalls[:, each.options])[:, each.needed - 1] for each in self.clauses]
        )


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
