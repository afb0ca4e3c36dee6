"""`read`: turns a file or a DataFrame into a problem, with the service's own import."""

import codecs
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias

import numpy as np

from utaserve.formats.batch import batch_options, quoted_list
from utaserve.formats.importing import import_cells, import_files, is_xmcda_name
from utaserve.formats.tables.blocks.headers import split_direction
from utaserve.formats.uploads import File
from utaserve.formats.vocabulary import CATEGORY, RANK, fold
from utaserve.formats.word_scales import quality_order
from utaserve.library.calling import context_of, validated
from utaserve.library.conversion import is_frame, kind_of, to_plain_data
from utaserve.library.errors import public
from utaserve.library.model import checked_model
from utaserve.library.problem import Problem, problem_of
from utaserve.schema import problem as schema
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InvalidInputError, did_you_mean, listed, quoted
from utaserve.schema.files import Imported, ImportOptions
from utaserve.schema.model import Model
from utaserve.schema.parsing import parse

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]
_LIMIT_PER_BYTE = 8


@public
def read(
    source: "Source | Sequence[Source] | pd.DataFrame",
    *,
    model: Model | Mapping[str, Any] | None = None,
    limits: Mapping[str, int] | None = None,
    **keywords: Any,
) -> Problem:
    """Read a table, XMCDA or a problem in JSON. The problem's `notes` tell what was decided.

    Args:
        source: A path, an open file, a list of those, a folder of XMCDA files, or a DataFrame.
        model: A stored model. The table is then read as a batch for it to score.
        limits: Largest sizes, such as {"alternatives": 1000}. By default, only what a file
            unpacks to is limited.
        keywords: The parameters of `/v1/import`, such as min=["Rent"], rank="My order" or
            levels={"Comfort": ["basic", "good", "luxury"]}.

    Raises:
        OSError: The file cannot be opened.
    """
    context = context_of(limits=limits)
    keywords = {name: value for name, value in keywords.items() if value is not None}
    options = import_options(keywords)
    if model is not None:
        options = batch_options(checked_model(model), options)
    if is_frame(source):
        return _problem(import_frame(source, options, context))
    sources = source if isinstance(source, list | tuple) else [source]
    files = [file for each in sources for file in _files(each)]
    if len(files) == 1 and _is_json(files[0]):
        return _from_json(files[0], keywords, context)
    if not files:
        raise InvalidInputError("The list of files is empty. Give at least one.")
    if "body_bytes" not in (limits or {}):
        # A tiny archive can unpack to gigabytes, so what it unpacks to is always bounded.
        size = max(Limits.body_bytes, _LIMIT_PER_BYTE * sum(len(file.content) for file in files))
        context.limits = replace(context.limits, body_bytes=size)
    return _problem(import_files(files, options, context))


def _problem(imported: Imported) -> Problem:
    return problem_of(imported.problem, imported.model_dump(mode="json", exclude={"problem"}))


def _files(source: object) -> list[File]:
    if isinstance(source, str | os.PathLike):
        if "\n" in (name := os.fspath(source)) or "://" in name:
            raise InvalidInputError(
                "Give a local path, not a URL or a file's text. To read text, use io.StringIO."
            )
        path = Path(name).expanduser()
        if not path.is_dir():
            return [File(path.name, path.read_bytes())]
        paths = sorted(p for p in path.iterdir() if is_xmcda_name(p.name) and p.is_file())
        if not paths:
            raise InvalidInputError(
                f"The folder {quoted(path)} holds no XMCDA files. Name a file in it."
            )
        return [File(each.name, each.read_bytes()) for each in paths]
    if not hasattr(source, "read"):
        raise InvalidInputError(
            f"Give a path, an open file or a pandas DataFrame, not {kind_of(source)}. "
            "For a dict or an array, use utaserve.Problem."
        )
    content = source.read()
    return [File("", content.encode(errors="replace") if isinstance(content, str) else content)]


def _is_json(file: File) -> bool:
    is_wide = file.content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    start = file.content[:4096].decode("utf-16" if is_wide else "utf-8-sig", "ignore")
    return file.name.lower().endswith(".json") or "".join(start.split()).startswith('{"')


def _from_json(file: File, keywords: Mapping[str, Any], context: Context) -> Problem:
    if keywords:
        raise InvalidInputError(
            f"The setting {quoted(next(iter(keywords)))} is for tables, and this is a problem in "
            "JSON. Change the file instead."
        )
    return problem_of(parse(file.content, schema.Problem, context.limits), {})


