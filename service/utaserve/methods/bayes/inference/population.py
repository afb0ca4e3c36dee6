"""The sampler's steps that learn how preferences are distributed over a survey's respondents.

`model/population.py` defines that distribution, the *population*. Its mean and the effects of
traits have normal priors. Its covariance Σ is inverse Wishart on the correlated variables and
diagonal on the rest, and its scales have a prior of their own (Huang and Wand, Bayesian Analysis,
2013), so the statements decide how alike the people are. The chances of the directions and the
shares of the segments have Dirichlet priors.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.inference.chains import Chains, inverse_root
from utaserve.methods.bayes.inference.hamiltonian import Hamiltonian, Trajectory
from utaserve.methods.bayes.model.density import Point
from utaserve.methods.bayes.model.matrices import Reals
from utaserve.methods.bayes.model.population import Population
from utaserve.methods.bayes.model.prior import Hyperprior


@dataclass(frozen=True)
class PopulationParameters:
    """The constants for sampling the distribution of preferences over a survey's respondents.

    A prior's strength is the number of observations that it is worth.
    """

    spread_strength: float = 12.0
    """The strength of the prior on the variances between people."""
    independence: float = 20.0
    """The strength of the prior that people's parameters are uncorrelated."""
    direction_strength: float = 2.0
    """The weight, in observations, of the Dirichlet prior on the shares of respondents for whom a
    criterion's value curve rises, falls or peaks.
    """
    segment_strength: float = 4.0
    """The number of people that the prior puts in each segment, which keeps it from emptying."""
    within_segments: float = 0.35
    """The share of the variance between people that is expected to remain within a segment."""
    trajectory: Trajectory = Trajectory(leaps=1, acceptance=0.9, persistence=0.97)
    most_sheared: int = 24
    """The most parameters whose correlations across respondents are updated by Hamiltonian Monte
    Carlo. The other correlations are updated by Gibbs steps only.
    """
    swap_chance: float = 0.5
    """The share of MCMC iterations that propose to change one criterion for all respondents at
    once, such as from "more is better" to "less is better".
    """


POPULATION = PopulationParameters()
_LEAST_SPREAD = 1e-3
"""The lower bound on a variance. A chain that went below it would get stuck there."""
_LEARNING_RATE = 0.2


class _State(NamedTuple):
    point: Point
    effects: Reals
    precision: Reals
    scales: Floats


