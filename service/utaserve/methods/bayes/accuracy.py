"""How often a model can be expected to be right: the posterior predictive of further answers.

With a lead of mean m and variance v, the noise σ and the share of lapses λ, an alternative is said
to be the better with the chance (1 − λ)·Φ(m / √(v + 2σ²)) + λ / 2. This is Thurstone's law of
comparative judgment (Psychological Review, 1927), with the posterior's variance added.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from utaserve.arrays import Floats
from utaserve.methods.bayes.posterior import Posterior
from utaserve.methods.bayes.unseen import unseen_alternatives
from utaserve.model.function import ValueFunction


@dataclass(frozen=True)
class AccuracyParameters:
    """What `expected_accuracy` is averaged over."""

    pairs: int = 1000
    survey: int = 100
    """From so many fallible comparisons, further questions are taken to be like them."""


ACCURACY = AccuracyParameters()


def expected_accuracy(posterior: Posterior, function: ValueFunction) -> float:
    """The share of further answers, mistakes and all, that the function will predict."""
    study = posterior.study
    columns = unseen_alternatives(study, 2 * ACCURACY.pairs)
    pairs = study.judgments.comparisons
    if len(study.judgments.assignments.statement):
        chances = category_chances(posterior, *posterior.values(columns))
        predicted = function.category_of(function.values(columns))
        return float(chances[np.arange(len(chances)), predicted].mean())
    has_ranking = any(order.is_ranking for order in study.judgments.orders)
    if not posterior.is_exact and not has_ranking and len(pairs.upper) >= ACCURACY.survey:
        # A survey offers close calls, and so will its further questions.
        sides = np.array([pairs.upper, pairs.lower])[:, :: len(pairs.upper) // ACCURACY.pairs + 1]
        columns = study.table.columns[:, sides.ravel()]
    (means, roots), values = posterior.values(columns), function.values(columns)
    first, second = np.arange(len(means)).reshape(2, -1)
    differ = (columns[:, first] != columns[:, second]).any(axis=0)
    first, second = first[differ], second[differ]
    lead = (means[first] - means[second]) * np.sign(values[first] - values[second])
    variance = ((roots[first] - roots[second]) ** 2).sum(axis=1)
    return float(win_chances(posterior, lead, variance).mean()) if differ.any() else 1.0


def win_chances(posterior: Posterior, lead: Floats, variance: Floats) -> Floats:
    """That an alternative is said to be the better, given the mean and variance of its lead."""
    chances: Floats = ndtr(lead / np.sqrt(variance + 2 * posterior.noise**2 + 1e-18))
    return (1 - posterior.lapses) * chances + posterior.lapses / 2


def category_chances(posterior: Posterior, means: Floats, roots: Floats) -> Floats:
    """For each alternative, the chance that it would be assigned to each category."""
    edges, edge_roots = posterior.thresholds()
    variance = (roots**2).sum(axis=1)[:, None] + (edge_roots**2).sum(axis=1)
    variance = (variance - 2 * roots @ edge_roots.T).clip(1e-18) + posterior.noise**2
    reaches = np.minimum.accumulate(ndtr((means[:, None] - edges) / np.sqrt(variance)), axis=1)
    chances: Floats = np.abs(np.diff(reaches, axis=1, prepend=1, append=0))
    return (1 - posterior.lapses) * chances + posterior.lapses / int(chances.shape[1])
