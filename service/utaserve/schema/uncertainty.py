"""The intervals and chances that `options.uncertainty` adds to a fit."""

from typing import Annotated, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from utaserve.schema.fields import Interval, Number, OrAbsent, Record, Two


class AlternativeUncertainty(TypedDict):
    """The uncertainty of one alternative's value, rank and category."""

    best: Number
    """The chance that this alternative is the best."""
    rank: Two[int]
    value: Interval
    categories: NotRequired[dict[str, Number]]
    """The chance of each category."""


class BandPoint(TypedDict):
    """The interval of a marginal's value at one performance or level."""

    at: Number | str
    low: Number
    high: Number


class CriterionUncertainty(Record):
    """The uncertainty of one criterion's weight and value curve."""

    weight: Interval
    band: list[BandPoint]
    """The interval of the curve's value at some performances, from low to high, or at each level in
    the model's order.
    """


class Uncertainty(Record):
    """Central credible intervals and chances for the results of a fit."""

    level: Annotated[float, Field(gt=0, lt=1)]
    """The probability that each interval contains the true value."""
    alternatives: dict[str, AlternativeUncertainty]
    criteria: dict[str, CriterionUncertainty]
    """The intervals of each criterion and interaction, by name. Interactions have no `band` points.
    """
    thresholds: OrAbsent[dict[str, Interval]] = None
    """For each category but the first, the interval of the value at which it begins."""
