"""`read`: a file or a DataFrame as a problem, through the service's own import."""

import codecs
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from utaserve.formats.importing import import_files
from utaserve.formats.uploads import File
from utaserve.library.calling import context_of
from utaserve.library.errors import public
from utaserve.library.frames import import_frame
from utaserve.library.keywords import import_options
from utaserve.library.plain import is_frame, kind_of
from utaserve.library.problem import Problem, problem_of
from utaserve.schema import problem as schema
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.files import Imported
from utaserve.schema.parsing import parse

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]


@public
def read(
    source: "Source | Sequence[Source] | pd.DataFrame",
    *,
    limits: Mapping[str, int] | None = None,
    **keywords: Any,
) -> Problem:
    """Read a table, XMCDA or a problem in JSON. The problem's `notes` tell what was decided.

    Args:
        source: A path, an open file, a list of those, or a DataFrame.
        limits: Largest sizes, such as {"alternatives": 1000}. Default: none.
        keywords: The parameters of `/v1/import`, such as min=["Rent"], rank="My order" or
            levels={"Comfort": ["basic", "good", "luxury"]}.

    Raises:
        OSError: The file cannot be opened.
    """
    context = context_of(limits=limits)
    if is_frame(source):
        return _problem(import_frame(source, keywords, context))
    files = [_file(each) for each in (source if isinstance(source, list | tuple) else [source])]
    if len(files) == 1 and _is_json(files[0]):
        return _from_json(files[0], keywords, context)
    if not files:
        raise InvalidInputError("The list of files is empty. Give at least one.")
    return _problem(import_files(files, import_options(keywords), context))


def _problem(imported: Imported) -> Problem:
    return problem_of(imported.problem, imported.model_dump(mode="json", exclude={"problem"}))


def _file(source: object) -> File:
    if isinstance(source, str | os.PathLike):
        if "\n" in (name := os.fspath(source)) or "://" in name:
            raise InvalidInputError(
                "Give the path of a local file. To read text that you hold, wrap it in io.StringIO."
            )
        path = Path(name).expanduser()
        return File(path.name, path.read_bytes())
    if not hasattr(source, "read"):
        raise InvalidInputError(
            f"Give a path, an open file or a pandas DataFrame, not {kind_of(source)}. "
            "For a dict or an array, use utaserve.Problem."
        )
    content = source.read()
    return File("", content.encode(errors="replace") if isinstance(content, str) else content)


def _is_json(file: File) -> bool:
    is_wide = file.content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    start = file.content[:4096].decode("utf-16" if is_wide else "utf-8-sig", "ignore")
    return file.name.lower().endswith(".json") or "".join(start.split()).startswith('{"')


def _from_json(file: File, keywords: Mapping[str, Any], context: Context) -> Problem:
    if keywords:
        raise InvalidInputError(
            f"`{next(iter(keywords))}` is for tables, and this is a problem in JSON. "
            "Change the file instead."
        )
    return problem_of(parse(file.content, schema.Problem, context.limits), {})
