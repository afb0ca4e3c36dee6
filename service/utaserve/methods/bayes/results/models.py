"""Batches of value functions whose marginals are piecewise linear between grid nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from utaserve.arrays import Floats, Integers, Mask
from utaserve.methods.bayes.model.grid import Grid
from utaserve.methods.bayes.model.link import Link
from utaserve.methods.bayes.model.matrices import Reals
from utaserve.problem.weights import WeightSpace
from utaserve.solvers.affine import Affine

_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Models:
    """A batch of value functions, with one in each row of every array.

    Each marginal runs from 0 to its weight, and the weights sum to 1.
    """

    grids: dict[int, Grid]
    """The grid of each criterion that is not constant."""
    heights: dict[int, Floats]
    """For each criterion that is not constant, its marginals at the `full_nodes` of its grid."""
    unknowns: Floats
    """The same models as vectors of unknowns, in the layout that `Link` produces."""
    weights: Floats
    """The weights of all criteria."""
    thresholds: Floats
    noise: Floats
    """The noise of each model (the scale of its logit), in units in which values run from
    0 to 1.
    """

    @classmethod
    def of(cls, link: Link, unknowns: Reals, allowed: WeightSpace) -> "Models":
        """Normalise raw posterior draws, and move their weights to the nearest allowed ones."""
        scaled, grids = unknowns.astype(float), {grid.criterion: grid for grid in link.grids}
        spans = dict(zip(grids, link.spans, strict=False))
        heights = {j: scaled[:, spans[j]] @ grid.extension.T for j, grid in grids.items()}
        ranges, floors = np.zeros((2, len(scaled), len(allowed.low)))
        for j, own in heights.items():
            ranges[:, j], floors[:, j] = np.ptp(own, axis=1), own.min(axis=1)
        total = ranges.sum(axis=1, keepdims=True).clip(_TINY)
        weights = allowed_weights(ranges / total, allowed) if allowed.is_stated else ranges / total
        stretch = weights / ranges.clip(_TINY)
        scaled[:, link.unknown_count - len(link.thresholds) :] /= total
        for j, span in spans.items():
            heights[j] = (heights[j] - floors[:, [j]]) * stretch[:, [j]]
            scaled[:, span] = (scaled[:, span] - floors[:, [j]]) * stretch[:, [j]]
        thresholds = np.maximum.accumulate((scaled @ link.thresholds.T).clip(0, 1), axis=1)
        return cls(grids, heights, scaled, weights, thresholds, 1 / total[:, 0])

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, rows: Integers | Mask | slice) -> "Models":
        heights = {j: own[rows] for j, own in self.heights.items()}
        return Models(
            self.grids,
            heights,
            self.unknowns[rows],
            self.weights[rows],
            self.thresholds[rows],
            self.noise[rows],
        )

    def mean_values(self, columns: Floats) -> Floats:
        """Return the mean over the models of the values of these alternatives."""
        own = (
            np.interp(columns[j], g.full_nodes, self.heights[j].mean(axis=0))
            for j, g in self.grids.items()
        )
        return np.asarray(sum(own))

    def marginal(self, j: int, performances: Floats) -> Floats:
        """Return what criterion j contributes at these performances (columns) in each model."""
        if j not in self.grids:
            return np.zeros((len(self), len(performances)))
        return np.asarray(self.heights[j] @ self.grids[j].interpolation(performances).T)

    def values(self, columns: Floats) -> Floats:
        """Return the values of alternatives, with a row for each model and a column for each
        alternative.

        The input has a row of performances for each criterion.
        """
        design = sparse.hstack(
            [grid.interpolation(columns[j]) for j, grid in self.grids.items()], "csr"
        )
        return np.asarray(design @ self._stacked).T

    @cached_property
    def _stacked(self) -> Floats:
        return np.ascontiguousarray(np.hstack(list(self.heights.values())).T)


def normalised(link: Link, unknowns: Reals) -> Reals:
    """Scale unknowns, along the last axis, so that the ranges of their marginals sum to 1."""
    return np.asarray(unknowns / link.ranges(unknowns).sum(axis=0).clip(_TINY)[..., None])


def allowed_weights(weights: Floats, allowed: WeightSpace) -> Floats:
    """Return for each row of weights the nearest that meet the statements about weights."""
    free = np.flatnonzero(allowed.high > 0)
    rules = Affine.stack([allowed.equal, -allowed.equal, allowed.at_least, Affine.unknowns(free)])
    # Where the weights sum to 1 a constant is a linear term too, so the rules form a cone.
    cone = rules.dense(weights.shape[1])[:, free] + rules.constant[:, None]
    own, result = nearest_in_cone(weights[:, free], cone).clip(0), np.zeros_like(weights)
    result[:, free] = own / own.sum(axis=1, keepdims=True)
    return result


def nearest_in_cone(points: Floats, rows: Floats) -> Floats:
    """Return for each point the nearest x with `rows @ x ≥ 0`, by Moreau's decomposition."""
    nearest = points.copy()
    for index in np.flatnonzero((points @ rows.T).min(axis=1, initial=0) < -1e-14):
        nearest[index] += nnls(rows.T, -points[index], maxiter=50 * len(rows))[0] @ rows
    return nearest
