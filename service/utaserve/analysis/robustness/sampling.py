"""Models drawn uniformly from all that meet the statements.

The chains walk in a polyhedron around the true set and refuse any move that ends outside that
set, which leaves them uniform on it. The polyhedron and its frame are tuned first, then fixed.
"""

import numpy as np
from scipy import linalg

from utaserve.analysis.robustness.billiard_walk import Billiards
from utaserve.analysis.robustness.interior import FLAT, Frame, frame_of
from utaserve.analysis.robustness.region import Region
from utaserve.arrays import Floats
from utaserve.schema.errors import SolverFailedError
from utaserve.solvers.affine import Affine

_DIP = 3 * FLAT
_MOST_REFINEMENTS = 40
_MOST_ROUNDINGS = 12
_MOVES_PER_ROUNDING = 4


class Sampler:
    """Independent chains, each uniform on the region."""

    def __init__(self, region: Region, chains: int, seed: int) -> None:
        self._region, self._rng = region, np.random.default_rng(seed)
        self._chains, self._cuts = chains, list[Affine]()
        self._y: Floats = np.zeros((chains, 0))
        self._refine()
        self.is_warm = self.frame.dimension == 0 or self._round()
        """False if the chains were still spreading when the tuning ended."""

    @property
    def frame(self) -> Frame:
        return self._billiards.frame

    def draw(self, moves: int) -> Floats:
        """The model of each chain after so many further moves."""
        for _ in range(moves if self.frame.dimension else 0):
            self._move()
        return self.frame.points(self._y)

    def _move(self) -> Floats:
        """Returns the models that were refused."""
        ends = self._billiards.moved(self._y, self._rng)
        models = self.frame.points(ends)
        refused = self._region.is_outside(models, _DIP)
        self._y = np.where(refused[:, None], self._y, ends)
        return models[refused]

    def _refine(self) -> None:
        """Cut the polyhedron until its centre is a model and most moves end at one."""
        region, started = self._region, False
        for turn in range(_MOST_REFINEMENTS):
            frame = frame_of(region.around(fineness_for(region), self._cuts), region.anchor)
            refused = frame.origin[None]
            if not region.is_outside(refused, _DIP)[0]:
                self._billiards, started = Billiards(frame), True
                self._y = np.zeros((self._chains, frame.dimension))
                if not region.curved or not frame.dimension:
                    return
                refused = [self._move() for _ in range(3)][-1]
                if len(refused) <= self._chains * min(0.35 + turn / 10, 0.8):
                    return
            self._cuts += region.cuts(refused[:8], _DIP)
        if not started:
            raise SolverFailedError(
                "The statements leave too thin a set of models to sample from. Lower `epsilon`, "
                "or leave `acceptability` out of `options.include`."
            )

    def _round(self) -> bool:
        """Stretch the frame until the chains spread about equally far in every direction."""
        for turn in range(_MOST_ROUNDINGS):
            visited = []
            for _ in range(_MOVES_PER_ROUNDING):
                self._move()
                visited.append(self._y)
            covariance, widest = _shrunk_covariance(np.concatenate(visited))
            root = linalg.cholesky(covariance, lower=True)
            self._billiards = Billiards(self.frame.stretched(root))
            self._y = linalg.solve_triangular(root, self._y.T, lower=True).T
            if turn and widest < 2:
                return True
        return False


def fineness_for(region: Region) -> int:
    """Each polynomial refuses a share of the moves that falls with the square of the fineness."""
    turns = sum(group.degree * len(group.maps) for group in region.curved)
    return max(round(turns**0.5 / 4), 4)


def _shrunk_covariance(points: Floats) -> tuple[Floats, float]:
    """Ledoit and Wolf's estimate, round unless the points show otherwise; its top eigenvalue."""
    count, size = points.shape
    centred = points - points.mean(axis=0)
    observed = centred.T @ centred / count
    scale = max(float(np.trace(observed)) / size, 1e-2)
    unroundness = ((observed - scale * np.eye(size)) ** 2).sum()
    noise = (((centred**2).sum(axis=1) ** 2).mean() - (observed**2).sum()) / count
    # Moves of one chain are not independent, so the noise is more than it looks.
    trust = float(np.clip(1 - 2 * noise / max(unroundness, 1e-300), 0, 0.99))
    widest = trust * np.linalg.norm(centred, 2) ** 2 / count + (1 - trust) * scale
    return trust * observed + (1 - trust) * scale * np.eye(size), float(widest)
