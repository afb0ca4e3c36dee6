"""The colours, shapes and text that all plots share, and the SVG document around them."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from utaserve.formats.svg.text import printable, width, wrap

INK, MUTED, GRID, AXIS = "#1c2430", "#566070", "#e4e7ec", "#8a93a0"
LINE, FILL, MEMBERS = "#1f63c6", "#e3edfb", "#c96a12"
NAME_SIZE, SMALL_SIZE = 14, 11
MARGIN = 12


class Strip:
    """A horizontal band of a picture. Strips are stacked from top to bottom."""

    def __init__(self, height: int = 0) -> None:
        self.height = height
        self.parts: list[tuple[int, Element]] = []
        """The SVG groups in the strip, each with its distance from the left edge."""

    def canvas(self, left: int = 0) -> "Canvas":
        canvas = Canvas()
        self.parts.append((left, canvas.group))
        return canvas


class Canvas:
    def __init__(self) -> None:
        self.group = Element("g")

    def shape(self, tag: str, tip: str = "", **attributes: str) -> Element:
        named = {name.replace("_", "-"): value for name, value in attributes.items()}
        shape = SubElement(self.group, tag, named)
        if tip:
            SubElement(shape, "title").text = printable(tip)
        return shape

    def box(self, x: float, y: float, across: float, down: float, **attributes: str) -> Element:
        return self.shape(
            "path", d=f"M{x:.1f} {y:.1f}h{across:.1f}v{down:.1f}h{-across:.1f}z", **attributes
        )

    def text(
        self, words: str, x: float, y: float, anchor: str = "middle", **attributes: str
    ) -> Element:
        style = {"font_size": str(SMALL_SIZE), "fill": MUTED, "text_anchor": anchor} | attributes
        text = self.shape("text", x=f"{x:.1f}", y=f"{y:.1f}", **style)
        text.text = words
        return text

    def name(
        self, words: str, x: float, y: float, room: float, size: int, **attributes: str
    ) -> None:
        """Draw the user's text on one line. If it is cut off, a tooltip shows all of it."""
        for line in wrap(words, room, size):
            style = {"anchor": "start", "font_size": str(size), "fill": INK} | attributes
            text = self.text(line, x, y, **style)
            if line != words:
                SubElement(text, "title").text = printable(words)


def legend(
    entries: Sequence[tuple[str, str, str]], left: int, right: int, height: int = 11
) -> Strip:
    """Draw a legend from entries of text, colour and opacity. `height` is that of a swatch."""
    strip = Strip()
    canvas, x, y = strip.canvas(), float(left), 12
    for words, colour, opacity in entries:
        needed = min(0.88 * width(words[:200], SMALL_SIZE), right - left - 18) + 18
        if x > left and x + needed > right:
            x, y = left, y + 18
        canvas.box(x, y - 4 - height / 2, 12, height, fill=colour, opacity=opacity)
        canvas.name(words, x + 18, y, (right - left - 18) / 0.88, SMALL_SIZE, fill=MUTED)
        x += needed + 14
    strip.height = y + 14 if entries else 0
    return strip


def picture(title: str, description: str, inner_width: int, strips: Sequence[Strip]) -> str:
    """Stack the strips into an SVG document that has no script, style sheet or external link."""
    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", role="img")
    SubElement(svg, "title").text = title
    SubElement(svg, "desc").text = printable(description)
    SubElement(svg, "rect", width="100%", height="100%", fill="#fff")
    top = MARGIN
    for strip in strips:
        for left, group in strip.parts if strip.height else []:
            group.set("transform", f"translate({MARGIN + left} {top})")
            svg.append(group)
        top += strip.height
    full_width = 2 * MARGIN + inner_width
    svg.attrib |= {
        "viewBox": f"0 0 {full_width} {top}",
        "width": str(full_width),
        "height": str(top),
        "font-family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif",
        "fill": INK,
    }
    return tostring(svg, encoding="unicode")
