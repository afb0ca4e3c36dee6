"""The response of `/v1/sensitivity`."""

from typing import Annotated

from pydantic import Field

from utaserve.schema.fields import OrAbsent, Record, Share, Two, Unchecked, shown_as
from utaserve.schema.model import Document, Model
from utaserve.schema.results import Exclusion, Notice


class WeightRange(Record):
    """How far one weight may move before another alternative wins.

    The curves keep their shapes, and the other weights keep their proportions.
    """

    id: str
    weight: Share
    low: Share
    high: Share
    below: str | None
    """The alternative that wins if the weight falls below `low`, or null if no other does."""
    above: str | None
    """The alternative that wins if the weight rises above `high`, or null if no other does."""
    lines: Annotated[
        dict[str, Two[Share]],
        Field(min_length=1, max_length=8),
    ]
    """Two values for the winner and for each of its closest competitors, by id: the alternative's
    value if this criterion's weight were 0, and if it were 1. Between these, the value is linear in
    the weight.
    """

    @property
    def slack(self) -> float:
        """Return the least change of this weight that changes the winner, or 1 if none does."""
        down = 1 if self.below is None else self.weight - self.low
        return min(down, 1 if self.above is None else self.high - self.weight)


class DecisiveStatement(Record):
    """A statement without which another alternative would lead by more than the sampling error."""

    statement: int
    """The index of the statement in the request, from 0."""
    leader: str
    """The alternative that would come first without this statement."""
    refitted: bool
    """True if the change of winner was confirmed by fitting again without the statement. If false,
    it was estimated from the posterior draws of the original fit, and may be wrong in a close race.
    """


class EstimateGain(Record):
    """How much it would help the choice to find out one uncertain performance exactly."""

    alternative: str
    criterion: str
    gain: float
    """The expected gain in the chosen alternative's value if this performance is known first."""


class Sensitivity(Record):
    """The weights, statements and uncertain performances that decide which alternative wins."""

    leader: str
    """The id of the alternative that the fit ranks first."""
    weights: list[WeightRange]
    """One entry for each criterion, in the order of the criteria."""
    statements: list[DecisiveStatement]
    estimates: list[EstimateGain]
    """Up to 100 uncertain performances that could change the winner, the largest `gain` first."""
    model: Annotated[Document, shown_as(Model)]
    """The fitted model. With it and `weights`, `/v1/plot` draws the values against a weight."""
    excluded: OrAbsent[Unchecked[list[Exclusion]]] = None
    """The alternatives that fail a must-have."""
    warnings: list[Notice]
