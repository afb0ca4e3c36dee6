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
from utaserve.program.anchoring import normalised
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine


@dataclass(frozen=True, eq=False)
class Component:
    """The posterior under one hypothesis and one reading of the criteria."""

    share: float
    space: ModelSpace
    estimate: Estimate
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
        self._blocks: list[tuple[ModelSpace, Floats]] = []
        weights, thresholds, noise, lapses = [], [], [], []
        for component, unknowns in blocks:
            space = component.space
            x, stretch = _normalised(space, unknowns[:, : space.model_size])
            self._blocks.append((space, x))
            weights.append(_apply(space.weights, x))
            thresholds.append(np.sort(_apply(space.thresholds, x), axis=1))
            noise.append(component.noise * stretch)
            lapses.append(np.full(len(x), component.estimate.lapses))
        self.weights, self.thresholds = np.vstack(weights), np.vstack(thresholds)
        self.noise, self.lapses = np.concatenate(noise), np.concatenate(lapses)

    def __len__(self) -> int:
        return len(self.weights)

    def marginal(self, criterion: int, performances: Floats) -> Floats:
        """What one criterion contributes at these performances; levels go by their numbers."""
        return np.vstack(
            [
                _apply(family.values(performances), x[:, space.spans[criterion]])
                if (family := space.families.get(criterion))
                else np.zeros((len(x), len(performances)))
                for space, x in self._blocks
            ]
        )

    def values(self, columns: Floats) -> Floats:
        """Of alternatives given as one row of performances for each criterion."""
        return np.vstack([_apply(space.values_at(columns), x) for space, x in self._blocks])


def _apply(rows: Affine, x: Floats) -> Floats:
    return x @ rows.dense(x.shape[1]).T


def _normalised(space: ModelSpace, raw: Floats) -> tuple[Floats, Floats]:
    """Also by how much each model was stretched."""
    if not space.anchorable or not len(raw):
        return raw, np.ones(len(raw))
    x = np.array([normalised(space, each) for each in raw])
    return x, np.array([1 / _total_weight(space, each) for each in raw])


def _total_weight(space: ModelSpace, x: Floats) -> float:
    """The range of the values of a model whose peaks and labels are not yet anchored."""
    return sum(float(f.tightened(x[space.spans[j]])[0][-1]) for j, f in space.families.items())
