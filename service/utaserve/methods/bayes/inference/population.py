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
    """The strength of the prior on the share of people who have each direction of a criterion."""
    few_people: int = 12
    """With at most this many people, Σ is sampled by Gibbs steps alone, without `_stretch`."""
    leaps: int = 2
    """The number of leapfrog steps in a move of the whole population."""


POPULATION = PopulationParameters()
_LEAST_SPREAD = 1e-3
"""The lower bound on a variance. A chain that went below it would get stuck there."""
_ACCEPTANCE, _ADAPTATION = 0.7, 0.2


class _State(NamedTuple):
    point: Point
    people: Distribution
    scales: Floats
    log_density: Floats
    gradient: Floats


class PopulationChain:
    """Markov chains over the population's mean, covariance and shares of directions.

    Each independent run of the sampler has one such chain, and one chain for each person. The first
    axis of each array is the run. The current draws of the population are kept in `chains.prior`.
    """

    def __init__(self, hyperprior: Hyperprior, chains: Chains) -> None:
        self._hyperprior, self._chains, self._rng = hyperprior, chains, chains.rng
        self._runs = runs = chains.point.latents.z.shape[1] // chains.people
        self._scales = np.tile(1 - hyperprior.shared, (runs, 1))
        self._mean_precision = 1 / hyperprior.shared
        self._concentrations = POPULATION.direction_strength * chains.prior.direction_chances[0]
        self._groups = np.eye(hyperprior.group.max() + 1)[hyperprior.group]
        self._steps = {"shift": 0.2, "stretch": 0.2}
        self._stretch_information = np.full(self._groups.shape[1], float(chains.people))
        chains.prior = Distribution(
            chains.prior.mean.repeat(runs, axis=0),
            _diagonal(1 / self._scales).astype(np.float32),
            chains.prior.direction_chances.repeat(runs, axis=0),
        )

    def sweep(self, *, adapt: bool) -> None:
        """Update the population's mean, covariance and shares of directions once."""
        chains = self._chains
        self._swap_directions()
        z = chains.prior.by_run(chains.point.latents.z).astype(float)
        mean = self._drawn_mean(z, chains.prior.precision.astype(float))
        precision = self._drawn_precision(z - mean).astype(np.float32)
        draws = self._rng.standard_gamma(self._concentrations + chains.direction_counts())
        chances = draws / draws.sum(axis=2, keepdims=True)
        chains.prior = Distribution(mean.astype(np.float32), precision, chances)
        if chains.people > POPULATION.few_people:
            self._stretch(adapt=adapt)
        self._shift(adapt=adapt)

    def tune(self) -> None:
        """Tune the proposal for the population's mean. Call this right after `Chains.tune`."""
        chains = self._chains
        precision = chains.prior.precision.mean(axis=0, dtype=float)
        absorbed = precision @ chains.covariances.sum(axis=0, dtype=float) @ precision
        information = chains.people * precision - absorbed + np.diag(self._mean_precision)
        values, axes = np.linalg.eigh(information)
        self._mean_root = axes / np.sqrt(np.maximum(values, self._mean_precision.min()))
        self._tuned_precision = precision.astype(np.float32)

    def _drawn_mean(self, z: Floats, within: Floats) -> Floats:
        precision, total = z.shape[2] * within + np.diag(self._mean_precision), z.sum(axis=2)
        noise = np.linalg.cholesky(precision) @ self._rng.standard_normal((*total.shape, 1))
        return np.asarray(np.linalg.solve(precision, within @ total[..., None] + noise), float)

    def _drawn_precision(self, offsets: Floats) -> Floats:
        prior, rng, people = self._hyperprior, self._rng, offsets.shape[2]
        joint = np.flatnonzero(prior.is_correlated)
        scatter = offsets @ offsets.mT + POPULATION.independence * _diagonal(self._scales)
        freedom = POPULATION.independence + (len(joint) - 1) * prior.is_correlated
        draws = rng.chisquare(people + freedom, self._scales.shape)
        precision = _diagonal(draws / scatter.diagonal(axis1=1, axis2=2))
        block = slice(None), joint[:, None], joint
        precision[block] = _wishart(people + freedom[joint[0]], scatter[block], rng)

        strength = POPULATION.spread_strength
        totals = (precision.diagonal(axis1=1, axis2=2) @ self._groups)[:, prior.group]
        rates = POPULATION.independence * totals + strength / (1 - prior.shared)
        draws = rng.chisquare(np.tile(freedom @ self._groups + strength, (self._runs, 1)))
        self._scales = np.maximum(draws[:, prior.group] / rates, _LEAST_SPREAD)
        return precision

    def _shift(self, *, adapt: bool) -> None:
        """Propose a new population mean μ, and shift each person's variables along with it.

        A person is shifted less if their own statements determine their variables well. Gibbs steps
        alone are slow if each person makes few statements. This move and `_stretch` are in the
        non-centred form of Papaspiliopoulos, Roberts and Sköld (Statistical Science, 2007).
        """
        chains, tuned, root = self._chains, self._tuned_precision, self._mean_root
        start, old = chains.point, chains.prior

        def state_at(position: Floats) -> _State:
            change = (position @ root.T).astype(np.float32)
            each_change = (chains.covariances @ (tuned @ change.T)).transpose(1, 0, 2)
            point = self._moved(start, each_change.reshape(len(root), -1))
            people = replace(old, mean=old.mean + change[..., None])
            each, pull = people.log_density(point.latents.z)
            carried = self._sums(chains.times_covariance(point.gradient + pull))
            own_pull = -self._mean_precision * people.mean[..., 0]
            total = self._sums(point.log_likelihood + each)[:, 0]
            total += np.vecdot(own_pull, people.mean[..., 0]) / 2
            slopes = carried @ tuned - self._sums(pull) + own_pull
            return _State(point, people, self._scales, total, slopes @ root)

        self._move("shift", state_at, len(root), adapt=adapt)

    def _stretch(self, *, adapt: bool) -> None:
        """Stretch Σ for each group of variables, and everyone's distance from μ along with it."""
        prior, scales, strength = self._hyperprior, self._scales, POPULATION.spread_strength
        start, old = self._chains.point, self._chains.prior
        offsets = old.by_run(start.latents.z) - old.mean
        if adapt:
            scores = self._groups.T @ (old.by_run(start.gradient) * offsets)
            information = np.vecdot(scores, scores).mean(axis=0)
            self._stretch_information += 0.1 * (information - self._stretch_information)
        root = self._groups / np.sqrt(self._stretch_information + 2 * strength)
        sizes = np.bincount(prior.group)[prior.group]

        def state_at(position: Floats) -> _State:
            logs = position @ root.T
            factors = np.exp(logs).astype(np.float32)
            point = self._moved(start, old.by_chain(offsets * (factors[..., None] - 1)))
            people = replace(old, precision=old.precision / (factors[..., None] * factors[:, None]))
            ratios = scales * factors**2 / (1 - prior.shared)
            total = self._sums(point.log_likelihood)[:, 0]
            total += strength * ((logs - ratios / 2) / sizes).sum(axis=1)
            slopes = np.vecdot(old.by_run(point.gradient), offsets) * factors
            slopes = slopes + strength * (1 - ratios) / sizes
            return _State(point, people, scales * factors**2, total, slopes @ root)

        self._move("stretch", state_at, root.shape[1], adapt=adapt)

    def _sums(self, columns: Reals) -> Floats:
        """Add up the people's columns in each run."""
        return np.asarray(self._chains.prior.by_run(np.atleast_2d(columns)).sum(2, dtype=float))

    def _moved(self, start: Point, change: Reals) -> Point:
        return start.moved((start.latents.z + change).clip(-30, 30)) if change.any() else start

    def _move(
        self, name: str, state_at: Callable[[Floats], "_State"], size: int, *, adapt: bool
    ) -> None:
        """Make one Hamiltonian move, in coordinates that are 0 at the current state and roughly
        standard normal.
        """
        chains, step = self._chains, self._steps[name]
        momentum, position = (
            self._rng.standard_normal((self._runs, size)),
            np.zeros((self._runs, size)),
        )
        state = start = state_at(position)
        before = start.log_density - np.vecdot(momentum, momentum) / 2
        for _ in range(POPULATION.leaps):
            momentum += step / 2 * state.gradient
            position = (position + step * momentum).clip(-20, 20)
            state = state_at(position)
            momentum += step / 2 * state.gradient
        gains = state.log_density - np.vecdot(momentum, momentum) / 2 - before
        chances = np.nan_to_num(np.exp(np.minimum(gains, 0)))
        is_taken = self._rng.random(self._runs) < chances
        if is_taken.all():
            chains.point = state.point
        elif is_taken.any():
            moved = np.tile(is_taken, chains.people)
            z = np.where(moved, state.point.latents.z, start.point.latents.z)
            chains.point = start.point.moved(z)
        for new, old in zip(vars(state.people).values(), vars(chains.prior).values(), strict=True):
            old[is_taken] = new[is_taken]
        self._scales[is_taken] = state.scales[is_taken]
        if adapt:
            self._steps[name] *= np.exp(_ADAPTATION * (chances.mean() - _ACCEPTANCE))

    def _swap_directions(self) -> None:
        """Propose to exchange two directions of one criterion, for all people at once.

        People who change one at a time would take long to find a direction that all of them share.
        """
        chains, rng, run = self._chains, self._rng, np.arange(self._runs)
        block = rng.integers(len(self._concentrations))
        counts, concentrations = chains.direction_counts()[:, block], self._concentrations[block]
        if (options := np.count_nonzero(concentrations)) < 2:
            return
        # Half of the proposals swap `max` and `min`. The rest swap the commonest direction with
        # another one.
        pairs = np.array([counts.argmax(axis=1), rng.integers(options, size=len(run))])
        pairs = np.where(rng.random(len(run)) < 0.5, [[0], [1]], pairs)
        swapped = np.tile(np.arange(len(concentrations)), (len(run), 1))
        swapped[run, pairs] = pairs[::-1]
        start, directions = chains.point, chains.point.latents.directions.copy()
        directions[block] = swapped[np.tile(run, chains.people), directions[block]]
        point = Point(chains.density, replace(start.latents, directions=directions))
        gains = self._sums(point.log_likelihood - start.log_likelihood)[:, 0]
        gains += gammaln(concentrations[pairs] + counts[run, pairs[::-1]]).sum(axis=0)
        gains -= gammaln(concentrations[pairs] + counts[run, pairs]).sum(axis=0)
        # The shares of directions are drawn anew right after this move, so they need no update.
        if (is_taken := -rng.standard_exponential(len(run)) < gains).any():
            moved = np.tile(is_taken, chains.people)
            directions = np.where(moved, directions, start.latents.directions)
            chains.point = Point(chains.density, replace(start.latents, directions=directions))


def _diagonal(rows: Floats) -> Floats:
    """Return one diagonal matrix for each row."""
    return rows[:, None] * np.eye(rows.shape[1])


def _wishart(freedom: float, inverse_scales: Floats, rng: np.random.Generator) -> Floats:
    """Draw one Wishart matrix for each run, by Bartlett's decomposition.

    SciPy's sampler would take half a second to import.
    """
    runs, size, _ = inverse_scales.shape
    lower = np.tril(rng.standard_normal(inverse_scales.shape), -1)
    lower += _diagonal(np.sqrt(rng.chisquare(freedom - np.arange(size), (runs, size))))
    root = np.linalg.solve(np.linalg.cholesky(inverse_scales).mT, lower)
    return np.asarray(root @ root.mT, float)
