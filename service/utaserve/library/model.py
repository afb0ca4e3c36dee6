"""The model document as a Python object that scores tables."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from utaserve.formats.svg.plot import plot
from utaserve.library import tables
from utaserve.library.alternatives import Alternatives, alternatives_of
from utaserve.library.calling import checked, context_of, explaining
from utaserve.library.errors import public, warn
from utaserve.library.layout import Section
from utaserve.library.plain import is_frame, kind_of, plain
from utaserve.library.shown import Shown
from utaserve.model.evaluate import evaluate
from utaserve.schema import model as schema
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.plot import PlotRequest
from utaserve.schema.problem import Problem
from utaserve.schema.results import EvaluateRequest, Notice

if TYPE_CHECKING:
    import pandas as pd


class Model(Shown, schema.Model):
    """An additive value function, with the fields of the model document.

    `model_dump_json()` stores it, and `Model.model_validate_json(text)` brings it back.
    """

    @public
    def __init__(self, /, **fields: Any) -> None:
        document = plain(fields)
        with explaining(schema.Model, document):
            super().__init__(**document)

    @property
    def weights(self) -> dict[str, float]:
        """Each criterion's share of the whole value."""
        return {criterion.id: criterion.weight for criterion in self.criteria}

    @overload
    def score(self, table: "pd.DataFrame") -> "pd.Series[float]": ...
    @overload
    def score(self, table: ArrayLike) -> NDArray[np.float64]: ...
    @public
    def score(self, table: Alternatives) -> Any:
        """The value of each row, from 0 to 1, in the table's own order.

        A DataFrame's columns are found by name, and it gives a Series with its index. An array's
        columns are taken in the order of `criteria`.
        """
        values, notices = values_of(self, table)
        warn(notices)
        if is_frame(table):
            return tables.pandas().Series(values, index=table.index, name="value")
        return values

    def _sections(self) -> Iterator[Section]:
        document = self.model_dump()
        yield Section("Weights", table=tables.weights({"model": document}))
        if self.categories:
            yield Section("Categories", table=tables.table_of(document["categories"]))

    def _figures(self) -> Iterator[Section]:
        yield Section(svg=plot(PlotRequest(model=self), context_of()))


def model_of(document: schema.Document) -> Model:
    """The model that a fit wrote."""
    return Model.model_construct(**dict(schema.Model.model_validate(document)))


def checked_model(model: object) -> schema.Model:
    """A checked copy of a model or of its document."""
    if isinstance(model, Problem) or (isinstance(model, Mapping) and "alternatives" in model):
        raise InvalidInputError("This is a problem. Give the model that utaserve.fit() learns.")
    if not isinstance(model, schema.Model | Mapping):
        raise InvalidInputError(f"Give a Model or its dict first, not {kind_of(model)}.")
    return checked(PlotRequest, {"model": model}).model


def values_of(model: Model, table: Alternatives) -> tuple[NDArray[np.float64], list[Notice]]:
    """The value of each row in the table's order, and the evaluation's warnings."""
    rows = alternatives_of(table, model.criteria, numbered=True)
    if not rows:
        return np.empty(0), []
    rows = [{key: row[key] for key in row if key != "hypothetical"} for row in rows]
    request = checked(EvaluateRequest, {"model": model, "alternatives": rows})
    answer = evaluate(request, context_of())
    values = {row["id"]: row["value"] for row in answer.ranking}
    return np.array([values[row["id"]] for row in request.alternatives]), answer.warnings
