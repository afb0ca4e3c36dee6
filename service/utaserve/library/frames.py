"""A DataFrame through the import, with what its index and its types say."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from utaserve.formats.grades import quality_order
from utaserve.formats.importing import import_cells
from utaserve.formats.tables.blocks.headers import split_direction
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
    if imported.layout != "rows":
        return imported
    # The index identifies the rows, so none of its levels is a criterion unless a keyword says so.
    keys = [name for name in names if fold(name) not in RANK and not _is_settled(name, options)]
    if (is_numbering and is_named) or not keys:
        return imported
    update: dict[str, Any] = {}
    if (
        not is_named
        and not (len(keys) > 1 and set(ids) & set(keys))
        and not flat.duplicated(keys).any()
    ):
        # The import counts rows from 1, so its numbers would name other rows than the index does.
        flat[keys[0]] = (
            flat[keys].astype(str).agg(" / ".join, axis=1) if keys[1:] else flat[keys[0]]
        )
        ids, update = keys[:1], {"id": keys[0]}
    criteria = {criterion.id for criterion in imported.problem.criteria}
    if ignored := [name for name in keys if name in criteria and name not in ids]:
        update["ignore"] = [*options.ignore, *ignored]
    return (
        import_cells(_cells(flat), options.model_copy(update=update), context)
        if update
        else imported
    )


def _cells(frame: "pd.DataFrame") -> Iterator[list[Any]]:
    yield list(map(str, frame.columns))
    cells = frame.to_numpy(dtype=object, copy=True)
    cells[frame.isna().to_numpy(dtype=bool)] = None
    for row in cells.tolist():
        yield [cell.item() if isinstance(cell, np.generic) else cell for cell in row]


def _unused(name: str, frame: "pd.DataFrame") -> str:
    return _unused(f"{name}_", frame) if name in frame.columns else name


def _with_orders(frame: "pd.DataFrame", options: ImportOptions) -> ImportOptions:
    """Add the order of each ordered Categorical, as `levels` or as `categories`."""
    undirected = options.model_copy(update={"min": [], "max": [], "auto": []})
    for label, dtype in frame.dtypes.items():
        if not getattr(dtype, "ordered", False):
            continue
        name, words = str(label), list(map(str, getattr(dtype, "categories", [])))
        bare, direction = split_direction(name)
        is_directed = _is_settled(name, options) or _is_settled(bare, options)
        is_category = fold(name) in (
            CATEGORY if options.category is None else [fold(options.category)]
        )
        if is_category and (options.category or not is_directed):
            stated = {"categories": options.categories or words}
        elif fold(name) in RANK or _is_settled(name, undirected) or _is_settled(bare, undirected):
            continue
        else:
            stated = {"levels": options.levels + import_options({"levels": {name: words}}).levels}
            if not is_directed and quality_order(words) != words:
                # pandas knows the order of the words, but not which end is best.
                stated[direction or "auto"] = [*getattr(options, direction or "auto"), name]
        options = options.model_copy(update=stated)
    return options


def _is_settled(name: str, options: ImportOptions) -> bool:
    """Whether a keyword already says what this column is."""
    given = options.model_dump(exclude_defaults=True, exclude={"columns", "categories"}).values()
    values = [str(each) for value in given for each in (value if type(value) is list else [value])]
    named = [part for value in values for part in [value, *value.split(":")[0].split(",")]]
    return fold(name) in map(fold, named)
