"""How often a model can be expected to be right, under the posterior."""

import numpy as np
from scipy.special import ndtr

from utaserve.arrays import Floats
from utaserve.methods.bayes.posterior import Posterior
from utaserve.methods.bayes.unseen import unseen_alternatives
from utaserve.model.function import ValueFunction

_PAIRS = 1000
_MANY_CHOICES = 100


def expected_accuracy(posterior: Posterior, function: ValueFunction) -> float:
    """The share of further answers, mistakes and all, that the function will predict."""
    study = posterior.space.study
    columns = unseen_alternatives(study, 2 * _PAIRS)
    pairs = study.judgments.comparisons
    if len(study.judgments.assignments.statement):
        chances = category_chances(posterior, *posterior.values(columns))
        predicted = function.category_of(function.values(columns))
        return float(chances[np.arange(len(chances)), predicted].mean())
    has_ranking = any(order.is_ranking for order in study.judgments.orders)
    if not posterior.is_exact and not has_ranking and len(pairs.upper) >= _MANY_CHOICES:
        # A survey offers close calls, and so will its further questions.
        sides = np.array([pairs.upper, pairs.lower])[:, :: len(pairs.upper) // _PAIRS + 1]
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
    thresholds = posterior.space.thresholds.columns[:, 0]
    edges, edge_roots = posterior.mean[thresholds], posterior.root[thresholds]
    variance = (roots**2).sum(axis=1)[:, None] + (edge_roots**2).sum(axis=1)
    variance = (variance - 2 * roots @ edge_roots.T).clip(1e-18) + posterior.noise**2
    reaches = np.minimum.accumulate(ndtr((means[:, None] - edges) / np.sqrt(variance)), axis=1)
    chances: Floats = np.abs(np.diff(reaches, axis=1, prepend=1, append=0))
    return (1 - posterior.lapses) * chances + posterior.lapses / int(chances.shape[1])
