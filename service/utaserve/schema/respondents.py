"""What a fit adds when the judgments come from several respondents."""

from typing import Annotated

from utaserve.schema.fields import Record, shown_as
from utaserve.schema.model import Document, Model


class Respondent(Record):
    """One person's model, learned from their own judgments and from everyone else's."""

    id: str
    model: Annotated[Document, shown_as(Model)]
    noise: float
    """The standard deviation of this person's error in judging one alternative's value."""
    statements: int
    """How many of the judgments are theirs."""


class Spread(Record):
    """How a quantity varies over the respondents."""

    mean: float
    low: float
    """A tenth of the respondents lie below."""
    high: float
    """A tenth lie above."""


class Group(Record):
    """Where the respondents agree, and where they differ."""

    weights: dict[str, Spread]
    """By criterion."""
    first: dict[str, float]
    """For each alternative, the share of the respondents who rank it first."""
