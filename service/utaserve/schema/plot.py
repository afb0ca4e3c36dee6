"""What `/v1/plot` takes."""

from utaserve.schema.fields import Record
from utaserve.schema.model import Model


class PlotRequest(Record):
    """A model to draw."""

    model: Model
