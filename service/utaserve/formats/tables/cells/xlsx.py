"""A reader for xlsx workbooks (ECMA-376, both transitional and strict).

openpyxl cannot open strict workbooks. Neither it nor python-calamine can tell a formula with no
saved result from an empty cell, and neither bounds what a file unpacks to.
"""

import posixpath
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from utaserve.formats.messages import too_large
from utaserve.formats.tables.cells.grid import Grid, letter, limit_cells, put
from utaserve.formats.tables.cells.values import Cell, UnsavedFormula
from utaserve.formats.tables.cells.workbook import (
    Archive,
    Workbook,
    date_or_duration,
    is_percent_format,
    most_cells,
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
        self._archive, self.limits = archive, limits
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
            self._epoch = MAC_EPOCH if settings.get("date1904") in _TRUE else WINDOWS_EPOCH
            self._awaits_calculation = settings.get("fullCalcOnLoad") in _TRUE
            self._formats = self._special_formats(parts.get("styles+xml"))
            strings = parts.get("sharedStrings+xml")
            elements = archive.elements(archive.chunks(strings), "si") if strings else ()
            self._strings = [_text_in(element) for element in elements if element.tag == "si"]

    def read(self, name: str, most_rows: int | None = None) -> Grid:
        return self._parse(self._checked_chunks(name), most_rows)

    def verbatim(self, name: str) -> list[list[Cell]]:
        """Return all rows of a sheet, including empty ones, without trimming their texts."""
        filled = dict(self._parse(self._checked_chunks(name), trim=str).rows)
        limit_cells(last := max(filled, default=0), self.limits)
        return [filled.get(number, []) for number in range(1, last + 1)]

    def ends(self, name: str) -> Grid | None:
        """Read only the start and end of a long sheet, counting the other rows in the raw bytes."""
        part, limit = self._parts[name], self.limits.alternatives
        with reporting_damage():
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
        return replace(self._parse([first, *last, rest]), rows_skipped=count)

    def _checked_chunks(self, name: str) -> Iterator[bytes]:
        """Return a sheet's XML. Its cells are counted first, to refuse too many at once."""
        cells = rows = 0
        with reporting_damage():
            for chunk in self._archive.chunks(self._parts[name]):
                cells += sum(map(chunk.count, (b"<c ", b"<c>", b"<c/", b":c ", b":c/")))
                rows += chunk.count(b"<row")
                if cells > most_cells(self.limits):
                    raise too_large("cells", most_cells(self.limits), "body_bytes")
                if rows > _MOST_ROWS + 1:  # <rowBreaks> is counted too
                    raise ValueError(f"a sheet has over {_MOST_ROWS:,} rows")
        return self._archive.chunks(self._parts[name])

    def _root(self, part: str) -> Element:
        return deque(self._archive.elements(self._archive.chunks(part)), maxlen=1)[0]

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

    def _parse(
        self,
        chunks: Iterable[bytes],
        most_rows: int | None = None,
        trim: Callable[[str], str] = str.strip,
    ) -> Grid:
        grid, merges, number = Grid(self.limits), [], 0
        results: list[tuple[list[Cell], int, str]] = []
        with reporting_damage():
            for element in self._archive.elements(chunks, "row"):
                if element.tag == "row":
                    number = int(element.get("r") or number + 1)
                    cells, formulas = self._row(element, grid, trim)
                    grid.add(number, cells)
                    if number <= _ROWS_WITH_FORMULAS:
                        grid.formulas |= {(number, c): text for c, text in formulas.items()}
                    if self._awaits_calculation:
                        results += [(cells, c, text) for c, text in formulas.items()]
                    if len(grid.rows) == most_rows:
                        break
                    if element.get("hidden") in _TRUE and len(element):
                        grid.hidden.append(f"row {number}")
                elif element.tag == "mergeCell":
                    left, top, right, bottom = range_boundaries(element.attrib["ref"])
                    if left and top and bottom and left == right:
                        merges.append((left - 1, top, bottom))
                elif element.tag == "col" and element.get("hidden") in _TRUE:
                    grid.hidden.append(f"column {letter(int(element.get('min', 1)) - 1)}")
        grid.fill_down(merges)
        # Some libraries save 0 for every formula, and ask the spreadsheet to calculate them.
        if all(cells[c] == 0 or isinstance(cells[c], UnsavedFormula) for cells, c, _ in results):
            for cells, column, formula in results:
                cells[column] = UnsavedFormula(formula)
        return grid

    def _row(
        self, row: Element, grid: Grid, trim: Callable[[str], str]
    ) -> tuple[list[Cell], dict[int, str]]:
        """Return a row's cells, and its formulas by column."""
        cells: list[Cell] = []
        column, formulas = -1, {}
        for element in row:
            if element.tag == "row":
                raise ValueError("the sheet's XML has a row inside another row")
            letters = element.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) - 1 if letters else column + 1
            kind, saved = element.get("t", "n"), element.findtext("v")
            cell: Cell
            if kind != "n" or not saved:
                cell = trim(self._text(element, kind, saved))
            elif (code := self._formats.get(element.get("s"))) and not is_percent_format(code):
                cell = date_or_duration(float(saved), code, self._epoch)
            else:
                cell = float(saved)
                if code:
                    grid.percent_columns.add(column)
            if (formula := element.findtext("f")) is not None:
                formulas[column] = f"={formula or '…'}"
                cell = UnsavedFormula(formulas[column]) if cell == "" and kind != "str" else cell
            if cell != "" or formula is not None:
                put(cells, column, cell)
        return cells, formulas

    def _text(self, element: Element, kind: str, saved: str | None) -> str:
        if kind == "inlineStr":
            return "".join(map(_text_in, element.iterfind("is")))
        if saved and kind == "b":
            return "true" if saved in _TRUE else "false"
        return self._strings[int(saved)] if saved and kind == "s" else saved or ""


def _text_in(element: Element) -> str:
    """Return a plain or formatted text, without its phonetic guide."""
    text = element.findtext("t") or "".join(part.text or "" for part in element.iterfind("r/t"))
    if "_x" in text:
        text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text).replace("\x00", "")
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text
