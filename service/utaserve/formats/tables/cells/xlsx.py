"""A reader for xlsx workbooks (ECMA-376, both transitional and strict).

openpyxl cannot open strict workbooks, and cannot tell a formula with no saved result from an empty
cell. python-calamine gives an error cell as an empty one. Neither bounds what a file unpacks to.
"""

import posixpath
import re
from collections import deque
from collections.abc import Callable, Iterable
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from utaserve.formats.messages import Notes, too_large
from utaserve.formats.tables.cells.grid import Cell, Grid, SheetEnds, UnsavedFormula, letter
from utaserve.formats.tables.cells.workbook import (
    Archive,
    Workbook,
    date_or_duration,
    is_percent_format,
    most_cells,
    note_display,
    reporting_damage,
)
from utaserve.schema.context import Limits

_BUILT_IN_FORMATS = {
    **BUILTIN_FORMATS,
    # The East Asian and Thai formats, which depend on the locale (ECMA-376 part 1, 18.8.30).
    **dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "yyyy-mm-dd"),
    **dict.fromkeys([32, 33, 75, 76, 78, 79, 80], "h:mm:ss"),
}
_ROWS_WITH_FORMULAS = 2000
"""Formulas are kept for this many rows. They help to find totals, and such sheets are short."""
_MOST_ROWS = 2**20
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")
_ROW_END = b"</row>"
_SHORTEST_ROW = len(b"<row><c><v>1</v></c></row>")


