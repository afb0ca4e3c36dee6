"""What the statements about alternatives ask of a model, and the paper's errors that loosen it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.statements.conditions import Relation
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import Constraint, nonnegative, zero

_LONG_CHAIN = 500
_SIGNS = np.array([[1.0, 1, -1, -1]])


@dataclass(frozen=True, eq=False)
class Conditions:
    """Each gap is at least ε (strict), at least 0 (weak) or 0 (tie)."""

    gaps: Affine
    relation: Integers
    statement: Integers
    errors: Affine
    """What the paper's error variables add to each gap. They are numbered from 0."""
    error_count: int
    epsilon: float

    @property
    def surplus(self) -> Affine:
        """What each gap has beyond the least that is asked of it."""
        return self.gaps - self._least_gaps

    def exact(self) -> list[Constraint]:
        return self._constraints(self.gaps)

    def loosened(self, first_error: int) -> list[Constraint]:
        """The constraints with errors, whose unknowns begin at `first_error`."""
        errors = Affine.unknowns(np.arange(first_error, first_error + self.error_count))
        gaps = self.gaps + self.errors.shifted(first_error)
        constraints = [*self._constraints(gaps), nonnegative(errors)]
        if len(self.relation) >= _LONG_CHAIN:
            # This row always holds. It closes long chains into rings, which stops the solver's
            # ordering from sweeping in from an end and filling its factors three times as full.
            (ends,) = (np.bincount(self.errors.columns[self.errors.weights != 0]) == 1).nonzero()
            if 0 < 5 * len(ends) <= self.error_count:
                constraints.append(nonnegative(errors[ends].total() + 1))
        return constraints

    def part(self, rows: Integers) -> tuple["Conditions", Integers]:
        """These distinct rows, and the errors that they keep, which are numbered anew."""
        if len(rows) == len(self.relation):
            return self, np.arange(self.error_count)
        errors = self.errors[rows]
        kept = np.unique(errors.columns[errors.weights != 0])
        renumbered = Affine.linear(kept[:-1].searchsorted(errors.columns), errors.weights)
        gaps, relation, statement = self.gaps[rows], self.relation[rows], self.statement[rows]
        return Conditions(gaps, relation, statement, renumbered, len(kept), self.epsilon), kept

    def shortfalls(self, x: Floats, errors: Floats | None = None) -> Floats:
        """By how much the model x misses each condition; 0 or less where it meets it."""
        gaps = self.gaps(x) if errors is None else self.gaps(x) + self.errors(errors)
        lack = self._least_gaps - gaps
        return np.abs(lack, out=lack, where=self._is_tie)

    @cached_property
    def _least_gaps(self) -> Floats:
        return np.where(self.relation == Relation.STRICT.value, self.epsilon, 0.0)

    @cached_property
    def _is_tie(self) -> Mask:
        return np.equal(self.relation, Relation.TIE.value)

    def _constraints(self, gaps: Affine) -> list[Constraint]:
        surplus, ties = gaps - self._least_gaps, self._is_tie
        if not np.count_nonzero(ties):
            return [nonnegative(surplus)]
        return [zero(surplus[ties]), nonnegative(surplus[~ties])]


def conditions_of(space: ModelSpace) -> Conditions:
    """The rows are the comparisons, the assignments' floors and ceilings, then the intensities."""
    study = space.study
    pairs, assigned = study.judgments.comparisons, study.judgments.assignments
    intense = study.judgments.intensities
    has_floor, has_ceiling = assigned.lowest > 0, assigned.highest < len(space.thresholds)
    floored, ceiled = assigned.alternative[has_floor], assigned.alternative[has_ceiling]

    # Each alternative has an error upward and one downward, as far as some statement uses them.
    is_used = np.zeros((2, len(study.table.ids)), bool)
    is_used[:, pairs.better] = is_used[:, pairs.worse] = True
    is_used[0, floored] = is_used[1, ceiled] = True
    up, down = np.maximum(is_used.cumsum().reshape(2, -1) - 1, 0)
    count = int(np.count_nonzero(is_used))

    named = is_used[0] | is_used[1]
    named[intense.a] = named[intense.b] = named[intense.c] = named[intense.d] = True
    values, row = space.values(named.nonzero()[0]), named.cumsum() - 1

    def gap(better: Integers, worse: Integers) -> Affine:
        return values[row[better]] - values[row[worse]]

    shared = np.array([up[pairs.better], down[pairs.worse], down[pairs.better], up[pairs.worse]]).T
    gaps = [gap(pairs.better, pairs.worse)]
    errors = [Affine.linear(shared, _SIGNS.repeat(len(shared), axis=0))]
    relations, statements = [pairs.relation], [pairs.statement]

    def add(rows: Affine, relation: Relation, statement: Integers, error: Integers) -> None:
        gaps.append(rows)
        errors.append(Affine.unknowns(error))
        relations.append(np.full(len(rows), relation))
        statements.append(statement)

    if len(assigned.statement):
        above = values[row[floored]] - space.thresholds[assigned.lowest[has_floor] - 1]
        below = space.thresholds[assigned.highest[has_ceiling]] - values[row[ceiled]]
        add(above, Relation.WEAK, assigned.statement[has_floor], up[floored])
        add(below, Relation.STRICT, assigned.statement[has_ceiling], down[ceiled])
    if len(intense.statement):
        own, weaker = count + np.arange(len(intense.statement)), gap(intense.c, intense.d)
        add(gap(intense.a, intense.b) - weaker, Relation.STRICT, intense.statement, own)
        add(weaker, Relation.WEAK, intense.statement, own)
        count += len(own)
    return Conditions(
        Affine.stack(gaps),
        np.concatenate(relations),
        np.concatenate(statements),
        Affine.stack(errors),
        count,
        study.epsilon,
    )
