"""`/v1/import`: find the format of the uploaded files, and turn them into a problem."""

import gc
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from utaserve.formats.assembly import answer, assemble
from utaserve.formats.batch import batch_options
from utaserve.formats.export.workbook.problem_sheets import (
    CRITERIA,
    STATEMENTS,
    problem_in_workbook,
)
from utaserve.formats.export.xmcda.reading import problem_in_xmcda
from utaserve.formats.messages import Notes, naming_file, parameter_error, too_large
from utaserve.formats.parameters import DIRECTIONS, ColumnNames, Settings, read_settings
from utaserve.formats.tables.cells.delimited import DelimitedText
from utaserve.formats.tables.cells.grid import Grid
from utaserve.formats.tables.cells.ods import Ods
from utaserve.formats.tables.cells.workbook import Archive, Workbook, reporting_damage
from utaserve.formats.tables.cells.xls import Xls
from utaserve.formats.tables.cells.xlsx import Xlsx
from utaserve.formats.tables.problem.comparisons import find_pairs
from utaserve.formats.tables.reading import read_table, read_workbook, refuse_too_many_rows
from utaserve.formats.uploads import MOST_FILES, File, decode, files_in
from utaserve.formats.word_scales import ordered_criterion
from utaserve.formats.xmcda.documents import Documents
from utaserve.formats.xmcda.reading import read_xmcda
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InvalidInputError, LimitExceededError, call_route, quoted
from utaserve.schema.files import ColumnReading, Imported, ImportOptions, Note, Upload
from utaserve.schema.model import Model
from utaserve.schema.parsing import parse
from utaserve.schema.problem import Criterion, Problem

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    b"%PDF-": "a PDF. Copy its table into a spreadsheet and use that",
    b"\x1f\x8b": "packed with gzip. Unpack it first",
    b"\x89PNG": "a picture. Save the table as CSV or xlsx",
    b"\xff\xd8\xff": "a picture. Save the table as CSV or xlsx",
}
_XML = re.compile(r"\s*<(\?xml|!--|!doctype|([\w.-]+:)?xmcda\b|[\w:.-]+( [^<>]*)?>\s*<)", re.I)
_JSON = re.compile(r'\s*(\[\s*)?\{\s*["}]')


def import_problem(upload: Upload, context: Context) -> Imported:
    notes = Notes()
    return import_files(files_in(upload, notes), upload.options, context, notes)


def import_files(
    files: list[File], options: ImportOptions, context: Context, notes: Iterable[Note] = ()
) -> Imported:
    """Import a problem from XMCDA files, or from one table.

    A table may come with further files of pairwise comparisons, headed `winner` and `loser`. If it
    comes with a model document, it is read as a batch for that model to score.
    """
    for index, file in enumerate(files if len(files) > 1 else []):
        if _JSON.match(file.content[:100].decode("utf-8-sig", "ignore")):
            with naming_file(index, file.name):
                options = batch_options(parse(file.content, Model, context.limits), options)
            files = files[:index] + files[index + 1 :]
            break
    files = [each for file in files for each in _unzipped(file, context.limits)]
    read = _import_xmcda if any(map(_is_xml, files)) else _import_tables
    with _without_garbage_collection():
        return read(files, options, context.limits, Notes(notes))


def import_cells(
    rows: Iterable[Sequence[object]], options: ImportOptions, context: Context
) -> Imported:
    """Import rows of Python values, of which the first is the header. None and NaN are blank."""
    if options.header is None:
        options = options.model_copy(update={"header": 1})
    with _without_garbage_collection():
        return read_table(Grid.of(enumerate(rows, 1), context.limits), options, Notes(), {})


def _import_xmcda(
    files: list[File], options: ImportOptions, limits: Limits, notes: Notes
) -> Imported:
    if len(files) == 1 and not _reshaping_parameters(options):
        with naming_file(0, files[0].name):
            if problem := problem_in_xmcda(files[0].content, notes):
                return _from_export(problem, options, limits, notes)
    documents = Documents(limits, notes)
    for index, file in enumerate(files):
        with naming_file(index, file.name):
            if not _is_xml(file):
                raise InvalidInputError(
                    "This file is not XMCDA, but the others are. Import it alone."
                )
            documents.add(file, options.encoding)
    return assemble(read_xmcda(documents, options), options, limits, notes)


def _import_tables(
    files: list[File], options: ImportOptions, limits: Limits, notes: Notes
) -> Imported:
    opened = []
    for index, file in enumerate(files):
        with naming_file(index, file.name):
            opened.append(_open(file.content, options, limits, notes))
    lists = {
        index: cells
        for index, cells in enumerate(opened)
        if len(files) > 1 and isinstance(cells, Grid) and find_pairs(cells.rows)
    }
    index, *others = [index for index in range(len(files)) if index not in lists] or [0]
    named = {quoted(files[n].name): grid for n, grid in lists.items() if options.chosen != ""}
    cells = opened[index]
    with naming_file(index, files[index].name):
        if others:
            raise InvalidInputError(
                f"This file and {quoted(files[others[0]].name)} are both tables. Import only one. "
                "Further files can only be lists of comparisons, headed 'winner' and 'loser'."
            )
        if isinstance(cells, Workbook):
            own = isinstance(cells, Xlsx) and not lists and _exported(cells, options, notes)
            return own or read_workbook(cells, options, notes, named)
        if options.sheet:
            message = "This file is not a workbook, so it has no sheets. Leave `sheet` out."
            raise parameter_error("sheet", message)
        return read_table(cells, options, notes, named)


