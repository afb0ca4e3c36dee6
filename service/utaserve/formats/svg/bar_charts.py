"""Draws the charts with one horizontal bar per row: the ranking, contributions and weights."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from utaserve.formats.svg.canvas import (
    AXIS,
    GRID,
    INK,
    LINE,
    MUTED,
    PALETTE,
    SMALL_SIZE,
    WIDTH,
    Canvas,
    labelled,
    legend,
    picture,
)
from utaserve.formats.svg.marginals import in_groups
from utaserve.formats.svg.spread import Spread
from utaserve.formats.svg.text import chance, value_ticks, width
from utaserve.schema.model import Category, Model, Part
from utaserve.schema.results import Row
from utaserve.schema.uncertainty import Uncertainty

_ROW, _TOP, _FOOT, _COLUMN = 26, 24, 30, 68
_SIZE, _WIDEST_NAME = 13, 260
_INDENT, _DEEPEST_INDENT = 14, 6
_INTERVAL_OPACITY = "0.25"


class Chart(Canvas):
    """Rows of a name, a bar and some figures, over an axis of values."""

    def __init__(
        self,
        names: Sequence[tuple[float, str]],
        highest: float,
        columns: Sequence[str],
        as_percent: bool = False,
    ) -> None:
        """Draw the axis. `names` holds each row's indent and name, and `columns` the headings."""
        ticks = value_ticks(highest)
        widest = max(indent + width(name[:99], _SIZE) for indent, name in names)
        self._names, self.highest, self.bottom = names, float(ticks[-1]), _TOP + _ROW * len(names)
        self.left = round(min(widest, _WIDEST_NAME)) + 14
        self.right = WIDTH - _COLUMN * len(columns) - 8
        super().__init__(self.bottom + _FOOT)
        for tick, label in labelled(ticks, as_percent):
            self.line(self.x(tick), _TOP, f"V{self.bottom}", GRID if tick else AXIS)
            self.text(label, self.x(tick), self.bottom + 15)
        self._figures(columns, _TOP - 8)

    def x(self, value: float) -> float:
        return self.left + (self.right - self.left) * value / self.highest

    def y(self, row: int) -> float:
        return _TOP + (row + 0.5) * _ROW

    def label(self, row: int, figures: Sequence[str], is_bold: bool) -> None:
        indent, name = self._names[row]
        y, weight = self.y(row) + 4.5, "600" if is_bold else "400"
        self.name(name, indent, y, self.left - 12 - indent, _SIZE, font_weight=weight)
        self._figures(figures, y, font_size="12", fill=INK, font_weight=weight)

    def bar(self, row: int, start: float, end: float, down: float, **style: str) -> None:
        self.box(self.x(start), self.y(row) - down / 2, self.x(end) - self.x(start), down, **style)

    def _figures(self, texts: Sequence[str], y: float, **style: str) -> None:
        for place, text in enumerate(reversed(texts)):
            self.text(text, WIDTH - place * _COLUMN, y, "end", **style)


def draw_ranking(
    model: Model, rows: Sequence[Row], uncertainty: Uncertainty | None, top: int
) -> str:
    shown = rows[:top]
    stated = [uncertainty.alternatives[row["id"]] for row in shown] if uncertainty else []
    highest = max([*(row["value"] for row in shown), *(each["value"][1] for each in stated)])
    chart = _ranking_chart(shown, highest, ["value", "ranks", "is best"] if stated else ["value"])
    _draw_categories(chart, model.categories or [])
    for index, row in enumerate(shown):
        figures = [f"{row['value']:z.3f}"]
        if stated:
            low, high = stated[index]["value"]
            tip = f"{low:z.3f} to {high:z.3f}"
            chart.bar(index, low, high, 10, tip=tip, fill=LINE, opacity=_INTERVAL_OPACITY)
            ranks = "–".join(map(str, dict.fromkeys(stated[index]["rank"])))
            figures += [ranks, chance(stated[index]["best"])]
        else:
            chart.bar(index, 0, row["value"], 2, fill=LINE, opacity="0.4")
        chart.shape("circle", cx=chart.x(row["value"]), cy=chart.y(index), r=4.5, fill=LINE)
        chart.label(index, figures, row["rank"] == 1)
    key = []
    if uncertainty:
        caption = f"{100 * uncertainty.level:.4g}% intervals of value and rank"
        key.append((caption, LINE, _INTERVAL_OPACITY))
    return _ranking_picture("Ranking", chart, key, rows, top)


def draw_contributions(model: Model, rows: Sequence[Row], by_group: bool, top: int) -> str:
    shown, parts = rows[:top], list(zip(_parts(model, by_group), PALETTE, strict=False))
    chart = _ranking_chart(shown, max(row["value"] for row in shown), ["value"])
    for index, row in enumerate(shown):
        start = 0.0
        for (name, members), colour in parts:
            value = sum(row["contributions"][member] for member in members)
            tip = f"{name}: {value:z.3f}"
            chart.bar(index, start, start + value, 16, tip=tip, fill=colour, stroke="#fff")
            start += value
        chart.label(index, [f"{row['value']:z.3f}"], row["rank"] == 1)
    key = [(name, colour, "1") for (name, _), colour in parts]
    return _ranking_picture("Where each value comes from", chart, key, rows, top)


