"""The model document: all that is needed to score an alternative. The caller stores it."""

from typing import Annotated, Literal

from pydantic import Field

from utaserve.schema.fields import (
    Id,
    Interval,
    ListOf,
    Number,
    OneOrMore,
    OrAbsent,
    Record,
    Two,
    TwoOrMore,
)
from utaserve.schema.problem import (
    HIGHEST_DEGREE,
    MOST_INTERACTIONS,
    Direction,
    InteractionKind,
    Missing,
    MissingCodes,
)

Document = dict[str, object]
"""A `Model`, or a part of one, as plain data. Fits write it in this form for speed."""


class Piece(Record):
    """One piece of a curve: a polynomial in t = (x - from) / (to - from), already weighted."""

    start: Number = Field(alias="from")
    end: Number = Field(alias="to")
    coefficients: Annotated[list[Number], Field(min_length=1, max_length=HIGHEST_DEGREE + 1)]
    """The value at x is the sum of `coefficients[i]` times t to the power i."""


class Level(Record):
    """One step of a qualitative scale."""

    level: Id
    value: Number


class Marginal(Record):
    """The value function of one criterion: `pieces` if it is numeric, else `levels`."""

    id: Id
    direction: OrAbsent[Direction] = None
    ideal: OrAbsent[Number] = None
    """With the direction `peak`: the best performance. Two pieces join there."""
    binary: OrAbsent[Literal[True]] = None
    """True if only the two ends of the domain occur, as with yes and no."""
    group: OrAbsent[Annotated[list[Id], Field(max_length=20)]] = None
    """The groups that the criterion belongs to, from the outermost to the innermost."""
    unit: OrAbsent[str] = None
    weight: Number
    """The value of the best performance. The worst performance has the value 0."""
    domain: OrAbsent[Interval] = None
    missing: Missing = "reject"
    median: OrAbsent[Number | str] = None
    """The criterion's median performance, which is used in place of a blank if `missing` is
    `median`. If `missing` is `learn`, it is used in place of a blank only in interaction terms.
    """
    blank: OrAbsent[Number] = None
    """With `missing: learn`: the value of a blank, or of a word that is not among the `levels`."""
    missing_codes: OrAbsent[MissingCodes] = None
    """Numbers that mean a blank."""
    pieces: OrAbsent[OneOrMore[Piece]] = None
    """The pieces of the curve, from low to high performance."""
    levels: OrAbsent[TwoOrMore[Level]] = None
    """The value of each level or label, from the worst to the best."""


def term_name(criteria: list[str]) -> str:
    """Return the name of the interaction of these two criteria, such as `battery × weight`."""
    return " × ".join(criteria)


class InteractionTerm(Record):
    """The part of the value that two criteria give together. It runs from 0 to its weight."""

    criteria: Two[Id]
    kind: OrAbsent[InteractionKind] = None
    """With `complements`, this interaction's value is 0 if either criterion is at its worst. With
    `substitutes`, it has its whole weight if either is at its best."""
    weight: Number
    at: Two[TwoOrMore[Number | str]]
    """The two axes of the table `values`. Each lists one criterion's levels, or some of its
    performances in rising order.
    """
    values: ListOf[ListOf[Number]]
    """`values[i][j]` is the term at `at[0][i]` and `at[1][j]`. It is interpolated bilinearly, and a
    performance outside the grid counts as the nearer end."""

    @property
    def id(self) -> str:
        return term_name(self.criteria)

    @property
    def group(self) -> list[str]:
        """Return [], since an interaction belongs to no group of criteria."""
        return []


Part = Marginal | InteractionTerm


class Category(Record):
    """A category. An alternative belongs to the last category whose `from` its value reaches."""

    id: Id
    start: Number = Field(alias="from")


class StoredPosterior(Record):
    """Posterior draws of the model, compressed as deviations from it. Store this unchanged.

    A deviation is a vector with an entry for each of the `nodes`, for each of the `values` of the
    model's `interactions`, for a blank on each criterion, and for each threshold. They are the
    columns of mean + components · diag(scales) · scores.
    """

    level: Annotated[float, Field(strict=True, gt=0, lt=1)]
    """The probability of the intervals that `/v1/evaluate` gives."""
    weights: ListOf[Number]
    """The weights of the model that this posterior belongs to."""
    nodes: list[ListOf[Number]]
    """For each criterion, the performances at which the draws are stored. They are linear in
    between, and levels are numbered from 0."""
    mean: ListOf[Number]
    scales: Annotated[list[Number], Field(min_length=1, max_length=200, fail_fast=True)]
    components: str
    """The principal components of the draws, one in each column, as a matrix of signed bytes that
    is written row by row in Base64."""
    scores: str
    """Each draw's (column) score on each principal component (row), as signed bytes in Base64."""
    checksum: int
    """The CRC-32 of the bytes of `components` and `scores`."""


class Model(Record):
    """A value function: the sum of the marginal values and of the terms of any interactions."""

    format: Literal[1, 2, 3]
    """The version of this document, which every later release reads. A peak needs 2. `blank`,
    `missing_codes`, `interactions` and `posterior` need 3."""
    criteria: Annotated[list[Marginal], Field(min_length=1)]
    interactions: OrAbsent[
        Annotated[list[InteractionTerm], Field(max_length=MOST_INTERACTIONS)]
    ] = None
    categories: OrAbsent[TwoOrMore[Category]] = None
    """The categories, from the worst to the best."""
    posterior: OrAbsent[StoredPosterior] = None
    """With `options.store_uncertainty`: what `/v1/evaluate` needs to give chances."""

    @property
    def parts(self) -> list[Part]:
        """Return everything that has a weight: the criteria, and then the interaction terms."""
        return [*self.criteria, *(self.interactions or [])]
