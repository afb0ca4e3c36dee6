"""Hamiltonian Monte Carlo for many chains at once (Neal, Handbook of MCMC, 2011).

A chain may keep most of its momentum from one move to the next (Horowitz, Physics Letters B, 1991).
Short moves of different variables can then alternate and still add up to one long trajectory, where
fresh momenta would make a random walk. A rejection turns a chain round. So the uniform number that
decides on it drifts slowly, which gathers the rejections into rare bursts (Neal, "Non-reversibly
updating a uniform [0,1] value for Metropolis accept/reject decisions", 2020).
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from utaserve.arrays import Integers, Mask
from utaserve.methods.bayes.model.matrices import Reals

State = TypeVar("State")


class Trajectory(NamedTuple):
    """The tuning constants of one kind of Hamiltonian move."""

    leaps: int
    """The number of leapfrog steps in a move."""
    acceptance: float = 0.7
    """The acceptance rate toward which each chain's step size is adapted."""
    persistence: float = 0.0
    """How much momentum a chain keeps between Hamiltonian moves, from 0 (none) to 1 (all)."""


_FIRST_STEP, _LONGEST_STEP = 0.4, 0.7
_ADAPTATION = 0.4
"""The rate of adaptation: a log step size changes by this times (acceptance rate − target)."""
_DRIFT = 0.03
"""The Metropolis test reuses its uniform random number, and adds this to it before each move. That
makes rejections come in rare bursts (Neal, 2020).
"""


class Hamiltonian:
    """The momentum and the step size of each chain, which carry over from one move to the next."""

    def __init__(self, size: int, chains: int, how: Trajectory, rng: np.random.Generator) -> None:
        self.how, self._rng = how, rng
        self.steps = np.full(chains, _FIRST_STEP, np.float32)
        self._momenta = np.zeros((size, chains), np.float32)
        self._uniform = np.linspace(-1, 1, chains, endpoint=False)

    def keep(self, chains: Integers) -> None:
        """Keep only these Markov chains, with new momenta so that copies of a chain diverge."""
        self.steps, self._uniform = self.steps[chains], self._rng.uniform(-1, 1, len(chains))
        self._momenta = self._rng.standard_normal((len(self._momenta), len(chains)), np.float32)

    def move(
        self, state_at: Callable[[Reals], tuple[State, Reals, Reals]], *, adapt: bool
    ) -> tuple[State, Mask]:
        """Make one move in each chain. Return the proposed state, and which chains accept it.

        `state_at` takes coordinates with a column for each chain. They are 0 at the current state,
        and the target is about standard normal in them. It returns the state there, the log density
        and its gradient.
        """
        how, rng = self.how, self._rng
        steps = self.steps
        if not how.persistence:  # Random lengths keep a trajectory from always ending at its start.
            steps = steps * (0.5 + rng.random(len(steps), np.float32))
        fresh = rng.standard_normal(self._momenta.shape, np.float32)
        first = how.persistence * self._momenta + (1 - how.persistence**2) ** 0.5 * fresh
        position, momenta = np.zeros_like(first), first.copy()
        state, before, force = state_at(position)
        for _ in range(how.leaps):
            momenta += steps / 2 * force
            position = position + steps * momenta
            state, after, force = state_at(position)
            momenta += steps / 2 * force
        gains = after - before + np.einsum("ij,ij->j", first + momenta, first - momenta) / 2
        ratios = np.nan_to_num(np.exp(np.minimum(gains, 50, dtype=float)))
        drifted = (self._uniform + _DRIFT + 1) % 2 - 1
        self._uniform = drifted if how.persistence else rng.random(len(steps))
        is_taken = abs(self._uniform) < ratios
        self._uniform[is_taken] /= ratios[is_taken]
        self._momenta = np.where(is_taken, momenta, -first)
        if adapt:
            self.steps *= np.exp(_ADAPTATION * (np.minimum(ratios, 1) - how.acceptance))
            self.steps = np.minimum(self.steps, _LONGEST_STEP)
        return state, is_taken
