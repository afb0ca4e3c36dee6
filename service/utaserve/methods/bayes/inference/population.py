"""The population of a survey, and the steps that learn it from everyone's variables.

Each person has z ~ N(μ, Σ), and draws each block's direction with the population's chances π.
Σ is inverse Wishart on the correlated variables and diagonal on the rest. Its scales have a prior
of their own (Huang and Wand, Bayesian Analysis, 2013), so the statements
decide how alike the people are. π is Dirichlet around the chances of a single person.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from utaserve.arrays import Floats
from utaserve.methods.bayes.inference.chains import Chains, Distribution
from utaserve.methods.bayes.model.density import Point
from utaserve.methods.bayes.model.matrices import Reals
from utaserve.methods.bayes.model.prior import Hyperprior


@dataclass(frozen=True)
class PopulationParameters:
    """The constants of the population's sampler. A prior's strength is counted in observations."""

    spread_strength: float = 15.0
    """The strength of the prior on the variances between people."""
    independence: float = 20.0
    """The strength of the prior that people's parameters are uncorrelated."""
    direction_strength: float = 2.0
    """The strength of the prior on the share of people who have each direction."""
    few_people: int = 12
    """With at most this many people, Σ is sampled by Gibbs steps alone, without `_stretch`."""
    leaps: int = 2
    """The number of leapfrog steps in a move of the whole population."""


POPULATION = PopulationParameters()
_LEAST_SPREAD = 1e-3
"""A variance is kept above this, since a chain would not come back from a smaller one."""
_ACCEPTANCE, _ADAPTATION = 0.7, 0.2


class _State(NamedTuple):
    point: Point
    people: Distribution
    scales: Floats
    log_density: float
    gradient: Floats


