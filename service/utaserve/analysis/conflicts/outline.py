"""Linear conditions that every model meets: the shape of its curves, looked at in many points."""

from collections.abc import Iterator

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import Cone
from utaserve.splines.cones import Shape


def linear_constraints(space: ModelSpace) -> Affine:
    """Those of the space that need no certificate, as rows that must not be negative."""
    parts = []
    for constraint in space.constraints:
        rows = constraint.rows
        if constraint.is_linear:
            plain = ((rows.columns < space.model_size) | (rows.weights == 0)).all(axis=1)
            rows = Affine(rows.columns * (rows.weights != 0), rows.weights, rows.constant)[plain]
            parts += [rows, -rows] if constraint.cone is Cone.ZERO else [rows]
    return Affine.stack(parts)


def sampled_shapes(space: ModelSpace, points_per_degree: int) -> tuple[Affine, Integers]:
    """Rows that must not be negative, and for each a number that it shares with its piece."""
    parts, groups, first = [Affine.unknowns([])], [np.zeros(0, np.intp)], 0
    for j, family in space.families.items():
        if family.basis.degree > 2:  # below that, the cones are linear themselves
            count = points_per_degree * (family.basis.degree - 1) + 1
            for rows, piece in _signs(family.shape, count):
                largest = np.abs(rows.weights).max(axis=1, initial=np.finfo(float).tiny)
                parts.append((rows * (1 / largest)).shifted(space.spans[j].start))
                groups.append(first + piece)
                first += family.basis.pieces
    return Affine.stack(parts), np.concatenate(groups)


def _signs(shape: Shape, count: int) -> Iterator[tuple[Affine, Integers]]:
    basis = shape.basis
    piece, t = _grid(np.arange(basis.pieces), np.linspace(0, 1, count))
    yield basis.slopes(piece, t), piece
    if shape.monotone_everywhere:
        piece, t = _grid(np.array([0]), 0.5 + np.tan(np.linspace(-1.57, 1.57, 2 * count)) / 2)
        yield basis.slopes(piece, t), piece
    for bend in shape.bends:
        starts = np.array(basis.knots[:-1])
        low, high = (((end - starts) / basis.widths).clip(0, 1) for end in (bend.start, bend.end))
        piece, share = _grid(np.flatnonzero(high - low > 1e-6), np.linspace(0, 1, count))
        slopes = basis.slopes(piece, low[piece] + share * (high - low)[piece])
        change = bend.sign * np.diff(slopes.weights, axis=0)
        within = share[1:] > 0
        yield Affine.linear(slopes.columns[1:], change)[within], piece[1:][within]


def _grid(pieces: Integers, t: Floats) -> tuple[Integers, Floats]:
    return pieces.repeat(len(t)), np.tile(t, len(pieces))
