"""Draws the marginal value functions as SVG, with one panel for each criterion."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from xml.etree.ElementTree import SubElement

import numpy as np

from utaserve.arrays import Floats
from utaserve.formats.svg.axis import Axis
from utaserve.formats.svg.canvas import (
    AXIS,
    FILL,
    INK,
    LINE,
    NAME_SIZE,
    SMALL_SIZE,
    Canvas,
    Plot,
    legend,
    picture,
)
from utaserve.formats.svg.heat_map import heat_map
from utaserve.formats.svg.marginals import direction_in_words, in_groups, steps_of
from utaserve.formats.svg.spread import Spread, shared_ticks
from utaserve.formats.svg.text import number_labels, printable, width, wrap
from utaserve.model.function import ValueFunction
from utaserve.schema.model import Marginal, Model, Part
from utaserve.splines.curve import Curve

_LEFT, _RIGHT, _FOOT = 52, 24, 62
_BAND_OPACITY = "0.2"
_NAME_LINE, _SMALL_LINE = 18, 14
_CURVE_POINTS, _MOST_KNOTS, _MOST_LEVEL_NAMES = 121, 120, 24
_SLANTED_ROOM, _STEEP_ROOM, _LEAST_SLANTED_GAP = 80, 150, 15
_TITLE = "Marginal value functions"

Section = tuple[str | None, Sequence[Marginal]]
"""A group's name, or None if it needs no heading, together with the group's criteria."""


def draw_curves(model: Model, spreads: Sequence[Spread], by_group: bool) -> str:
    sections = _sections(model.criteria) if by_group else [(None, model.criteria)]
    count = max(len(members) for _, members in sections)
    across = count if count <= 3 else min(math.ceil(math.sqrt(count)), 4)
    full_width = across * _panel_size(model)[0]
    parts = [part for _, row in _panel_rows(model, spreads, sections, across) for part in row]
    parts.append(_key(spreads, full_width))
    parts += [part for _, row in _term_rows(model, across) for part in row]
    return picture(_TITLE, _described(model.parts), parts, full_width)


def draw_curve_rows(model: Model, spreads: Sequence[Spread]) -> list[str]:
    """Draw the curves as several pictures of two each, so that pages can break between them."""
    across = min(len(model.criteria), 2)
    full_width = across * _panel_size(model)[0]
    rows = list(_panel_rows(model, spreads, _sections(model.criteria), across))
    rows[0][1].insert(0, _key(spreads, full_width))
    pictures, title = [picture(_TITLE, *row, full_width) for row in rows], "Criteria that interact"
    return pictures + [picture(title, *row, full_width) for row in _term_rows(model, across)]


def _panel_size(model: Model) -> tuple[int, int]:
    return (560, 280) if len(model.criteria) == 1 else (320, 160)


def _sections(marginals: Sequence[Marginal]) -> list[Section]:
    grouped: list[Section] = [part for part in in_groups(marginals) if part[0] is not None]
    if rest := [marginal for marginal in marginals if not marginal.group]:
        grouped.append(("In no group" if grouped else None, rest))
    return grouped


def _panel_rows(
    model: Model, spreads: Sequence[Spread], sections: Sequence[Section], across: int
) -> Iterator[tuple[str, list[Canvas]]]:
    """Yield the description and the parts of each row of panels."""
    (panel_width, height), ticks = _panel_size(model), shared_ticks(model, spreads)
    for group, members in sections:
        for start in range(0, len(members), across):
            row, parts = members[start : start + across], []
            if group is not None and not start:
                parts.append(_heading(group, members, across * panel_width - _RIGHT))
            names = [wrap(each.id, panel_width - _LEFT - 4, NAME_SIZE, 3) for each in row]
            # The panels of a row share their baseline, so that heights can be compared.
            top = _NAME_LINE * max(1, *map(len, names)) + 30
            for place, (marginal, name) in enumerate(zip(row, names, strict=True)):
                plot = Plot(_LEFT, panel_width - _RIGHT, top, top + height, ticks)
                plot.offset, plot.height = place * panel_width, plot.base + _FOOT
                _draw_panel(plot, marginal, name, spreads)
                parts.append(plot)
            yield _described(row), parts


def _term_rows(model: Model, across: int) -> Iterator[tuple[str, list[Canvas]]]:
    terms, (panel_width, _) = ValueFunction.of(model).terms, _panel_size(model)
    for start in range(0, len(terms), across):
        row = terms[start : start + across]
        maps = [heat_map(term, panel_width, place * panel_width) for place, term in enumerate(row)]
        yield "; ".join(term.pair.in_words() for term in row) + ".", maps


def _heading(name: str, members: Sequence[Marginal], right: int) -> Canvas:
    canvas, total = Canvas(38), sum(member.weight for member in members)
    canvas.name(name, 0, 20, right - 110, 16, font_weight="700")
    canvas.text(f"weight {total:z.1%}", right, 20, "end", font_size="13", fill=INK)
    canvas.line(0, 28.5, f"H{right}", AXIS)
    return canvas


def _key(spreads: Sequence[Spread], right: int) -> Canvas:
    return legend([(s.caption, s.colour, _BAND_OPACITY) for s in spreads], _LEFT, right)


def _described(parts: Sequence[Part]) -> str:
    weights = "; ".join(f"{part.id}: {part.weight:z.1%}" for part in parts)
    return f"Value against performance. Weights: {weights}."


def _draw_panel(plot: Plot, marginal: Marginal, name: list[str], spreads: Sequence[Spread]) -> None:
    SubElement(plot.group, "title").text = printable(marginal.id)
    for count, line in enumerate(name, 1 - len(name)):
        y = plot.top - 32 + count * _NAME_LINE
        plot.text(line, _LEFT, y, "start", font_size=str(NAME_SIZE), font_weight="600", fill=INK)
    remarks = [f"weight {marginal.weight:z.1%}", direction_in_words(marginal)]
    plot.text(" · ".join(filter(None, remarks)), _LEFT, plot.top - 14, "start")
    plot.draw_grid()
    plot.text("value", 0, 0, transform=f"translate(9 {(plot.top + plot.base) / 2}) rotate(-90)")
    notes = [marginal.unit if marginal.domain else None]
    if steps := steps_of(marginal):
        _draw_steps(plot, marginal, steps, spreads)
        _label_steps(plot, list(steps))
    else:
        curve = Curve.of(marginal)
        # The data is not at hand, but the points of a band and the curve's knots follow it.
        hints = [*(spread.bands[marginal.id].at for spread in spreads[::-1]), curve.breaks]
        axis = Axis.showing(float(curve.breaks[0]), float(curve.breaks[-1]), *hints)
        _draw_curve(plot, marginal, axis, spreads)
        for x, label, anchor in _performance_labels(plot, axis):
            plot.line(x, plot.base, "v4", AXIS)
            plot.text(label, x, plot.base + 17, anchor)
        notes.append("stretched axis" if axis.size else None)
    plot.caption(" · ".join(filter(None, notes)), plot.x(0.5), plot.base + 34, plot.right - _LEFT)


def _draw_curve(plot: Plot, marginal: Marginal, axis: Axis, spreads: Sequence[Spread]) -> None:
    def draw(at: Floats, values: Floats, **style: str) -> None:
        plot.curve(map(axis.share, at), values, **style)

    curve = Curve.of(marginal)
    knots = np.unique(curve.breaks)
    if len(knots) > _MOST_KNOTS:
        knots = knots[np.linspace(0, len(knots) - 1, _MOST_KNOTS).round().astype(int)]
    # Each piece gets points of its own, since a narrow one can hold the whole rise.
    inner = knots[:-1, None] + np.diff(knots)[:, None] * np.linspace(0, 1, 8, endpoint=False)
    at = np.unique(np.concatenate([axis.spaced(_CURVE_POINTS), knots, inner.ravel()]))
    if axis.low < axis.high:
        for spread in spreads:
            band = spread.bands[marginal.id]
            outline = np.r_[band.at, band.at[::-1]], np.r_[band.high, band.low[::-1]]
            draw(*outline, fill=spread.colour, opacity="0.1" if band.members else _BAND_OPACITY)
            for name, values in band.members.items():
                draw(band.at, values, tip=name, stroke=spread.colour, opacity="0.7")
        if not spreads:
            draw(np.r_[at, at[-1], at[0]], np.r_[curve.values(at), 0, 0], fill=LINE, opacity="0.1")
        draw(at, curve.values(at), stroke=LINE, stroke_width="2")
    if marginal.ideal is not None:
        x, y = plot.x(axis.share(marginal.ideal)), plot.y(marginal.weight)
        plot.line(x, y, f"V{plot.base}", LINE, stroke_dasharray="3")
    radius, style = 3.2 if len(knots) <= 30 else 1.4, {"fill": "#fff", "stroke": LINE}
    for knot, value in zip(knots, curve.values(knots), strict=True):
        tip, x, y = f"{knot:.12g}: {value:z.3f}", plot.x(axis.share(knot)), plot.y(value)
        plot.shape("circle", tip, cx=x, cy=y, r=radius, stroke_width=1.5, **style)


def _performance_labels(plot: Plot, axis: Axis) -> list[tuple[float, str, str]]:
    """Label the axis with as many round numbers as fit, or else with its two ends."""
    first, last = number_labels([Decimal(repr(axis.low)), Decimal(repr(axis.high))])
    if axis.low == axis.high:
        return [(plot.x(0.5), first, "middle")]
    for most in (7, 5, 4, 3):
        ticks = axis.ticks(most)
        labels, places = number_labels(ticks), [plot.x(axis.share(float(tick))) for tick in ticks]
        needed = max((width(label, SMALL_SIZE) for label in labels), default=0)
        gaps = [right - left for left, right in pairwise(places)]
        if gaps and min(gaps) >= needed + 8 and needed <= 3 * _RIGHT:
            return [(x, label, "middle") for x, label in zip(places, labels, strict=True)]
    if width(first + last, SMALL_SIZE) > plot.right - plot.left:
        last = f"+{axis.high - axis.low:.2g}"
    return [(plot.left, first, "start"), (plot.right, last, "end")]


def _draw_steps(
    plot: Plot, marginal: Marginal, steps: dict[str, float], spreads: Sequence[Spread]
) -> None:
    """Draw a bar for each level, with a whisker for the uncertainty or the respondents' range."""
    slot = (plot.right - plot.left) / len(steps)
    half = min(0.35 * slot, 32)
    for index, (level, value) in enumerate(steps.items()):
        middle, y, tip = plot.left + (index + 0.5) * slot, plot.y(value), f"{level}: {value:z.3f}"
        plot.box(middle - half, y, 2 * half, plot.base - y, tip=tip, fill=FILL)
        plot.line(middle - half, y, f"h{2 * half:.1f}", LINE, stroke_width="2.5")
        at = marginal.domain[index] if marginal.domain else index
        for place, spread in enumerate(spreads):
            band = spread.bands[marginal.id]
            x = middle + (place - (len(spreads) - 1) / 2) * min(12, slot / 3)
            for point in np.flatnonzero(band.at == at)[:1]:
                low, high = plot.y(band.low[point]), plot.y(band.high[point])
                if low != high:
                    plot.line(x - 3, low, f"h6m-3 0V{high:.1f}m-3 0h6", spread.colour)
                for name, own in band.members.items():
                    plot.shape("circle", name, cx=x, cy=plot.y(own[point]), r=2, fill=spread.colour)


