"""Converts Python, NumPy and pandas objects to the plain data that a request consists of."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import asdict
from decimal import Decimal
from enum import Enum
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel

from utaserve.formats.tables.blocks.headers import split_direction
from utaserve.formats.vocabulary import ID, fold
from utaserve.problem.spelling import speller
from utaserve.schema.errors import (
    Faults,
    InvalidInputError,
    Place,
    Remedy,
    did_you_mean,
    listed,
    quoted,
)
from utaserve.schema.files import EMPTY_COLUMN
from utaserve.schema.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

_SCALARS = frozenset({str, int, float, bool, type(None)})
_DEEPEST = 32
Alternatives: TypeAlias = (
    "pd.DataFrame | Problem | ArrayLike | Sequence[Mapping[str, Any]] | Mapping[Any, Any]"
)

_PLACE = ["alternatives"]


def is_frame(value: object) -> TypeGuard["pd.DataFrame"]:
    """Tell whether a value is a DataFrame, without importing pandas."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def is_series(value: object) -> TypeGuard["pd.Series[Any]"]:
    return isinstance(value, getattr(sys.modules.get("pandas"), "Series", ()))


def kind_of(value: object) -> str:
    """Describe a value's type for an error message."""
    return "None" if value is None else f"a value of type {quoted(type(value).__name__)}"


def fields_of(record: BaseModel) -> dict[str, Any]:
    """Return the fields that were set, with their current values, under their JSON names."""
    fields, given = type(record).model_fields, record.model_fields_set
    return {
        (fields[name].alias if name in fields else None) or name: value
        for name, value in vars(record).items()
        # A default list or record may have been changed in place, which Pydantic does not note.
        if name in given or name not in fields or isinstance(value, list | BaseModel)
    }


def to_plain_data(value: Any, place: Place = ()) -> Any:
    """Copy a value into dicts, lists, text and numbers. A NaN among performances becomes None."""
    if type(value) in _SCALARS:
        return value
    if len(place) > _DEEPEST:
        raise InvalidInputError.at(place[:3], "The data nests too deeply. Does it contain itself?")
    if type(value) is not list and type(value) is not dict:
        value = _builtin(value, place)
    is_row = bool(place) and place[-1] == "performances"
    if isinstance(value, list):
        if not _SCALARS.issuperset(map(type, value)):
            value = [to_plain_data(item, (*place, i)) for i, item in enumerate(value)]
        return [cell if cell == cell else None for cell in value] if is_row else value.copy()
    if isinstance(value, dict):
        items = {
            str(key): item if type(item) in _SCALARS else to_plain_data(item, (*place, str(key)))
            for key, item in value.items()
        }
        if len(items) < len(value):
            raise InvalidInputError.at(
                place, "Two keys are equal as text, like 1 and '1'. Remove one."
            )
        return {k: cell if cell == cell else None for k, cell in items.items()} if is_row else items
    return value


def _builtin(value: Any, place: Place) -> Any:
    """Convert a value, but not the values inside it, to a built-in Python type."""
    if isinstance(value, BaseModel):
        return fields_of(value)
    if isinstance(value, Remedy):
        return asdict(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Enum):
        return to_plain_data(value.value, place)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.bool_):
        return bool(value)
    if _is_missing(value):
        return float("nan")
    if isinstance(value, Integral) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
        return float(value)
    if is_series(value) and place and place[-1] == "performances" and _is_named(value):
        if not value.index.is_unique:
            raise InvalidInputError.at(place, "This Series names a criterion twice. Remove one.")
        return value.to_dict()
    if isinstance(value, np.ndarray) and value.dtype.kind not in "mM":
        return to_plain_data(value.tolist(), place)
    if isinstance(value, Set) and not isinstance(value, type({}.keys())):
        raise _refusal(place, "Give a list, not a set, which has no order")
    if isinstance(value, Iterable) and not (isinstance(value, bytes) or is_frame(value)):
        return list(value)
    raise _refusal(place, f"Give text, a number, a list or a dict, not {kind_of(value)}")


