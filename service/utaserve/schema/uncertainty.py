"""How sure `auto` is: what `options.uncertainty` adds to a fit."""

from typing import Annotated, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from utaserve.schema.fields import OMIT_NONE, RECORD_CONFIG, Interval, Number, Record


@with_config(RECORD_CONFIG)
class AlternativeUncertainty(TypedDict):
    """Where one alternative may stand."""

    best: Number
    """The chance that it is the best."""
    rank: Annotated[list[int], Field(min_length=2, max_length=2)]
    value: Interval
    categories: NotRequired[dict[str, Number]]
    """The chance of each category."""


@with_config(RECORD_CONFIG)
class BandPoint(TypedDict):
    """The interval of a marginal's value at one performance or level."""

    at: Number | str
    low: Number
    high: Number


class CriterionUncertainty(Record):
    """What one criterion's marginal may be."""

    weight: Interval
    band: list[BandPoint]
    """From low to high performance, or in the order of the model's levels."""


class Uncertainty(Record):
    """Central intervals of the posterior."""

    level: Annotated[float, Field(gt=0, lt=1)]
    """The probability that each interval holds."""
    alternatives: dict[str, AlternativeUncertainty]
    criteria: dict[str, CriterionUncertainty]
    thresholds: Annotated[dict[str, Interval] | None, OMIT_NONE] = None
    """For each category but the first, the interval of the value at which it begins."""
