"""What `/v1/compare` takes and answers."""

from typing import Annotated

from pydantic import Field

from utaserve.schema.fields import OMIT_NONE, Record
from utaserve.schema.model import Model
from utaserve.schema.problem import Alternative
from utaserve.schema.results import Notice


class CompareRequest(Record):
    """Two alternatives to compare under a model that was fitted before."""

    model: Model
    alternatives: Annotated[list[Alternative], Field(min_length=2, max_length=2)]


class CriterionDifference(Record):
    """One criterion's part in a comparison."""

    id: str
    difference: float
    """The first alternative's value on this criterion, minus the second's."""
    break_even: float | str | None
    """The nearest performance, or the lowest level, at which the lower alternative would draw
    level by changing this criterion alone. Null if even the best would not do. In a tie, the
    second alternative's own."""


class Comparison(Record):
    """Why one alternative beats the other, and what would close the gap."""

    better: str | None
    """The id of the one with the higher value. Null if they are within 1e-7, and so tied."""
    difference: float
    """The first alternative's value, minus the second's."""
    criteria: list[CriterionDifference]
    """In the order of the model. Their differences add up to `difference`."""
    groups: Annotated[dict[str, float] | None, OMIT_NONE] = None
    """If criteria have groups: the differences, summed over each."""
    warnings: list[Notice]
