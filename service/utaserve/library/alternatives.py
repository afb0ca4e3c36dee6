"""The rows of a DataFrame, an array or a dict, as alternatives."""

import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel

from utaserve.formats.tables.blocks.headers import split_direction
from utaserve.library.plain import fields_of, is_frame, is_series, kind_of
from utaserve.schema.errors import Faults, InvalidInputError, did_you_mean, listed, quoted

if TYPE_CHECKING:
    import pandas as pd

Alternatives: TypeAlias = (
    "pd.DataFrame | ArrayLike | Sequence[Mapping[str, Any]] | Mapping[Any, Any]"
)

_PLACE = ["alternatives"]


def alternatives_of(table: Any, criteria: Sequence[Any], *, numbered: bool = False) -> Any:
    """`table` as a route takes it. `criteria` are those of a problem or a model.

    A DataFrame's columns are found by name, and an array's are taken in order. Rows that have no
    names are numbered from 0; with `numbered`, so are those whose names could not be ids.
    """
    if isinstance(table, list | tuple) and table and all(map(is_series, table)):
        table = sys.modules["pandas"].DataFrame(list(table))
    if is_frame(table):
        names = list(map(_id_of, criteria))
        rows = table.iloc[:, _positions(table, names)].to_numpy(dtype=object).tolist()
        ids = [str(label) for label in _labels(table, names)]
        if numbered and len(set(ids)) < len(ids):
            ids = list(map(str, range(len(rows))))
        return [{"id": name, "performances": row} for name, row in zip(ids, rows, strict=True)]
    if isinstance(table, Mapping):
        return _by_id(table, list(map(_id_of, criteria)))
    if hasattr(table, "columns"):
        raise InvalidInputError.at(_PLACE, "Convert this table to a pandas DataFrame first.")
    if isinstance(table, np.ndarray) and table.dtype.kind in "mM":
        raise InvalidInputError.at(_PLACE, "This array holds dates or times. Give numbers.")
    rows = table.tolist() if isinstance(table, np.ndarray) else table
    if isinstance(table, np.ndarray) and table.dtype.names:
        rows = [dict(zip(table.dtype.names, row, strict=True)) for row in rows]
    if not isinstance(rows, list | tuple) or not all(map(_is_row, rows)):
        found = "single values" if isinstance(rows, list | tuple) else kind_of(table)
        raise InvalidInputError.at(
            _PLACE,
            f"Give the alternatives as a DataFrame, a 2-D array or a list of rows, not {found}. "
            "Put a single alternative in a list.",
        )
    return [
        row if _is_alternative(row) else {"id": str(i), "performances": row}
        for i, row in enumerate(rows)
    ]


def _by_id(table: Mapping[Any, Any], criteria: list[str]) -> list[dict[str, Any]]:
    if set(map(str, table)) >= set(criteria) or not all(map(_is_row, table.values())):
        raise InvalidInputError.at(
            _PLACE,
            "A dict of alternatives leads from each one's id to its performances. "
            "Give columns as a DataFrame, and put a single alternative in a list.",
        )
    return [{"id": name, "performances": row} for name, row in table.items()]


def _is_row(row: object) -> bool:
    return isinstance(row, dict | list | tuple | Mapping | np.ndarray) or is_series(row)


def _is_alternative(row: Any) -> bool:
    return isinstance(row, dict | Mapping) and ("performances" in row or "id" in row)


def _id_of(criterion: Any) -> str:
    fields = fields_of(criterion) if isinstance(criterion, BaseModel) else criterion
    if not isinstance(fields, dict) or "id" not in fields:
        raise InvalidInputError.at(["criteria"], "Give each criterion as a dict with an 'id'.")
    return str(fields["id"])


def _labels(frame: "pd.DataFrame", names: list[str]) -> list[Any]:
    """The index; or the column `id`, if the index has no name and holds only row numbers."""
    is_default = frame.index.name is None and frame.index.dtype.kind in "iu"
    if is_default and list(frame.columns).count("id") == 1 and "id" not in names:
        return frame["id"].tolist()
    return frame.index.tolist()


def _positions(frame: "pd.DataFrame", names: list[str]) -> list[int]:
    """The column of each criterion: headed by its id, or as `read` would have made that id."""
    headers, faults, positions = list(map(str, frame.columns)), Faults(), []
    others = [header for header in headers if header not in names]
    for name in names:
        fitting = (
            [name] if name in headers else [h for h in others if split_direction(h)[0] == name]
        )
        found = [j for j, header in enumerate(headers) if header in fitting]
        if not found:
            faults.add(
                _PLACE,
                f"The DataFrame has no column for the criterion {quoted(name)}."
                f"{did_you_mean(name, others)} Its columns are {listed(headers)}.",
            )
        elif len(found) > 1:
            faults.add(_PLACE, f"The DataFrame has {len(found)} columns {quoted(name)}. Keep one.")
        positions += found
    faults.raise_any()
    return positions
