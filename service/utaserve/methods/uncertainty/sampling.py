"""Whole models from the posterior of `auto`, by the best method that the statements allow."""

from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.mixture import Component, Draws
from utaserve.methods.bayes.posterior import Posterior
from utaserve.methods.uncertainty.belief import Belief
from utaserve.methods.uncertainty.gaussian import WIDENING, Gaussian
from utaserve.methods.uncertainty.metropolis import Truncation, exact_draws
from utaserve.methods.uncertainty.validity import made_valid


@dataclass(frozen=True)
class SamplingParameters:
    """What is traded between time and precision."""

    draws: int
    steps: int
    """Of each Metropolis chain."""
    most_work: float
    """Of the chains together, in draws · steps · parameters."""
    slips: float = 0
    """The prior chance that the chains give each statement of being the wrong way round."""
    most_gaps: int = 60
    """Beyond so many, chains move too slowly, and the Gaussian is close to the truth."""
    least_chains: int = 20
    """A component with fewer draws counts too little for chains to pay."""
    fewest_draws: int = 200
    fewest_kept: int = 40
    """Of the draws that meet the statements about ranks and sizes. With fewer, the one way of
    meeting them that the returned model has is taken as known."""
    most_values: float = 2e7
    """In draws · alternatives, for memory."""


QUICK = SamplingParameters(draws=500, steps=10, most_work=5e5)
"""For someone who waits for the next question."""
WARY = replace(QUICK, slips=0.05)
"""For finding the best. Its questions are close calls, where a slip contradicts nothing."""
THOROUGH = SamplingParameters(draws=1500, steps=80, most_work=1e7)
WITHOUT_CHAINS = replace(THOROUGH, steps=0)
"""For weights, curves and values. They hang on the ends of the scales, which few statements reach
and where the prior is too smooth. The Gaussian's wider draws hold them more often."""


def belief_of(posterior: Posterior, undecided: Posterior, effort: SamplingParameters) -> Belief:
    """The two differ under statements about ranks and sizes; see `cardinality.Realised`."""
    if undecided is not posterior:
        belief = _sampled(undecided, effort).meeting_cardinalities()
        if len(belief.models.weights) >= effort.fewest_kept:
            return belief
    return _sampled(posterior, effort)


def _sampled(posterior: Posterior, effort: SamplingParameters) -> Belief:
    """From each component in proportion to its share. `options.seed` steers the draws."""
    study = posterior.study
    rng = np.random.default_rng(study.problem.options.seed)
    count = np.clip(effort.most_values // len(study.table.ids), effort.fewest_draws, effort.draws)
    shares = np.cumsum([0, *(each.share for each in posterior.components)])
    sizes = np.diff(np.round(count * shares)).astype(int).tolist()
    draws = Draws(
        [
            (each, made_valid(each, _unknowns(each, size, effort, rng)))
            for each, size in zip(posterior.components, sizes, strict=True)
            if size
        ]
    )
    noise, lapses = float(draws.noise.mean()), float(draws.lapses.mean())
    # Where a statement is in doubt, the returned model meets it but no component does.
    is_exact = any(each.is_exact for each in posterior.components)
    has_slips = is_exact and effort.slips > 0
    lapses = 2 * effort.slips if has_slips else lapses
    return Belief(study, draws, noise, lapses, is_exact, has_slips)


def _unknowns(
    component: Component, count: int, effort: SamplingParameters, rng: np.random.Generator
) -> Floats:
    gaussian = Gaussian.of(component, WIDENING)
    steps, gaps = gaussian.steps(count, rng), len(component.observations)
    is_truncated = component.is_exact and gaps + len(component.rules) > 0
    if is_truncated and effort.steps and gaps <= effort.most_gaps and count >= effort.least_chains:
        length = min(effort.steps, int(effort.most_work / effort.draws / gaussian.prior.size))
        truncation, start = Truncation(component, gaussian), gaussian.mean + steps
        found = exact_draws(truncation, start, length, rng, effort.slips)
        if found is not None:
            return gaussian.prior.unknowns(found)
    return gaussian.unknowns(steps)
