"""Coordinates in which a polyhedron is full-dimensional and well rounded, for random walks."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from utaserve.arrays import Floats, Mask
from utaserve.model.ranks import TIE
from utaserve.solvers.centre import analytic_centre, null_space
from utaserve.solvers.highs_backend import Polyhedron, WarmProgram

FLAT = 1e-8
"""An inequality whose slack is below this at every point is treated as an equality."""

_ROOM = 1e-5
_NEGLIGIBLE = 1e-11


@dataclass(frozen=True, eq=False)
class Frame:
    """A polyhedron as the points `origin + axes @ y` with `walls @ y ≤ distances`.

    Each row of `walls` is a unit vector.
    """

    origin: Floats
    axes: Floats
    walls: Floats
    distances: Floats

    @classmethod
    def of(cls, origin: Floats, axes: Floats, walls: Floats, distances: Floats) -> "Frame":
        lengths = np.linalg.norm(walls, axis=1)
        return cls(origin, axes, walls / lengths[:, None], distances / lengths)

    @property
    def dimension(self) -> int:
        return int(self.axes.shape[1])

    def points(self, y: Floats) -> Floats:
        return self.origin + y @ self.axes.T

    def stretched(self, matrix: Floats) -> "Frame":
        """Return the same polyhedron in the new coordinates y' for which y = matrix @ y'."""
        return Frame.of(self.origin, self.axes @ matrix, self.walls @ matrix, self.distances)


def frame_of(polyhedron: Polyhedron, hint: Floats) -> Frame:
    """Choose coordinates in which the polyhedron is roughly round, with its centre at the origin.

    They come from the log barrier's Hessian at the analytic centre. `hint` is a first guess at that
    centre, and may be slightly infeasible.
    """
    # A row this small compares two alternatives that are tied in every model.
    kept = polyhedron[np.flatnonzero(abs(polyhedron.rows).sum(axis=1) > TIE)]
    rows, low, high, clearance = kept.rows, kept.low, kept.high, kept.rows @ hint - kept.low
    is_clear = np.where(low < high, clearance > _ROOM / 10, abs(clearance) < _NEGLIGIBLE).all()
    found = None if is_clear else _clear_of_walls(kept)
    point, is_wall = found or (hint, (low < high) & (clearance > FLAT))
    dense = rows.toarray()
    axes = null_space(dense[~is_wall])
    walls, distances = -dense[is_wall] @ axes, (dense @ point - low)[is_wall]
    faced = np.linalg.norm(walls, axis=1) > _NEGLIGIBLE
    walls, distances = walls[faced], distances[faced]
    if not axes.shape[1]:
        return Frame(point, axes, walls, distances)
    centre, root = analytic_centre(walls, distances, (hint - point) @ axes)
    frame = Frame.of(point + axes @ centre, axes, walls, distances - walls @ centre)
    return frame.stretched(linalg.solve_triangular(root, np.eye(len(root))))


def _clear_of_walls(polyhedron: Polyhedron) -> tuple[Floats, Mask] | None:
    """Find a point in the polyhedron's relative interior, and which constraints are slack there.

    The other constraints hold with equality everywhere. Each linear program makes as many more
    constraints slack as it can, and the solutions are averaged. Return None if HiGHS fails.
    """
    (count, size), doubtful = polyhedron.rows.shape, polyhedron.low < polyhedron.high
    room = sparse.eye_array(count, format="csr")
    program = WarmProgram(
        Polyhedron(
            sparse.block_array([[polyhedron.rows, -room], [None, room]], format="csr"),
            np.concatenate([polyhedron.low, np.zeros(count)]),
            np.concatenate([polyhedron.high, _ROOM * doubtful]),
        )
    )
    is_wall, points = np.zeros(count, dtype=bool), []
    while True:
        x = program.minimise(np.concatenate([np.zeros(size), -1.0 * doubtful]))
        if x is None:
            return None
        points.append(x[:size])
        cleared = doubtful & (polyhedron.rows @ x[:size] - polyhedron.low > FLAT)
        is_wall |= cleared
        doubtful &= ~cleared
        if not cleared.any() or not doubtful.any():
            point = np.mean(points, axis=0)
            return point, is_wall & (polyhedron.rows @ point - polyhedron.low > _NEGLIGIBLE)
