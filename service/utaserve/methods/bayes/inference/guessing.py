"""Measures the evidence that each respondent has preferences, and did not answer at random."""

from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from utaserve.arrays import Floats
from utaserve.methods.bayes.inference.draws import Draws
from utaserve.methods.bayes.model.density import Density, Point
from utaserve.methods.bayes.model.prior import Prior

_DISSENTERS = 0.1
"""Of the respondents who do not answer at random, the prior share whose tastes are unrelated to
those of the others.
"""
_POPULATION_DRAWS = 40
_FEWEST_DRAWS, _MOST_DRAWS, _MODELS = 40, 2000, 40_000
"""To detect random answering, each person's likelihood is averaged over models drawn from the
prior. These are the fewest and the most models per person, and the total to aim for.
"""


def evidence_against_guessing(
    density: Density, population: Prior, draws: Draws, rng: np.random.Generator
) -> Floats:
    """Estimate each person's log Bayes factor for having preferences, against guessing.

    A person may be like the `population`, or may be consistent in a way of their own. The first
    chance is found by bridge sampling, as the mean of √L over the population divided by the mean of
    1 / √L over the posterior (Meng and Wong, Statistica Sinica, 1996). The second is the mean of
    the likelihood L over the prior that holds before anything is known about the population.
    """
    typical = _log_likelihoods(replace(density, prior=population), _POPULATION_DRAWS, rng)
    alike = _log_mean(typical / 2) - _log_mean(-draws.log_likelihood / 2)
    count = np.clip(_MODELS // density.likelihood.people, _FEWEST_DRAWS, _MOST_DRAWS)
    different = _log_mean(_log_likelihoods(density, int(count), rng))
    either = np.logaddexp(np.log1p(-_DISSENTERS) + alike, np.log(_DISSENTERS) + different)
    return np.asarray(either - density.likelihood.at_random(), float)


def _log_likelihoods(density: Density, count: int, rng: np.random.Generator) -> Floats:
    """Return each person's (row) log-likelihood under about `count` models from the prior."""
    copies = max(count // _FEWEST_DRAWS, 1)
    points = (Point(density, density.from_prior(copies, rng)) for _ in range(count // copies))
    return np.hstack([point.found.log_likelihood.reshape(-1, copies) for point in points])


def _log_mean(logarithms: Floats) -> Floats:
    return np.asarray(logsumexp(logarithms, axis=1) - np.log(logarithms.shape[1]))
