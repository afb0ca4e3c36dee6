"""The billiard walk in a polyhedron, for many chains at once.

A chain sets off in a random direction, travels a random length and bounces off the walls. That
move is its own reverse and keeps volume, so the uniform distribution is left as it is.
The method is Gryazina and Polyak's (2014).
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from utaserve.arrays import Floats, Integers

_MOST_TABULATED_WALLS = 8000
_SPARE_BOUNCES, _BOUNCES_BY_DIMENSION = 100, 12
_PARALLEL = 1e-10
_FAR = 1e30

Singles = NDArray[np.float32]
Deflection = Callable[[Integers, Integers], Singles]
"""A function that describes reflections in the billiard walk. It takes some chains and the face
that each has hit, and returns how a unit push along that face's normal changes the chain's speed
toward every face.
"""


def random_paths(lengths: Floats, dimension: int, rng: np.random.Generator) -> Floats:
    """Draw a random displacement for each chain, whose coordinates are about `lengths` in size."""
    paths = rng.standard_normal((len(lengths), dimension))
    reach = lengths * np.sqrt(dimension) * rng.uniform(0.5, 1.5, len(lengths))
    return np.asarray(paths * (reach / np.linalg.norm(paths, axis=1))[:, None])


class Billiards:
    """Moves points in straight lines that reflect off the faces (walls) of one polyhedron."""

    def __init__(self, walls: Floats) -> None:
        self._walls, self._single = walls, walls.astype(np.float32)
        is_small = len(walls) <= _MOST_TABULATED_WALLS
        self._cosines = self._single @ self._single.T if is_small else None

    def steps(self, distances: Floats, paths: Floats) -> Floats:
        """Return how far each chain moves, bouncing off the faces, or NaN if it gets stuck."""

        def deflection(_chains: Integers, wall: Integers) -> Singles:
            if self._cosines is None:
                return self._single[wall] @ self._single.T
            return self._cosines.take(wall, axis=0)

        pushes, _ = _pushes(distances, paths @ self._walls.T, deflection, paths.shape[1])
        return paths - pushes @ self._walls

    def steps_across(self, held: Floats, distances: Floats, paths: Floats) -> Floats:
        """Take a billiard-walk step in which each chain stays in its own subspace.

        `held` holds each chain's forbidden directions as orthonormal rows. Return the
        displacements.
        """

        def across(vectors: Floats, rows: Floats) -> Floats:
            return np.asarray(vectors - np.vecmat(np.matvec(rows, vectors), rows))

        def deflection(chains: Integers, wall: Integers) -> Singles:
            normals = across(self._walls[wall], held[chains]) / squares[chains, wall, None]
            return np.asarray(normals.astype(np.float32) @ self._single.T)

        squares = 1 - ((held @ self._walls.T) ** 2).sum(axis=1)
        distances = np.where(squares > _PARALLEL, distances, _FAR)
        squares = squares.clip(_PARALLEL)
        speeds = across(paths, held) @ self._walls.T
        pushes, _ = _pushes(distances, speeds, deflection, paths.shape[1])
        return across(paths - (pushes / squares) @ self._walls, held)


def steps_between(walls: Floats, distances: Floats, paths: Floats) -> tuple[Floats, float]:
    """Move each chain along a bouncing path in a polyhedron of its own.

    Return the displacements and the mean number of bounces.
    """
    lengths = np.linalg.norm(walls, axis=2)
    is_faced = lengths > _PARALLEL * _PARALLEL**0.5
    lengths = np.where(is_faced, lengths, np.inf)
    walls, distances = walls / lengths[:, :, None], np.where(is_faced, distances / lengths, _FAR)
    single = walls.astype(np.float32)

    def deflection(chains: Integers, wall: Integers) -> Singles:
        return np.asarray((single[chains] @ single[chains, wall, :, None])[:, :, 0])

    pushes, bounces = _pushes(distances, np.matvec(walls, paths), deflection, paths.shape[1])
    return paths - np.vecmat(pushes, walls), bounces


def _pushes(
    start: Floats, approach: Floats, deflection: Deflection, dimension: int
) -> tuple[Floats, float]:
    """Simulate each chain's bouncing path for one unit of time.

    Return how far each wall displaced each chain along its normal, with NaN for a chain that got
    stuck, and the mean number of bounces. This uses single precision, so the caller must check the
    end points.
    """
    distances, speeds = start.clip(1e-20, _FAR).astype(np.float32), approach.astype(np.float32)
    pushes, bounces = np.zeros(start.shape), 0
    chains, left = np.arange(len(start)), np.ones(len(start), np.float32)
    firsts, scratch = chains * start.shape[1], np.empty_like(speeds)
    with np.errstate(all="ignore"):
        for _ in range(_SPARE_BOUNCES + _BOUNCES_BY_DIMENSION * dimension):
            wall = np.divide(speeds, distances, out=scratch).argmax(axis=1)
            hit = firsts + wall
            speed = speeds.take(hit)
            time = np.minimum(distances.take(hit) / speed, left)
            left -= time
            distances -= np.multiply(speeds, time[:, None], out=scratch)
            distances.put(hit, 1e-20)
            kick = 2 * speed * (left > 0)
            pushes[chains, wall] += kick * left
            speeds -= np.multiply(deflection(chains, wall), kick[:, None], out=scratch)
            bounces += (count := int(np.count_nonzero(left)))
            if count <= 0.75 * len(left):
                (moving,) = left.nonzero()
                chains, left = chains[moving], left[moving]
                if not count:
                    break
                distances, speeds = distances[moving], speeds[moving]
                firsts, scratch = firsts[:count], scratch[:count]
    pushes[chains[left != 0]] = np.nan
    return pushes, bounces / len(start)
