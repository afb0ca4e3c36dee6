"""A sampling density that favours no criterion, and a move that changes only the weights.

A marginal is its weight w times a shape. If the shape has d free parameters, the marginals of
weight w fill a volume proportional to wᵈ. So the density Π w⁻ᵈ over all unknowns makes the weights
uniform on the simplex, as in SMAA, and each shape uniform and independent of them.
"""

import numpy as np

from utaserve.analysis.robustness.interior import Frame
from utaserve.analysis.robustness.region import Region
from utaserve.analysis.robustness.sampling.billiard_walk import random_paths, steps_between
from utaserve.arrays import Floats
from utaserve.solvers.centre import null_space
from utaserve.solvers.highs_backend import Polyhedron

_NEGLIGIBLE = 1e-9
_LONGEST = 3.0


class Weighting:
    """The sampling density under which the criteria's weights are uniform on the simplex.

    It also provides a Markov move that changes the weights and thresholds, but no curve's shape.
    """

    def __init__(
        self, region: Region, linear: Polyhedron, hull: Frame, own: Frame, points: Floats
    ) -> None:
        """Set up the sampling density, by counting the free parameters in each curve's shape.

        `hull` spans all compatible models. `own` spans those that share one choice of each
        criterion's worst and best performance, and `points` holds some sampled models.
        """
        space, span = region.space, _orthonormal(np.column_stack([own.origin, own.axes]))
        ranks = {j: np.linalg.matrix_rank(span[at], _NEGLIGIBLE) for j, at in space.owned.items()}
        free = [j for j, rank in ranks.items() if rank]
        self._members = np.zeros((len(free) + len(space.thresholds), region.size))
        for row, j in zip(self._members, free, strict=False):
            row[space.owned[j]] = 1
        self._members[len(free) :] = space.thresholds.dense(region.size)
        self.weights = region.weights[free]
        self._scales = np.vstack([self.weights, self._members[len(free) :]])

        # A row on one marginal alone keeps its sign as the weight changes.
        rows = linear.rows.toarray()
        is_shape = (((rows != 0) @ self._members.T > 0).sum(axis=1) <= 1) & (linear.low == 0)
        is_wall = (linear.low < linear.high) & ~is_shape
        self._rows = np.vstack([rows[is_wall], self._scales])
        self._low = np.append(linear.low[is_wall], np.zeros(len(self._scales)))
        self._ties = null_space(_orthonormal(hull.axes).T).T
        self._length = _LONGEST
        self.reframe(hull)

        self.exponents: Floats = np.array([ranks[j] - 1.0 for j in free])
        """The exponent d of each criterion in the sampling density, which is the product of
        weight⁻ᵈ over the criteria. It is the number of free parameters in the shape of the
        criterion's curve.
        """
        self._freedom = own.dimension - int(self.exponents.sum())
        sizes = np.linalg.svd(self._slopes(self._ties, points), compute_uv=False)
        if self._freedom != self._root.shape[1] - np.median((sizes > _NEGLIGIBLE / 100).sum(1)):
            # There are more ties than the weights alone can meet, so the shapes lose freedom too.
            # Without this correction the density would pile up where some weights are 0.
            axes = _orthonormal(own.axes)
            fixed = axes @ _kernel(self.weights @ axes)
            self.exponents = self._members[: len(free)] @ (fixed**2).sum(axis=1)
            self._freedom = 0

    @property
    def can_move(self) -> bool:
        """Tell whether the weights or thresholds can change while the curves keep their shapes."""
        return self._freedom > 0 and bool(self.exponents.any())

    def reframe(self, frame: Frame) -> None:
        """Set the step sizes of the weights and thresholds from the extent of `frame`."""
        directions, sizes, _ = np.linalg.svd(self._scales @ frame.axes, full_matrices=False)
        self._root = (directions * sizes)[:, sizes > _NEGLIGIBLE / 1000]

    def log_density(self, points: Floats) -> Floats:
        """Return the logarithm of the density of each model."""
        return np.asarray(-np.log((points @ self.weights.T).clip(1e-300)) @ self.exponents)

    def caps(self, points: Floats, rng: np.random.Generator) -> Floats:
        """Draw a random upper limit on each criterion's weight, for one step of slice sampling.

        The target density falls as a criterion's weight grows, so a lower limit on the density (the
        slice of Neal, 2003) is an upper limit on the weight. Each row of `points` is a model.
        """
        draws = rng.standard_exponential((len(points), len(self.exponents)))
        return np.asarray(
            points @ self.weights.T * np.exp(np.minimum(draws / self.exponents.clip(1e-9), 50))
        )

    def moved(
        self, points: Floats, reach: Floats, rng: np.random.Generator, *, is_tuning: bool
    ) -> Floats:
        """Move each model's weights and thresholds at random, keeping its curves' shapes."""
        walls, axes = -self._slopes(self._rows, points), self._root[None]
        if self._freedom < self._root.shape[1]:
            ties = self._slopes(self._ties, points)
            along = np.linalg.svd(ties)[2][:, -self._freedom :].swapaxes(1, 2)
            walls, axes = walls @ along, axes @ along
        paths = random_paths(self._length * reach, self._freedom, rng)
        steps, bounces = steps_between(walls, points @ self._rows.T - self._low, paths)
        if is_tuning:
            wanted = (2 * self._freedom + 1) * reach.mean()
            self._length = min(self._length * np.clip(wanted / (bounces + 0.1), 0.2, 2), _LONGEST)
        return np.asarray(points + self._shapes(points) * (np.matvec(axes, steps) @ self._members))

    def _shapes(self, points: Floats) -> Floats:
        """Divide each model's curves by their criteria's weights, and set its thresholds to 1."""
        scales = points @ self._scales.T @ self._members
        return np.asarray(np.divide(points, scales, out=np.zeros_like(points), where=scales != 0))

    def _slopes(self, rows: Floats, points: Floats) -> Floats:
        """Return for each model the gradient of each constraint in the weights and thresholds."""
        shapes = self._shapes(points)
        by_scale = [shapes[:, at] @ rows[:, at].T for at in self._members.astype(bool)]
        return np.asarray(np.stack(by_scale, axis=2) @ self._root)


def _orthonormal(columns: Floats) -> Floats:
    return np.linalg.qr(columns)[0]


def _kernel(rows: Floats) -> Floats:
    return null_space(rows[np.abs(rows).max(axis=1) > _NEGLIGIBLE])