def _exported(workbook: Xlsx, options: ImportOptions, notes: Notes) -> Imported | None:
    """Import a workbook that this service exported. Return None for any other."""
    names, reshaping = list(workbook.sheets), _reshaping_parameters(options)
    if reshaping and {STATEMENTS, CRITERIA} <= set(names):
        notes.assume(
            f"Only one sheet of this exported workbook is read, because the setting "
            f"{quoted(reshaping[0])} is given. The sheets '{CRITERIA}' and '{STATEMENTS}' are "
            "left out."
        )
    if reshaping or not (problem := problem_in_workbook(names, workbook.verbatim, notes)):
        return None
    imported = _from_export(problem, options, workbook.limits, notes)
    return imported.model_copy(update={"sheets": names})


def _open(content: bytes, options: ImportOptions, limits: Limits, notes: Notes) -> Workbook | Grid:
    for signature, what in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InvalidInputError(f"This file is {what}.")
    if content.startswith(_COMPOUND_FILE):
        return Xls(content, limits)
    if content.startswith(_ZIP):
        archive = Archive(content, limits)
        if "[Content_Types].xml" in archive.zip.namelist():
            return Xlsx(archive, limits)
        if "content.xml" in archive.zip.namelist():
            return Ods(archive, limits)
        raise InvalidInputError(
            "This zip archive holds neither a workbook nor XMCDA files. Unpack it first."
        )
    text = decode(content, options.encoding, notes)
    if _JSON.match(text):
        raise InvalidInputError.at(
            [], "This is JSON, not a table or XMCDA.", call_route("If it is a problem", "fit")
        )
    table = DelimitedText(text, options.separator, limits)
    refuse_too_many_rows(table.ends(), options)
    return table.read(notes)


def _unzipped(file: File, limits: Limits) -> list[File]:
    """Return the XMCDA files in a zip archive. Any other file is returned as it is."""
    if not file.content.startswith(_ZIP):
        return [file]
    with naming_file(0, file.name), reporting_damage():
        archive = Archive(file.content, limits).zip
        names = [name for name in sorted(archive.namelist()) if is_xmcda_name(name)]
        if not names or {"[Content_Types].xml", "content.xml"}.intersection(names):
            return [file]
        if len(names) > MOST_FILES:
            raise LimitExceededError(f"The archive has over {MOST_FILES} files. Remove some.")
        if sum(archive.getinfo(name).file_size for name in names) > limits.body_bytes:
            raise too_large("bytes when unpacked", limits.body_bytes, "body_bytes")
        return [File(name.rpartition("/")[2], archive.read(name)) for name in names]


def is_xmcda_name(path: str) -> bool:
    """Tell whether to read this file of a folder or an archive. Hidden files are skipped."""
    name = path.rpartition("/")[2].lower()
    return name.endswith((".xml", ".xmcda")) and not name.startswith(".")


def _is_xml(file: File) -> bool:
    # Without zero bytes and a byte-order mark, the start of UTF-16 or UTF-32 reads as ASCII.
    start = file.content[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    return bool(_XML.match(start.decode("latin-1")))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause the garbage collector, which would double the time by scanning millions of cells."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


def _reshaping_parameters(options: ImportOptions) -> list[str]:
    """Return the given parameters that select or reshape a table, and so do not suit an export."""
    return sorted(set(options.model_dump(exclude_defaults=True)) - {*DIRECTIONS, "lenient"})


def _from_export(
    problem: Problem, options: ImportOptions, limits: Limits, notes: Notes
) -> Imported:
    for name in ("criteria", "alternatives", "statements"):
        limits.enforce(name, len(getattr(problem, name)), ["files"])
    settings = read_settings(options, ColumnNames([c.id for c in problem.criteria]))
    criteria = list(map(_directed, problem.criteria, settings))
    columns = [
        ColumnReading(name=c.id, role="criterion", values=c.levels or c.labels) for c in criteria
    ]
    return answer(problem.model_copy(update={"criteria": criteria}), columns, notes)


def _directed(criterion: Criterion, settings: Settings) -> Criterion:
    """Give an exported criterion the direction that the caller asks for."""
    name, asked = criterion.id, settings.direction
    fields = criterion.model_dump(exclude_unset=True, by_alias=True)
    if not (criterion.levels or criterion.labels):
        if (direction := settings.direction_given(criterion.direction)) != criterion.direction:
            fields.pop("ideal", None)
            fields["direction"] = direction
        if settings.ideal is not None:
            fields["ideal"] = settings.ideal
    elif criterion.levels and criterion.direction == "auto" and asked not in (None, "peak"):
        ordered = ordered_criterion(name, [], criterion.levels, asked)
        return criterion.model_copy(
            update={"levels": ordered.levels, "direction": ordered.direction}
        )
    elif asked:
        cause = f"{quoted(name)} holds words, so it has no direction. Remove it from `{asked}`."
        raise parameter_error(asked, cause, column=name)
    return Criterion.model_validate(fields)
