"""What is believed of one person or group: equally likely models, and how they value the table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from utaserve.arrays import Floats
from utaserve.methods.bayes.posterior import Posterior
from utaserve.methods.uncertainty.ordering import put_in_order
from utaserve.methods.uncertainty.sampling import SamplingParameters, sample_models
from utaserve.problem.study import Study

_ALTERNATIVES_AT_ONCE = 5000


class Models(Protocol):
    """Draws from a posterior, each a valid model. Every array has one row for each."""

    @property
    def weights(self) -> Floats: ...

    @property
    def thresholds(self) -> Floats: ...

    def marginal(self, criterion: int, performances: Floats, /) -> Floats: ...

    def values(self, columns: Floats, /) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Belief:
    """All that intervals, predictions and questions need of a posterior."""

    study: Study
    models: Models
    noise: float
    """The standard deviation of the error with which one alternative's value is judged."""
    lapses: float
    """The share of answers that are as good as random."""
    is_exact: bool = False
    """The statements are taken at their word."""

    @classmethod
    def of(cls, posterior: Posterior, effort: SamplingParameters) -> "Belief":
        draws = sample_models(posterior, effort)
        noise, lapses = float(draws.noise.mean()), float(draws.lapses.mean())
        return cls(posterior.study, draws, noise, lapses, posterior.is_exact)

    @cached_property
    def points(self) -> Floats:
        """A row for each alternative and then each threshold, and a column for each model."""
        columns, thresholds = self.study.table.columns, self.models.thresholds.T
        count = columns.shape[1]
        points = np.empty((count + len(thresholds), len(self.models.weights)))
        for start in range(0, count, _ALTERNATIVES_AT_ONCE):
            some = slice(start, min(start + _ALTERNATIVES_AT_ONCE, count))
            points[some] = self.models.values(columns[:, some]).T
        points[count:] = thresholds
        if self.is_exact:
            put_in_order(points, self.study.judgments)
        return points

    @property
    def values(self) -> Floats:
        """The rows of `points` for the ranked alternatives."""
        return self.points[: self.study.table.ranked]

    @property
    def thresholds(self) -> Floats:
        """The last rows of `points`."""
        return self.points[len(self.study.table.ids) :]

    def win_chances(self, leads: Floats) -> Floats:
        """That an alternative with each of these leads over another is said to be the better."""
        chances: Floats = ndtr(leads / (2**0.5 * self.noise)) if self.noise else (leads > 0) * 1.0
        return (1 - self.lapses) * chances + self.lapses / 2

    def assignment_chances(self, alternative: int) -> Floats:
        """That it is said to be in each category."""
        leads = self.points[alternative] - self.thresholds
        reaches = (ndtr(leads / self.noise) if self.noise else leads >= 0).mean(axis=1)
        chances: Floats = np.abs(np.diff(reaches, prepend=1, append=0))
        return (1 - self.lapses) * chances + self.lapses / len(chances)
