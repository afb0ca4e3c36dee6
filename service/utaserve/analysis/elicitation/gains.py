"""How much an answer is expected to teach, for either goal. A question asks for the sign of a lead.

ranking   The variance that the answer takes out of the values of all alternatives and thresholds,
          with the lead taken as Gaussian: A-optimal design.
best      The mutual information between the answer and whether each contender is among the best,
          summed over the contenders and counted over the draws.
"""

from typing import Protocol

import numpy as np
from scipy.special import entr, log_ndtr, ndtr

from utaserve.analysis.elicitation.tuning import QUESTIONS
from utaserve.arrays import Floats, Mask
from utaserve.methods.uncertainty.belief import Belief
from utaserve.solvers.affine import Affine

_TINY = 1e-18


class Gains(Protocol):
    """Of some questions. Each is a row of `leads`, over `nodes` that have a value in each draw."""

    def expected(self) -> Floats:
        """One for each question, never negative."""

    def suppose_answered(self, index: int) -> None:
        """Take out what this question would teach, so that the next is about something else."""


class RankingGains:
    """`values` are those of the alternatives that stand for the table."""

    def __init__(self, belief: Belief, values: Floats, nodes: Floats, leads: Affine) -> None:
        # Together the thresholds matter as much as the alternatives that they divide.
        targets = np.vstack([values, belief.thresholds])
        importance = np.ones(len(targets))
        importance[len(values) :] = len(values) / max(len(belief.thresholds), 1)
        importance /= importance.sum()

        # Shifting or stretching all values changes no rank and no category.
        direction, targets = _moments(
            np.sqrt(importance)[:, None] * (targets - importance @ targets)
        )
        direction /= max(float(np.linalg.norm(direction)), _TINY)
        self._targets = targets - np.outer(direction, direction @ targets)
        means, self._roots = _moments(nodes)
        self._leads, self._effects = leads, self._roots @ self._targets.T

        variance = _squared_lengths(leads, self._roots)
        variance += 2 * belief.noise**2 + QUESTIONS.blur * variance.mean() + _TINY
        z = (np.abs(leads(means)) / np.sqrt(variance)).clip(0, 20)
        # The share of the explained variance that learning the sign alone removes, up to 2π.
        self._rate: Floats = np.exp(-(z**2) - log_ndtr(z) - log_ndtr(-z)) / variance

    def expected(self) -> Floats:
        return self._rate * _squared_lengths(self._leads, self._effects)

    def suppose_answered(self, index: int) -> None:
        along = self._leads.weights[index] @ self._roots[self._leads.columns[index]]
        along /= max(float(np.linalg.norm(along)), _TINY)
        shares = self._roots @ along
        self._effects -= QUESTIONS.answered * np.outer(shares, self._targets @ along)
        kept = (1 - QUESTIONS.answered) ** 0.5
        self._roots -= (1 - kept) * np.outer(shares, along)
        self._targets -= (1 - kept) * np.outer(self._targets @ along, along)


class BestGains:
    """`is_best` has a row for each contender: the draws in which it is among the best."""

    def __init__(self, belief: Belief, is_best: Mask, nodes: Floats, leads: Affine) -> None:
        drawn = leads.matrix(len(nodes)) @ nodes
        says_yes = belief.win_chances(drawn)
        yes, best = says_yes.mean(axis=1, keepdims=True), is_best.mean(axis=1)
        both = says_yes @ is_best.T / drawn.shape[1]
        cells = np.array([both, yes - both, best - both, 1 - yes - best + both])
        information = _entropy(yes) + _entropy(best) - entr(cells.clip(0)).sum(axis=0)
        # Where the draws all agree on the best, the closest call comes first.
        doubt = ndtr(-np.abs(drawn.mean(axis=1)) / (drawn.std(axis=1) + _TINY))
        self._gains: Floats = information.sum(axis=1).round(9).clip(0) + 1e-9 * doubt
        self._answers = says_yes - yes

    def expected(self) -> Floats:
        return self._gains

    def suppose_answered(self, index: int) -> None:
        squares = np.einsum("ij,ij->i", self._answers, self._answers)
        shared = (self._answers @ self._answers[index]) ** 2 / (squares * squares[index] + _TINY)
        self._gains = self._gains * (1 - QUESTIONS.answered * shared)


def _moments(draws: Floats) -> tuple[Floats, Floats]:
    """The mean of each row, and a root of their covariance."""
    means = draws.mean(axis=1)
    return means, (draws - means[:, None]) / np.sqrt(draws.shape[1])


def _squared_lengths(leads: Affine, roots: Floats) -> Floats:
    """Of the rows of `leads @ roots`."""
    if leads.columns.shape[1] > 2:
        rows = leads.matrix(len(roots)) @ roots
        return np.asarray(np.einsum("ij,ij->i", rows, rows))
    # Pairs far outnumber their nodes.
    gram, (first, second) = roots @ roots.T, leads.columns.T
    own = gram.diagonal()
    return np.asarray(own[first] + own[second] - 2 * gram[first, second]).clip(0)


def _entropy(chances: Floats) -> Floats:
    return np.asarray(entr(chances) + entr((1 - chances).clip(0)))
