"""Reads an OpenDocument spreadsheet (ODF 1.3, part 3, chapter 9).

python-calamine gives neither formulas nor hidden rows, and neither it nor odfpy can limit how far
repeated rows and columns unfold.
"""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from utaserve.formats.messages import too_large
from utaserve.formats.tables.cells.grid import MOST_COLUMNS, Grid
from utaserve.formats.tables.cells.values import Cell, UnsavedFormula
from utaserve.formats.tables.cells.workbook import Archive, Workbook, most_cells, reporting_damage
from utaserve.schema.context import Limits

_OFFICE, _TABLE, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "style")
)
_MOST_REPEATS_ON_AVERAGE = 50


class Ods(Workbook):
    """An ods workbook. Its sheets are stored together, so all are read at once."""

    def __init__(self, archive: Archive, limits: Limits) -> None:
        self.sheets = {}
        self._grids: dict[str, Grid] = {}
        self._merges: list[tuple[int, int, int]] = []
        self._unfolded_cells = self._written_cells = 0
        grid, number, hidden_styles = Grid(limits), 1, set()
        with reporting_damage():
            for element in archive.elements(archive.chunks("content.xml"), "table-row"):
                if element.tag == "table-row":
                    numbers = range(number, number + _count(element, "number-rows-repeated"))
                    self._add_rows(element, numbers, grid)
                    number = numbers.stop
                elif element.tag == "style" and _hides_a_sheet(element):
                    hidden_styles.add(element.get(f"{_STYLE}name"))
                elif element.tag == "table":
                    name = element.get(f"{_TABLE}name") or str(len(self.sheets) + 1)
                    self.sheets[name] = element.get(f"{_TABLE}style-name") not in hidden_styles
                    self._grids[name] = grid
                    grid.fill_down(self._merges)
                    grid, number, self._merges = Grid(limits), 1, []

    def read(self, name: str, most_rows: int | None = None) -> Grid:
        return self._grids[name]

    def _add_rows(self, row: Element, numbers: range, grid: Grid) -> None:
        cells: list[Cell] = []
        column = 0
        for element in row:
            width = _count(element, "number-columns-repeated")
            if element.tag == "table-cell" and (cell := _cell(element)) != "":
                if column + width > MOST_COLUMNS:
                    raise too_large("criteria", grid.limits.criteria, "criteria")
                cells += [""] * (column - len(cells)) + [cell] * width
                if element.get(f"{_OFFICE}value-type") == "percentage":
                    grid.percent_columns.update(range(column, column + width))
                height = _count(element, "number-rows-spanned")
                if height > 1 and _count(element, "number-columns-spanned") == 1:
                    self._merges.append((column, numbers[0], numbers[0] + height - 1))
            column += width
        if not cells:
            return
        # ods stores repeated rows and cells as counts. A real table has few repeats, so the
        # expansion of a small file is limited.
        self._unfolded_cells += len(numbers) * len(cells)
        self._written_cells += len(row)
        limit = most_cells(grid.limits)
        most = min(limit, limit // 16 + _MOST_REPEATS_ON_AVERAGE * self._written_cells)
        if self._unfolded_cells > most:
            raise too_large("cells", most, "body_bytes")
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            grid.hidden.append(f"row {numbers[0]}")
        for number in numbers:
            grid.add(number, cells.copy())


def _hides_a_sheet(style: Element) -> bool:
    return any(properties.get(f"{_TABLE}display") == "false" for properties in style)


def _count(element: Element, attribute: str) -> int:
    return max(int(element.get(_TABLE + attribute, 1)), 1)


def _cell(element: Element) -> Cell:
    kind = element.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency"):
        shown = element.findtext("p") or ""
        is_error = shown.startswith(("#", "Err:")) and f"{_TABLE}formula" in element.attrib
        return shown if is_error else float(element.attrib[f"{_OFFICE}value"])
    if kind in ("boolean", "date"):
        return element.attrib[f"{_OFFICE}{kind}-value"].removesuffix("T00:00:00")
    paragraphs = element.findall("p")
    if kind is None and not paragraphs and (formula := element.get(f"{_TABLE}formula")):
        return UnsavedFormula(formula.removeprefix("of:"))
    return "\n".join("".join(_texts(paragraph)) for paragraph in paragraphs).strip()


def _texts(element: Element) -> Iterator[str]:
    yield " " if element.tag in ("s", "tab", "line-break") else element.text or ""
    for child in element:
        yield from _texts(child)
        yield child.tail or ""
