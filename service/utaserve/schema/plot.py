"""The request of `/v1/plot`."""

from typing import Annotated, Literal

from pydantic import Field

from utaserve.schema.answers import AS_SENT, Rows, SentRespondent
from utaserve.schema.fields import ANY_CASE, NOT_BOOLEAN, Record
from utaserve.schema.model import Model
from utaserve.schema.uncertainty import Uncertainty

View = Literal["curves", "weights", "ranking", "contributions"]


class PlotRequest(Record):
    """A model to draw, with any other parts of the fit that it came from."""

    model: Model
    view: Annotated[View | None, ANY_CASE] = None
    """What to draw. Default: `ranking` if one is given, else `curves`."""
    uncertainty: Uncertainty | None = None
    """The fit's intervals. They add bands to the curves, and ranges to weights and values."""
    respondents: (
        Annotated[list[Annotated[SentRespondent, AS_SENT]], Field(fail_fast=True)] | None
    ) = None
    """The fit's respondents. They add their variation to the group's curves and weights."""
    ranking: Rows | None = None
    """The rows to draw. The view `contributions` needs those of `/v1/evaluate` with `explain`."""
    by: Annotated[Literal["criterion", "group"] | None, ANY_CASE] = None
    """Whether to gather and sum criteria by their groups. Default: `group` if any has one."""
    top: Annotated[int, Field(ge=1, le=500), NOT_BOOLEAN] = 20
    """How many alternatives of the ranking to draw."""