def _label_steps(plot: Plot, levels: list[str]) -> None:
    """Write the names under the bars. If a word would not fit, slant them and make room below."""
    slot = (plot.right - plot.left) / len(levels)
    stride = math.ceil(len(levels) / _MOST_LEVEL_NAMES)
    words = (word for level in levels for word in level.split())
    is_slanted = len(levels) > 3 and any(width(w[:99], SMALL_SIZE) > slot - 2 for w in words)
    angle, room, foot = -45, _SLANTED_ROOM, _SLANTED_ROOM + 8
    if stride * slot < _LEAST_SLANTED_GAP:
        longest = max(width(level[:99], SMALL_SIZE) for level in levels)
        angle, room = -70, min(math.ceil(longest) + 1, _STEEP_ROOM)
        foot = room + 24
    for index in range(0, len(levels), stride):
        x = plot.left + (index + 0.5) * slot
        if is_slanted:
            turn = f"translate({x + 3:.1f} {plot.base + 12}) rotate({angle})"
            plot.caption(levels[index], 0, 0, room, anchor="end", transform=turn)
            plot.height = plot.base + foot
        else:
            for count, line in enumerate(wrap(levels[index], slot - 2, SMALL_SIZE, 3)):
                plot.text(line, x, plot.base + 17 + count * _SMALL_LINE)