def _is_missing(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return value is np.ma.masked or bool(pandas and (value is pandas.NA or value is pandas.NaT))


def _is_named(row: "pd.Series[Any]") -> bool:
    return list(row.index) != list(range(len(row)))


def _refusal(place: Place, advice: str) -> InvalidInputError:
    field = next((step for step in reversed(place) if isinstance(step, str)), None)
    return InvalidInputError.at(place, f"Field {quoted(field)}: {advice}." if field else advice)


def alternatives_of(table: Any, criteria: Sequence[Any], *, numbered: bool = False) -> Any:
    """Convert a DataFrame, an array or a dict to the list of alternatives in a request.

    A DataFrame's columns are found by name, and an array's are taken in order. Rows without names
    are numbered from 0. With `numbered`, so are rows whose names repeat.
    """
    if isinstance(table, list | tuple) and table and all(map(is_series, table)):
        table = sys.modules["pandas"].DataFrame(list(table))
    if isinstance(table, str | os.PathLike):
        raise InvalidInputError.at(_PLACE, "To use a file, pass its path to utaserve.read() first.")
    names = list(map(_id_of, criteria))
    if isinstance(table, Problem):
        return _from_problem(table, names)
    if is_frame(table):
        positions = _positions(table, names)
        rows = table.iloc[:, positions].to_numpy(dtype=object).tolist()
        ids = [str(label) for label in _labels(table, positions)]
        if numbered and len(set(ids)) < len(ids):
            ids = list(map(str, range(len(rows))))
        return [{"id": name, "performances": row} for name, row in zip(ids, rows, strict=True)]
    if isinstance(table, Mapping):
        return _by_id(table, names)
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


def _from_problem(problem: Problem, names: list[str]) -> list[dict[str, Any]]:
    """Return a problem's alternatives, keeping only their performances on the criteria `names`."""
    own, spell = list(map(_id_of, problem.criteria)), speller(names)
    # The import leaves out an empty column, but in a batch to score it only means blanks.
    columns = getattr(problem, "reading", {}).get("columns", [])
    empty = [column["name"] for column in columns if column.get("reason") == EMPTY_COLUMN]
    present = set(map(spell, own + empty))
    if absent := [name for name in names if name not in present]:
        raise InvalidInputError.at(
            _PLACE,
            f"The table lacks the criteria {listed(absent)}. Its criteria are {listed(own)}. "
            "Add or rename the columns, or give `model` to read() so that it keeps them.",
        )
    unwanted = {name for name in own if spell(name) not in names}
    rows = to_plain_data(alternatives_of(problem.alternatives, problem.criteria), _PLACE)
    for row in rows:
        cells = row.get("performances", {})
        if isinstance(cells, list) and len(cells) == len(own):
            cells = dict(zip(own, cells, strict=True))
        if isinstance(cells, dict):
            row["performances"] = {k: v for k, v in cells.items() if k not in unwanted}
    return rows  # type: ignore[no-any-return]


def _by_id(table: Mapping[Any, Any], criteria: list[str]) -> list[dict[str, Any]]:
    if set(map(str, table)) >= set(criteria) or not all(map(_is_row, table.values())):
        raise InvalidInputError.at(
            _PLACE,
            "A dict of alternatives must map each id to its performances. "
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


def _labels(frame: "pd.DataFrame", criteria: list[int]) -> list[Any]:
    """Return a name for each row of the data frame.

    The names are the frame's index, unless that only numbers the rows. Then they come from the
    column `id` if there is one. Failing that, a column with a header such as `Name` is tried, and
    then the first column. Those two are only used if every row has a different text in them.
    """
    if frame.index.name is None and frame.index.dtype.kind in "iu":
        headers = {j: str(header) for j, header in enumerate(frame.columns) if j not in criteria}
        if len(ids := [j for j, header in headers.items() if header == "id"]) == 1:
            return frame.iloc[:, ids[0]].tolist()
        headed = [j for j, header in headers.items() if fold(header) in ID]
        for j in headed + [0] * (0 in headers):
            cells = frame.iloc[:, j].tolist()
            if len({cell for cell in cells if isinstance(cell, str) and cell}) == len(cells):
                return cells
    return frame.index.tolist()


def _positions(frame: "pd.DataFrame", names: list[str]) -> list[int]:
    """Find each criterion's column by its id. A header such as `Rent (min)` matches `Rent`."""
    headers, faults, positions = list(map(str, frame.columns)), Faults(), []
    others, spell = [header for header in headers if header not in names], speller(names)
    for name in names:
        found = [j for j, header in enumerate(headers) if header == name] or [
            j
            for j, header in enumerate(headers)
            if header in others and name in (spell(header), spell(split_direction(header)[0]))
        ]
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
