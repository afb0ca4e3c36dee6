"""The population, z ~ N(μ, Σ), and the Gibbs steps that learn it from everyone's parameters.

Σ is inverse Wishart on the precision, the weights, the labels and the thresholds, and diagonal on
the modes of the shapes. Its scales and the variances of μ have priors of their own, in the manner
of Huang and Wand (2013), so a group that is of one mind is found to be.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.hierarchical.prior import Hyperprior
from utaserve.methods.hierarchical.tuning import BELIEFS

_LEAST_SPREAD = 1e-3
"""Keeps a variance from sinking so far that the chain would not come back."""


@dataclass(frozen=True, eq=False)
class Gaussian:
    mean: Floats
    precision: Floats

    @cached_property
    def covariance(self) -> Floats:
        return np.asarray(np.linalg.inv(self.precision), float)

    def log_kernel(self, points: Floats) -> tuple[Floats, Floats]:
        """The log density up to a constant, and its gradient."""
        offsets = self.mean - points
        gradient = offsets @ self.precision
        return -np.vecdot(gradient, offsets) / 2, gradient

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        root = np.linalg.cholesky(self.covariance)
        return self.mean + rng.standard_normal((count, len(self.mean))) @ root.T


class PopulationChain:
    """`people` is the present draw of the population, and `means` that of the prior on μ."""

    def __init__(self, prior: Hyperprior, rng: np.random.Generator) -> None:
        self._prior, self._rng, self._scales = prior, rng, prior.spread
        self.people = Gaussian(prior.mean, np.diag(1 / prior.spread))
        self.means = Gaussian(prior.mean, np.diag(1 / prior.mean_variance))

    def draw_mean(self, parameters: Floats) -> None:
        prior, rng, within = self._prior, self._rng, self.people.precision
        precision = len(parameters) * within + self.means.precision
        shift = within @ parameters.sum(axis=0) + self.means.precision @ prior.mean
        noise = np.linalg.cholesky(precision) @ rng.standard_normal(len(shift))
        mean = np.asarray(np.linalg.solve(precision, shift + noise), float)
        self.people = Gaussian(mean, within)

        strength = BELIEFS.mean_strength
        squares = self._by_kind((mean - prior.mean) ** 2) + strength * prior.mean_variance
        draws = rng.chisquare(np.bincount(prior.kind) + strength)[prior.kind]
        self.means = Gaussian(prior.mean, np.diag(draws / squares))

    def draw_covariance(self, parameters: Floats) -> None:
        prior, rng, people = self._prior, self._rng, len(parameters)
        offsets, joint = parameters - self.people.mean, np.flatnonzero(prior.is_correlated)
        scatter = offsets.T @ offsets + BELIEFS.independence * np.diag(self._scales)
        freedom = BELIEFS.independence + (len(joint) - 1) * prior.is_correlated
        precision = np.diag(rng.chisquare(people + freedom) / scatter.diagonal())
        block = np.ix_(joint, joint)
        precision[block] = _wishart(people + freedom[joint[0]], scatter[block], rng)
        self.people = Gaussian(self.people.mean, precision)

        strength = BELIEFS.spread_strength
        rates = BELIEFS.independence * self._by_kind(precision.diagonal()) + strength / prior.spread
        draws = rng.chisquare(np.bincount(prior.kind, freedom) + strength)[prior.kind]
        self._scales = np.maximum(draws / rates, _LEAST_SPREAD)

    def _by_kind(self, terms: Floats) -> Floats:
        return np.bincount(self._prior.kind, terms).astype(float)[self._prior.kind]


def _wishart(freedom: float, inverse_scale: Floats, rng: np.random.Generator) -> Floats:
    """By Bartlett's decomposition. SciPy's would bring in all of `scipy.stats`."""
    size = len(inverse_scale)
    lower = np.tril(rng.standard_normal((size, size)), -1)
    lower += np.diag(np.sqrt(rng.chisquare(freedom - np.arange(size))))
    root = np.linalg.solve(np.linalg.cholesky(inverse_scale).T, lower)
    return np.asarray(root @ root.T, float)
