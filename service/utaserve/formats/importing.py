"""`/v1/import`: from uploaded files to a problem."""

import gc
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from utaserve.formats.decoding import decode, marked_encoding
from utaserve.formats.draft import assemble
from utaserve.formats.export.workbook.cells import CRITERIA, STATEMENTS
from utaserve.formats.export.workbook.reading import problem_in_workbook
from utaserve.formats.export.xmcda.reading import problem_in_xmcda
from utaserve.formats.exported import from_export, reshaping_parameters
from utaserve.formats.refusals import naming_file, unsettled
from utaserve.formats.tables.cells.delimited import ends_of_delimited, read_delimited
from utaserve.formats.tables.cells.grid import Grid
from utaserve.formats.tables.cells.ods import Ods
from utaserve.formats.tables.cells.workbook import Archive, Workbook
from utaserve.formats.tables.cells.xls import Xls
from utaserve.formats.tables.cells.xlsx import Xlsx
from utaserve.formats.tables.problem.comparisons import find_pairs
from utaserve.formats.tables.reading import read_table, read_workbook, refuse_too_many_rows
from utaserve.formats.uploads import File, split
from utaserve.formats.xmcda.documents import Documents
from utaserve.formats.xmcda.reading import read_xmcda
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InvalidInputError, quoted
from utaserve.schema.files import Imported, ImportOptions, Upload

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    b"%PDF-": "a PDF. Copy its table into a spreadsheet and send that",
    b"\x1f\x8b": "packed with gzip. Unpack it first",
    b"\x89PNG": "a picture. Send the table as CSV or xlsx",
    b"\xff\xd8\xff": "a picture. Send the table as CSV or xlsx",
}
_XML = re.compile(r"\s*<(\?xml|!--|!doctype|([\w.-]+:)?xmcda\b|[\w:.-]+( [^<>]*)?>\s*<)", re.I)
_JSON = re.compile(r'\s*(\[\s*)?\{\s*["}]')


def import_problem(upload: Upload, context: Context) -> Imported:
    notes: list[str] = []
    return import_files(split(upload, notes), upload.options, context, notes)


def import_files(
    files: list[File], options: ImportOptions, context: Context, notes: Iterable[str] = ()
) -> Imported:
    """One table, with or without lists of winners and losers; or the files of XMCDA."""
    read = _import_xmcda if any(map(_is_xml, files)) else _import_tables
    with _without_garbage_collection():
        return read(files, options, context.limits, list(notes))


def import_cells(
    rows: Iterable[Sequence[object]], options: ImportOptions, context: Context
) -> Imported:
    """A table that is already in memory, with its header as the first row.

    A cell is a number, a text, a truth value or a date; None and NaN are empty.
    """
    if options.header is None:
        options = options.model_copy(update={"header": 1})
    with _without_garbage_collection():
        return read_table(Grid.of(rows, context.limits), options, [])


def _import_xmcda(
    files: list[File], options: ImportOptions, limits: Limits, notes: list[str]
) -> Imported:
    if len(files) == 1 and not reshaping_parameters(options):
        with _blaming(0, files[0]):
            if problem := problem_in_xmcda(files[0].content, notes):
                return from_export(problem, options, limits, notes)
    documents = Documents(limits)
    for index, file in enumerate(files):
        with _blaming(index, file):
            if not _is_xml(file):
                raise InvalidInputError("This is not XMCDA, as the others are. Send it alone.")
            documents.add(file, options.encoding, notes)
    return assemble(read_xmcda(documents, options, limits, notes), limits, notes)


def _import_tables(
    files: list[File], options: ImportOptions, limits: Limits, notes: list[str]
) -> Imported:
    opened = []
    for index, file in enumerate(files):
        with _blaming(index, file):
            opened.append(_open(file.content, options, limits, notes))
    lists = {
        index: cells
        for index, cells in enumerate(opened)
        if len(files) > 1 and isinstance(cells, Grid) and find_pairs(cells.rows)
    }
    index, *others = [index for index in range(len(files)) if index not in lists] or [0]
    named = {quoted(files[n].name): grid for n, grid in lists.items() if options.chosen != ""}
    with _blaming(index, files[index]):
        if others:
            raise InvalidInputError(
                f"This and {quoted(files[others[0]].name)} are both tables. Send one; with it may "
                "come lists of comparisons, whose columns are headed `winner` and `loser`."
            )
        cells = opened[index]
        if (
            isinstance(cells, Xlsx)
            and not lists
            and (own := _exported(cells, options, limits, notes))
        ):
            return own
        if isinstance(cells, Workbook):
            return read_workbook(cells, options, notes, named)
        if options.sheet:
            raise unsettled("sheet", "This file is no workbook, so it has no sheets. Drop `sheet`.")
        return read_table(cells, options, notes, named)


def _exported(
    workbook: Xlsx, options: ImportOptions, limits: Limits, notes: list[str]
) -> Imported | None:
    names = list(workbook.sheets)
    if reshaping := reshaping_parameters(options):
        if {STATEMENTS, CRITERIA} <= set(names):
            notes.append(
                f"With `{reshaping[0]}` given, one sheet is read as a plain table, and not what "
                f"the sheets '{CRITERIA}' and '{STATEMENTS}' say about it."
            )
        return None
    problem = problem_in_workbook(names, workbook.verbatim, notes)
    if problem is None:
        return None
    return from_export(problem, options, limits, notes).model_copy(update={"sheets": names})


def _open(
    content: bytes, options: ImportOptions, limits: Limits, notes: list[str]
) -> Workbook | Grid:
    for signature, what in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InvalidInputError(f"This file is {what}.")
    if content.startswith(_COMPOUND_FILE):
        return Xls(content, limits)
    if content.startswith(_ZIP):
        archive = Archive(content, limits)
        if "[Content_Types].xml" in archive.zip.namelist():
            return Xlsx(content, archive, limits)
        if "content.xml" in archive.zip.namelist():
            return Ods(archive, limits)
        raise InvalidInputError("This is a zip archive, not a workbook. Unpack it first.")
    text = decode(content, options.encoding, notes)
    if _JSON.match(text):
        raise InvalidInputError(
            "This is JSON. Send a CSV, xlsx or XMCDA file here; a problem goes to /v1/fit."
        )
    refuse_too_many_rows(ends_of_delimited(text, limits), options)
    return read_delimited(text, limits, notes)


def _is_xml(file: File) -> bool:
    start = file.content[:4096].decode(marked_encoding(file.content) or "utf-8", "ignore")
    return bool(_XML.match(start.lstrip("\ufeff")))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Millions of cells form no cycles, and scanning them for some doubles the time."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


@contextmanager
def _blaming(index: int, file: File) -> Iterator[None]:
    try:
        yield
    except InvalidInputError as error:
        raise naming_file(error, index, file.name) from None
