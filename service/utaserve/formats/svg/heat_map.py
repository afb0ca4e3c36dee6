"""Draws the interaction of two criteria as a heat map, with a square for each grid point."""

import math

import numpy as np

from utaserve.arrays import Floats
from utaserve.formats.svg.canvas import INK, LINE, NAME_SIZE, SMALL_SIZE, Canvas
from utaserve.formats.svg.text import rounded, with_unit, wrap
from utaserve.model.term import Term
from utaserve.problem.scale import Scale

_LEFT, _RIGHT, _TOP, _HEIGHT, _FOOT = 84, 24, 84, 150, 56
_INDENT = 52
_MOST_ROW_NAMES, _MOST_COLUMN_NAMES = 10, 6
_DARKEST = 0.6
"""The opacity of the heat map's darkest square. Dark text can still be read on it."""


def node_names(scale: Scale, nodes: Floats) -> list[str]:
    """Return the labels along one axis of an interaction's heat map."""
    return scale.levels or [rounded(node, float(np.diff(nodes).min())) for node in nodes.tolist()]


def heat_map(term: Term, width: int, offset: int) -> Canvas:
    canvas = Canvas(_TOP + _HEIGHT + _FOOT, offset)
    pair, weight, room = term.pair, float(term.heights.max()), width - _INDENT - 4
    canvas.name(pair.name, _INDENT, 16, room, NAME_SIZE, font_weight="600")
    canvas.text(f"weight {weight:z.1%}", _INDENT, 34, "start")
    for count, line in enumerate(wrap(f"{pair.in_words()}.", room, SMALL_SIZE, 2)):
        canvas.text(line, _INDENT, 50 + 14 * count, "start", fill=INK)
    columns, rows = map(node_names, pair.scales, pair.nodes)
    across, down = (width - _LEFT - _RIGHT) / len(columns), _HEIGHT / len(rows)
    for (i, k), value in np.ndenumerate(term.heights.reshape(pair.shape)):
        x, y = _LEFT + i * across, _TOP + _HEIGHT - (k + 1) * down
        tip = f"{pair.ids[0]} {columns[i]}, {pair.ids[1]} {rows[k]}: {value:z.3f}"
        shade = f"{0.03 + _DARKEST * max(value, 0) / max(weight, 1e-9):.2f}"
        canvas.box(x, y, across, down, tip=tip, fill=LINE, fill_opacity=shade, stroke="#fff")
        if across >= 28 and down >= 14:
            canvas.text(f"{value:z.2f}", x + across / 2, y + down / 2 + 4, fill=INK)
    stride = math.ceil(len(columns) / _MOST_COLUMN_NAMES)
    for i in range(0, len(columns), stride):
        x, y = _LEFT + (i + 0.5) * across, _TOP + _HEIGHT + 16
        canvas.caption(columns[i], x, y, stride * across + 4)
    for k in range(0, len(rows), math.ceil(len(rows) / _MOST_ROW_NAMES)):
        y = _TOP + _HEIGHT - (k + 0.5) * down + 4
        canvas.caption(rows[k], _LEFT - 6, y, _LEFT - 22, anchor="end")
    first, second = (with_unit(scale.id, scale.unit) for scale in pair.scales)
    canvas.caption(first, (_LEFT + width - _RIGHT) / 2, _TOP + _HEIGHT + 34, room)
    turn = f"translate(9 {_TOP + _HEIGHT / 2}) rotate(-90)"
    canvas.caption(second, 0, 0, _HEIGHT, transform=turn)
    return canvas
