"""Statements about ranks and category sizes, in the form "at least k of n conditions hold".

"a is in the top three of twenty" says that a is at least as good as 17 of the other 19. Once it is
settled which 17, the problem is convex.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.problem.statements.conditions import (
    WHOLE,
    Cardinality,
    Conditions,
    Relation,
    least_gaps,
)
from utaserve.problem.study import Study
from utaserve.schema.errors import LimitExceededError
from utaserve.solvers.affine import Affine

MOST_CARDINALITIES = 50
MOST_PAIRS = 50_000
"""The limit on (number of `rank` and `category_size` statements) × (number of alternatives)."""

_Side = tuple[Integers | int, Integers | int, Relation]
"""A batch of comparisons: the indexes of the better sides, those of the worse sides, and whether
the preference is strict or weak."""


@dataclass(frozen=True, eq=False)
class Disjunction:
    """The requirement that at least `needed` of several sets of linear inequalities hold.

    Each set is called an *option*. An inequality's `part` is the index of its option.
    """

    conditions: Conditions
    needed: int

    @property
    def options(self) -> int:
        return int(self.conditions.part.max(initial=-1)) + 1

    def nearest(self, points: Floats, epsilon: float) -> Integers:
        """Choose which sets of inequalities to enforce, and return their indexes.

        It takes as many as must hold, and prefers those that are least violated by `points`, which
        holds the alternatives' values and the thresholds.
        """
        stated, worst = self.conditions, np.full(self.options, -np.inf)
        np.maximum.at(
            worst, stated.part, least_gaps(stated.relation, epsilon) - stated.gaps(points)
        )
        return np.sort(worst.argsort(kind="stable")[: self.needed])

    def conditions_of(self, options: Integers) -> Conditions:
        """Return the linear inequalities in the sets whose indexes are `options`."""
        return self.conditions[np.isin(self.conditions.part, options)]


def enforce_limits(study: Study) -> None:
    """Raise if there are too many statements about ranks and category sizes to search."""
    stated, ranked = study.judgments.cardinalities, study.table.ranked
    if len(stated) > (most := min(MOST_CARDINALITIES, MOST_PAIRS // ranked)):
        raise LimitExceededError.at(
            ["statements", stated[most].statement],
            f"There are {len(stated):,} statements of the types `rank` and `category_size`, and "
            f"with {ranked:,} alternatives the limit is {most}. Send fewer such statements or "
            "fewer alternatives, or use `ranking` and `assign`.",
        )


def disjunctions_of(stated: Iterable[Cardinality], ranked: int) -> list[Disjunction]:
    """Express stated ranks and category sizes as conditions of the form "k of these n hold"."""
    return [each for cardinality in stated for each in _disjunctions(cardinality, ranked)]


def _disjunctions(cardinality: Cardinality, ranked: int) -> Iterator[Disjunction]:
    """Express a stated rank or category size as requirements "k of these n comparisons hold"."""
    floor, ceiling, statement = cardinality.floor, cardinality.ceiling, cardinality.statement
    others = np.arange(ranked)
    inside: list[_Side] = []
    outside: list[_Side] = []
    if floor is not None and floor < ranked:
        others = others[others != floor]
        inside.append((others, floor, Relation.STRICT))
        outside.append((floor, others, Relation.WEAK))
    elif floor is not None:
        inside.append((others, floor, Relation.WEAK))
        outside.append((floor, others, Relation.STRICT))
    if ceiling is not None:
        inside.append((ceiling, others, Relation.STRICT))
        outside.append((others, ceiling, Relation.WEAK))
    each = np.arange(len(others))
    if cardinality.least > 0:
        yield Disjunction(
            _conditions(inside, np.tile(each, len(inside)), statement), cardinality.least
        )
    if cardinality.most < len(others):
        # An alternative outside the range is below it or above it, and cannot be both.
        options = np.arange(len(outside) * len(others))
        yield Disjunction(_conditions(outside, options, statement), len(others) - cardinality.most)


def _conditions(sides: list[_Side], option: Integers, statement: int) -> Conditions:
    upper, lower, relation = np.hstack([np.broadcast_arrays(*side) for side in sides])
    same = np.ones(len(option), np.intp)
    gaps = Affine.unknowns(upper) - Affine.unknowns(lower)
    return Conditions(gaps, relation, statement * same, option, WHOLE * same, 0 * same)
