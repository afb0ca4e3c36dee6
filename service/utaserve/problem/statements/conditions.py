"""The few forms that every statement is reduced to. All methods and analyses read only these.

A judgment constrains *points* on the scale of values: the alternatives, numbered as in the table,
then the *boundaries*. Those are the thresholds between categories, and then the cuts that separate
the tiers of a ranking or the strengths of differences.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.solvers.affine import Affine

WHOLE = -1
"""In place of a member: the row belongs to its statement as a whole."""
NOBODY = -1
"""In place of a respondent: the statement names none."""


class Relation(IntEnum):
    """What is asked of a gap: at least ε, at least 0, or just 0."""

    STRICT = 0
    WEAK = 1
    TIE = 2


@dataclass(frozen=True, eq=False)
class Conditions:
    """Linear conditions on points, in the order of the statements."""

    gaps: Affine
    """Each row is its upper point less its lower one, plus any further terms."""
    relation: Integers
    statement: Integers
    part: Integers
    """Numbers the runs of rows that hold or fail together, such as an assignment's two bounds."""
    member: Integers
    """The alternative whose removal from the statement takes the part away, or `WHOLE`."""
    scope: Integers
    """The row of `Judgments.scopes` whose criteria count toward the values; 0 for all of them."""

    @classmethod
    def joined(cls, blocks: Sequence["Conditions"]) -> "Conditions":
        """One block after another, with the parts numbered anew."""
        columns = {
            field.name: np.concatenate([getattr(block, field.name) for block in blocks])
            for field in fields(cls)[1:]
        }
        block = np.arange(len(blocks)).repeat([len(each) for each in blocks])
        is_new = np.diff([columns["part"], block], prepend=-1).any(axis=0)
        columns["part"] = is_new.cumsum() - 1
        return cls(Affine.stack([each.gaps for each in blocks]), **columns)

    def __len__(self) -> int:
        return len(self.relation)

    def __getitem__(self, rows: Integers | Mask | slice) -> "Conditions":
        return Conditions(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def upper(self) -> Integers:
        return self.gaps.columns[:, 0]

    @property
    def lower(self) -> Integers:
        return self.gaps.columns[:, 1]

    @cached_property
    def is_pair(self) -> Mask:
        """The row has no further terms."""
        return np.asarray(~self.gaps.weights[:, 2:].any(axis=1))

    @cached_property
    def is_ordinal(self) -> Mask:
        """The row's part only puts whole values in order, as the paper's statements do."""
        is_other = ~self.is_pair | (self.scope > 0)
        return np.equal(np.bincount(self.part, is_other)[self.part], 0)


@dataclass(frozen=True, eq=False)
class Order:
    """A ranking, or a set of equals. Its rows, from `first_row`, link each member to the next.

    So one member of a tie speaks for it against the next place, and when a member is withdrawn,
    its neighbours close up.
    """

    statement: int
    members: Integers
    places: Integers
    """0 for the best; tied members share a place."""
    first_row: int
    scope: int

    @property
    def rows(self) -> slice:
        return slice(self.first_row, self.first_row + len(self.members) - 1)

    @property
    def is_ranking(self) -> bool:
        return bool(self.places[-1] > 0)


@dataclass(frozen=True, eq=False)
class Assignments:
    """The range of categories that each assignment allows, for reports. They also have rows."""

    statement: Integers
    alternative: Integers
    lowest: Integers
    highest: Integers


@dataclass(frozen=True)
class Cardinality:
    """From `least` to `most` ranked alternatives lie between two points. This is not convex.

    One counts if it beats `floor` (an alternative) or reaches it (a threshold), and stays under
    `ceiling`. None is no bound.
    """

    statement: int
    floor: int | None
    ceiling: int | None
    least: int
    most: int


@dataclass(frozen=True, eq=False)
class WeightConditions:
    """Linear conditions on the weights, one column for each criterion. They never give way."""

    gaps: Affine
    relation: Integers
    statement: Integers

    def __len__(self) -> int:
        return len(self.relation)

    def __getitem__(self, rows: Integers | Mask) -> "WeightConditions":
        return WeightConditions(self.gaps[rows], self.relation[rows], self.statement[rows])


def least_gaps(relation: Integers, epsilon: float) -> Floats:
    return np.where(relation == Relation.STRICT.value, epsilon, 0.0)


@dataclass(frozen=True, eq=False)
class Judgments:
    """All that the statements of a problem say."""

    alternatives: int
    """How many there are, and so the number of the first boundary among the points."""
    ladders: list[range]
    """Runs of boundaries, by their points, that rise. The first holds the thresholds."""
    scopes: Mask
    """Sets of criteria, one to a row."""
    conditions: Conditions
    orders: list[Order]
    assignments: Assignments
    cardinalities: list[Cardinality]
    implied: Integers
    """Rows (better, worse): strict preferences that follow from conditions with further terms."""
    on_weights: WeightConditions
    respondents: list[str]
    """In order of first mention."""
    respondent: Integers
    """For each statement, its place among `respondents`, or `NOBODY`."""
    count: Integers
    """For each statement, how many times it was said."""

    @property
    def points(self) -> int:
        return self.ladders[-1].stop

    @property
    def boundaries(self) -> int:
        return self.points - self.alternatives

    @property
    def bounds_thresholds(self) -> bool:
        """Some statement speaks of the categories."""
        ends = (end for each in self.cardinalities for end in (each.floor, each.ceiling))
        return len(self.assignments.statement) > 0 or any(end in self.ladders[0] for end in ends)

    @cached_property
    def is_comparison(self) -> Mask:
        """Which conditions set one alternative's whole value against another's."""
        rows = self.conditions
        return rows.is_ordinal & (np.maximum(rows.upper, rows.lower) < self.alternatives)

    @cached_property
    def comparisons(self) -> Conditions:
        return self.conditions[self.is_comparison]

    def named(self, rows: Integers | Mask | slice = slice(None)) -> Mask:
        """The alternatives that these conditions speak of."""
        gaps, is_named = self.conditions.gaps[rows], np.zeros(self.points, bool)
        is_named[gaps.columns[gaps.weights != 0]] = True
        return is_named[: self.alternatives]
