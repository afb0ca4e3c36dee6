"""An xlsx file: its sheets, and the choice among them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import Element

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.xml.constants import SHARED_STRINGS

from utaserve.formats.refusals import too_large, unsettled
from utaserve.formats.safe_xml import CHUNK, closed_elements
from utaserve.formats.tables.blocks.block import find_layout
from utaserve.formats.tables.cells.grid import Grid
from utaserve.formats.tables.cells.worksheet import SheetReader, Styles, string_of
from utaserve.formats.words import fold
from utaserve.schema.context import Limits
from utaserve.schema.errors import InvalidInputError, did_you_mean, listed, quoted

_UNPACKED_PER_BODY = 4
_BYTES_PER_HELD_TAG = 16
_SETTINGS_PART = re.compile(r"(\[Content_Types\]\.xml|\.rels|workbook\.xml|styles\.xml)$")


class Workbook:
    """openpyxl finds the sheets and the number formats; `SheetReader` streams the cells."""

    def __init__(self, content: bytes, limits: Limits) -> None:
        self._limits = limits
        with _translating_damage():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            self._require_workbook_within_limits()
            reader = ExcelReader(io.BytesIO(content), read_only=True, keep_links=False)
            reader.read_manifest()
            reader.read_workbook()
            apply_stylesheet(reader.archive, reader.wb)
            self._sheets = {
                str(sheet.name): (link.target, sheet.state in (None, "visible"))
                for sheet, link in reader.parser.find_sheets()
                if "chartsheet" not in link.Type
            }
            self._styles = Styles.of(reader.wb)
            self._is_stale = b'fullCalcOnLoad="1"' in self._archive.read(
                reader.parser.workbook_part_name
            )
            shared = [
                p.PartName for p in reader.package.Override if p.ContentType == SHARED_STRINGS
            ]
            self._strings = self._read_strings(shared[0].lstrip("/")) if shared else []
        self.names = list(self._sheets)

    def choose(self, wanted: str | None, notes: list[str]) -> tuple[str, Grid]:
        """The sheet that is asked for, or the first visible one with a table of numbers."""
        visible = [name for name, (_, is_visible) in self._sheets.items() if is_visible]
        best: tuple[tuple[bool, bool, bool], str, Grid, list[str]] | None = None
        for name in [self._find(wanted)] if wanted else visible or self.names:
            remarks: list[str] = []
            with _translating_damage():
                reader = SheetReader(self._strings, self._styles, self._is_stale, self._limits)
                grid = reader.read(self._elements(self._sheets[name][0]), remarks)
            merit = _merit(grid)
            if best is None or merit > best[0]:
                best = (merit, name, grid, remarks)
            if all(merit):
                break
        if best is None:
            raise InvalidInputError("The workbook has no sheet with cells. Add one with the table.")
        _, name, grid, remarks = best
        notes += [f"Read the sheet {quoted(name)}.", *remarks]
        if others := [other for other in self.names if other != name]:
            notes.append(f"Left out the sheets {listed(others, 30)}; to read one, give `sheet`.")
        return name, grid

    def _find(self, wanted: str) -> str:
        known = {str(number): name for number, name in enumerate(self.names, 1)}
        known |= {fold(name): name for name in self.names}
        if fold(wanted) not in known:
            raise unsettled(
                "sheet",
                f"`sheet` names {quoted(wanted)}, and there is no such sheet."
                f"{did_you_mean(wanted, self.names)} The sheets are {listed(self.names, 30)}.",
            )
        return known[fold(wanted)]

    def _require_workbook_within_limits(self) -> None:
        parts = self._archive.infolist()
        # zipfile stops at a part's declared size, so the declarations can be trusted.
        most = _UNPACKED_PER_BODY * self._limits.body_bytes
        if sum(part.file_size for part in parts) > most:
            raise too_large("bytes when unpacked", most, "BODY_BYTES")
        if "[Content_Types].xml" not in self._archive.namelist():
            raise InvalidInputError(
                "This is a zip archive or an OpenDocument file, not an xlsx workbook. "
                "Unpack it, or save the table as xlsx or CSV."
            )
        for part in parts:
            # openpyxl holds these whole in memory.
            if _SETTINGS_PART.search(part.filename):
                if part.file_size > self._limits.body_bytes // 4:
                    raise too_large("bytes of settings", self._limits.body_bytes // 4, "BODY_BYTES")
                next(self._elements(part.filename), None)

    def _read_strings(self, part: str) -> list[str]:
        strings = []
        for element in self._elements(part):
            if element.tag == "si":
                strings.append(string_of(element))
                element.clear()
        return strings

    def _elements(self, part: str) -> Iterator[Element]:
        return closed_elements(self._chunks(part))

    def _chunks(self, part: str) -> Iterator[bytes]:
        """Rows and strings are let go as they are read; other markup stays, so it is limited."""
        most, held = self._limits.body_bytes // _BYTES_PER_HELD_TAG, 0
        with self._archive.open(part) as stream:
            while chunk := stream.read(CHUNK):
                if b"row>" not in chunk and b"si>" not in chunk:
                    held += chunk.count(b"<")
                if held > most:
                    raise too_large("tags outside its rows", most, "BODY_BYTES")
                yield chunk


def _merit(grid: Grid) -> tuple[bool, bool, bool]:
    if not grid.rows:
        return False, False, False
    layout = find_layout(grid.rows, None)
    has_numbers = bool(layout.numeric) and len(layout.body) > 1
    return True, has_numbers, has_numbers and bool(layout.header) and len(layout.numeric) > 1


@contextmanager
def _translating_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InvalidInputError, MemoryError):
        raise
    except Exception as error:  # zipfile and openpyxl raise a dozen kinds on a damaged file
        raise InvalidInputError(
            f"The file is damaged, or is no xlsx workbook ({quoted(error)}). "
            "Open it in a spreadsheet and save it as xlsx or CSV."
        ) from None
