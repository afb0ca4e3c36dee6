"""The population document, which holds a survey's prior for a new respondent."""

from typing import Annotated, Literal

from pydantic import Field

from utaserve.schema.fields import OMIT_NONE, Id, Interval, Number, Record

_HIGHEST_DEGREE = 15

Factor = Annotated[float, Field(strict=True, ge=-1e6, le=1e6)]
Vector = Annotated[list[Factor], Field(min_length=1, fail_fast=True)]
Matrix = Annotated[list[Vector], Field(min_length=1, fail_fast=True)]


class Link(Record):
    """The map from a person's parameters to the increments of a marginal or of the thresholds.

    With the parameters z and then s, the increments are in proportion to exp(exponent·z) ∘
    (constant + signed·z) ∘ p / (line·p), where p = exp(modes·s).
    """

    constant: Vector
    exponent: Matrix
    signed: Matrix
    line: Vector
    modes: Annotated[list[list[Factor]], Field(min_length=1, fail_fast=True)]


class Grid(Record):
    """The performances at which a marginal is learned, and the chances of its directions."""

    domain: Interval
    ideal: Annotated[Number | None, OMIT_NONE] = None
    """The ideal performance, if the criterion was declared with one."""
    nodes: Annotated[list[Number], Field(min_length=2, fail_fast=True)]
    line: Annotated[list[Annotated[float, Field(strict=True, ge=0, le=1)]], Field(fail_fast=True)]
    """The height of a straight line at each node, from 0 to 1."""
    chances: Annotated[
        list[Annotated[float, Field(strict=True, gt=0, le=1)]], Field(fail_fast=True)
    ]
    """The share of people with the direction `max`, then `min`, then each peak or other order."""


class Spline(Record):
    """The B-spline basis of a marginal in format 1."""

    breaks: Annotated[list[Number], Field(min_length=2, fail_fast=True)]
    degree: Annotated[int, Field(strict=True, ge=1, le=_HIGHEST_DEGREE)]
    continuity: Annotated[int, Field(strict=True, ge=0, le=_HIGHEST_DEGREE)]


class PopulationCriterion(Record):
    """How one criterion's marginal follows from a person's parameters."""

    id: Id
    direction: Literal["max", "min", "peak", "auto", "labels"]
    """The direction that was declared. Levels that are listed worst first have `max`."""
    levels: Annotated[Annotated[list[Id], Field(fail_fast=True)] | None, OMIT_NONE] = None
    """The levels or the labels, which stand at 0, 1, 2, …"""
    link: Link
    grid: Annotated[Grid | None, OMIT_NONE] = None
    """The performances at which the criterion's value is learned. Only format 2 has this field."""
    splines: Annotated[
        Annotated[list[Spline], Field(min_length=1, max_length=2)] | None, OMIT_NONE
    ] = None
    """In format 1, the spline, or the two splines that join at a stated ideal."""
    average: Annotated[Vector | None, OMIT_NONE] = None
    """In format 1, the share of each increment of the curve that the alternatives reached on
    average.
    """


class Population(Record):
    """A normal distribution of each person's parameters, and the map from them to a model.

    The parameters are the logarithm of 1 / noise, in format 2 the log odds of answering at random,
    and then those of each `link` in turn.
    """

    format: Literal[1, 2]
    """The version of this document. Every later release reads it."""
    respondents: Annotated[int, Field(strict=True, ge=1)]
    """The number of respondents that the population was learned from."""
    criteria: Annotated[list[PopulationCriterion], Field(min_length=1, fail_fast=True)]
    """The criteria on which the alternatives differed."""
    categories: Annotated[Annotated[list[Id], Field(fail_fast=True)] | None, OMIT_NONE] = None
    thresholds: Annotated[Link | None, OMIT_NONE] = None
    mean: Vector
    root: Matrix
    """The rows of a lower triangular L, each up to the diagonal. The covariance is L·Lᵀ."""
