"""The population document: what a panel says of a further person. The caller stores it."""

from typing import Annotated, Literal

from pydantic import Field

from utaserve.schema.fields import OMIT_NONE, Id, Number, Record

_HIGHEST_DEGREE = 15

Factor = Annotated[float, Field(strict=True, ge=-1e6, le=1e6)]
Vector = Annotated[list[Factor], Field(min_length=1, fail_fast=True)]
Matrix = Annotated[list[Vector], Field(min_length=1, fail_fast=True)]


class Link(Record):
    """From some parameters, first z and then those of the shape, s, to some unknowns.

    They are exp(z₀ + exponent·z) ∘ (constant + signed·z) ∘ p / (line·p), with p = exp(modes·s).
    """

    constant: Vector
    exponent: Matrix
    signed: Matrix
    line: Vector
    modes: Annotated[list[list[Factor]], Field(min_length=1, fail_fast=True)]


class Spline(Record):
    """A B-spline basis. The unknowns are the rises between its coefficients, from low to high."""

    breaks: Annotated[list[Number], Field(min_length=2, fail_fast=True)]
    degree: Annotated[int, Field(strict=True, ge=1, le=_HIGHEST_DEGREE)]
    continuity: Annotated[int, Field(strict=True, ge=0, le=_HIGHEST_DEGREE)]


class PopulationCriterion(Record):
    """How one criterion's marginal follows from a person's parameters."""

    id: Id
    direction: Literal["max", "min", "peak", "auto", "labels"]
    """As it was declared. Ordered levels are `max`."""
    levels: Annotated[Annotated[list[Id], Field(fail_fast=True)] | None, OMIT_NONE] = None
    """The levels or the labels, which stand at 0, 1, 2, …"""
    splines: Annotated[list[Spline], Field(min_length=1, max_length=2)]
    """Two if they join at a given ideal."""
    link: Link
    average: Vector
    """The share of each rise that the alternatives reached on average."""


class Population(Record):
    """A normal distribution of each person's parameters, and the map from them to a model.

    The parameters are z₀, the logarithm of the precision, then each link's in turn.
    """

    format: Literal[1]
    """The version of this document. Every later release reads it."""
    respondents: Annotated[int, Field(strict=True, ge=1)]
    """How many it was learned from."""
    criteria: Annotated[list[PopulationCriterion], Field(min_length=1, fail_fast=True)]
    """Those on which the alternatives differed."""
    categories: Annotated[Annotated[list[Id], Field(fail_fast=True)] | None, OMIT_NONE] = None
    thresholds: Annotated[Link | None, OMIT_NONE] = None
    mean: Vector
    root: Matrix
    """The rows of a lower triangular L, each up to the diagonal. The covariance is L·Lᵀ."""
