"""A DataFrame through the import, with what its index and its types say."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from utaserve.formats.importing import import_cells
from utaserve.formats.words import CATEGORY, RANK, fold
from utaserve.library.keywords import import_options
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.files import Imported, ImportOptions

if TYPE_CHECKING:
    import pandas as pd


def import_frame(frame: "pd.DataFrame", keywords: Mapping[str, Any], context: Context) -> Imported:
    """The index names the alternatives, unless it is mere row numbers and a column has names."""
    if frame.empty:
        raise InvalidInputError("The DataFrame is empty. Give a row for each alternative.")
    if frame.columns.nlevels > 1:
        raise InvalidInputError("The columns have several levels. Give each column one name.")
    options = _with_orders(frame, import_options(keywords))
    names = [str(name or _unused("index", frame)) for name in frame.index.names]
    flat = frame.reset_index(names=names, allow_duplicates=True)
    is_numbering = not any(frame.index.names) and frame.index.dtype.kind in "iu"
    imported = import_cells(_cells(frame if is_numbering else flat), options, context)
    # Only now, since an `id` would keep the import from finding any other layout.
    ids = [column.name for column in imported.columns if column.role == "id"]
    is_named = options.id is not None or (bool(ids) if is_numbering else ids == names)
    is_key = len(names) == 1 and frame.index.is_unique and fold(names[0]) not in RANK
    if is_named or imported.layout != "rows" or not is_key or _is_settled(names[0], options):
        return imported
    # The import counts rows from 1, so its numbers would name other rows than the index does.
    return import_cells(_cells(flat), options.model_copy(update={"id": names[0]}), context)


def _cells(frame: "pd.DataFrame") -> Iterator[list[Any]]:
    yield list(map(str, frame.columns))
    cells = frame.to_numpy(dtype=object, copy=True)
    cells[frame.isna().to_numpy(dtype=bool)] = None
    for row in cells.tolist():
        yield [cell.item() if isinstance(cell, np.generic) else cell for cell in row]


def _unused(name: str, frame: "pd.DataFrame") -> str:
    return _unused(f"{name}_", frame) if name in frame.columns else name


def _with_orders(frame: "pd.DataFrame", options: ImportOptions) -> ImportOptions:
    """An ordered Categorical gives the `levels` of a criterion, or the `categories`."""
    for label, dtype in frame.dtypes.items():
        if not getattr(dtype, "ordered", False):
            continue
        name, words = str(label), list(getattr(dtype, "categories", []))
        if fold(name) in (CATEGORY if options.category is None else [fold(options.category)]):
            stated = {"categories": options.categories or list(map(str, words))}
        elif fold(name) in RANK or _is_settled(name, options):
            continue
        else:
            stated = {"levels": options.levels + import_options({"levels": {name: words}}).levels}
        options = options.model_copy(update=stated)
    return options


def _is_settled(name: str, options: ImportOptions) -> bool:
    """Whether a keyword already says what this column is."""
    given = options.model_dump(exclude_defaults=True, exclude={"columns", "categories"}).values()
    values = [str(each) for value in given for each in (value if type(value) is list else [value])]
    named = [part for value in values for part in [value, *value.split(":")[0].split(",")]]
    return fold(name) in map(fold, named)
