"""The request and the response of `/v1/compare`."""

from utaserve.schema.fields import OrAbsent, Record, Two
from utaserve.schema.model import Model
from utaserve.schema.problem import Alternative
from utaserve.schema.results import Notice


class CompareRequest(Record):
    """Two alternatives to compare under a model that was fitted before."""

    model: Model
    alternatives: Two[Alternative]


class CriterionDifference(Record):
    """What one criterion contributes to the difference between the two alternatives."""

    id: str
    difference: float
    """The first alternative's value on this criterion, minus the second's."""
    break_even: float | str | None
    """The nearest performance (or lowest level) on this criterion at which the worse alternative
    would equal the better one, with nothing else changed. Null if even the best performance is not
    enough. If the two are tied, it is the second alternative's own performance."""
    missing: OrAbsent[list[str]] = None
    """The ids of whichever of the two alternatives have no performance on this criterion."""


class Comparison(Record):
    """Why one alternative beats the other, and what would close the gap."""

    better: str | None
    """The id of the alternative with the higher value. Null if the values are within 1e-7."""
    difference: float
    """The first alternative's value, minus the second's."""
    criteria: list[CriterionDifference]
    """One entry for each criterion in the model's order, and then one for each interaction term,
    such as `battery × weight`, with no `break_even`. Their differences sum to `difference`."""
    groups: OrAbsent[dict[str, float]] = None
    """If criteria have groups: the sum of the differences in each group."""
    warnings: list[Notice]
