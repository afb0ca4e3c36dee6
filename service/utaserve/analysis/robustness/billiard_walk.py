"""The billiard walk in a polyhedron, for many chains at once.

A chain sets off in a random direction, travels a random length and bounces off the walls. That
move is its own reverse and keeps volume, so the uniform distribution is left as it is.
The method is Gryazina and Polyak's.
"""

import numpy as np
from numpy.typing import NDArray

from utaserve.analysis.robustness.interior import Frame
from utaserve.arrays import Floats, Integers

_LENGTH = 3.0
"""The mean length of a move, in standard deviations for each coordinate."""

_MOST_TABULATED_WALLS = 8000


class Billiards:
    """Paths are traced in single precision, and where they end is checked in double."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self._walls = frame.walls.astype(np.float32)
        is_small = len(self._walls) <= _MOST_TABULATED_WALLS
        self._cosines = self._walls @ self._walls.T if is_small else None
        self._most_bounces = 100 + 30 * frame.dimension

    def moved(self, y: Floats, rng: np.random.Generator) -> Floats:
        """One move of each chain, a row of y. A chain that is caught in a corner stays put."""
        frame = self.frame
        paths = rng.standard_normal(y.shape)
        lengths = _LENGTH * np.sqrt(frame.dimension) * rng.uniform(0.5, 1.5, len(y))
        paths *= (lengths / np.linalg.norm(paths, axis=1))[:, None]
        with np.errstate(all="ignore"):
            pushes = self._pushes(frame.distances - y @ frame.walls.T, paths @ frame.walls.T)
            ends = y + paths - pushes @ frame.walls
            is_inside = (frame.distances - ends @ frame.walls.T).min(axis=1, keepdims=True) > 0
        return np.where(is_inside, ends, y)

    def _pushes(self, start: Floats, approach: Floats) -> Floats:
        """How far each wall pushes each chain back in all, over a time of 1; NaN if caught."""
        distances, speeds = start.astype(np.float32), approach.astype(np.float32)
        pushes = np.zeros(start.shape)
        chains, left = np.arange(len(start)), np.ones(len(start), np.float32)
        firsts, scratch = chains * start.shape[1], np.empty_like(speeds)
        for _ in range(self._most_bounces):
            wall = np.divide(speeds, distances, out=scratch).argmax(axis=1)
            hit = firsts + wall
            speed = speeds.take(hit)
            time = np.minimum(distances.take(hit) / speed, left)
            left -= time
            distances -= np.multiply(speeds, time[:, None], out=scratch)
            distances.put(hit, 1e-20)
            kick = 2 * speed * (left > 0)
            pushes[chains, wall] += kick * left
            speeds -= np.multiply(self._cosines_with(wall), kick[:, None], out=scratch)
            if np.count_nonzero(left) <= 0.75 * len(left):
                (moving,) = left.nonzero()
                if not len(moving):
                    return pushes
                chains, left = chains[moving], left[moving]
                distances, speeds = distances[moving], speeds[moving]
                firsts, scratch = firsts[: len(moving)], scratch[: len(moving)]
        pushes[chains[left != 0]] = np.nan
        return pushes

    def _cosines_with(self, wall: Integers) -> NDArray[np.float32]:
        if self._cosines is None:
            return self._walls[wall] @ self._walls.T
        return self._cosines.take(wall, axis=0)
