"""The population document, which holds a survey's prior for a new respondent."""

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

_HIGHEST_DEGREE = 15

Factor = Annotated[float, Field(strict=True, ge=-1e6, le=1e6)]
Vector = OneOrMore[Factor]
Matrix = OneOrMore[Vector]


class Link(Record):
    """The matrices that turn a person's parameters into a value curve or category thresholds.

    With the parameters z and then s, the increments between grid nodes are in proportion to
    exp(exponent·z) ∘ (constant + signed·z) ∘ p / (line·p), where p = exp(modes·s).
    """

    constant: Vector
    exponent: Matrix
    signed: Matrix
    line: Vector
    modes: OneOrMore[list[Factor]]


class Grid(Record):
    """The performances at which a criterion's curve is learned, and each direction's chance."""

    domain: Interval
    ideal: OrAbsent[Number] = None
    """The ideal performance, if the criterion was declared with one."""
    nodes: TwoOrMore[Number]
    line: ListOf[Annotated[float, Field(strict=True, ge=0, le=1)]]
    """The value at each of the `nodes` of a linear value function that rises from 0 to 1."""
    chances: ListOf[Annotated[float, Field(strict=True, gt=0, le=1)]]
    """The share of people with each direction: more is better, less is better, and then each
    possible peak or other order of the levels."""


class Spline(Record):
    """The B-spline basis of one criterion's value curve. Only documents of format 1 have it."""

    breaks: TwoOrMore[Number]
    degree: Annotated[int, Field(strict=True, ge=1, le=_HIGHEST_DEGREE)]
    continuity: Annotated[int, Field(strict=True, ge=0, le=_HIGHEST_DEGREE)]


class PopulationCriterion(Record):
    """How one criterion's marginal follows from a person's parameters."""

    id: Id
    direction: Literal["max", "min", "peak", "auto", "labels"]
    """The direction that was declared. Levels that are listed worst first have `max`."""
    levels: OrAbsent[ListOf[Id]] = None
    """The criterion's levels or labels, which are numbered 0, 1, 2, … in this order."""
    link: Link
    grid: OrAbsent[Grid] = None
    """The performances at which the criterion's value is learned. Format 1 has none."""
    splines: OrAbsent[Annotated[list[Spline], Field(min_length=1, max_length=2)]] = None
    """Only in format 1: the curve's basis, which is one spline or two that join at a peak."""
    average: OrAbsent[Vector] = None
    """The coefficients that turn the curve's increments into the value of an average alternative.
    Only documents of format 1 have them.
    """


class PopulationPair(Record):
    """How the term of two criteria that interact follows from a person's parameters."""

    criteria: Two[Id]
    kind: OrAbsent[Literal["complements", "substitutes"]] = None
    """How the two criteria interact. If it is absent, `link` has the coefficients for complements
    and then those for substitutes."""
    nodes: Two[Annotated[list[Number], Field(min_length=2)]]
    """The interaction's grid points on each of its criteria. Levels are numbered from 0."""
    link: Link


class Population(Record):
    """A normal distribution of each person's parameters, and the map from them to a model.

    The parameters are the logarithm of 1 / noise and, from format 2 on, the log odds of answering
    at random. Then come those of each criterion, of each of the `interactions`, of each `outside`
    option and of the `thresholds`.
    """

    format: Literal[1, 2, 3]
    """The version of this document. Every later release reads it. Format 3 is format 2 with
    `outside` or `interactions`."""
    respondents: Annotated[int, Field(strict=True, ge=1)]
    """The number of respondents that the population was learned from."""
    criteria: OneOrMore[PopulationCriterion]
    """The criteria on which the alternatives differed."""
    interactions: OrAbsent[Annotated[list[PopulationPair], Field(max_length=30)]] = None
    categories: OrAbsent[ListOf[Id]] = None
    outside: OrAbsent[ListOf[Id]] = None
    """The ids of the "none of these" options that respondents could choose."""
    thresholds: OrAbsent[Link] = None
    mean: Vector
    root: Matrix
    """The Cholesky factor of the parameters' covariance, as rows that end at the diagonal."""
