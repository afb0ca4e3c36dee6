"""The linear conditions to which every statement is reduced. All methods read only these.

A condition constrains *points* on the scale of values. The first points are the alternatives,
numbered as in the table. The others are *boundaries*: the thresholds between categories, and then
the *cuts* that separate the tiers of a ranking or the strengths of `difference` statements. A
*ladder* is a run of boundaries that must be in increasing order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.solvers.affine import Affine

WHOLE = -1
"""The value of `Conditions.member` for a constraint that cannot be withdrawn by removing one
alternative from its statement, but only by removing the whole statement.
"""
NOBODY = -1
"""The `respondent` of a statement that names none."""


class Relation(IntEnum):
    """What a condition asks of a difference in value: ≥ ε (strict), ≥ 0 (weak) or = 0 (tie)."""

    STRICT = 0
    WEAK = 1
    TIE = 2


@dataclass(frozen=True, eq=False)
class Conditions:
    """The equations and inequalities that express the statements, such as U(a) − U(b) ≥ ε.

    Each is called a condition. They are stored as arrays, in the order of the statements.
    """

    gaps: Affine
    """For each condition, the difference in value that it constrains, such as U(a) − U(b) for "a is
    preferred to b". It is a linear function of the values of alternatives and boundaries.
    """
    relation: Integers
    statement: Integers
    """For each condition, the index of its statement in the request."""
    part: Integers
    """For each condition, the id of the part of a statement that it comes from. One part is met or
    violated as a whole, such as the lower and upper bound of an assignment to a category.
    """
    member: Integers
    """For each condition, the alternative that a user would remove from the statement to drop it.
    It is `WHOLE` if the whole statement would have to go.
    """
    scope: Integers
    """For each condition, the index of the set of criteria that it compares on. Set 0 is all."""

    @classmethod
    def joined(cls, blocks: Sequence["Conditions"]) -> "Conditions":
        """Concatenate several sets of conditions, and keep their ids in `part` distinct."""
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
        """Tell for each condition whether it compares just two alternatives or boundary values."""
        return np.asarray(~self.gaps.weights[:, 2:].any(axis=1))

    @cached_property
    def is_ordinal(self) -> Mask:
        """Tell which constraints simply compare two overall values, as in U(a) ≥ U(b).

        The result is False for a constraint with more than two terms, for one on only some
        criteria, and for any constraint from the same part of a statement as one of those.
        """
        is_other = ~self.is_pair | (self.scope > 0)
        return np.equal(np.bincount(self.part, is_other)[self.part], 0)


@dataclass(frozen=True, eq=False)
class Order:
    """A `ranking` or `indifferent` statement, stored as a list of alternatives from best to worst.

    Each member is compared with the next, in the conditions from `first_row` on. When a member is
    withdrawn, its two neighbours are compared directly.
    """

    statement: int
    members: Integers
    places: Integers
    """The place of each member, from 0 for the best. Tied members share a place."""
    first_row: int
    scope: int

    @property
    def rows(self) -> slice:
        return slice(self.first_row, self.first_row + len(self.members) - 1)

    @property
    def is_ranking(self) -> bool:
        """Return True unless all members are tied."""
        return bool(self.places[-1] > 0)


@dataclass(frozen=True, eq=False)
class Assignments:
    """The range of categories that each `assign` statement allows, for use in reports."""

    statement: Integers
    alternative: Integers
    lowest: Integers
    highest: Integers


@dataclass(frozen=True)
class Cardinality:
    """A `rank` or `category_size` statement, as bounds on a number of alternatives.

    At least `least` and at most `most` alternatives must have a value between `floor` and
    `ceiling`. Those two are indexes of alternatives or category thresholds, or None for no bound. A
    value equal to `floor` counts only if `floor` is a threshold.
    """

    statement: int
    floor: int | None
    ceiling: int | None
    least: int
    most: int


def least_gaps(relation: Integers, epsilon: float) -> Floats:
    """Return the least difference in value that each relation allows: ε if strict, else 0."""
    return np.where(relation == Relation.STRICT.value, epsilon, 0.0)


@dataclass(frozen=True, eq=False)
class Judgments:
    """All the statements of a problem, reduced to arrays of conditions."""

    alternatives: int
    """The number of alternatives. Thresholds and other cut-offs are numbered after them."""
    first_cut: int
    """The index of the first auxiliary cut-off value, such as that between a weak and a strong
    preference. Lower indexes stand for the alternatives, the category thresholds and the options to
    choose nothing.
    """
    ladders: list[range]
    """The ranges of indexes of boundary values that must be in increasing order. The first holds
    the category thresholds.
    """
    scopes: Mask
    """The sets of criteria that statements compare on, as one row of flags for each set."""
    conditions: Conditions
    orders: list[Order]
    assignments: Assignments
    cardinalities: list[Cardinality]
    implied: Integers
    """Pairs (better, worse) of strict preferences that follow from `intensity` statements."""
    on_weights: Conditions
    """The conditions on the criteria's weights that every model must meet."""
    personal_weights: Conditions
    """The statements about weights that are one respondent's opinion."""
    respondents: list[str]
    """The names of the respondents, in order of first mention."""
    respondent: Integers
    """For each statement, the index of its respondent in `respondents`, or `NOBODY`."""
    count: Integers
    """For each statement, how many times it was made."""

    @property
    def points(self) -> int:
        return self.ladders[-1].stop

    @property
    def boundaries(self) -> int:
        return self.points - self.alternatives

    @property
    def bounds_thresholds(self) -> bool:
        """Tell whether some statement constrains the thresholds between categories."""
        ends = (end for each in self.cardinalities for end in (each.floor, each.ceiling))
        return len(self.assignments.statement) > 0 or any(end in self.ladders[0] for end in ends)

    @cached_property
    def is_comparison(self) -> Mask:
        """Tell for each condition whether it compares the overall values of two alternatives."""
        rows = self.conditions
        return rows.is_ordinal & (np.maximum(rows.upper, rows.lower) < self.alternatives)

    @cached_property
    def comparisons(self) -> Conditions:
        return self.conditions[self.is_comparison]

    def named(self, rows: Integers | Mask | slice = slice(None)) -> Mask:
        """Return a mask of the alternatives that the statements mention.

        `rows` limits this to some of the inequalities in `conditions`.
        """
        gaps, is_named = self.conditions.gaps[rows], np.zeros(self.points, bool)
        is_named[gaps.columns[gaps.weights != 0]] = True
        return is_named[: self.alternatives]
