"""The weights as bars, with the sums over groups of criteria."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from utaserve.formats.svg.canvas import INK, LINE, legend, picture
from utaserve.formats.svg.chart import WIDTH, Chart
from utaserve.formats.svg.marginals import in_groups
from utaserve.formats.svg.spread import Spread
from utaserve.schema.model import Marginal

_INDENT = 14
_DEEPEST_INDENT = 6


class WeightRow(NamedTuple):
    name: str
    weight: float
    depth: int = 0
    is_group: bool = False


def weight_tree(marginals: Sequence[Marginal], depth: int = 0) -> Iterator[WeightRow]:
    """The heaviest first, and each group followed by its members."""
    parts = [(sum(m.weight for m in ms), name, ms) for name, ms in in_groups(marginals, depth)]
    for weight, name, members in sorted(parts, key=lambda part: -part[0]):
        yield WeightRow(members[0].id if name is None else name, weight, depth, name is not None)
        if name is not None:
            yield from weight_tree(members, depth + 1)


def draw_weights(marginals: Sequence[Marginal], spreads: Sequence[Spread], by_group: bool) -> str:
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
                whisker = f"M{chart.x(low):.1f} {y - 3}v6m0 -3H{chart.x(high):.1f}m0 -3v6"
                text = "–".join(dict.fromkeys(f"{100 * end:z.0f}" for end in (low, high))) + "%"
                tip = f"{spread.caption}: {text}"
                chart.canvas.shape(
                    "path", tip, d=whisker, fill="none", stroke=colour, stroke_width="1.3"
                )
                figures[1] = figures[1] if place else text
        chart.label(index, figures, row.is_group)
    key = [(s.caption, colour, "1") for s, colour in zip(spreads, colours, strict=True)]
    described = "; ".join(f"{row.name}: {row.weight:z.1%}" for row in rows)
    strips = [chart.strip, legend(key, chart.left, WIDTH, height=2)]
    return picture("Weights", f"{described}.", WIDTH, strips)
