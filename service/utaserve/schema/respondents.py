"""What a fit adds when the judgments come from several respondents."""

from typing import Annotated

from pydantic import Field

from utaserve.schema.fields import Interval, OrAbsent, Record, shown_as
from utaserve.schema.model import Document, Model


class Respondent(Record):
    """One person's model, learned from their own judgments and from everyone else's."""

    id: str
    model: Annotated[Document, shown_as(Model)]
    noise: float
    """The standard deviation of this person's error in judging one alternative's value."""
    statements: int
    """The number of judgments that this person made."""
    random: OrAbsent[float] = None
    """The chance that this person answered at random. It is absent with only one respondent."""
    agreement: float
    """Spearman's correlation between this respondent's ranking and the group's."""


class Spread(Record):
    """How a quantity varies over the respondents."""

    mean: float
    low: float
    """The 10th percentile over the respondents."""
    high: float
    """The 90th percentile over the respondents."""


class Split(Record):
    """A pair of the group's best alternatives whose order many respondents disagree with."""

    better: str
    """The id of the alternative that the group's ranking puts higher."""
    worse: str
    against: float
    """The share of the respondents who disagree with the group's order, and prefer `worse`."""


class Rate(Record):
    """What a change on one criterion is worth, in the units of `options.pay_with`."""

    criterion: str
    start: float | str = Field(alias="from")
    end: float | str = Field(alias="to")
    median: float
    """The median of what the respondents would pay. It is negative for a change for the worse."""
    interval: list[float]
    """A credible interval for the median in the population that the respondents were drawn from.
    Its probability is `options.uncertainty`, or else 0.9."""
    low: float
    """The 10th percentile of what the respondents would pay."""
    high: float
    """The 90th percentile of what the respondents would pay."""
    per_unit: OrAbsent[float] = None
    """For a numeric criterion, the median willingness to pay per unit: `median` / (to - from)."""


class PartWorth(Record):
    """The value that the group's model gives to one level or performance."""

    at: float | str
    value: float
    interval: Interval
    """A credible interval for `value`. Its probability is `options.uncertainty`, or else 0.9."""


class PricePoint(Record):
    """A product's share of choice at one price."""

    price: float
    share: float
    interval: Interval
    """A credible interval for `share`. Its probability is `options.uncertainty`, or else 0.9."""


class PriceCurve(Record):
    """The share of choice of one product at several prices, with the other products unchanged."""

    product: str
    criterion: str
    """The id of the criterion that is the price."""
    points: Annotated[list[PricePoint], Field(min_length=2)]


class Subgroup(Record):
    """The results for one subgroup of the respondents, such as a segment or an age group."""

    size: int
    """The number of respondents in the subgroup."""
    share: float
    """The subgroup's share of all respondents, counted by their sampling weights."""
    weights: dict[str, float]
    """The mean weight of each criterion, by the criterion's id."""
    predictions: OrAbsent[list[dict[str, float] | None]] = None
    """The subgroup's shares of choice for each set in `options.predict`. An entry is null if its
    set has a `respondent` or a `where`."""


class Segment(Subgroup):
    """Respondents whose tastes are alike, and differ from those of the other segments."""

    share_interval: Interval
    """A credible interval for `share`. Its probability is `options.uncertainty`, or else 0.9."""
    model: Annotated[Document, shown_as(Model)]
    """The mean of the models of the segment's members."""
    respondents: list[str]
    """The respondents who are likelier to be in this segment than in any other."""


class Group(Record):
    """Where the respondents agree, and where they differ."""

    size: int
    """The number of all respondents, even if `options.respondents` asks for only some of them."""
    weights: dict[str, Spread]
    """How each criterion's weight varies over the respondents, by the criterion's id."""
    first: dict[str, float]
    """For each alternative, the share of the respondents who rank it first."""
    concordance: float
    """Kendall's W of the respondents' rankings: 1 if all are alike, 0 if they cancel out."""
    splits: list[Split]
    """The pairs among the group's best ten alternatives that at least a quarter of the respondents
    put the other way round. The most disputed pair comes first.
    """
    willingness_to_pay: OrAbsent[list[Rate]] = None
    """With `options.pay_with`: what the respondents would pay for changes on each criterion."""
    part_worths: OrAbsent[dict[str, list[PartWorth]]] = None
    """The part-worths of each criterion: the value of each of its levels, or of up to seven numbers
    across the range that respondents saw. They are given only if the fit's `model` is the mean of
    several respondents' models.
    """
    price_curve: OrAbsent[PriceCurve] = None
    """How the share of choice of the first product in `options.predict` changes with its price. It
    needs `options.pay_with`, which names the price criterion.
    """
    outside: OrAbsent[dict[str, float]] = None
    """The mean value of each option to choose nothing, on the scale of the group's model."""
    traits: OrAbsent[dict[str, dict[str, Subgroup]]] = None
    """The results for each subgroup by trait, such as each region. Numeric traits are left out."""
    segments: OrAbsent[list[Segment]] = None
    """With `options.segments`: the segments, the largest first."""
