"""The top of a ranking: each value with its interval, or as the sum of its parts."""

from collections.abc import Sequence

from utaserve.formats.svg.canvas import LINE, MUTED, SMALL_SIZE, Strip, legend, picture
from utaserve.formats.svg.chart import WIDTH, Chart
from utaserve.formats.svg.lettering import chance, width
from utaserve.formats.svg.marginals import in_groups
from utaserve.schema.model import Category, Model
from utaserve.schema.results import Row
from utaserve.schema.uncertainty import Uncertainty

# After Okabe and Ito's colours, which readers who are colour-blind can tell apart.
_PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#e3d534", "#9aa2ad")
_INTERVAL_OPACITY = "0.25"


def draw_ranking(
    model: Model, rows: Sequence[Row], uncertainty: Uncertainty | None, top: int
) -> str:
    shown = rows[:top]
    stated = [uncertainty.alternatives[row["id"]] for row in shown] if uncertainty else []
    highest = max([*(row["value"] for row in shown), *(each["value"][1] for each in stated)])
    chart = _chart(shown, highest, ["value", "ranks", "is best"] if stated else ["value"])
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
        centre = {"cx": f"{chart.x(row['value']):.1f}", "cy": f"{chart.y(index):.1f}"}
        chart.canvas.shape("circle", r="4.5", fill=LINE, **centre)
        chart.label(index, figures, row["rank"] == 1)
    key = []
    if uncertainty:
        caption = f"{100 * uncertainty.level:.4g}% intervals of value and rank"
        key.append((caption, LINE, _INTERVAL_OPACITY))
    strips = [chart.strip, legend(key, chart.left, WIDTH), _remainder(chart, len(rows), top)]
    return picture("Ranking", _described(shown), WIDTH, strips)


def draw_contributions(model: Model, rows: Sequence[Row], by_group: bool, top: int) -> str:
    shown = rows[:top]
    parts = _parts(model, by_group)
    chart = _chart(shown, max(row["value"] for row in shown), ["value"])
    for index, row in enumerate(shown):
        start = 0.0
        for (name, members), colour in zip(parts, _PALETTE, strict=False):
            value = sum(row["contributions"][member] for member in members)
            tip = f"{name}: {value:z.3f}"
            chart.bar(index, start, start + value, 16, tip=tip, fill=colour, stroke="#fff")
            start += value
        chart.label(index, [f"{row['value']:z.3f}"], row["rank"] == 1)
    key = [(name, colour, "1") for (name, _), colour in zip(parts, _PALETTE, strict=False)]
    strips = [chart.strip, legend(key, chart.left, WIDTH), _remainder(chart, len(rows), top)]
    return picture("Where each value comes from", _described(shown), WIDTH, strips)


def _parts(model: Model, by_group: bool) -> list[tuple[str, list[str]]]:
    """Names with their criteria, the heaviest first. Those past the colours are lumped."""
    found = in_groups(model.criteria) if by_group else [(None, [m]) for m in model.criteria]
    found.sort(key=lambda part: -sum(member.weight for member in part[1]))
    parts = [(ms[0].id if name is None else name, [m.id for m in ms]) for name, ms in found]
    if len(parts) <= len(_PALETTE):
        return parts
    kept, rest = parts[: len(_PALETTE) - 1], parts[len(_PALETTE) - 1 :]
    return [*kept, (f"{len(rest)} others", [name for _, members in rest for name in members])]


def _chart(rows: Sequence[Row], highest: float, columns: Sequence[str]) -> Chart:
    indent = width(str(max(row["rank"] for row in rows)), 12)
    chart = Chart([(indent + 10, row["id"]) for row in rows], highest, columns)
    for index, row in enumerate(rows):
        chart.canvas.text(str(row["rank"]), indent, chart.y(index) + 4.5, "end", font_size="12")
    return chart


def _draw_categories(chart: Chart, categories: Sequence[Category]) -> None:
    edges = [chart.x(c.start) for c in categories if c.start <= chart.highest] + [chart.right]
    for category, start, end in zip(categories, edges, edges[1:], strict=False):
        if category.start:
            line = f"M{start:.1f} {chart.top - 18}V{chart.bottom}"
            chart.canvas.shape("path", category.id, d=line, stroke=MUTED, stroke_dasharray="3")
        if end - start > 2 * SMALL_SIZE:
            x, y = (start + end) / 2, chart.top - 8
            chart.canvas.name(category.id, x, y, end - start - 4, SMALL_SIZE, anchor="middle")


def _remainder(chart: Chart, count: int, top: int) -> Strip:
    strip = Strip(22 if count > top else 0)
    strip.canvas().text(f"The first {top} of {count:,}", chart.left, 10, "start")
    return strip


def _described(rows: Sequence[Row]) -> str:
    return "; ".join(f"{row['rank']}. {row['id']}: {row['value']:z.3f}" for row in rows) + "."
