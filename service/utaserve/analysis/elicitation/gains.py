"""How much an answer is expected to teach: the variance that it takes out of all the values."""

import numpy as np
from scipy.special import log_ndtr

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.posterior import Posterior

_BLUR = 0.05
"""Of the usual variance of a gap. It keeps out differences too fine for a person to judge."""
_ANSWERED = 0.9
"""The share of its own variance that a question in a batch is taken to remove."""


class Gains:
    """Of asking whether one node beats another. The nodes are alternatives, then thresholds."""

    def __init__(
        self, posterior: Posterior, columns: Floats, first: Integers, second: Integers
    ) -> None:
        means, roots = posterior.values(columns)
        edges, edge_roots = posterior.thresholds()
        means, roots = np.concatenate([means, edges]), np.vstack([roots, edge_roots])
        # Together the thresholds matter as much as the alternatives that they divide.
        importance = np.ones(len(means))
        importance[columns.shape[1] :] = columns.shape[1] / max(len(edges), 1)
        importance /= importance.sum()
        self.means, roots = means - importance @ means, roots - importance @ roots
        self.covariance = roots @ roots.T

        # Shifting or stretching all values changes no rank and no category.
        direction = np.sqrt(importance) * self.means
        direction /= max(float(np.linalg.norm(direction)), 1e-12)
        effects = np.sqrt(importance)[:, None] * self.covariance
        self._effects = effects - np.outer(direction, direction @ effects)

        self._first, self._second = first, second
        lead, variance = self.leads(first, second)
        self._variance = variance + 2 * posterior.noise**2 + _BLUR * variance.mean() + 1e-18
        z = (np.abs(lead) / np.sqrt(self._variance)).clip(0, 20)
        # The share of the explained variance that learning the sign alone removes, up to 2π.
        self._rate: Floats = np.exp(-(z**2) - log_ndtr(z) - log_ndtr(-z)) / self._variance

    def leads(self, first: Integers, second: Integers) -> tuple[Floats, Floats]:
        """The mean and the variance of each difference."""
        return self.means[first] - self.means[second], spans(self.covariance, first, second)

    def expected(self) -> Floats:
        return self._rate * spans(self._effects.T @ self._effects, self._first, self._second)

    def suppose_answered(self, index: int) -> None:
        """Take out what this question would teach, so that the next is about something else."""
        a, b = self._first[index], self._second[index]
        along = self.covariance[a] - self.covariance[b]
        share = _ANSWERED * along / max(along[a] - along[b], 1e-18)
        self.covariance = self.covariance - np.outer(along, share)
        self._effects -= np.outer(self._effects[:, a] - self._effects[:, b], share)


def spans(gram: Floats, first: Integers, second: Integers) -> Floats:
    """The squared distances between points whose inner products are given."""
    own = gram.diagonal()
    return np.maximum(own[first] + own[second] - 2 * gram[first, second], 0)
