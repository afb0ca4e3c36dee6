"""The model document as a Python object that scores tables."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from utaserve.formats.svg.plot import plot
from utaserve.library import tables
from utaserve.library.calling import context_of, validated
from utaserve.library.conversion import (
    Alternatives,
    alternatives_of,
    is_frame,
    kind_of,
    to_plain_data,
)
from utaserve.library.display import Displayable, Section
from utaserve.library.errors import public, warn
from utaserve.model.evaluate import evaluate
from utaserve.schema import model as schema
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.explaining import explaining_errors
from utaserve.schema.plot import PlotRequest
from utaserve.schema.problem import Problem
from utaserve.schema.results import EvaluateRequest, Notice

if TYPE_CHECKING:
    import pandas as pd


class Model(Displayable, schema.Model):
    """A value function, with the fields of the model document.

    `model_dump_json()` stores it, and `Model.model_validate_json(text)` brings it back.
    """

    @public
    def __init__(self, /, **fields: Any) -> None:
        document = to_plain_data(fields)
        with explaining_errors(schema.Model, document):
            super().__init__(**document)

    @property
    def weights(self) -> dict[str, float]:
        """Return the weight of each criterion and of each interaction term. They sum to 1."""
        return {part.id: part.weight for part in self.parts}

    @overload
    def score(self, table: "pd.DataFrame") -> "pd.Series[float]": ...
    @overload
    def score(self, table: ArrayLike) -> NDArray[np.float64]: ...
    @public
    def score(self, table: Alternatives) -> Any:
        """Return the value of each row, from 0 to 1, in the table's own order.

        A DataFrame's columns are found by name, and the result is a Series with its index. An
        array's columns are taken in the order of `criteria`. An option to choose nothing has NaN.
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
    """Convert the model document of a fit to a `Model`."""
    return Model.model_construct(**dict(schema.Model.model_validate(document)))


def checked_model(model: object) -> schema.Model:
    """Return a validated copy of a `Model` or of a model document."""
    if isinstance(model, Problem) or (isinstance(model, Mapping) and "alternatives" in model):
        raise InvalidInputError(
            "This is a problem, not a model. Give the model that utaserve.fit() learns."
        )
    if not isinstance(model, schema.Model | Mapping):
        raise InvalidInputError(
            f"The first argument must be a Model or its dict, not {kind_of(model)}."
        )
    return validated(PlotRequest, {"model": model}).model


def values_of(model: Model, table: Alternatives) -> tuple[NDArray[np.float64], list[Notice]]:
    """Return the value of each row in the table's order, and any warnings."""
    rows = alternatives_of(table, model.criteria, numbered=True)
    if not rows:
        return np.empty(0), []
    rows = [{key: row[key] for key in row if key != "hypothetical"} for row in rows]
    request = validated(EvaluateRequest, {"model": model, "alternatives": rows})
    answer = evaluate(request, context_of())
    values = {row["id"]: row["value"] for row in answer.ranking}
    in_order = [values.get(row["id"], np.nan) for row in request.alternatives]
    return np.array(in_order), answer.warnings
