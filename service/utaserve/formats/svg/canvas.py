"""The colours, shapes and text that all plots share, and the SVG document around them."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from xml.etree.ElementTree import Element, SubElement, tostring

from utaserve.formats.svg.text import number_labels, printable, width, wrap

INK, MUTED, GRID, AXIS = "#1c2430", "#566070", "#e4e7ec", "#8a93a0"
LINE, FILL, MEMBERS = "#1f63c6", "#e3edfb", "#c96a12"
# These follow Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#e3d534", "#9aa2ad")
NAME_SIZE, SMALL_SIZE = 14, 11
WIDTH, MARGIN = 664, 12
_FONTS = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"


class Canvas:
    """A part of a picture. It starts a new row, unless it has an `offset` from the left edge."""

    def __init__(self, height: int, offset: int = 0) -> None:
        self.height, self.offset, self.group = height, offset, Element("g")

    def shape(self, tag: str, tip: str = "", **attributes: str | float) -> Element:
        """Add an SVG element, with `tip` as its tooltip. Floats are rounded to one decimal."""
        shape = SubElement(self.group, tag)
        for name, value in attributes.items():
            text = f"{value:.1f}" if isinstance(value, float) else str(value)
            shape.set(name.replace("_", "-"), text)
        if tip:
            SubElement(shape, "title").text = printable(tip)
        return shape

    def line(self, x: float, y: float, steps: str, stroke: str, **style: str) -> None:
        """Draw a line from a point, by `steps` in the notation of SVG paths, such as "V100"."""
        self.shape("path", d=f"M{x:.1f} {y:.1f}{steps}", fill="none", stroke=stroke, **style)

    def box(self, x: float, y: float, across: float, down: float, **style: str) -> None:
        self.shape("path", d=f"M{x:.1f} {y:.1f}h{across:.1f}v{down:.1f}h{-across:.1f}z", **style)

    def text(self, words: str, x: float, y: float, anchor: str = "middle", **style: str) -> None:
        style = {"font_size": str(SMALL_SIZE), "fill": MUTED, "text_anchor": anchor} | style
        self.shape("text", x=x, y=y, **style).text = words

    def name(
        self, words: str, x: float, y: float, room: float, size: int = SMALL_SIZE, **style: str
    ) -> None:
        """Draw the user's text on one line. If it is cut off, a tooltip shows all of it."""
        for line in wrap(words, room, size):
            usual = {"anchor": "start", "font_size": str(size), "fill": INK}
            self.text(line, x, y, **usual | style, tip=words if line != words else "")

    def caption(self, words: str, x: float, y: float, room: float, **style: str) -> None:
        """Draw the user's text as the label of an axis."""
        self.name(words, x, y, room, SMALL_SIZE, **{"anchor": "middle", "fill": MUTED} | style)


class Plot(Canvas):
    """A canvas with a plotting area, whose vertical axis runs from 0 to the last tick."""

    def __init__(self, left: int, right: int, top: int, base: int, ticks: list[Decimal]) -> None:
        super().__init__(base)
        self.left, self.right, self.top, self.base, self._ticks = left, right, top, base, ticks

    def x(self, share: float) -> float:
        return self.left + share * (self.right - self.left)

    def y(self, value: float) -> float:
        return self.base - (self.base - self.top) * value / float(self._ticks[-1])

    def draw_grid(self, as_percent: bool = False) -> None:
        for tick, label in labelled(self._ticks, as_percent):
            self.line(self.left, self.y(tick), f"H{self.right}", GRID if tick else AXIS)
            self.text(label, self.left - 8, self.y(tick) + 4, "end")

    def curve(self, shares: Iterable[float], values: Iterable[float], **style: str) -> None:
        """Draw a line through points, or a filled polygon if `style` has a `fill`.

        `shares` holds the points' horizontal positions, from 0 to 1, and `values` their heights.
        """
        points = (f"{self.x(x):.1f},{self.y(y):.1f}" for x, y in zip(shares, values, strict=True))
        tag = "polygon" if "fill" in style else "polyline"
        self.shape(tag, points=" ".join(points), **{"fill": "none"} | style)


def labelled(ticks: list[Decimal], as_percent: bool) -> Iterable[tuple[float, str]]:
    labels = number_labels([100 * tick for tick in ticks] if as_percent else ticks)
    return zip(map(float, ticks), (label + "%" * as_percent for label in labels), strict=True)


def legend(
    entries: Sequence[tuple[str, str, str]], left: int, right: int, swatch: int = 11
) -> Canvas:
    """Draw a legend from entries of text, colour and opacity. `swatch` is a swatch's height."""
    canvas, x, y = Canvas(0), float(left), 12
    for words, colour, opacity in entries:
        needed = min(0.88 * width(words[:200], SMALL_SIZE), right - left - 18) + 18
        if x > left and x + needed > right:
            x, y = left, y + 18
        canvas.box(x, y - 4 - swatch / 2, 12, swatch, fill=colour, opacity=opacity)
        canvas.name(words, x + 18, y, (right - left - 18) / 0.88, fill=MUTED)
        x, canvas.height = x + needed + 14, y + 14
    return canvas


def picture(title: str, description: str, parts: Sequence[Canvas], inner_width: int = WIDTH) -> str:
    """Put the parts into an SVG document that has no script, style sheet or external link."""
    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", role="img", fill=INK)
    SubElement(svg, "title").text = title
    SubElement(svg, "desc").text = printable(description)
    SubElement(svg, "rect", width="100%", height="100%", fill="#fff")
    top = bottom = MARGIN
    for part in (part for part in parts if part.height):
        top = top if part.offset else bottom
        bottom = max(bottom, top + part.height)
        part.group.set("transform", f"translate({MARGIN + part.offset} {top})")
        svg.append(part.group)
    size = {"width": str(2 * MARGIN + inner_width), "height": str(bottom)}
    svg.attrib |= size | {"viewBox": f"0 0 {size['width']} {bottom}", "font-family": _FONTS}
    return tostring(svg, encoding="unicode")
