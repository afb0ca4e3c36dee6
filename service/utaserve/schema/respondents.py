"""What a fit adds when the judgments come from several respondents."""

from typing import Annotated

from pydantic import Field

from utaserve.schema.fields import OMIT_NONE, Record, shown_as
from utaserve.schema.model import Document, Model


class Respondent(Record):
    """One person's model, learned from their own judgments and from everyone else's."""

    id: str
    model: Annotated[Document, shown_as(Model)]
    noise: float
    """The standard deviation of this person's error in judging one alternative's value."""
    statements: int
    """How many of the judgments are theirs."""
    random: Annotated[float | None, OMIT_NONE] = None
    """The chance that they answered at random. Left out for someone who was learned alone."""
    agreement: float
    """Spearman's correlation between their ranking and the group's."""


class Spread(Record):
    """How a quantity varies over the respondents."""

    mean: float
    low: float
    """A tenth of the respondents lie below."""
    high: float
    """A tenth lie above."""


class Split(Record):
    """Two of the group's best alternatives, which many respondents put the other way round."""

    better: str
    """In the group's ranking."""
    worse: str
    against: float
    """The share of the respondents who prefer `worse`."""


class Rate(Record):
    """What a change on one criterion is worth, in the units of `options.pay_with`."""

    criterion: str
    start: float | str = Field(alias="from")
    end: float | str = Field(alias="to")
    median: float
    """Over the respondents. Negative if the change is for the worse."""
    low: float
    """A tenth of the respondents would pay less."""
    high: float
    """A tenth would pay more."""
    per_unit: Annotated[float | None, OMIT_NONE] = None
    """The median for each unit of a numeric criterion."""


class Group(Record):
    """Where the respondents agree, and where they differ."""

    size: int
    """How many respondents there are, whichever of them `options.respondents` lists."""
    weights: dict[str, Spread]
    """By criterion."""
    first: dict[str, float]
    """For each alternative, the share of the respondents who rank it first."""
    concordance: float
    """Kendall's W of the respondents' rankings: 1 if all are alike, 0 if they cancel out."""
    splits: list[Split]
    """Among the group's best ten, the pairs that a quarter or more reverse. Most disputed first."""
    willingness_to_pay: Annotated[list[Rate] | None, OMIT_NONE] = None
    """With `options.pay_with`."""
