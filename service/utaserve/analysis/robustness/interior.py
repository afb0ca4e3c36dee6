"""Coordinates in which a polyhedron is neither flat nor thin, so that a walk can cross it."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from utaserve.arrays import Floats, Mask
from utaserve.model.ranks import TIE
from utaserve.solvers.centre import analytic_centre, null_space
from utaserve.solvers.highs_backend import Polyhedron, WarmProgram

FLAT = 1e-8
"""A row that no point clears by this much is an equality."""

_ROOM = 1e-5
_NEGLIGIBLE = 1e-11


@dataclass(frozen=True, eq=False)
class Frame:
    """The points `origin + axes @ y` with `walls @ y ≤ distances`. Each wall has length 1."""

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
        """The frame whose coordinates y' stand for y = matrix @ y'."""
        return Frame.of(self.origin, self.axes @ matrix, self.walls @ matrix, self.distances)


def frame_of(polyhedron: Polyhedron, hint: Floats) -> Frame:
    """The frame of the barrier's Hessian at the analytic centre.

    `hint` is an interior-point solver's point: near that centre, but within its tolerance only.
    """
    # A row this small compares two alternatives that are tied in every model.
    matters = np.flatnonzero(abs(polyhedron.rows).sum(axis=1) > TIE)
    rows, low = polyhedron.rows[matters], polyhedron.low[matters]
    high, clearance = polyhedron.high[matters], rows @ hint - low
    is_clear = np.where(low < high, clearance > _ROOM / 10, abs(clearance) < _NEGLIGIBLE).all()
    found = None if is_clear else _clear_of_walls(Polyhedron(rows, low, high))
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
    """A point that clears every row that any does, and which rows those are; None if HiGHS fails.

    The others are equalities, whether they were stated as such or only act together as such.
    Each solve gives room to as many of the rows in doubt as it can, and the points are averaged.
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
