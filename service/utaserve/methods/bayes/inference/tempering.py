"""Samples the posterior of one person by sequential Monte Carlo.

The chains start as draws from the prior. At first so much noise is added to the likelihood that it
says nothing, and that noise is then taken away in stages. At each stage the chains are weighted,
resampled and moved (Del Moral, Doucet and Jasra, JRSS B, 2006). The posterior may have separate
modes, such as one where more of a criterion is better and one where less is. This method gives each
mode its proper share of the draws.
"""

from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.inference.chains import Chains
from utaserve.methods.bayes.inference.convergence import convergence_of, is_converged
from utaserve.methods.bayes.inference.draws import Draws, Mistakes
from utaserve.methods.bayes.inference.hamiltonian import Trajectory
from utaserve.methods.bayes.model.density import Density, Point


@dataclass(frozen=True)
class TemperingParameters:
    """The sampler's tuning constants, which trade time against precision."""

    chains: int = 128
    trajectory: Trajectory = Trajectory(leaps=5, acceptance=0.92, persistence=0.9)
    starts: int = 1024
    """The number of draws from the prior among which the chains' starts are chosen."""
    survival: float = 0.6
    """The effective sample size that each tempering stage must keep, as a share of the chains."""
    first_blur: float = 5.0
    last_blur: float = 0.002
    """The extra noise that tempering leaves in the likelihood at the end. It is too small to change
    the posterior of a few statements, but it smooths the steepest edges of the density."""
    slowest: float = 0.85
    """Each tempering stage multiplies the extra noise in the likelihood by a factor below 1. The
    search for a gentle enough factor stops once it exceeds this, which bounds the number of stages.
    """
    settling: int = 1
    """The number of burn-in iterations between the end of tempering and the first kept draw."""
    kept: int = 6
    """How many iterations' draws are kept. It doubles if the chains have not converged."""
    doublings: int = 2


TEMPERING = TemperingParameters()
_BLIND = 1e6
"""The extra noise at the start of tempering, so large that all models are equally likely."""


def sample_one_person(density: Density, rng: np.random.Generator) -> tuple[Draws, Mistakes]:
    """Sample one person's posterior, and the probability that each answer was a mistake."""
    starts = density.from_prior(TEMPERING.starts, rng)
    if not len(density.likelihood.rows) and not density.rules.count:
        point = Point(density, starts)
        return Draws.of(point, 1), Mistakes.of(point)
    chains = Chains(replace(density, blur=_BLIND), starts, TEMPERING.trajectory, rng)
    ratio = TEMPERING.last_blur
    while (before := min(chains.density.blur, TEMPERING.first_blur)) > TEMPERING.last_blur:
        blur, weights = _next_stage(chains, ratio)
        totals, ratio = weights.cumsum(), (blur / before) ** 1.6
        places = (np.arange(TEMPERING.chains) + rng.random()) / TEMPERING.chains
        chains.resample(totals[:-1].searchsorted(places * totals[-1]))
        chains.sharpen(blur)
        chains.tune()
        chains.sweep(adapt=True)
    for _ in range(TEMPERING.settling):
        chains.tune()
        chains.sweep(adapt=True)

    sweeps: list[Draws] = []
    mistakes: list[Mistakes] = []
    for doubling in range(TEMPERING.doublings + 1):
        while len(sweeps) < TEMPERING.kept * 2**doubling:
            chains.sweep(adapt=False)
            sweeps.append(Draws.of(chains.point, 1))
            mistakes.append(Mistakes.of(chains.point))
        draws = Draws.of_sweeps(sweeps)
        if is_converged(convergence_of(draws, density.prior.link)):
            break
    lapsed = np.mean([m.lapsed for m in mistakes], 0)
    misplaced = np.mean([m.misplaced for m in mistakes], 0)
    return draws, Mistakes(lapsed, misplaced)


def _next_stage(chains: Chains, ratio: float) -> tuple[float, Floats]:
    """Choose how much extra noise the likelihood has in the next stage of tempering.

    Return that noise and the chains' importance weights for the step to it. The first try
    multiplies the current noise by `ratio`. Smaller reductions are then tried, until the weights
    have a large enough effective sample size.
    """
    density, point = chains.density, chains.point
    while True:
        blur = max(min(density.blur, TEMPERING.first_blur) * ratio, TEMPERING.last_blur)
        sharper = Point(replace(density, blur=blur), point.latents, point.turn)
        gains = np.nan_to_num(
            (sharper.log_likelihood - point.log_likelihood).astype(float), nan=-1e30
        )
        weights = np.exp(gains - gains.max())
        survivors = weights.sum() ** 2 / (weights @ weights)
        if survivors >= TEMPERING.survival * TEMPERING.chains or ratio > TEMPERING.slowest:
            return blur, weights
        ratio = max(ratio, blur / density.blur) ** 0.6
