"""From Python's, NumPy's and pandas' objects to the plain data that a route takes."""

import sys
from collections.abc import Iterable, Mapping, Set
from dataclasses import asdict
from decimal import Decimal
from enum import Enum
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
from pydantic import BaseModel

from utaserve.schema.errors import InvalidInputError, Place, Remedy, quoted

if TYPE_CHECKING:
    import pandas as pd

_SCALARS = frozenset({str, int, float, bool, type(None)})
_DEEPEST = 32


def is_frame(value: object) -> TypeGuard["pd.DataFrame"]:
    """Whoever holds a DataFrame has imported pandas, so nobody else need have it."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def is_series(value: object) -> TypeGuard["pd.Series[Any]"]:
    return isinstance(value, getattr(sys.modules.get("pandas"), "Series", ()))


def kind_of(value: object) -> str:
    """Its type, for a message."""
    return "None" if value is None else f"a value of type {quoted(type(value).__name__)}"


def fields_of(record: BaseModel) -> dict[str, Any]:
    """The fields that were given, by their names in JSON, and as they are now."""
    fields, given = type(record).model_fields, record.model_fields_set
    return {
        (fields[name].alias if name in fields else None) or name: value
        for name, value in vars(record).items()
        # A default list or record may have been changed in place, which Pydantic does not note.
        if name in given or name not in fields or isinstance(value, list | BaseModel)
    }


def plain(value: Any, place: Place = ()) -> Any:
    """A copy made of dicts, lists, text and numbers. A NaN among performances becomes None."""
    if type(value) in _SCALARS:
        return value
    if len(place) > _DEEPEST:
        raise InvalidInputError.at(place[:3], "This is nested too deep. Does it contain itself?")
    if type(value) is not list and type(value) is not dict:
        value = _builtin(value, place)
    is_row = bool(place) and place[-1] == "performances"
    if isinstance(value, list):
        if not _SCALARS.issuperset(map(type, value)):
            value = [plain(item, (*place, i)) for i, item in enumerate(value)]
        return [cell if cell == cell else None for cell in value] if is_row else value.copy()
    if isinstance(value, dict):
        items = {
            str(key): item if type(item) in _SCALARS else plain(item, (*place, str(key)))
            for key, item in value.items()
        }
        if len(items) < len(value):
            raise InvalidInputError.at(place, "Two keys are the same as text. Remove one.")
        return {k: cell if cell == cell else None for k, cell in items.items()} if is_row else items
    return value


def _builtin(value: Any, place: Place) -> Any:
    """The outermost layer as a built-in type."""
    if isinstance(value, BaseModel):
        return fields_of(value)
    if isinstance(value, Remedy):
        return asdict(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Enum):
        return plain(value.value, place)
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
        return plain(value.tolist(), place)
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
