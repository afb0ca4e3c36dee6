"""`read`: a file or a DataFrame as a problem, through the service's own import."""

import codecs
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from utaserve.formats.importing import import_files, is_xmcda_name
from utaserve.formats.uploads import File
from utaserve.library.calling import context_of
from utaserve.library.errors import public
from utaserve.library.frames import import_frame
from utaserve.library.keywords import import_options
from utaserve.library.plain import is_frame, kind_of
from utaserve.library.problem import Problem, problem_of
from utaserve.schema import problem as schema
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InvalidInputError, quoted
from utaserve.schema.files import Imported
from utaserve.schema.parsing import parse

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]
_LIMIT_PER_BYTE = 8


@public
def read(
    source: "Source | Sequence[Source] | pd.DataFrame",
    *,
    limits: Mapping[str, int] | None = None,
    **keywords: Any,
) -> Problem:
    """Read a table, XMCDA or a problem in JSON. The problem's `notes` tell what was decided.

    Args:
        source: A path, an open file, a list of those, a folder of XMCDA files, or a DataFrame.
        limits: Largest sizes, such as {"alternatives": 1000}. By default, only what a file
            unpacks to is limited.
        keywords: The parameters of `/v1/import`, such as min=["Rent"], rank="My order" or
            levels={"Comfort": ["basic", "good", "luxury"]}.

    Raises:
        OSError: The file cannot be opened.
    """
    context = context_of(limits=limits)
    if is_frame(source):
        return _problem(import_frame(source, keywords, context))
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
    return _problem(import_files(files, import_options(keywords), context))


def _problem(imported: Imported) -> Problem:
    return problem_of(imported.problem, imported.model_dump(mode="json", exclude={"problem"}))


def _files(source: object) -> list[File]:
    if isinstance(source, str | os.PathLike):
        if "\n" in (name := os.fspath(source)) or "://" in name:
            raise InvalidInputError(
                "Give the path of a local file. To read text that you hold, wrap it in io.StringIO."
            )
        path = Path(name).expanduser()
        if not path.is_dir():
            return [File(path.name, path.read_bytes())]
        if not (
            paths := sorted(p for p in path.iterdir() if is_xmcda_name(p.name) and p.is_file())
        ):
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
