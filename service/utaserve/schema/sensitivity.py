"""The response of `/v1/sensitivity`."""

from typing import Annotated

from pydantic import Field

from utaserve.schema.fields import OrAbsent, Record, Share, Two, Unchecked, shown_as
from utaserve.schema.model import Document, Model
from utaserve.schema.results import Exclusion, Notice


class WeightRange(Record):
    """How far one weight may move while the leader stays first.

    The curves keep their shapes, and the other weights keep their proportions.
    """

    id: str
    weight: Share
    low: Share
    high: Share
    below: str | None
    """The alternative that takes over below `low`, or null if none does."""
    above: str | None
    """The alternative that takes over above `high`, or null if none does."""
    lines: Annotated[
        dict[str, Two[Share]],
        Field(min_length=1, max_length=8),
    ]
    """For the leader and its main rivals, the value if this weight were 0 and if it were 1. In
    between, the value follows a straight line."""

    @property
    def slack(self) -> float:
        """Return the smallest change of this weight that changes the leader, or 1 if none does."""
        down = 1 if self.below is None else self.weight - self.low
        return min(down, 1 if self.above is None else self.high - self.weight)


class DecisiveStatement(Record):
    """A statement without which another alternative would lead by more than the sampling error."""

    statement: int
    """The index of the statement in the request, from 0."""
    leader: str
    """The alternative that would then come first."""
    refitted: bool
    """True if a fit without the statement showed this. Otherwise it is estimated from the draws of
    the whole fit, and may be wrong in a close race."""


class EstimateGain(Record):
    """What it is worth to pin down one performance that is only estimated."""

    alternative: str
    criterion: str
    gain: float
    """The value that the choice is expected to gain if this performance is known beforehand."""


class Sensitivity(Record):
    """What the first place rests on."""

    leader: str
    """The id of the first alternative of the fit."""
    weights: list[WeightRange]
    """One entry for each criterion, in the order of the criteria."""
    statements: list[DecisiveStatement]
    estimates: list[EstimateGain]
    """Up to 100 estimates that could change the choice, with the largest gain first."""
    model: Annotated[Document, shown_as(Model)]
    """The fitted model. With it and `weights`, `/v1/plot` draws the values against a weight."""
    excluded: OrAbsent[Unchecked[list[Exclusion]]] = None
    """The alternatives that fail a must-have."""
    warnings: list[Notice]