class PopulationChain:
    """The Markov chain that samples the mean and covariance of the respondents' parameters.

    Its current state is kept in `chains.prior`.
    """

    def __init__(self, hyperprior: Hyperprior, chains: Chains, traits: Floats) -> None:
        self._hyperprior, self._chains, self._rng = hyperprior, chains, chains.rng
        self._runs = runs = chains.point.latents.z.shape[1] // chains.people
        self._usual_scales = 1 - hyperprior.shared
        self._scales: Floats = np.tile(self._usual_scales, (runs, 1))
        self._effect_precision = 1 / hyperprior.shared
        chances, joint = chains.prior.direction_chances, hyperprior.is_correlated
        self._concentrations = POPULATION.direction_strength * chances[0, 0]
        self._groups = np.eye(hyperprior.group.max() + 1)[hyperprior.group]
        self._freedom = POPULATION.independence + joint * (joint.sum() - joint.cumsum())
        """The prior degrees of freedom of each diagonal entry in the Bartlett decomposition of the
        precision matrix between respondents.
        """
        is_sheared = joint & (joint.cumsum() <= POPULATION.most_sheared)
        self._entries = np.tril(np.outer(is_sheared, is_sheared)).nonzero()
        self._information = np.zeros(())
        chains.prior = Population(
            np.zeros((runs, len(joint), len(traits)), np.float32),
            _diagonal(1 / self._scales).astype(np.float32),
            chances.repeat(runs, axis=0),
            np.ones((runs, 1)),
            traits,
            np.zeros((runs, chains.people), np.intp),
        )
        self._start_dynamics()

    def split(self, segment: Integers, count: int) -> None:
        """Divide the respondents into `count` segments, and start person i in `segment[i]`."""
        old = self._chains.prior
        self._usual_scales = self._usual_scales * POPULATION.within_segments
        self._chains.prior = replace(
            old,
            effects=np.pad(old.effects[..., :1], ((0, 0), (0, 0), (0, count))),
            direction_chances=old.direction_chances.repeat(count, axis=1),
            shares=np.full((self._runs, count), 1 / count),
            segment=np.tile(segment, (self._runs, 1)),
        )
        self._start_dynamics()
        self.draw(adapt=True)
        self.tune()

    def _start_dynamics(self) -> None:
        size = self._chains.prior.effects[0].size + self._groups.shape[1] + len(self._entries[0])
        self._dynamics = Hamiltonian(size, self._runs, POPULATION.trajectory, self._rng)

    def draw(self, *, adapt: bool) -> None:
        """Draw the population's parameters anew, given each person's parameters (a Gibbs step)."""
        chains, rng = self._chains, self._rng
        if adapt or rng.random() < POPULATION.swap_chance:
            self._swap_directions()
        old, latents = chains.prior, chains.point.latents
        z = old.by_run(latents.z).astype(float)
        effects = self._drawn_effects(z, old)
        sizes = (old.segment[..., None] == np.arange(old.shares.shape[1])).sum(axis=1)
        counts = old.direction_counts(latents.directions)
        chains.prior = replace(
            old,
            effects=effects.astype(np.float32),
            precision=self._drawn_precision(z - effects @ old.design).astype(np.float32),
            direction_chances=_dirichlet(self._concentrations + counts, rng),
            shares=_dirichlet(POPULATION.segment_strength + sizes, rng),
        )
        if adapt:
            self._estimate_information()

    def _drawn_effects(self, z: Floats, old: Population) -> Floats:
        """Draw the mean of the respondents' parameters, and the shift for each trait or segment.

        This is a Bayesian linear regression on everyone's parameters `z`. Its coefficients all have
        the same prior, so they are independent along the principal axes of the design matrix.
        """
        design, within = old.design.astype(float), old.precision.astype(float)
        sizes, axes = np.linalg.eigh(design @ design.mT)
        precision = sizes[..., None, None] * within[:, None] + np.diag(self._effect_precision)
        totals = (axes.mT @ design @ z.mT @ within)[..., None]
        noise = np.linalg.cholesky(precision) @ self._rng.standard_normal(totals.shape)
        return np.asarray((axes @ np.linalg.solve(precision, totals + noise)[..., 0]).mT, float)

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
        rates = POPULATION.independence * totals + strength / self._usual_scales
        draws = rng.chisquare(np.tile(freedom @ self._groups + strength, (self._runs, 1)))
        self._scales = np.maximum(draws[:, prior.group] / rates, _LEAST_SPREAD)
        return precision

    def move(self, *, adapt: bool) -> None:
        """Make one Hamiltonian move of the population's mean and covariance, and of its people.

        Write Σ⁻¹ = D⁻¹·T·Tᵀ·D⁻¹, where D is diagonal with the roots of the scales, and T is lower
        triangular with independent entries (Bartlett's decomposition). The move changes the
        effects, D and T, and keeps each person's standardised offset Tᵀ·D⁻¹·(z − mean) as it is.
        Gibbs steps alone are slow if each person makes few statements, and alternating the two is
        the interweaving of Yu and Meng (Journal of Computational and Graphical Statistics, 2011).
        """
        chains, old, factor = self._chains, self._chains.prior, self._factor()
        standardise = (factor.mT / np.sqrt(self._scales)[:, None]).astype(np.float32)
        places = standardise @ (old.by_run(chains.point.latents.z) - old.mean)
        state, is_taken = self._dynamics.move(partial(self._state_at, factor, places), adapt=adapt)
        chains.point = chains.point.merged(state.point, np.tile(is_taken, chains.people))
        chains.prior = replace(
            old,
            effects=np.where(is_taken[:, None, None], state.effects, old.effects),
            precision=np.where(is_taken[:, None, None], state.precision, old.precision),
        )
        self._scales = np.where(is_taken[:, None], state.scales, self._scales)

    def _state_at(
        self, factor: Floats, places: Reals, position: Reals
    ) -> tuple[_State, Reals, Reals]:
        """Return the state, log density and gradient at one position of the Hamiltonian move."""
        point, old, (rows, columns) = self._chains.point, self._chains.prior, self._entries
        size, strength = len(self._groups), POPULATION.spread_strength
        joint, others = np.split(position.T, [len(self._joint_root)], axis=1)
        shift, logs, entries = np.split(joint @ self._joint_root.T, [size, -len(rows)], axis=1)
        others = (self._other_roots @ others.reshape(self._runs, -1, size, 1))[..., 0]
        effects = (old.effects + np.hstack([shift[:, None], others]).mT).astype(np.float32)
        scales = self._scales * np.exp(2 * logs[:, self._hyperprior.group].clip(-10, 10))
        factor = factor.copy()
        factor[:, rows, columns] += entries
        deviations, inverse = np.sqrt(scales)[..., None], np.linalg.inv(factor).mT
        offsets = (deviations * inverse).astype(np.float32) @ places
        if position.any():
            point = point.moved(old.by_chain(effects @ old.design + offsets))

        ratios = (scales / self._usual_scales) @ self._groups / self._groups.sum(axis=0)
        pulls, own_pulls = old.by_run(point.gradient), -self._effect_precision[:, None] * effects
        diagonal = factor.diagonal(axis1=1, axis2=2).clip(1e-30)
        total = self._run_totals(point.log_likelihood) + (own_pulls * effects).sum(axis=(1, 2)) / 2
        total += strength * (logs - ratios / 2).sum(axis=1) + np.log(diagonal) @ (self._freedom - 1)
        total -= POPULATION.independence * (factor**2).sum(axis=(1, 2)) / 2

        moments, by_effects = offsets @ pulls.mT, (pulls @ old.design.mT + own_pulls).mT
        by_logs = moments.diagonal(axis1=1, axis2=2) @ self._groups + strength * (1 - ratios)
        by_factor = _diagonal((self._freedom - 1) / diagonal) - POPULATION.independence * factor
        by_factor -= (moments / deviations * deviations.mT) @ inverse
        by_joint = np.hstack([by_effects[:, 0], by_logs, by_factor[:, rows, columns]])
        by_others = (by_effects[:, 1:, None] @ self._other_roots).reshape(self._runs, -1)
        precision = (factor @ factor.mT / deviations / deviations.mT).astype(np.float32)
        gradient = np.hstack([by_joint @ self._joint_root, by_others]).T
        return _State(point, effects, precision, scales), total, gradient

    def _factor(self) -> Floats:
        """Return for each MCMC run the Cholesky factor of the scaled between-person precision."""
        deviations = np.sqrt(self._scales)[..., None]
        return np.asarray(
            np.linalg.cholesky(deviations * self._chains.prior.precision * deviations.mT)
        )

    def _estimate_information(self) -> None:
        """Estimate the Fisher information of the population's mean and covariance factors.

        They share one matrix, since some of their combinations leave all values nearly as they are.
        """
        point, population, (rows, columns) = self._chains.point, self._chains.prior, self._entries
        pulls, deviations = population.by_run(point.gradient), np.sqrt(self._scales)[..., None]
        offsets = population.by_run(point.latents.z) - population.mean
        whitened = (np.linalg.inv(self._factor()) @ (pulls * deviations)).astype(np.float32)
        by_factor = (offsets / -deviations).astype(np.float32)[:, rows] * whitened[:, columns]
        scores = np.hstack([pulls, self._groups.T @ (pulls * offsets), by_factor], dtype=np.float32)
        # Single precision could round a huge information to an indefinite matrix.
        seen = (scores @ scores.mT).mean(axis=0) * (1 + 1e-5 * np.eye(scores.shape[1]))
        self._information = self._information + _LEARNING_RATE * (seen - self._information)

    def tune(self) -> None:
        """Adapt the Hamiltonian move's mass matrix to the latest estimate of Fisher information."""
        (size, groups), (rows, columns) = self._groups.shape, self._entries
        of_scales = np.full(groups, 2 * POPULATION.spread_strength)
        of_factor = POPULATION.independence * (1 + (rows == columns))
        own = np.concatenate([self._effect_precision, of_scales, of_factor])
        self._joint_root = inverse_root(self._information + np.diag(own))
        squares = (self._chains.prior.design[:, 1:] ** 2).mean(axis=(0, 2))[:, None, None]
        self._other_roots = inverse_root(
            squares * self._information[:size, :size] + np.diag(self._effect_precision)
        )

    def _run_totals(self, by_chain: Reals) -> Floats:
        return np.asarray(by_chain.reshape(-1, self._runs).sum(axis=0, dtype=float))

    def _swap_directions(self) -> None:
        """Propose to swap two directions of a criterion, such as `max` and `min`, for everyone.

        People who change one at a time would take long to find a direction that all of them share.
        """
        chains, rng, run = self._chains, self._rng, np.arange(self._runs)
        start, block = chains.point, rng.integers(len(self._concentrations))
        concentrations = self._concentrations[block]
        if (options := np.count_nonzero(concentrations)) < 2:
            return
        counts = chains.prior.direction_counts(start.latents.directions)[:, :, block, :options]
        # Half of the proposals swap `max` and `min`. The rest swap the commonest direction with
        # another one.
        pairs = np.array([counts.sum(axis=1).argmax(axis=1), rng.integers(options, size=len(run))])
        pairs = np.where(rng.random(len(run)) < 0.5, [[0], [1]], pairs)
        swapped = np.tile(np.arange(options), (len(run), 1))
        swapped[run, pairs] = pairs[::-1]
        directions = start.latents.directions.copy()
        directions[block] = swapped[np.tile(run, chains.people), directions[block]]
        point = Point(chains.density, replace(start.latents, directions=directions))
        before, after = (
            gammaln(concentrations[:options] + each).sum(axis=(1, 2))
            for each in (counts, np.take_along_axis(counts, swapped[:, None], axis=2))
        )
        gains = self._run_totals(point.log_likelihood - start.log_likelihood) + after - before
        # The chances of the directions are drawn anew right after this move, so they can stay.
        is_taken = -rng.standard_exponential(len(run)) < gains
        chains.point = start.merged(point, np.tile(is_taken, chains.people))