def import_frame(frame: "pd.DataFrame", options: ImportOptions, context: Context) -> Imported:
    """Import a DataFrame. Its index names the rows, unless it only numbers rows that have names."""
    if frame.empty:
        raise InvalidInputError("The DataFrame is empty. Give a row for each alternative.")
    if frame.columns.nlevels > 1:
        raise InvalidInputError(
            "The DataFrame's columns are a MultiIndex. Give each column one name."
        )
    options = _with_orders(frame, options)
    names = [str(name or _unused("index", frame)) for name in frame.index.names]
    flat = frame.reset_index(names=names, allow_duplicates=True)
    is_numbering = not any(frame.index.names) and frame.index.dtype.kind in "iu"
    # The index identifies the rows, so none of its levels is a criterion unless a keyword says so.
    keys = [n for n in names if fold(n) not in {*RANK, *_named_columns(options)}]
    is_key = bool(keys) and options.id is None and not flat.duplicated(keys).any()
    ids: list[str] = []
    try:
        # `id` is given only in a second pass, since it would rule out the other layouts.
        imported = import_cells(_cells(frame if is_numbering else flat), options, context)
    except InvalidInputError as error:
        lacks_ids = any(fault.pointer.startswith("/query/id/") for fault in error.faults)
        if is_numbering or not (is_key and lacks_ids):
            raise
    else:
        ids = [column.name for column in imported.columns if column.role == "id"]
        has_names = bool(ids if is_numbering else {*ids} & {*keys})
        is_misread = any(criterion.id in keys for criterion in imported.problem.criteria)
        if imported.layout != "rows" or ((has_names or not is_key) and not is_misread):
            return imported
    if is_key and not {*ids} & {*keys}:
        if len(keys) > 1:
            flat[keys[0]] = flat[keys].astype(str).agg(" / ".join, axis=1)
        ids, options = keys[:1], options.model_copy(update={"id": keys[0]})
    ignored = [*options.ignore, *(name for name in keys if name not in ids)]
    return import_cells(_cells(flat), options.model_copy(update={"ignore": ignored}), context)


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
    named = _named_columns(options)
    configured = _named_columns(options.model_copy(update={"min": [], "max": [], "auto": []}))
    categories = CATEGORY if options.category is None else [fold(options.category)]
    for label, dtype in frame.dtypes.items():
        if not getattr(dtype, "ordered", False):
            continue
        name, words = str(label), list(map(str, getattr(dtype, "categories", [])))
        bare, direction = split_direction(name)
        spellings = {fold(name), fold(bare)}
        is_directed = bool(spellings & named)
        if fold(name) in categories and (options.category or not is_directed):
            stated = {"categories": options.categories or words}
        elif fold(name) in RANK or spellings & configured:
            continue
        else:
            stated = {"levels": options.levels + import_options({"levels": {name: words}}).levels}
            if not is_directed and quality_order(words) != words:
                # pandas knows the order of the words, but not which end is best.
                stated[direction or "auto"] = [*getattr(options, direction or "auto"), name]
        options = options.model_copy(update=stated)
    return options


def _named_columns(options: ImportOptions) -> set[str]:
    """Return the lower-case names of all columns that the keywords of `read` may refer to."""
    given = options.model_dump(exclude_defaults=True, exclude={"columns", "categories"}).values()
    values = [str(each) for value in given for each in (value if type(value) is list else [value])]
    return {fold(part) for value in values for part in [value, *value.split(":")[0].split(",")]}


def import_options(keywords: Mapping[str, Any]) -> ImportOptions:
    known = ImportOptions.model_fields
    for name in keywords.keys() - known.keys():
        raise InvalidInputError.at(
            ["query", name],
            f"There is no keyword {quoted(name)}.{did_you_mean(name, known)} "
            f"Known here: {listed(known, len(known))}.",
        )
    given = {name: _as_text(x) for name, x in to_plain_data(keywords).items() if x is not None}
    return validated(ImportOptions, given)


def _as_text(value: Any) -> Any:
    """Write a keyword's value as in a query. A dict becomes a list of `column:word,word`."""
    if isinstance(value, dict):
        return [
            f"{column}:{quoted_list(words) if isinstance(words, list) else words}"
            for column, words in value.items()
        ]
    if isinstance(value, list):
        return list(map(str, value))
    return value if isinstance(value, bool) else str(value)