class Xlsx(Workbook):
    def __init__(self, archive: Archive, limits: Limits) -> None:
        self.archive, self.limits = archive, limits
        with reporting_damage():
            # The last word of a part's content type says what it holds.
            parts = {
                part.get("ContentType", "").rpartition(".")[2]: part.get("PartName", "").lstrip("/")
                for part in self._root("[Content_Types].xml")
            }
            [main] = self._links("", "officeDocument").values()
            book, links = self._root(main), self._links(main, "worksheet")
            self.sheets, self._parts = {}, {}
            for sheet in book.iterfind("sheets/sheet"):
                link = next((id_ for key, id_ in sheet.items() if key.endswith("}id")), "")
                if link in links:
                    self._parts[sheet.attrib["name"]] = links[link]
                    self.sheets[sheet.attrib["name"]] = sheet.get("state", "visible") == "visible"
            settings = {key: value for element in book for key, value in element.items()}
            self.epoch = MAC_EPOCH if settings.get("date1904") in _TRUE else WINDOWS_EPOCH
            self.awaits_calculation = settings.get("fullCalcOnLoad") in _TRUE
            self.formats = self._special_formats(parts.get("styles+xml"))
            self.strings = self._shared_strings(parts.get("sharedStrings+xml"))

    def read(self, name: str, notes: Notes, most_rows: int | None = None) -> Grid:
        self._require_few_cells(name)
        return _SheetReader(self).read(self.archive.chunks(self._parts[name]), notes, most_rows)

    def verbatim(self, name: str) -> list[list[Cell]]:
        """Return all rows of a sheet, including empty ones, without trimming their texts."""
        self._require_few_cells(name)
        chunks = self.archive.chunks(self._parts[name])
        return _SheetReader(self, trim=str).read(chunks, Notes()).all_rows()

    def ends(self, name: str) -> SheetEnds | None:
        """Count rows in the raw bytes, which is about thirty times faster than parsing them."""
        part, limit = self._parts[name], self.limits.alternatives
        with reporting_damage():
            if self.archive.zip.getinfo(part).file_size < limit * _SHORTEST_ROW:
                return None
            first, rest, count = b"", b"", 0
            last: deque[bytes] = deque(maxlen=2)
            for chunk in self.archive.chunks(part):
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
        return SheetEnds(_SheetReader(self).read([first, *last, rest], Notes()), count)

    def _require_few_cells(self, name: str) -> None:
        """Count cells and rows in the raw bytes, so that too large a sheet is refused at once."""
        cells = rows = 0
        with reporting_damage():
            for chunk in self.archive.chunks(self._parts[name]):
                cells += sum(map(chunk.count, (b"<c ", b"<c>", b"<c/", b":c ", b":c/")))
                rows += chunk.count(b"<row")
                if cells > most_cells(self.limits):
                    raise too_large("cells", most_cells(self.limits), "body_bytes")
                if rows > _MOST_ROWS + 1:  # <rowBreaks> is counted too
                    raise ValueError(f"a sheet has over {_MOST_ROWS:,} rows")

    def _root(self, part: str) -> Element:
        return deque(self.archive.elements(self.archive.chunks(part)), maxlen=1)[0]

    def _links(self, part: str, kind: str) -> dict[str, str]:
        """Return the paths of the parts of one kind that `part` refers to, by the link's id."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: posixpath.normpath(
                posixpath.join("/", folder, link.attrib["Target"])
            ).lstrip("/")
            for link in self._root(posixpath.join(folder, "_rels", f"{name}.rels"))
            if link.get("Type", "").endswith(f"/{kind}")
        }

    def _special_formats(self, part: str | None) -> dict[str | None, str]:
        """Return the number format of each cell style that shows a date, time or percentage."""
        styles = self._root(part) if part else Element("")
        codes = {str(number): code for number, code in _BUILT_IN_FORMATS.items()}
        codes |= {
            f.get("numFmtId", ""): f.get("formatCode", "") for f in styles.iterfind("numFmts/*")
        }
        special = {n: c for n, c in codes.items() if is_date_format(c) or is_percent_format(c)}
        used = (style.get("numFmtId", "") for style in styles.iterfind("cellXfs/xf"))
        return {
            str(index): special[number] for index, number in enumerate(used) if number in special
        }

    def _shared_strings(self, part: str | None) -> list[str]:
        elements = self.archive.elements(self.archive.chunks(part), "si") if part else ()
        return [_text_in(element) for element in elements if element.tag == "si"]


class _SheetReader:
    def __init__(self, book: Xlsx, trim: Callable[[str], str] = str.strip) -> None:
        self._book, self._trim = book, trim
        self._grid = Grid(book.limits)
        self._percent_columns: set[int] = set()
        self._formulas_at_zero: list[tuple[list[Cell], int, str]] = []
        self._has_results = False
        self._number = 0

    def read(self, chunks: Iterable[bytes], notes: Notes, most_rows: int | None = None) -> Grid:
        hidden, merges = [], []
        with reporting_damage():
            for element in self._book.archive.elements(chunks, "row"):
                tag = element.tag
                if tag == "row":
                    self._number = number = int(element.get("r") or self._number + 1)
                    self._grid.add(number, self._cells(element))
                    if len(self._grid.rows) == most_rows:
                        break
                    if element.get("hidden") in _TRUE and len(element):
                        hidden.append(f"row {number}")
                elif tag == "mergeCell":
                    left, top, right, bottom = range_boundaries(element.attrib["ref"])
                    if left and top and bottom and left == right:
                        merges.append((left - 1, top, bottom))
                elif tag == "col" and element.get("hidden") in _TRUE:
                    hidden.append(f"column {letter(int(element.get('min', 1)) - 1)}")
        self._grid.fill_down(merges)
        # Some libraries save 0 for every formula, and ask the spreadsheet to calculate them.
        if self._book.awaits_calculation and not self._has_results:
            for cells, column, formula in self._formulas_at_zero:
                cells[column] = UnsavedFormula(formula)
        note_display(hidden, self._percent_columns, notes)
        return self._grid

    def _cells(self, row: Element) -> list[Cell]:
        cells: list[Cell] = []
        column, formats = -1, self._book.formats
        for element in row:
            if element.tag == "row":
                raise ValueError("a row lies within another row")
            place = element.get("r")
            column = (
                column_index_from_string(place.rstrip("0123456789")) - 1 if place else column + 1
            )
            saved = element.findtext("v")
            if saved and element.get("t", "n") == "n" and element.get("s") not in formats:
                cell: Cell = float(saved)
            else:
                cell = self._value(element, column)
            if element.find("f") is not None:
                cell = self._formula_result(element, cell, cells, column)
            if cell == "":
                continue
            if column == len(cells):
                cells.append(cell)
            else:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
        return cells

    def _formula_result(
        self, element: Element, saved: Cell, cells: list[Cell], column: int
    ) -> Cell:
        formula = f"={element.findtext('f') or '…'}"
        if self._number <= _ROWS_WITH_FORMULAS:
            self._grid.formulas[self._number, column] = formula
        if saved == "" and element.get("t") != "str":
            return UnsavedFormula(formula)
        if saved == 0:
            self._formulas_at_zero.append((cells, column, formula))
        else:
            self._has_results = True
        return saved

    def _value(self, element: Element, column: int) -> Cell:
        kind, saved = element.get("t", "n"), element.findtext("v")
        if kind == "inlineStr":
            inline = element.find("is")
            return "" if inline is None else self._trim(_text_in(inline))
        if not saved:
            return ""
        if kind == "s":
            return self._trim(self._book.strings[int(saved)])
        if kind == "b":
            return "true" if saved in _TRUE else "false"
        if kind != "n":
            return self._trim(saved)
        code = self._book.formats[element.get("s")]
        if not is_percent_format(code):
            return date_or_duration(float(saved), code, self._book.epoch)
        self._percent_columns.add(column)
        return float(saved)


def _text_in(element: Element) -> str:
    """Return a plain or formatted text, without its phonetic guide."""
    text = element.findtext("t") or "".join(part.text or "" for part in element.iterfind("r/t"))
    if "_x" in text:
        text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text).replace("\x00", "")
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text
