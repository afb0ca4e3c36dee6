"""The parts of a posterior: Gaussians over parameters, each with its own map to models.

    p(model | statements) = Σₖ shareₖ · N(θ; meanₖ, rootₖ·rootₖᵀ) through the prior map k

Components that read a criterion differently have different unknowns, so they meet only in what
all models have: values, marginals, weights and thresholds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.inference import Estimate
from utaserve.methods.bayes.likelihood import Observations
from utaserve.methods.bayes.prior import Prior
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine


@dataclass(frozen=True, eq=False)
class Component:
    """The posterior under one hypothesis and one reading of the criteria."""

    share: float
    space: ModelSpace
    estimate: Estimate[Prior]
    observations: Observations
    """The statements that it was fitted to."""
    rules: Observations
    """What it was held to beside them: weights, thresholds and curvature."""
    is_exact: bool

    @property
    def noise(self) -> float:
        """The standard deviation of the error with which one alternative's value is judged."""
        return 0.0 if self.is_exact else 1 / self.estimate.inverse_noise

    @cached_property
    def mean(self) -> Floats:
        """Of the unknowns of `space`."""
        return self.estimate.prior.at(self.estimate.parameters).x[: self.space.model_size]

    @cached_property
    def root(self) -> Floats:
        """The unknowns' covariance is root·rootᵀ, with the map linearised at the mean."""
        jacobian = self.estimate.prior.at(self.estimate.parameters)
        unknowns = np.eye(self.space.model_size, len(jacobian.x))
        return jacobian.derivatives(unknowns) @ self.estimate.root

    def parameters(self, count: int, rng: np.random.Generator) -> Floats:
        """Draws from the Gaussian, one in each row."""
        normal = rng.standard_normal((count, self.estimate.root.shape[1]))
        return self.estimate.parameters + normal @ self.estimate.root.T


def moments(
    components: Sequence[Component], rows_in: Callable[[ModelSpace], Affine]
) -> tuple[Floats, Floats]:
    """The mixture's means and a covariance root, of quantities that are linear in every space."""
    spaces = {each.space for each in components}
    rows = {space: rows_in(space).dense(space.model_size) for space in spaces}
    means = np.array([rows[each.space] @ each.mean for each in components])
    mean = np.array([each.share for each in components]) @ means
    roots = [
        each.share**0.5 * np.column_stack([rows[each.space] @ each.root, own - mean])
        for each, own in zip(components, means, strict=True)
    ]
    return mean, np.hstack(roots)


class Draws:
    """Valid models: each marginal runs from 0 to its weight, and the weights sum to 1.

    Every array has one row for each model. Statements hold only as closely as the unknowns
    that are given meet them.
    """

    def __init__(self, blocks: Sequence[tuple[Component, Floats]]) -> None:
        """Each block has rows of unknowns from its component's `Prior.unknowns`."""
        self._blocks = [_Normalised(each.space, unknowns) for each, unknowns in blocks]
        self.weights = np.vstack([block.weights for block in self._blocks])
        self.thresholds = np.vstack([block.thresholds for block in self._blocks])
        sizes = [len(unknowns) for _, unknowns in blocks]
        stretch = np.concatenate([block.stretch.ravel() for block in self._blocks])
        self.noise = stretch * np.repeat([each.noise for each, _ in blocks], sizes)
        self.lapses = np.repeat([float(each.estimate.lapses) for each, _ in blocks], sizes)

    def __len__(self) -> int:
        return len(self.weights)

    def marginal(self, criterion: int, performances: Floats) -> Floats:
        """What one criterion contributes at these performances; levels go by their numbers."""
        return np.vstack([block.marginal(criterion, performances) for block in self._blocks])

    def values(self, columns: Floats) -> Floats:
        """Of alternatives given as one row of performances for each criterion."""
        return np.vstack(
            [block.on_value_scale(block.space.values_at(columns)) for block in self._blocks]
        )


class _Normalised:
    """Models of one space, with peaks and labels lowered to 0, and all stretched to 1."""

    def __init__(self, space: ModelSpace, unknowns: Floats) -> None:
        self.space, self.x = space, unknowns[:, : space.model_size]
        ranges = self._apply(space.weights)
        self.floors = np.zeros(ranges.shape)
        for j in space.anchorable:
            family = space.families[j]
            corners = [branch.breaks[[0, -1]] for branch in family.branches]
            extremes = np.concatenate(corners) if corners else np.arange(family.scale.high + 1)
            values = self._apply(family.values(extremes).shifted(space.spans[j].start))
            self.floors[:, j], ranges[:, j] = values.min(axis=1), np.ptp(values, axis=1)
        self.stretch = 1 / ranges.sum(axis=1, keepdims=True)
        self.weights = ranges * self.stretch
        self.thresholds = np.sort(self.on_value_scale(space.thresholds), axis=1)

    def on_value_scale(self, rows: Affine) -> Floats:
        values: Floats = self.stretch * (self._apply(rows) - self.floors.sum(axis=1, keepdims=True))
        return values

    def marginal(self, j: int, performances: Floats) -> Floats:
        if j not in self.space.families:
            return np.zeros((len(self.x), len(performances)))
        span, rows = self.space.spans[j], self.space.families[j].values(performances)
        raw = self.x[:, span] @ rows.dense(span.stop - span.start).T
        values: Floats = self.stretch * (raw - self.floors[:, [j]])
        return values

    def _apply(self, rows: Affine) -> Floats:
        return self.x @ rows.dense(self.space.model_size).T