def move_between_segments(chains: Chains) -> None:
    """Propose to move each person to another segment, with a new model from that segment.

    The model must change too, because a person's present model is so typical of their own segment
    that the proposal would otherwise be rejected.
    """
    old, start, rng = chains.prior, chains.point, chains.rng
    if (count := old.shares.shape[1]) == 1:
        return
    new = replace(old, segment=(old.segment + rng.integers(1, count, old.segment.shape)) % count)
    size = start.latents.z.shape[1]
    (run, segment), before = new.runs_and_segments(size), old.runs_and_segments(size)
    totals = new.direction_chances[run, segment].cumsum(axis=2)
    directions = (totals <= rng.random((*totals.shape[:2], 1)) * totals[..., -1:]).sum(axis=2).T
    z = new.by_chain(new.drawn_around(new.mean, rng))
    point = Point(chains.density, replace(start.latents, z=z, directions=directions))
    gains = point.log_likelihood - start.log_likelihood
    gains += np.log(old.shares[run, segment] / old.shares[before])
    is_taken = -rng.standard_exponential(len(gains)) < gains
    chains.point = start.merged(point, is_taken)
    has_moved = is_taken.reshape(chains.people, -1).T
    chains.prior = replace(old, segment=np.where(has_moved, new.segment, old.segment))


def _dirichlet(concentrations: Floats, rng: np.random.Generator) -> Floats:
    draws = rng.standard_gamma(concentrations)
    return np.asarray(draws / draws.sum(axis=-1, keepdims=True))


def _diagonal(rows: Floats) -> Floats:
    """Return one diagonal matrix for each row."""
    return rows[:, None] * np.eye(rows.shape[1])


def _wishart(freedom: float, inverse_scales: Floats, rng: np.random.Generator) -> Floats:
    """Draw a Wishart matrix for each matrix in `inverse_scales`, by Bartlett's decomposition.

    SciPy's sampler would take half a second to import.
    """
    runs, size, _ = inverse_scales.shape
    lower = np.tril(rng.standard_normal(inverse_scales.shape), -1)
    lower += _diagonal(np.sqrt(rng.chisquare(freedom - np.arange(size), (runs, size))))
    root = np.linalg.solve(np.linalg.cholesky(inverse_scales).mT, lower)
    return np.asarray(root @ root.mT, float)
