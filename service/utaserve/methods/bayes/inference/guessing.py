"""Measures the evidence that each respondent has preferences, and did not answer at random."""

from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from utaserve.arrays import Floats
from utaserve.methods.bayes.inference.draws import Draws
from utaserve.methods.bayes.model.density import Density, Point
from utaserve.methods.bayes.model.prior import Prior

_DISSENTERS = 0.1
"""The prior probability that a respondent who answers seriously has tastes unlike everyone else's.
"""
_POPULATION_DRAWS = 40
_FEWEST_DRAWS, _MOST_DRAWS, _MODELS = 40, 2000, 40_000
"""To detect random answering, each person's likelihood is averaged over models drawn from the
prior. These are the fewest and the most models per person, and the total to aim for.
"""


def evidence_against_guessing(
    density: Density, population: Prior, draws: Draws, rng: np.random.Generator
) -> Floats:
    """Estimate each person's log Bayes factor for answering seriously, against guessing.

    A serious respondent either has tastes drawn from `population`, or has unrelated tastes. With L
    the likelihood, the marginal likelihood of the first case is estimated by bridge sampling: the
    mean of √L over `population`, divided by the mean of 1 / √L over the posterior (Meng and Wong,
    Statistica Sinica, 1996). That of the second case is the mean of L over the default prior.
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
