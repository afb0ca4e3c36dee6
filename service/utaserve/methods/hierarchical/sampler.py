"""Hamiltonian Monte Carlo (Neal 2011), with one chain for each person and all moved at once.

Each person has their own step size and their own metric: their Fisher information plus the
population's precision. A few leapfrog steps then cross their posterior, however narrow it is.
"""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Mask
from utaserve.methods.hierarchical.likelihood import Likelihood, WeightRules
from utaserve.methods.hierarchical.link import Link
from utaserve.methods.hierarchical.population import Gaussian, PopulationChain
from utaserve.methods.hierarchical.tuning import Schedule

_FIRST_STEP, _LONGEST_STEP = 0.3, 0.8
_ADAPTATION = 0.25
_MEMORY = 0.6
"""The share of the information that is kept when it is measured anew."""
_SHIFT_ACCEPTANCE = 0.55
_NEAR_WORTH = 200
"""Up to so many events, a chain finds its way from the population's mean unaided."""
_FIRST_WORTH, _GROWTH, _SETTLING = 30.0, 1.5, 5
"""The tempered likelihood's worth in events, its growth at each step, and how far it goes on."""


@dataclass(frozen=True, eq=False)
class _State:
    parameters: Floats
    log_likelihood: Floats
    """With the rules on weights."""
    gradient: Floats

    def where(self, is_taken: Mask, other: "_State") -> "_State":
        """The other state for the people who take it."""
        return _State(
            np.where(is_taken[:, None], other.parameters, self.parameters),
            np.where(is_taken, other.log_likelihood, self.log_likelihood),
            np.where(is_taken[:, None], other.gradient, self.gradient),
        )