def _parts(model: Model, by_group: bool) -> list[tuple[str, list[str]]]:
    """Return the segments of a stacked bar, one for each criterion or group, by falling weight.

    If there are more segments than colours, those with the least weight are merged into the last.
    """
    found = in_groups(model.parts) if by_group else [(None, [m]) for m in model.parts]
    found.sort(key=lambda part: -sum(member.weight for member in part[1]))
    parts = [(ms[0].id if name is None else name, [m.id for m in ms]) for name, ms in found]
    if len(parts) <= len(PALETTE):
        return parts
    kept, rest = parts[: len(PALETTE) - 1], parts[len(PALETTE) - 1 :]
    return [*kept, (f"{len(rest)} others", [name for _, members in rest for name in members])]


def _ranking_chart(rows: Sequence[Row], highest: float, columns: Sequence[str]) -> Chart:
    indent = width(str(max(row["rank"] for row in rows)), 12)
    chart = Chart([(indent + 10, row["id"]) for row in rows], highest, columns)
    for index, row in enumerate(rows):
        chart.text(str(row["rank"]), indent, chart.y(index) + 4.5, "end", font_size="12")
    return chart


def _draw_categories(chart: Chart, categories: Sequence[Category]) -> None:
    edges = [chart.x(c.start) for c in categories if c.start <= chart.highest] + [chart.right]
    for category, start, end in zip(categories, edges, edges[1:], strict=False):
        if category.start:
            steps = f"V{chart.bottom}"
            chart.line(start, _TOP - 18, steps, MUTED, tip=category.id, stroke_dasharray="3")
        if end - start > 2 * SMALL_SIZE:
            chart.caption(category.id, (start + end) / 2, _TOP - 8, end - start - 4, fill=INK)


def _ranking_picture(
    title: str, chart: Chart, key: Sequence[tuple[str, str, str]], rows: Sequence[Row], top: int
) -> str:
    remark = Canvas(22 if len(rows) > top else 0)
    remark.text(f"The first {top} of {len(rows):,}", chart.left, 10, "start")
    described = "; ".join(f"{row['rank']}. {row['id']}: {row['value']:z.3f}" for row in rows[:top])
    return picture(title, f"{described}.", [chart, legend(key, chart.left, WIDTH), remark])


class WeightRow(NamedTuple):
    name: str
    weight: float
    depth: int = 0
    is_group: bool = False


def weight_tree(marginals: Sequence[Part], depth: int = 0) -> Iterator[WeightRow]:
    """Yield the criteria and groups from the heaviest down, each group followed by its members."""
    parts = [(sum(m.weight for m in ms), name, ms) for name, ms in in_groups(marginals, depth)]
    for weight, name, members in sorted(parts, key=lambda part: -part[0]):
        yield WeightRow(members[0].id if name is None else name, weight, depth, name is not None)
        if name is not None:
            yield from weight_tree(members, depth + 1)


def draw_weights(marginals: Sequence[Part], spreads: Sequence[Spread], by_group: bool) -> str:
    flat = sorted((WeightRow(m.id, m.weight) for m in marginals), key=lambda row: -row.weight)
    rows = list(weight_tree(marginals)) if by_group else flat
    ends = [s.weights[row.name][1] for s in spreads for row in rows if row.name in s.weights]
    chart = Chart(
        [(_INDENT * min(row.depth, _DEEPEST_INDENT), row.name) for row in rows],
        max([*ends, *(row.weight for row in rows)]),
        ["weight", *["range"] * len(spreads[:1])],
        as_percent=True,
    )
    colours = [INK if spread.colour == LINE else spread.colour for spread in spreads]
    for index, row in enumerate(rows):
        chart.bar(index, 0, row.weight, 16, fill=LINE, opacity="0.6" if row.is_group else "0.3")
        figures = [f"{row.weight:z.1%}", *[""] * len(spreads[:1])]
        for place, (spread, colour) in enumerate(zip(spreads, colours, strict=True)):
            if row.name in spread.weights:
                low, high = spread.weights[row.name]
                y = chart.y(index) + 8 * place - 4 * (len(spreads) - 1)
                text = "–".join(dict.fromkeys(f"{100 * end:z.0f}" for end in (low, high))) + "%"
                whisker, tip = f"v6m0 -3H{chart.x(high):.1f}m0 -3v6", f"{spread.caption}: {text}"
                chart.line(chart.x(low), y - 3, whisker, colour, tip=tip, stroke_width="1.3")
                figures[1] = figures[1] if place else text
        chart.label(index, figures, row.is_group)
    key = [(s.caption, colour, "1") for s, colour in zip(spreads, colours, strict=True)]
    described = "; ".join(f"{row.name}: {row.weight:z.1%}" for row in rows)
    return picture("Weights", f"{described}.", [chart, legend(key, chart.left, WIDTH, swatch=2)])
