"""`/v1/import`: from uploaded files to a problem."""

import gc
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from utaserve.formats.decoding import decode, marked_encoding
from utaserve.formats.draft import assemble
from utaserve.formats.refusals import naming_file, unsettled
from utaserve.formats.tables.cells.delimited import read_delimited
from utaserve.formats.tables.cells.grid import Grid
from utaserve.formats.tables.cells.xlsx import Workbook
from utaserve.formats.tables.reading import read_table
from utaserve.formats.uploads import File, split
from utaserve.formats.xmcda.documents import Documents
from utaserve.formats.xmcda.reading import read_xmcda
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.files import Imported, ImportOptions, Upload

_ZIP = b"PK\x03\x04"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as plain xlsx",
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
    # Millions of cells form no cycles, and scanning them for some doubles the time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return _import(files, options, context.limits, list(notes))
    finally:
        if was_collecting:
            gc.enable()


def import_cells(
    rows: Iterable[Sequence[object]], options: ImportOptions, context: Context
) -> Imported:
    """A table that is already in memory, with its header as the first row.

    A cell is a number, a text, a truth value or a date; None and NaN are empty.
    """
    notes: list[str] = []
    grid = Grid.of(rows, context.limits)
    if options.header is None:
        options = options.model_copy(update={"header": 1})
    return assemble(read_table(grid, options, context.limits, notes), context.limits, notes)


def _import(
    files: list[File], options: ImportOptions, limits: Limits, notes: list[str]
) -> Imported:
    if len(files) == 1 and not _is_xml(files[0]):
        with _blaming(0, files[0]):
            return _import_table(files[0].content, options, limits, notes)
    documents = Documents(limits)
    for index, file in enumerate(files):
        with _blaming(index, file):
            if not _is_xml(file):
                raise InvalidInputError(
                    "This is not XMCDA, and only XMCDA comes in several files. Send a table alone."
                )
            documents.add(file, options.encoding, notes)
    return assemble(read_xmcda(documents, options, limits, notes), limits, notes)


def _import_table(
    content: bytes, options: ImportOptions, limits: Limits, notes: list[str]
) -> Imported:
    for signature, what in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InvalidInputError(f"This file is {what}.")
    if content.startswith(_ZIP):
        workbook = Workbook(content, limits)
        sheet, grid = workbook.choose(options.sheet, notes)
        imported = assemble(read_table(grid, options, limits, notes), limits, notes)
        return imported.model_copy(update={"sheets": workbook.names, "sheet": sheet})
    if options.sheet:
        raise unsettled("sheet", "This file is no workbook, so it has no sheets. Drop `sheet`.")
    text = decode(content, options.encoding, notes)
    if _JSON.match(text):
        raise InvalidInputError(
            "This is JSON. Send a CSV, xlsx or XMCDA file here; a problem goes to /v1/fit."
        )
    grid = read_delimited(text, limits, notes)
    return assemble(read_table(grid, options, limits, notes), limits, notes)


def _is_xml(file: File) -> bool:
    start = file.content[:4096].decode(marked_encoding(file.content) or "utf-8", "ignore")
    return bool(_XML.match(start.lstrip("\ufeff")))


@contextmanager
def _blaming(index: int, file: File) -> Iterator[None]:
    try:
        yield
    except InvalidInputError as error:
        raise naming_file(error, index, file.name) from None