class Chains:
    """Every chain starts at the population's mean, or nearer its mode if that is very far."""

    def __init__(
        self,
        link: Link,
        likelihood: Likelihood,
        rules: WeightRules | None,
        start: Gaussian,
        rng: np.random.Generator,
    ) -> None:
        self.link, self.likelihood, self._rules, self._rng = link, likelihood, rules, rng
        self._state = self._at(np.tile(start.mean, (likelihood.people, 1)))
        self._steps, self._shift_step = np.full((likelihood.people, 1), _FIRST_STEP), 0.1
        self._approach(start)

    @property
    def parameters(self) -> Floats:
        return self._state.parameters

    @property
    def pulls(self) -> Floats:
        """The gradient of the log-likelihood by each lead."""
        return self.likelihood.at(self.link.at(self.parameters).unknowns).pulls.astype(float)

    def sweep(self, number: int, population: Gaussian, schedule: Schedule) -> None:
        """The sweeps of the warm-up have negative numbers."""
        if (number + schedule.warm_up) % schedule.refresh == 0:
            self._refresh(population, measure=number < 0)
        self._move(population, schedule, adapt=number < 0)

    def log_evidence(self, population: Gaussian) -> Floats:
        """Its mean over the sweeps is each person's log evidence, were their posterior Gaussian."""
        density = population.log_kernel(self.parameters)[0]
        constant = (np.linalg.slogdet(self._precision)[1] + self.link.size) / 2
        return np.asarray(self._state.log_likelihood + density + self._log_volumes + constant)

    def _approach(self, population: Gaussian) -> None:
        """Fisher scoring. From thousands of judgments away, every trajectory would be rejected.

        Each person's likelihood is tempered at first to a few dozen events' worth, so that the
        prior keeps the shapes from bending to whatever is near.
        """
        likelihood, precision = self.likelihood, population.precision
        events = np.bincount(likelihood.person, likelihood.count, likelihood.people)[:, None]
        worth, reach = _FIRST_WORTH, np.ones((likelihood.people, 1))
        self._information = self._measured()
        while events.max() > _NEAR_WORTH and worth < _SETTLING * events.max():
            power, start = worth / events.clip(worth), self._state
            density, pull = population.log_kernel(start.parameters)
            curvature = power[..., None] * self._information + precision
            step = np.linalg.solve(curvature, (power * start.gradient + pull)[..., None])[..., 0]
            state = self._at(
                start.parameters + step * reach / abs(step).max(1, keepdims=True).clip(1)
            )
            gain = power[:, 0] * (state.log_likelihood - start.log_likelihood)
            is_better = gain + population.log_kernel(state.parameters)[0] > density
            self._state = start.where(is_better, state)
            reach = np.where(is_better[:, None], np.minimum(2 * reach, 1), reach / 4)
            self._information, worth = self._measured(), worth * _GROWTH

    def _refresh(self, population: Gaussian, *, measure: bool) -> None:
        """Fit the metric to this population; with `measure`, also to where the chains are."""
        if measure:
            self._information *= _MEMORY
            self._information += (1 - _MEMORY) * self._measured()
        self._precision = population.precision
        lower = np.asarray(np.linalg.cholesky(self._information + self._precision), float)
        self._log_volumes = -np.log(lower.diagonal(axis1=1, axis2=2)).sum(axis=1)
        self._roots = _inverse_triangles(lower).astype(np.float32)
        flat = self._roots.reshape(-1, self.link.size).astype(float) @ self._precision
        self._mean_information = len(lower) * self._precision - flat.T @ flat

    def _move(self, population: Gaussian, schedule: Schedule, *, adapt: bool) -> None:
        """One trajectory for each person."""
        rng, start = self._rng, self._state
        steps = self._steps * rng.uniform(0.7, 1.2, self._steps.shape)
        momenta = rng.standard_normal(start.parameters.shape)
        density, pull = population.log_kernel(start.parameters)
        before = start.log_likelihood + density - np.vecdot(momenta, momenta) / 2
        state, force = start, self._whitened(start.gradient + pull)
        for _ in range(schedule.leaps):
            momenta += steps / 2 * force
            state = self._at(state.parameters + steps * self._coloured(momenta))
            density, pull = population.log_kernel(state.parameters)
            force = self._whitened(state.gradient + pull)
            momenta += steps / 2 * force
        gain = state.log_likelihood + density - np.vecdot(momenta, momenta) / 2 - before
        chances = np.nan_to_num(np.exp(np.minimum(gain, 0)))
        self._state = start.where(rng.random(len(gain)) < chances, state)
        if adapt:
            self._steps *= np.exp(_ADAPTATION * (chances[:, None] - schedule.acceptance))
            self._steps = np.minimum(self._steps, _LONGEST_STEP)

    def shift(self, population: PopulationChain, *, adapt: bool) -> None:
        """Move the mean, and each person along with it as far as their own judgments let them.

        Gibbs steps alone creep where each person says little, as on the shapes. This is a Langevin
        step in the partially non-centred form of Papaspiliopoulos, Roberts and Sköld (2007).
        """
        rng, step, old = self._rng, self._shift_step, population.people
        metric = self._mean_information + population.means.precision
        values, axes = np.linalg.eigh(metric)
        root = axes / np.sqrt(np.maximum(values, population.means.precision.diagonal().min()))

        def density(state: _State, people: Gaussian) -> tuple[float, Floats]:
            each, pull = people.log_kernel(state.parameters)
            own, own_pull = population.means.log_kernel(people.mean)
            carried = self._coloured(self._whitened(state.gradient + pull)).sum(axis=0)
            gradient = self._precision @ carried - pull.sum(axis=0) + own_pull
            return float((state.log_likelihood + each).sum() + own), gradient @ root

        (before, force), momentum = density(self._state, old), rng.standard_normal(len(root))
        halfway = momentum + step / 2 * force
        change = step * root @ halfway
        carried = self._coloured(self._whitened(self._precision @ change))
        state, new = self._at(self.parameters + carried), Gaussian(old.mean + change, old.precision)
        after, force = density(state, new)
        end = halfway + step / 2 * force
        gain = after - before - (end @ end - momentum @ momentum) / 2
        chance = float(np.nan_to_num(np.exp(np.minimum(gain, 0))))
        if rng.random() < chance:
            self._state, population.people = state, new
        if adapt:
            self._shift_step *= np.exp(_ADAPTATION * (chance - _SHIFT_ACCEPTANCE))

    def _at(self, parameters: Floats) -> _State:
        point = self.link.at(parameters)
        found = self.likelihood.at(point.unknowns)
        log_likelihood, gradient = found.log_likelihood, found.gradient
        if self._rules:
            misses, slopes = self._rules.misses(point.unknowns)
            log_likelihood -= np.vecdot(misses, misses) / 2
            gradient -= np.vecmat(misses, slopes)
        return _State(parameters, log_likelihood, self.link.pulled_back(point, gradient))

    def _measured(self) -> Floats:
        point = self.link.at(self.parameters)
        information = self.likelihood.information(point.unknowns)
        if self._rules:
            slopes = self._rules.misses(point.unknowns)[1]
            information += slopes.mT @ slopes
        jacobians = self.link.jacobians(point)
        return np.asarray(jacobians.mT @ information @ jacobians)

    def _whitened(self, gradients: Floats) -> Floats:
        return np.asarray(np.matvec(self._roots, gradients.astype(np.float32)), float)

    def _coloured(self, momenta: Floats) -> Floats:
        return np.asarray((momenta.astype(np.float32)[:, None] @ self._roots)[:, 0], float)


def _inverse_triangles(lower: Floats) -> Floats:
    """By forward substitution, a row at a time. NumPy's `inv` would factorise each anew."""
    inverse = np.zeros_like(lower)
    for row in range(lower.shape[1]):
        inverse[:, row, :row] = -(lower[:, None, row, :row] @ inverse[:, :row, :row])[:, 0]
        inverse[:, row, row] = 1
        inverse[:, row] /= lower[:, row, row, None]
    return inverse
