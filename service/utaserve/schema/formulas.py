"""The request and the response of `/v1/formulas`."""

from typing import Annotated

from pydantic import Field

from utaserve.schema.fields import Record
from utaserve.schema.model import Model


class FormulasRequest(Record):
    """A model to write as formulas."""

    model: Model
    table: Annotated[str, Field(min_length=1, max_length=200)] = "cases"
    """The table or view that the SQL reads. It needs a column named after each criterion."""


class Formulas(Record):
    """The model as formulas in text, LaTeX and SQL. Curves are in powers of (x - from)."""

    text: str
    latex: str
    """Displayed equations, which need the package amsmath."""
    sql: str
    """A query in standard SQL that adds `model_value` and any `model_category` to each row. They
    are NULL for a row that `/v1/evaluate` would refuse."""
