"""Draws values against one criterion's weight, and a product's share against its price."""

from utaserve.formats.svg.canvas import (
    FILL,
    INK,
    LINE,
    NAME_SIZE,
    PALETTE,
    WIDTH,
    Plot,
    legend,
    picture,
)
from utaserve.formats.svg.text import value_ticks
from utaserve.schema.respondents import PriceCurve
from utaserve.schema.sensitivity import WeightRange

_LABEL_HEIGHT = 15


def draw_sensitivity(weight: WeightRange) -> str:
    """Draw a line for each alternative, and shade the weights at which the leader is first."""
    plot = Plot(38, WIDTH - 150, 44, 244, value_ticks(max(map(max, weight.lines.values()))))
    plot.height += 26
    title, leader = f"Values against the weight of {weight.id}", next(iter(weight.lines))
    plot.name(title, 0, 14, WIDTH, NAME_SIZE, font_weight="600")
    low, now, high = map(plot.x, (weight.low, weight.weight, weight.high))
    plot.box(low, plot.top, high - low, plot.base - plot.top, fill=FILL)
    plot.draw_grid()
    for percent in range(0, 101, 20):
        plot.text(f"{percent}%", plot.x(percent / 100), plot.base + 16)
    plot.line(now, plot.top - 4, f"V{plot.base}", INK, stroke_dasharray="3")
    plot.text(f"now {weight.weight:.0%}", now, plot.top - 8, fill=INK)

    colours, y = dict(zip(weight.lines, PALETTE, strict=False)), 0.0
    names = sorted(weight.lines, key=lambda name: -weight.lines[name][1])
    for place, name in enumerate(names):
        values, thickness = weight.lines[name], "3" if name == leader else "1.5"
        plot.curve([0, 1], values, tip=name, stroke=colours[name], stroke_width=thickness)
        # A label moves down to clear the one above, and up to leave room for those below.
        lowest = plot.base - _LABEL_HEIGHT * (len(names) - 1 - place)
        y = min(max(plot.y(values[1]), y + _LABEL_HEIGHT), lowest)
        plot.box(plot.right + 8, y - 1.5, 12, 3, fill=colours[name])
        plot.name(name, plot.right + 25, y + 4, WIDTH - plot.right - 25, 12)
    caption = f"{leader} is first from {weight.low:.1%} to {weight.high:.1%}"
    key = legend([(caption, FILL, "1")], plot.left, WIDTH)
    return picture("Sensitivity", f"{title}. {caption}.", [plot, key])


def draw_price_curve(curve: PriceCurve) -> str:
    """Draw the shares at rising prices, with a band for their intervals."""
    rows = [(point.price, point.share, *point.interval) for point in curve.points]
    prices, shares, lows, highs = zip(*rows, strict=True)
    plot = Plot(46, WIDTH - 24, 10, 170, value_ticks(max(highs)))
    plot.height += 44
    places = [(price - prices[0]) / (prices[-1] - prices[0]) for price in prices]
    plot.curve(places + places[::-1], lows + highs[::-1], fill=FILL)
    plot.draw_grid(as_percent=True)
    plot.curve(places, shares, stroke=LINE, stroke_width="2.5")
    for place, price in zip(places, prices, strict=True):
        plot.text(f"{price:,.6g}", plot.x(place), plot.base + 16)
    plot.name(curve.criterion, plot.x(0.5), plot.base + 34, WIDTH / 2, 12, anchor="middle")
    return picture("Price curve", f"The share of choice against {curve.criterion}.", [plot])
