"""The MCMC sampler, which advances many Markov chains at once, one or more for each person.

The continuous parameters are sampled by Hamiltonian Monte Carlo (Neal 2011). Its mass matrix is the
prior's precision plus the second moment of the likelihood's gradients, which estimates the Fisher
information (Titsias, "Optimal preconditioning and Fisher adaptive Langevin sampling", 2023).

There are also two kinds of discrete variable. Metropolis steps sample whether each criterion's
value curve rises, falls or peaks. Gibbs steps sample whether each alternative in a stated ranking
was put in its place by mistake.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.inference.hamiltonian import Hamiltonian, Trajectory
from utaserve.methods.bayes.model.density import Density, Latents, Point
from utaserve.methods.bayes.model.likelihood import MISPLACING_RATE
from utaserve.methods.bayes.model.matrices import Reals
from utaserve.methods.bayes.model.population import Population

_MOST_DIRECTION_MOVES = 3
"""The most Metropolis proposals per iteration to change whether a curve rises, falls or peaks."""
_MEMORY = 0.5
"""The weight of the old estimate when the estimate of the Fisher information is updated."""


class Chains:
    """Markov chains that sample a posterior, with the same number of chains for each person."""

    def __init__(
        self, density: Density, start: Latents, how: Trajectory, rng: np.random.Generator
    ) -> None:
        self.density, self.rng, self.people = density, rng, density.likelihood.people
        self.point = Point(density, start)
        self.prior = Population.standard(density.prior.size, density.prior.link)
        self._dynamics = Hamiltonian(len(start.z), start.z.shape[1], how, rng)
        self._gradients: list[Reals] = []
        self._information: Any = 0.0

    def sharpen(self, blur: float) -> None:
        """Set the extra noise that tempering adds to the likelihood to flatten it."""
        self.density = replace(self.density, blur=blur)
        self.point = Point(self.density, self.point.latents)

    def resample(self, kept: Integers) -> None:
        """Replace one person's chains with those in `kept`, which may list a chain twice."""
        z, directions, is_placed = (each[:, kept] for each in vars(self.point.latents).values())
        self._dynamics.keep(kept)
        self.point = Point(self.density, Latents(z, directions, is_placed))

    def tune(self) -> None:
        """Adapt the sampler's proposals to the current state of the chains.

        This updates the mass matrices of Hamiltonian Monte Carlo from recent gradients, and the
        probabilities of proposing that a criterion's curve rises, falls or peaks.
        """
        seen = self._gradients or [self.point.gradient]
        gradients = np.concatenate([self._by_person(each) for each in seen], axis=2)
        moments = gradients.astype(float) @ gradients.mT / gradients.shape[2]
        self._information = _MEMORY * self._information + (1 - _MEMORY) * moments
        self._gradients = []
        mass = self._information + self.prior.precision.mean(axis=0)
        self._roots = inverse_root(mass).astype(np.float32)
        """For each person, a matrix R such that R · Rᵀ estimates the posterior covariance."""
        # Proposals favour the directions that other chains have, and never rule out the rest.
        chances = self.prior.direction_chances.mean(axis=(0, 1))
        counts = self.prior.direction_counts(self.point.latents.directions).sum(axis=(0, 1))
        shares = (counts / len(self._dynamics.steps)) ** 0.5 + chances**0.5
        self._proposal_chances = shares / shares.sum(axis=1, keepdims=True)
        # Most of the moves go to the criteria whose direction is in doubt.
        doubts = 1 - self._proposal_chances.max(axis=1)
        self._block_chances = doubts / max(doubts.sum(), 1e-300)
        # A survey runs for many more sweeps than one person does, so each needs fewer moves.
        wanted = np.ceil(2 * doubts.sum() - 1e-9) if self.people == 1 else 1.5 * doubts.sum()
        self._direction_moves = min(wanted, _MOST_DIRECTION_MOVES)

    def sweep(self, *, adapt: bool) -> None:
        """Run one iteration of the sampler, which makes each kind of move once."""
        self.move_members()
        self.move_continuous(adapt=adapt)
        self.move_directions()

    def move_continuous(self, *, adapt: bool) -> None:
        """Make one Hamiltonian move of the continuous parameters in each chain."""
        start, gradients = self.point, []

        def state_at(position: Reals) -> tuple[Point, Reals, Reals]:
            point = start
            if position.any():
                point = start.moved(start.latents.z + self._times(self._roots, position))
                gradients.append(point.gradient)
            log_prior, pull = self.prior.log_density(point.latents.z)
            force = self._times(self._roots.mT, point.gradient + pull)
            return point, point.log_likelihood + log_prior, force

        proposed, is_taken = self._dynamics.move(state_at, adapt=adapt)
        self.point = start.merged(proposed, is_taken)
        if adapt:
            self._gradients += [np.where(is_taken, each, start.gradient) for each in gradients]

    def move_directions(self) -> None:
        """Propose new directions, such as "less is better", for some criteria in each chain."""
        moves, fraction = divmod(self._direction_moves, 1)
        for _ in range(int(moves) + bool(fraction and self.rng.random() < fraction)):
            self._move_direction()

    def _move_direction(self) -> None:
        """Make a Metropolis step in each chain on whether a random curve rises, falls or peaks."""
        rng, latents = self.rng, self.point.latents
        chain = np.arange(latents.z.shape[1])
        block = rng.choice(len(self._block_chances), len(chain), p=self._block_chances)
        old, others = latents.directions[block, chain], self._proposal_chances[block]
        offered = others.copy()
        others[chain, old] = 0
        totals = others.cumsum(axis=1)
        new = (totals < (1 - rng.random((len(chain), 1))) * totals[:, -1:]).sum(axis=1)
        directions = latents.directions.copy()
        directions[block, chain] = new
        proposed = Point(self.density, replace(latents, directions=directions))
        run, segment = self.prior.runs_and_segments(len(chain))

        def log_weight(option: Integers) -> Floats:
            own = offered[chain, option]
            prior = self.prior.direction_chances[run, segment, block, option]
            return np.asarray(np.log(prior / (own * (1 - own) + 1e-300) + 1e-300))

        gain = (
            proposed.log_likelihood - self.point.log_likelihood + log_weight(new) - log_weight(old)
        )
        self.point = self.point.merged(proposed, -rng.standard_exponential(len(chain)) < gain)

    def move_members(self) -> None:
        """Resample in each chain whether one randomly picked alternative was ranked by mistake."""
        likelihood, point = self.density.likelihood, self.point
        is_placed, owner = point.latents.is_placed.copy(), likelihood.member_person
        (own,) = (owner >= 0).nonzero()
        if not len(own):
            return
        own = own[owner[own].argsort(kind="stable")]
        _, starts, sizes = np.unique(owner[own], return_index=True, return_counts=True)
        copies = np.arange(is_placed.shape[1])
        member = own[
            starts[:, None] + self.rng.integers(sizes[:, None], size=(len(sizes), len(copies)))
        ]
        odds = likelihood.misplacing_odds(point.found, point.linked.unknowns)[member, copies]
        chances = expit(odds + logit(MISPLACING_RATE))
        is_placed[member, copies] = self.rng.random(member.shape) >= chances
        if (is_placed != point.latents.is_placed).any():
            self.point = Point(
                self.density, replace(point.latents, is_placed=is_placed), point.turn
            )

    def _by_person(self, columns: Reals) -> Reals:
        return columns.reshape(len(columns), self.people, -1).transpose(1, 0, 2)

    def _times(self, matrices: Reals, columns: Reals) -> Reals:
        """Multiply each chain's column by the matrix of that chain's person."""
        return (matrices @ self._by_person(columns)).transpose(1, 0, 2).reshape(columns.shape)


def inverse_root(precision: Floats) -> Floats:
    """Return R such that R · Rᵀ is the inverse of `precision`."""
    # Where the information is huge, rounding must not leave the matrix indefinite.
    steadied = precision * (1 + 1e-7 * np.eye(precision.shape[-1]))
    return np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(steadied)).mT, float)
