"""An xlsx file: its sheets, texts and number formats."""

import io
import re
from collections import deque
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.xml.constants import SHARED_STRINGS

from utaserve.formats.refusals import too_large
from utaserve.formats.safe_xml import closed_elements
from utaserve.formats.tables.cells.grid import Cell, Ends, Grid
from utaserve.formats.tables.cells.workbook import Archive, Workbook, translating_damage
from utaserve.formats.tables.cells.worksheet import SheetReader, Styles, string_of
from utaserve.schema.context import Limits

_SETTINGS_PART = re.compile(r"(\[Content_Types\]\.xml|\.rels|workbook\.xml|styles\.xml)$")
_ROW_END = b"</row>"
_SHORTEST_ROW = len(b"<row><c><v>1</v></c></row>")


class Xlsx(Workbook):
    """openpyxl finds the sheets and the number formats; `SheetReader` streams the cells."""

    def __init__(self, content: bytes, archive: Archive, limits: Limits) -> None:
        self._archive, self._limits = archive, limits
        with translating_damage():
            self._require_small_settings()
            reader = ExcelReader(io.BytesIO(content), read_only=True, keep_links=False)
            reader.read_manifest()
            reader.read_workbook()
            apply_stylesheet(reader.archive, reader.wb)
            found = [
                (s, to) for s, to in reader.parser.find_sheets() if "chartsheet" not in to.Type
            ]
            self._parts = {str(sheet.name): link.target for sheet, link in found}
            self.sheets = {str(sheet.name): sheet.state in (None, "visible") for sheet, _ in found}
            self._styles = Styles.of(reader.wb)
            settings = archive.zip.read(reader.parser.workbook_part_name)
            self._is_stale = b'fullCalcOnLoad="1"' in settings
            shared = [
                p.PartName for p in reader.package.Override if p.ContentType == SHARED_STRINGS
            ]
            self._strings = self._read_strings(shared[0].lstrip("/")) if shared else []

    def read(self, name: str, notes: list[str], most_rows: int | None = None) -> Grid:
        return self._read(self._archive.elements(self._parts[name]), notes, most_rows)

    def verbatim(self, name: str) -> list[list[Cell]]:
        """Every row from the first on, with the spaces around its texts."""
        with translating_damage():
            reader = SheetReader(self._strings, self._styles, self._is_stale, self._limits, str)
            return reader.read(self._archive.elements(self._parts[name]), []).unbroken()

    def ends(self, name: str) -> Ends | None:
        """Counts rows in the bytes, which is some thirty times faster than parsing them."""
        part, limit = self._parts[name], self._limits.alternatives
        with translating_damage():
            if self._archive.zip.getinfo(part).file_size < limit * _SHORTEST_ROW:
                return None
            first, rest, count = b"", b"", 0
            last: deque[bytes] = deque(maxlen=2)
            for chunk in self._archive.chunks(part):
                rows, end, rest = (rest + chunk).rpartition(_ROW_END)
                if not end:
                    return None
                rows += end
                if len(last) == last.maxlen:
                    count += sum(last[0].count(b"</%b></c></row>" % tag) for tag in (b"v", b"is"))
                if first:
                    last.append(rows)
                else:
                    first = rows
            if 2 * count <= limit:
                return None
            return Ends(self._read(closed_elements([first, *last, rest]), [], None), count)

    def _read(self, elements: Iterable[Element], notes: list[str], most_rows: int | None) -> Grid:
        with translating_damage():
            reader = SheetReader(self._strings, self._styles, self._is_stale, self._limits)
            return reader.read(elements, notes, most_rows)

    def _require_small_settings(self) -> None:
        """openpyxl holds these whole in memory."""
        most = self._limits.body_bytes // 4
        for part in self._archive.zip.infolist():
            if _SETTINGS_PART.search(part.filename):
                if part.file_size > most:
                    raise too_large("bytes of settings", most, "BODY_BYTES")
                next(self._archive.elements(part.filename), None)

    def _read_strings(self, part: str) -> list[str]:
        strings = []
        for element in self._archive.elements(part):
            if element.tag == "si":
                strings.append(string_of(element))
                element.clear()
        return strings
