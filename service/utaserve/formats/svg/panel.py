"""One criterion's part of the plot."""

import math
from decimal import Decimal
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from utaserve.formats.svg.lettering import number_labels, printable, round_numbers, width, wrap
from utaserve.schema.model import Marginal
from utaserve.splines.curve import Curve

INK = "#1c2430"
_MUTED, _GRID, _AXIS, _LINE, _FILL = "#566070", "#e4e7ec", "#8a93a0", "#1f63c6", "#e3edfb"
_NAME_SIZE, _SMALL_SIZE = 14, 11
_NAME_LINE, _SMALL_LINE = 18, 14
_LEFT, _RIGHT = 52, 24
_POINTS = 121
_MOST_KNOTS = 120
_MOST_LEVEL_LABELS = 13
_SLANTED_ROOM = 80


class Panel:
    def __init__(
        self, marginal: Marginal, full_width: int, height: int, value_ticks: list[Decimal]
    ) -> None:
        self.marginal = marginal
        self._width, self._height = full_width - _LEFT - _RIGHT, height
        self._value_ticks = value_ticks
        self._name = wrap(marginal.id, self._width + _RIGHT - 4, _NAME_SIZE, 3)
        self._group = Element("g")
        self._base = 0
        levels = [level.level for level in marginal.levels or []]
        self._slot = self._width / max(len(levels), 1)
        longest_word = max(
            (width(w[:99], _SMALL_SIZE) for n in levels for w in n.split()), default=0
        )
        self._is_slanted = len(levels) > 3 and longest_word > self._slot - 2
        self.head_height = _NAME_LINE * max(len(self._name), 1) + 30
        self.foot_height = 88 if self._is_slanted else 62

    @property
    def weight(self) -> str:
        return f"{self.marginal.weight:z.1%}"

    def draw(self, head_height: int) -> Element:
        self._base = head_height + self._height
        SubElement(self._group, "title").text = printable(self.marginal.id)
        self._draw_heading(head_height)
        self._draw_value_axis()
        if self.marginal.levels:
            self._draw_levels()
        else:
            self._draw_curve(Curve.of(self.marginal))
        return self._group

    def _draw_heading(self, head_height: int) -> None:
        for count, line in enumerate(self._name, 1 - len(self._name)):
            text = self._text(line, _LEFT, head_height - 32 + count * _NAME_LINE, "start")
            text.attrib |= {"font-size": str(_NAME_SIZE), "font-weight": "600", "fill": INK}

        domain = self.marginal.domain
        remark = {"min": " · less is better", "max": " · more is better", None: ""}[
            self.marginal.direction
        ]
        if domain and domain[0] == domain[1]:
            remark = " · the same for all"
        self._text(f"weight {self.weight}{remark}", _LEFT, head_height - 14, "start")

    def _draw_value_axis(self) -> None:
        for tick, label in zip(self._value_ticks, number_labels(self._value_ticks), strict=True):
            y = self._y(float(tick))
            self._shape(
                "path", d=f"M{_LEFT} {y:.1f}h{self._width}", stroke=_GRID if tick else _AXIS
            )
            self._text(label, _LEFT - 8, y + 4, "end")
        caption = self._text("value", 0, 0)
        caption.set("transform", f"translate(9 {self._base - self._height / 2}) rotate(-90)")

    def _draw_curve(self, curve: Curve) -> None:
        low, high = float(curve.breaks[0]), float(curve.breaks[-1])
        knots = curve.breaks if low < high else curve.breaks[:1]
        if len(knots) > _MOST_KNOTS:
            knots = knots[np.linspace(0, len(knots) - 1, _MOST_KNOTS).round().astype(int)]
        spread = np.clip(low + np.linspace(0, 1, _POINTS) * (high - low), low, high)
        # Each piece gets points of its own, since a narrow one can hold the whole rise.
        inner = knots[:-1, None] + np.diff(knots)[:, None] * np.linspace(0, 1, 8, endpoint=False)
        performances = np.unique(np.concatenate([spread, knots, inner.ravel()]))
        path = " ".join(
            f"{self._x(x, low, high):.1f},{self._y(value):.1f}"
            for x, value in zip(performances, curve.values(performances), strict=True)
        )
        if low < high:
            corners = f"{_LEFT + self._width},{self._base} {_LEFT},{self._base}"
            self._shape("polygon", points=f"{path} {corners}", fill=_LINE, opacity="0.1")
            self._shape("polyline", points=path, fill="none", stroke=_LINE, stroke_width="2")
        for knot, value in zip(knots, curve.values(knots), strict=True):
            dot = self._shape(
                "circle",
                cx=f"{self._x(knot, low, high):.1f}",
                cy=f"{self._y(value):.1f}",
                r="3.2" if len(knots) <= 30 else "1.4",
                fill="#fff",
                stroke=_LINE,
                stroke_width="1.5",
            )
            SubElement(dot, "title").text = f"{knot:.12g}: {value:z.3f}"
        self._draw_performance_axis(low, high)

    def _draw_performance_axis(self, low: float, high: float) -> None:
        for x, label, anchor in self._performance_labels(low, high):
            self._shape("path", d=f"M{x:.1f} {self._base}v4", stroke=_AXIS)
            self._text(label, x, self._base + 17, anchor)
        unit = self.marginal.unit or ""
        for line in wrap(unit, self._width, _SMALL_SIZE):
            text = self._text(line, _LEFT + self._width / 2, self._base + 34)
            if line != unit:
                SubElement(text, "title").text = printable(unit)

    def _performance_labels(self, low: float, high: float) -> list[tuple[float, str, str]]:
        """As many round numbers as have room; failing that, the two ends."""
        for most in (7, 5, 4, 3) if low < high else ():
            ticks = round_numbers(low, high, most)
            labels = number_labels(ticks)
            places = [self._x(float(tick), low, high) for tick in ticks]
            needed = max((width(label, _SMALL_SIZE) for label in labels), default=0)
            gaps = [right - left for left, right in pairwise(places)]
            if gaps and min(gaps) >= needed + 8 and needed <= 3 * _RIGHT:
                return [(x, label, "middle") for x, label in zip(places, labels, strict=True)]
        first, last = number_labels([Decimal(repr(low)), Decimal(repr(high))])
        if low == high:
            return [(self._x(low, low, high), first, "middle")]
        if width(first + last, _SMALL_SIZE) > self._width:
            last = f"+{high - low:.2g}"
        return [(_LEFT, first, "start"), (_LEFT + self._width, last, "end")]

    def _draw_levels(self) -> None:
        levels = self.marginal.levels or []
        stride = math.ceil(len(levels) / _MOST_LEVEL_LABELS)
        half = min(0.35 * self._slot, 32)
        for index, level in enumerate(levels):
            x, y = _LEFT + (index + 0.5) * self._slot, self._y(level.value)
            top = f"M{x - half:.1f} {y:.1f}h{2 * half:.1f}"
            bar = self._shape("path", d=f"{top}V{self._base}h{-2 * half:.1f}z", fill=_FILL)
            SubElement(bar, "title").text = printable(f"{level.level}: {level.value:z.3f}")
            self._shape("path", d=top, stroke=_LINE, stroke_width="2.5")
            if index % stride:
                continue
            if self._is_slanted:
                for line in wrap(level.level, _SLANTED_ROOM, _SMALL_SIZE):
                    text = self._text(line, 0, 0, "end")
                    text.set("transform", f"translate({x + 3:.1f} {self._base + 12}) rotate(-45)")
            else:
                for count, line in enumerate(wrap(level.level, self._slot - 2, _SMALL_SIZE, 3)):
                    self._text(line, x, self._base + 17 + count * _SMALL_LINE)

    def _x(self, performance: float, low: float, high: float) -> float:
        return _LEFT + self._width * ((performance - low) / (high - low) if low < high else 0.5)

    def _y(self, value: float) -> float:
        return self._base - self._height * value / float(self._value_ticks[-1])

    def _shape(self, tag: str, **attributes: str) -> Element:
        named = {name.replace("_", "-"): value for name, value in attributes.items()}
        return SubElement(self._group, tag, named)

    def _text(self, words: str, x: float, y: float, anchor: str = "middle") -> Element:
        size = str(_SMALL_SIZE)
        text = self._shape(
            "text", x=f"{x:.1f}", y=f"{y:.1f}", font_size=size, fill=_MUTED, text_anchor=anchor
        )
        text.text = words
        return text
