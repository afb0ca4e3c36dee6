"""The marginal value functions, as panels in rows."""

import math
from collections.abc import Iterator, Sequence

from utaserve.formats.svg.canvas import AXIS, INK, Strip, legend, picture
from utaserve.formats.svg.lettering import value_ticks
from utaserve.formats.svg.marginals import in_groups
from utaserve.formats.svg.panel import BAND_OPACITY, LEFT, RIGHT, Frame, Panel
from utaserve.formats.svg.spread import Spread
from utaserve.schema.model import Marginal

_TITLE = "Marginal value functions"

Section = tuple[str | None, Sequence[Marginal]]


def draw_curves(marginals: Sequence[Marginal], spreads: Sequence[Spread], by_group: bool) -> str:
    sections = _sections(marginals) if by_group else [(None, marginals)]
    count = max(len(members) for _, members in sections)
    across = count if count <= 3 else min(math.ceil(math.sqrt(count)), 4)
    frame = _frame(marginals, spreads)
    strips = [strip for _, row in _rows(sections, frame, across) for strip in row]
    width = across * frame.width
    return picture(_TITLE, _described(marginals), width, [*strips, _key(spreads, width)])


def draw_curve_rows(marginals: Sequence[Marginal], spreads: Sequence[Spread]) -> list[str]:
    """A picture for every two panels, so that a printed page can break between them."""
    frame, across = _frame(marginals, spreads), min(len(marginals), 2)
    rows = list(_rows(_sections(marginals), frame, across))
    width = across * frame.width
    rows[0][1].insert(0, _key(spreads, width))
    return [picture(_TITLE, _described(members), width, strips) for members, strips in rows]


def _frame(marginals: Sequence[Marginal], spreads: Sequence[Spread]) -> Frame:
    tops = [float(band.high.max(initial=0)) for s in spreads for band in s.bands.values()]
    ticks = value_ticks(max([*tops, *(marginal.weight for marginal in marginals)]))
    width, height = (560, 280) if len(marginals) == 1 else (320, 160)
    return Frame(width, height, ticks, spreads)


def _sections(marginals: Sequence[Marginal]) -> list[Section]:
    grouped: list[Section] = [part for part in in_groups(marginals) if part[0] is not None]
    if rest := [marginal for marginal in marginals if not marginal.group]:
        grouped.append(("In no group" if grouped else None, rest))
    return grouped


def _rows(
    sections: Sequence[Section], frame: Frame, across: int
) -> Iterator[tuple[Sequence[Marginal], list[Strip]]]:
    for name, members in sections:
        for start in range(0, len(members), across):
            panels = [Panel(marginal, frame) for marginal in members[start : start + across]]
            # The panels of a row share their baseline, so that heights can be compared.
            head = max(panel.head_height for panel in panels)
            row = Strip(head + frame.height + max(panel.foot_height for panel in panels))
            row.parts = [(n * frame.width, panel.draw(head)) for n, panel in enumerate(panels)]
            strips = [row]
            if name is not None and not start:
                strips.insert(0, _heading(name, members, across * frame.width - RIGHT))
            yield members[start : start + across], strips


def _heading(name: str, members: Sequence[Marginal], right: int) -> Strip:
    strip = Strip(38)
    canvas = strip.canvas()
    canvas.name(name, 0, 20, right - 110, 16, font_weight="700")
    total = sum(member.weight for member in members)
    canvas.text(f"weight {total:z.1%}", right, 20, "end", font_size="13", fill=INK)
    canvas.shape("path", d=f"M0 28.5H{right}", stroke=AXIS)
    return strip


def _key(spreads: Sequence[Spread], width: int) -> Strip:
    return legend([(s.caption, s.colour, BAND_OPACITY) for s in spreads], LEFT, width)


def _described(marginals: Sequence[Marginal]) -> str:
    weights = "; ".join(f"{marginal.id}: {marginal.weight:z.1%}" for marginal in marginals)
    return f"Value against performance. Weights: {weights}."
