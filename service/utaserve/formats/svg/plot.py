"""`/v1/plot`: the marginal value functions as one SVG.

It has no script, style sheet or outside reference, so it shows under any content security policy.
"""

import math
from decimal import Decimal
from xml.etree.ElementTree import Element, SubElement, tostring

from utaserve.formats.svg.lettering import printable, round_numbers
from utaserve.formats.svg.panel import INK, Panel
from utaserve.model.validity import require_intact
from utaserve.schema.context import Context
from utaserve.schema.plot import PlotRequest

_MARGIN = 12


def plot(request: PlotRequest, context: Context) -> str:
    marginals = request.model.criteria
    context.limits.enforce("criteria", len(marginals), ["model", "criteria"])
    require_intact(request.model)
    across = _panels_across(len(marginals))
    size = (560, 280) if len(marginals) == 1 else (320, 160)
    value_ticks = _value_ticks(max(marginal.weight for marginal in marginals))
    panels = [Panel(marginal, *size, value_ticks) for marginal in marginals]

    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", role="img")
    SubElement(svg, "title").text = "Marginal value functions"
    weights = "; ".join(f"{panel.marginal.id}: {panel.weight}" for panel in panels)
    SubElement(svg, "desc").text = printable(f"Value against performance. Weights: {weights}.")
    SubElement(svg, "rect", width="100%", height="100%", fill="#fff")
    top = _MARGIN
    for start in range(0, len(panels), across):
        row = panels[start : start + across]
        # The panels of a row share their baseline, so that heights can be compared.
        head = max(panel.head_height for panel in row)
        for place, panel in enumerate(row):
            group = panel.draw(head)
            group.set("transform", f"translate({_MARGIN + place * size[0]} {top})")
            svg.append(group)
        top += head + size[1] + max(panel.foot_height for panel in row)
    width, height = 2 * _MARGIN + across * size[0], top
    svg.attrib |= {
        "viewBox": f"0 0 {width} {height}",
        "width": str(width),
        "height": str(height),
        "font-family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif",
        "fill": INK,
    }
    return tostring(svg, encoding="unicode")


def _panels_across(count: int) -> int:
    return count if count <= 3 else min(math.ceil(math.sqrt(count)), 4)


def _value_ticks(heaviest: float) -> list[Decimal]:
    """From 0 to the first round number that the heaviest weight does not pass."""
    heaviest = round(heaviest, 5) or 1e-5
    ticks = round_numbers(0.0, heaviest, 5)
    return ticks if ticks[-1] >= Decimal(repr(heaviest)) else [*ticks, ticks[-1] + ticks[1]]
