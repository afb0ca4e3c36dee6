"""Draws from the exact posterior of a few statements that are taken at their word.

That posterior is the prior, truncated by each statement. A Gaussian blurs those edges, which are
what decides between close rivals. So its draws are reflected in the edges that they cross, and each
then starts a Metropolis chain. Along an axis on which the prior is N(0, 1), a proposal is

    u′ = √(1 − h²·left)·u + h·√left·ξ,    ξ ~ N(0, 1)

This leaves the prior unchanged, so it is accepted just when it meets the statements. It is the
preconditioned Crank-Nicolson step with operator weights: Cui, Law and Marzouk,
"Dimension-independent likelihood-informed MCMC", Journal of Computational Physics, 2016.

To allow for slips at the rate ε, a chain turns a statement round with the odds ε·(1 − p) to
(1 − ε)·p, where p is the chance that the other statements give it.
"""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.mixture import Component
from utaserve.methods.uncertainty.gaussian import Gaussian


@dataclass(frozen=True)
class MetropolisParameters:
    """How the chains start and move."""

    reflections: int = 25
    longest_reflection: float = 3.0
    """In standard deviations of the gap. A linearisation is not trusted further."""
    enough_inside: float = 0.6
    """The share of the draws at which reflections stop. The rest would end too far out."""
    least_inside: float = 0.15
    """The share that they must bring to meet every statement."""
    first_step: float = 0.5
    """The h above."""
    acceptance: float = 0.3
    """The rate that h is tuned for."""
    tie_width: float = 0.01
    """No random step meets an equality, so a tie has this standard deviation in the chains."""


METROPOLIS = MetropolisParameters()


class Truncation:
    """The statements and rules of a component, as gaps that are positive or ties."""

    def __init__(self, component: Component, gaussian: Gaussian) -> None:
        known = component.observations, component.rules
        is_tie = np.concatenate([each.is_tie for each in known])
        order = is_tie.argsort(kind="stable")
        self.gaussian, self.strict = gaussian, int((~is_tie).sum())
        self.rows = np.vstack([each.rows for each in known])[order]
        self.constant = np.concatenate([each.constant for each in known])[order]

        chances = component.estimate.chances
        self._chances = np.pad(chances, (0, len(order) - len(chances)), constant_values=1)[order]

    def signs(self, count: int, slips: float, rng: np.random.Generator) -> Floats:
        """A row for each strict gap and a column for each chain: -1 where it is taken as a slip."""
        chances = self._chances[: self.strict, None]
        wrong = slips * (1 - chances)
        is_slip = rng.random((self.strict, count)) * (wrong + (1 - slips) * chances) < wrong
        return np.where(is_slip, -1.0, 1.0)

    def gaps(self, parameters: Floats) -> Floats:
        """One row for each gap, the ties last, and one column for each row of parameters."""
        return self.rows @ self.gaussian.prior.unknowns(parameters).T + self.constant[:, None]

    def log_likelihood(self, parameters: Floats, signs: Floats) -> Floats:
        strict, ties = np.split(self.gaps(parameters), [self.strict])
        misfit = ((ties / METROPOLIS.tie_width) ** 2).sum(axis=0) / 2
        return np.where((signs * strict >= 0).all(axis=0), -misfit, -np.inf)

    def reflected(self, parameters: Floats, signs: Floats) -> tuple[Floats, Floats]:
        """Those of the draws that come to have their signs, as far as it takes to do so."""
        if not signs.size:
            return parameters, signs
        gaussian, root = self.gaussian, self.gaussian.root
        slopes = gaussian.prior.at(gaussian.mean).derivatives(self.rows[: self.strict]) @ root
        deviations = np.linalg.norm(slopes, axis=1, keepdims=True).clip(1e-12)
        normals = slopes / deviations @ root.T
        parameters, outside = parameters.copy(), np.arange(len(parameters))
        for _ in range(METROPOLIS.reflections):
            gaps = self.gaps(parameters[outside])[: self.strict] / deviations * signs[:, outside]
            is_outside = gaps.min(axis=0) < 0
            gaps, outside = gaps[:, is_outside], outside[is_outside]
            if len(outside) <= (1 - METROPOLIS.enough_inside) * len(parameters):
                break
            worst = gaps.argmin(axis=0)
            lengths = np.minimum(-2 * gaps.min(axis=0), METROPOLIS.longest_reflection)
            parameters[outside] += (lengths * signs[worst, outside])[:, None] * normals[worst]
        return np.delete(parameters, outside, axis=0), np.delete(signs, outside, axis=1)


def exact_draws(
    truncation: Truncation, start: Floats, steps: int, rng: np.random.Generator, slips: float = 0
) -> Floats | None:
    """Parameters, one chain for each row of `start`; None if too few reach the statements."""
    gaussian = truncation.gaussian
    parameters, signs = start.copy(), truncation.signs(len(start), slips, rng)
    # Those with a slip have further to go, so they would lose their share among the rest.
    has_slip = signs.min(axis=0, initial=1) < 0
    for group in (np.flatnonzero(~has_slip), np.flatnonzero(has_slip)):
        inside, kept = truncation.reflected(start[group], signs[:, group])
        if len(inside) >= max(METROPOLIS.least_inside * len(group), 1):
            copies = np.arange(len(group)) % len(inside)
            parameters[group], signs[:, group] = inside[copies], kept[:, copies]
        elif not has_slip[group].all():
            return None
    to_parameters = gaussian.axes.T * gaussian.deviations
    place = parameters / gaussian.deviations @ gaussian.axes
    current = truncation.log_likelihood(parameters, signs)
    # Dealing out the same normal numbers anew at each step costs a tenth of drawing fresh ones.
    noise = rng.standard_normal(start.shape) @ gaussian.axes * np.sqrt(gaussian.left)
    noise, length = np.vstack([noise, -noise]), METROPOLIS.first_step
    for _ in range(steps):
        proposed = length * noise[rng.integers(len(noise), size=len(place))]
        proposed += np.sqrt(1 - length**2 * gaussian.left) * place
        found = truncation.log_likelihood(proposed @ to_parameters, signs)
        is_accepted = found > current - rng.standard_exponential(len(place))
        place[is_accepted], current[is_accepted] = proposed[is_accepted], found[is_accepted]
        length = min(length * float(np.exp(is_accepted.mean() - METROPOLIS.acceptance)), 1)
    return place @ to_parameters
