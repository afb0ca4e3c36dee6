"""A chart with a named row for each item, a common axis, and columns of figures on the right."""

from collections.abc import Sequence

from utaserve.formats.svg.canvas import AXIS, GRID, INK, Strip
from utaserve.formats.svg.lettering import number_labels, value_ticks, width

WIDTH = 664
_ROW, _HEAD, _FOOT = 26, 24, 30
_COLUMN = 68
_SIZE = 13
_WIDEST_NAME = 260


class Chart:
    def __init__(
        self,
        names: Sequence[tuple[float, str]],
        highest: float,
        columns: Sequence[str],
        as_percent: bool = False,
    ) -> None:
        """`names` has each row's indent and name, and `columns` the headings of the figures."""
        self._names = names
        self._ticks = value_ticks(highest)
        widest = max(indent + width(name[:99], _SIZE) for indent, name in names)
        self.left = round(min(widest, _WIDEST_NAME)) + 14
        self.right = WIDTH - _COLUMN * len(columns) - 8
        self.top, self.bottom = _HEAD, _HEAD + _ROW * len(names)
        self.strip = Strip(self.bottom + _FOOT)
        self.canvas = self.strip.canvas()
        labels = number_labels([tick * (100 if as_percent else 1) for tick in self._ticks])
        for tick, label in zip(self._ticks, labels, strict=True):
            x = self.x(float(tick))
            line = f"M{x:.1f} {self.top}V{self.bottom}"
            self.canvas.shape("path", d=line, stroke=GRID if tick else AXIS)
            self.canvas.text(label + "%" * as_percent, x, self.bottom + 15)
        for place, heading in enumerate(reversed(columns)):
            self.canvas.text(heading, WIDTH - place * _COLUMN, self.top - 8, "end")

    @property
    def highest(self) -> float:
        return float(self._ticks[-1])

    def x(self, value: float) -> float:
        return self.left + (self.right - self.left) * value / self.highest

    def y(self, row: int) -> float:
        return self.top + (row + 0.5) * _ROW

    def label(self, row: int, figures: Sequence[str], is_bold: bool = False) -> None:
        indent, name = self._names[row]
        y, weight = self.y(row) + 4.5, "600" if is_bold else "400"
        self.canvas.name(name, indent, y, self.left - 12 - indent, _SIZE, font_weight=weight)
        for place, figure in enumerate(reversed(figures)):
            self.canvas.text(
                figure,
                WIDTH - place * _COLUMN,
                y,
                "end",
                font_size="12",
                fill=INK,
                font_weight=weight,
            )

    def bar(self, row: int, start: float, end: float, down: float, **attributes: str) -> None:
        x = self.x(start)
        self.canvas.box(x, self.y(row) - down / 2, self.x(end) - x, down, **attributes)