class PopulationChain:
    """A Markov chain over the population's mean, covariance and shares of directions.

    It keeps its current draw in `chains.prior`. Each person must have exactly one chain.
    """

    def __init__(self, hyperprior: Hyperprior, chains: Chains) -> None:
        self._hyperprior, self._chains, self._rng = hyperprior, chains, chains.rng
        self._scales, self._mean_precision = 1 - hyperprior.shared, 1 / hyperprior.shared
        self._concentrations = POPULATION.direction_strength * chains.prior.direction_chances
        self._steps = {"shift": 0.2, "stretch": 0.2}
        self._stretch_information = np.full(hyperprior.group.max() + 1, float(chains.people))
        chains.prior = replace(chains.prior, precision=np.diag(1 / self._scales).astype(np.float32))

    def sweep(self, *, adapt: bool) -> None:
        """Update the population's mean, covariance and shares of directions once."""
        chains = self._chains
        self._swap_directions()
        z = chains.point.latents.z.T.astype(float)
        mean = self._drawn_mean(z, chains.prior.precision.astype(float))
        precision = self._drawn_precision(z - mean).astype(np.float32)
        draws = self._rng.standard_gamma(self._concentrations + chains.direction_counts())
        chains.prior = Distribution(
            mean.astype(np.float32)[:, None], precision, draws / draws.sum(1, keepdims=True)
        )
        if chains.people > POPULATION.few_people:
            self._stretch(adapt=adapt)
        self._shift(adapt=adapt)

    def tune(self) -> None:
        """Tune the proposal for the population's mean. Call this right after `Chains.tune`."""
        self._tuned_precision = precision = self._chains.prior.precision.astype(float)
        absorbed = precision @ self._chains.covariances.sum(axis=0, dtype=float) @ precision
        self._mean_information = self._chains.people * precision - absorbed

    def _drawn_mean(self, z: Floats, within: Floats) -> Floats:
        precision = len(z) * within + np.diag(self._mean_precision)
        noise = np.linalg.cholesky(precision) @ self._rng.standard_normal(len(precision))
        return np.asarray(np.linalg.solve(precision, within @ z.sum(axis=0) + noise), float)

    def _drawn_precision(self, offsets: Floats) -> Floats:
        prior, rng, joint = (
            self._hyperprior,
            self._rng,
            np.flatnonzero(self._hyperprior.is_correlated),
        )
        scatter = offsets.T @ offsets + POPULATION.independence * np.diag(self._scales)
        freedom = POPULATION.independence + (len(joint) - 1) * prior.is_correlated
        precision = np.diag(rng.chisquare(len(offsets) + freedom) / scatter.diagonal())
        block = np.ix_(joint, joint)
        precision[block] = _wishart(len(offsets) + freedom[joint[0]], scatter[block], rng)

        strength = POPULATION.spread_strength
        rates = POPULATION.independence * self._by_group(precision.diagonal()) + strength / (
            1 - prior.shared
        )
        draws = rng.chisquare(np.bincount(prior.group, freedom) + strength)[prior.group]
        self._scales = np.maximum(draws / rates, _LEAST_SPREAD)
        return precision

    def _by_group(self, terms: Floats) -> Floats:
        return np.bincount(self._hyperprior.group, terms).astype(float)[self._hyperprior.group]

    def _shift(self, *, adapt: bool) -> None:
        """Move μ, and each person along with it as far as their own statements allow.

        Gibbs steps alone are slow where each person says little. This move and the next are in the
        non-centred form of Papaspiliopoulos, Roberts and Sköld (Statistical Science, 2007).
        """
        chains, tuned, start, old = (
            self._chains,
            self._tuned_precision,
            self._chains.point,
            self._chains.prior,
        )
        values, axes = np.linalg.eigh(self._mean_information + np.diag(self._mean_precision))
        root = axes / np.sqrt(np.maximum(values, self._mean_precision.min()))

        def state_at(position: Floats) -> _State:
            change = (root @ position).astype(np.float32)
            point = self._moved(start, (chains.covariances @ (tuned @ change).astype(np.float32)).T)
            people = replace(old, mean=old.mean + change[:, None])
            each, pull = people.log_density(point.latents.z)
            carried = chains.times_covariance(point.gradient + pull).sum(axis=1)
            own_pull = -self._mean_precision * people.mean[:, 0]
            total = (point.log_likelihood + each).sum(dtype=float) + own_pull @ people.mean[
                :, 0
            ] / 2
            return _State(
                point,
                people,
                self._scales,
                total,
                (tuned @ carried - pull.sum(axis=1) + own_pull) @ root,
            )

        self._move("shift", state_at, len(root), adapt=adapt)

    def _stretch(self, *, adapt: bool) -> None:
        """Stretch Σ for each group of variables, and everyone's distance from μ along with it."""
        prior, start, old, scales = (
            self._hyperprior,
            self._chains.point,
            self._chains.prior,
            self._scales,
        )
        offsets, strength = start.latents.z - old.mean, POPULATION.spread_strength
        members = np.eye(prior.group.max() + 1)[prior.group]
        if adapt:
            scores = members.T @ (start.gradient * offsets)
            self._stretch_information += 0.1 * (
                np.vecdot(scores, scores) - self._stretch_information
            )
        root = members / np.sqrt(self._stretch_information + 2 * strength)
        sizes = np.bincount(prior.group)[prior.group]

        def state_at(position: Floats) -> _State:
            logs = root @ position
            factors = np.exp(logs).astype(np.float32)
            point = self._moved(start, offsets * (factors[:, None] - 1))
            people = replace(old, precision=old.precision / np.outer(factors, factors))
            ratios = scales * factors**2 / (1 - prior.shared)
            total = (
                point.log_likelihood.sum(dtype=float)
                + strength * ((logs - ratios / 2) / sizes).sum()
            )
            slopes = np.vecdot(point.gradient, offsets) * factors + strength * (1 - ratios) / sizes
            return _State(point, people, scales * factors**2, total, slopes @ root)

        self._move("stretch", state_at, root.shape[1], adapt=adapt)

    def _moved(self, start: Point, change: Reals) -> Point:
        return start.moved((start.latents.z + change).clip(-30, 30)) if change.any() else start

    def _move(
        self, name: str, state_at: Callable[[Floats], "_State"], size: int, *, adapt: bool
    ) -> None:
        """Make one Hamiltonian move, from 0 in coordinates that are about standard normal."""
        step, momentum, position = (
            self._steps[name],
            self._rng.standard_normal(size),
            np.zeros(size),
        )
        state = state_at(position)
        before = state.log_density - momentum @ momentum / 2
        for _ in range(POPULATION.leaps):
            momentum += step / 2 * state.gradient
            position = (position + step * momentum).clip(-20, 20)
            state = state_at(position)
            momentum += step / 2 * state.gradient
        gain = float(state.log_density - momentum @ momentum / 2 - before)
        chance = float(np.nan_to_num(np.exp(min(gain, 0.0))))
        if self._rng.random() < chance:
            self._chains.point, self._chains.prior, self._scales = (
                state.point,
                state.people,
                state.scales,
            )
        if adapt:
            self._steps[name] *= np.exp(_ADAPTATION * (chance - _ACCEPTANCE))

    def _swap_directions(self) -> None:
        """Propose to exchange two directions of one criterion, for all people at once.

        People who change one at a time would take long to find a direction that all of them share.
        """
        chains, rng = self._chains, self._rng
        block = rng.integers(len(self._concentrations))
        counts, concentrations = chains.direction_counts()[block], self._concentrations[block]
        if (options := np.count_nonzero(concentrations)) < 2:
            return
        # Half of the proposals swap `max` and `min`.
        pair = [0, 1] if rng.random() < 0.5 else [counts.argmax(), rng.integers(options)]
        if pair[0] == pair[1]:
            return
        swapped = np.arange(len(counts))
        swapped[pair] = pair[::-1]
        directions = chains.point.latents.directions.copy()
        directions[block] = swapped[directions[block]]
        point = Point(chains.density, replace(chains.point.latents, directions=directions))
        gain = (point.log_likelihood - chains.point.log_likelihood).sum(dtype=float)
        gain += (
            gammaln(concentrations[pair] + counts[pair[::-1]])
            - gammaln(concentrations[pair] + counts[pair])
        ).sum()
        if -rng.standard_exponential() < gain:
            chances = chains.prior.direction_chances.copy()
            chances[block] = rng.standard_gamma(concentrations + counts[swapped])
            chances[block] /= chances[block].sum()
            chains.point, chains.prior = point, replace(chains.prior, direction_chances=chances)


def _wishart(freedom: float, inverse_scale: Floats, rng: np.random.Generator) -> Floats:
    """Draw a Wishart matrix by Bartlett's decomposition.

    SciPy's sampler would take half a second to import.
    """
    size = len(inverse_scale)
    lower = np.tril(rng.standard_normal((size, size)), -1)
    lower += np.diag(np.sqrt(rng.chisquare(freedom - np.arange(size))))
    root = np.linalg.solve(np.linalg.cholesky(inverse_scale).T, lower)
    return np.asarray(root @ root.T, float)
