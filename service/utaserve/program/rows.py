"""The judgments as constraints of the conic program, and UTA's error variables that relax them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.statements.conditions import Conditions, Relation, least_gaps
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import Constraint, nonnegative, zero

_LONG_CHAIN = 500


@dataclass(frozen=True, eq=False)
class Rows:
    """Linear constraints on a model's variables. Each expression must be ≥ ε, ≥ 0 or exactly 0."""

    gaps: Affine
    relation: Integers
    epsilon: float

    def __len__(self) -> int:
        return len(self.relation)

    def __getitem__(self, rows: Integers | Mask | slice) -> "Rows":
        return Rows(self.gaps[rows], self.relation[rows], self.epsilon)

    def __add__(self, other: "Rows") -> "Rows":
        return self.joined(other.gaps, other.relation)

    def joined(self, gaps: Affine, relation: Relation | Integers) -> "Rows":
        relations = np.append(self.relation, np.full(len(gaps), relation))
        return Rows(Affine.stack([self.gaps, gaps]), relations, self.epsilon)

    def eased(self, slack: float) -> "Rows":
        """Return the same constraints with every inequality relaxed by `slack`."""
        return Rows(self.gaps + np.where(self.is_tie, 0.0, slack), self.relation, self.epsilon)

    @cached_property
    def surplus(self) -> Affine:
        """Return each constraint's left side minus the least value that it may take."""
        return self.gaps - least_gaps(self.relation, self.epsilon)

    @cached_property
    def is_tie(self) -> Mask:
        return np.equal(self.relation, Relation.TIE.value)

    def constraints(self) -> list[Constraint]:
        if not self.is_tie.any():
            return [nonnegative(self.surplus)]
        return [zero(self.surplus[self.is_tie]), nonnegative(self.surplus[~self.is_tie])]

    def shortfalls(self, x: Floats) -> Floats:
        """Return by how much the model x violates each constraint, which is ≤ 0 where it is met."""
        lack = -self.surplus(x)
        return np.abs(lack, out=lack, where=self.is_tie)


def rows_of(space: ModelSpace, conditions: Conditions | None = None) -> Rows:
    """Turn the statements' conditions into linear constraints on the model's variables.

    By default all conditions of the problem are used.
    """
    stated = space.study.judgments.conditions if conditions is None else conditions
    return Rows(space.on_points(stated.gaps, stated.scope), stated.relation, space.study.epsilon)


@dataclass(frozen=True, eq=False)
class Errors:
    """The error variables of UTA, which let a model miss a statement at a cost.

    An alternative has the errors σ⁺ and σ⁻, which all its ordinal conditions share. In a comparison
    with another alternative it counts as U + σ⁺ − σ⁻. Against a boundary, only the error that helps
    is used, as in UTADIS. Every other part of a statement has its own error, or two for a tie.
    """

    terms: Affine
    names: Integers
    """An id for each of UTA's error variables. With n alternatives, the id i stands for σ⁺ of
    alternative i, and n + i for its σ⁻. Ids from 2n on are errors of statements, not alternatives.
    """

    @property
    def count(self) -> int:
        return len(self.names)

    @property
    def unit_cost(self) -> float:
        """Return the objective's coefficient on each error variable.

        It shrinks as their number grows, because a large objective slows the solver down.
        """
        return 20 / max(self.count, 20)

    @classmethod
    def of(cls, conditions: Conditions, alternatives: int) -> "Errors":
        upper, lower, is_ordinal = conditions.upper, conditions.lower, conditions.is_ordinal
        has_upper, has_lower = upper < alternatives, lower < alternatives
        has_both, own = has_upper & has_lower, 2 * (alternatives + conditions.part)
        is_tie = conditions.relation == Relation.TIE.value
        shared = [upper, alternatives + lower, alternatives + upper, lower]
        names = np.where(is_ordinal, shared, [own, own, own + 1, own]).T
        is_used = np.where(
            is_ordinal,
            [has_upper, has_lower, has_both, has_both],
            [~is_ordinal, is_ordinal, is_tie, is_ordinal],
        ).T
        is_kept = np.zeros(names.max(initial=0) + 1, bool)
        is_kept[names[is_used]] = True
        numbers = np.maximum(is_kept.cumsum() - 1, 0)
        terms = Affine.linear(numbers[names], is_used * np.array([1.0, 1, -1, -1]))
        return cls(terms, np.flatnonzero(is_kept))

    def of_rows(self, rows: Integers) -> tuple["Errors", Integers]:
        """Keep only the error variables that occur in the constraints with the indexes `rows`.

        Return them, numbered from 0, and the indexes that they had before.
        """
        terms = self.terms[rows]
        kept = np.unique(terms.columns[terms.weights != 0])
        renumbered = Affine.linear(kept[:-1].searchsorted(terms.columns), terms.weights)
        return Errors(renumbered, self.names[kept]), kept

    def by_alternative(self, errors: Floats, alternatives: int) -> dict[int, list[float]]:
        """Return [σ⁺, σ⁻] for each alternative that has error variables, given their values."""
        is_own = self.names < 2 * alternatives
        table = np.zeros(2 * alternatives)
        table[self.names[is_own]] = errors[is_own]
        judged = np.unique(self.names[is_own] % alternatives)
        return dict(zip(judged.tolist(), table.reshape(2, -1).T[judged].tolist(), strict=True))

    def added_to(self, rows: Rows, first: int) -> Rows:
        """Add UTA's error variables to the constraints, as the variables from index `first` on."""
        return Rows(rows.gaps + self.terms.shifted(first), rows.relation, rows.epsilon)

    def constraints(self, rows: Rows, first: int) -> list[Constraint]:
        """Return the constraints with their error variables, and those that keep the errors ≥ 0."""
        errors = Affine.unknowns(np.arange(first, first + self.count))
        constraints = [*self.added_to(rows, first).constraints(), nonnegative(errors)]
        if len(rows) >= _LONG_CHAIN:
            # This row always holds, and is only there for speed. It closes long chains into rings,
            # so that the solver's ordering does not start from one end and triple the fill-in of
            # its factors.
            (ends,) = (np.bincount(self.terms.columns[self.terms.weights != 0]) == 1).nonzero()
            if 0 < 5 * len(ends) <= self.count:
                constraints.append(nonnegative(errors[ends].total() + 1))
        return constraints
