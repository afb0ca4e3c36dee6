"""The set of all models of some families, as unknowns and the constraints that always hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.problem.family import Family
from utaserve.problem.study import Study
from utaserve.program.unknowns import unknowns_of
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import Constraint, nonnegative, zero
from utaserve.splines.bundle import Bundle
from utaserve.splines.curve import locate_rows


@dataclass(frozen=True, eq=False)
class Group:
    """Criteria whose marginals form one bundle, and where every alternative lies on them."""

    criteria: Integers
    bundle: Bundle
    piece: Integers
    t: Floats


class ModelSpace:
    """The unknowns are each marginal's, then the thresholds, then the shape certificates'."""

    def __init__(self, study: Study, families: Sequence[Family | None] | None = None) -> None:
        self.study = study
        chosen = study.families if families is None else families
        self.families = {j: family for j, family in enumerate(chosen) if family}
        """By criterion, without the constant ones."""
        unknowns = unknowns_of(
            tuple([family.shape if family else None for family in chosen]),
            tuple([scale.falling for scale in study.table.scales]),
            len(study.categories[1:]),
        )
        self.spans = unknowns.spans
        """Where each criterion's unknowns stand."""
        self.coefficient_count = unknowns.coefficient_count
        self.weights = unknowns.weights
        """One row for each criterion."""
        self.thresholds = unknowns.thresholds
        """Row h is where category h + 1 begins."""
        self.model_size, self.size = unknowns.model_size, unknowns.size
        self.constraints = [
            *unknowns.constraints,
            *self._weight_constraints(),
            *self._threshold_constraints(),
        ]
        self._bundles = unknowns.bundles

    @cached_property
    def groups(self) -> list[Group]:
        groups = []
        for criteria, bundle in self._bundles:
            breaks = np.array([self.families[j].breaks for j in criteria.tolist()])
            piece, t = locate_rows(breaks, self.study.table.columns.take(criteria, 0))
            groups.append(Group(criteria, bundle, piece, t))
        return groups

    def values(self, alternatives: Integers) -> Affine:
        """The value of each of these alternatives."""
        parts = (
            group.bundle.values(group.piece.take(alternatives, 1), group.t.take(alternatives, 1))
            for group in self.groups
        )
        return reduce(add, parts)

    def importance_gaps(self) -> Affine:
        """For each distinct `more_important`, the difference of the two weights."""
        pairs = {(i.heavier, i.lighter): None for i in self.study.judgments.importances}
        heavier, lighter = np.array(list(pairs), dtype=np.intp).reshape(-1, 2).T
        return self.weights[heavier] - self.weights[lighter]

    def _weight_constraints(self) -> list[Constraint]:
        judgments, bounds = self.study.judgments, self.study.weights
        if not bounds.is_stated:
            return []
        stated = np.zeros(len(self.weights), dtype=bool)
        stated[[b.criterion for b in judgments.weight_bounds if b.criterion in self.families]] = (
            True
        )
        fixed = bounds.low == bounds.high
        return [
            zero((self.weights - bounds.low)[stated & fixed]),
            nonnegative((self.weights - bounds.low)[stated & ~fixed & (bounds.low > 0)]),
            nonnegative((-self.weights + bounds.high)[stated & ~fixed & (bounds.high < 1)]),
            nonnegative(self.importance_gaps() - self.study.epsilon),
        ]

    def _threshold_constraints(self) -> list[Constraint]:
        rows = self.thresholds
        if not len(rows):
            return []
        ceiling = 1 + self.study.epsilon
        return [nonnegative(Affine.stack([rows[:1], rows[1:] - rows[:-1], -rows[-1:] + ceiling]))]
