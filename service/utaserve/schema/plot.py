"""The request of `/v1/plot`."""

from typing import Annotated, Literal

from pydantic import Field

from utaserve.schema.answers import AS_SENT, Rows, SentRespondent
from utaserve.schema.fields import ANY_CASE, NOT_BOOLEAN, Id, ListOf, OneOrMore, Record
from utaserve.schema.model import Model
from utaserve.schema.sensitivity import WeightRange
from utaserve.schema.uncertainty import Uncertainty

View = Literal["curves", "weights", "ranking", "contributions", "sensitivity"]


class PlotRequest(Record):
    """A model to draw, with any other parts of the fit that it came from."""

    model: Model
    view: Annotated[View | None, ANY_CASE] = None
    """What to draw. Default: `sensitivity` if `weights` is given, `ranking` if `ranking` is given,
    and else `curves`."""
    uncertainty: Uncertainty | None = None
    """The fit's intervals. They add bands to the curves, and ranges to weights and values."""
    respondents: ListOf[Annotated[SentRespondent, AS_SENT]] | None = None
    """The fit's respondents. They add their variation to the group's curves and weights."""
    ranking: Rows | None = None
    """The rows to draw. The view `contributions` needs those of `/v1/evaluate` with `explain`."""
    weights: OneOrMore[WeightRange] | None = None
    """The field `weights` of the answer of `/v1/sensitivity`, for the view `sensitivity`."""
    criterion: Id | None = None
    """For the view `sensitivity`: the criterion whose weight is varied. Default: the one whose
    weight needs the smallest change to give another winner."""
    by: Annotated[Literal["criterion", "group"] | None, ANY_CASE] = None
    """Whether to gather and sum criteria by their groups. Default: `group` if any has one."""
    top: Annotated[int, Field(ge=1, le=500), NOT_BOOLEAN] = 20
    """How many alternatives of the ranking to draw."""
