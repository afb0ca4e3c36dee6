"""What is believed of one person or group: equally likely models, and how they value the table."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from utaserve.arrays import Floats, Mask
from utaserve.methods.uncertainty.ordering import put_in_order
from utaserve.model.cardinality import is_met, with_sizes_met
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


class _SomeModels:
    def __init__(self, models: Models, is_kept: Mask) -> None:
        self._models, self._is_kept = models, is_kept
        self.weights, self.thresholds = models.weights[is_kept], models.thresholds[is_kept]

    def marginal(self, criterion: int, performances: Floats) -> Floats:
        return self._models.marginal(criterion, performances)[self._is_kept]

    def values(self, columns: Floats) -> Floats:
        return self._models.values(columns)[self._is_kept]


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
    has_slips: bool = False
    """Even so, some of the models turn one round."""

    @cached_property
    def points(self) -> Floats:
        """A row for each alternative and then each threshold, and a column for each model."""
        judgments, columns = self.study.judgments, self.study.table.columns
        count, thresholds = columns.shape[1], self.models.thresholds.T
        points = np.empty((count + len(thresholds), len(self.models.weights)))
        for start in range(0, count, _ALTERNATIVES_AT_ONCE):
            some = slice(start, min(start + _ALTERNATIVES_AT_ONCE, count))
            points[some] = self.models.values(columns[:, some]).T
        points[count:] = thresholds
        if self.is_exact and not self.has_slips:
            put_in_order(points, judgments)
        return with_sizes_met(self.study, points) if judgments.cardinalities else points

    def meeting_cardinalities(self) -> "Belief":
        """With only the models that meet the statements about ranks and sizes."""
        is_kept = np.ones(self.points.shape[1], bool)
        for each in self.study.judgments.cardinalities:
            is_kept &= is_met(each, self.study.table.ranked, self.points)
        if self.is_exact:
            # A threshold that has moved to make a size may have passed an assigned alternative.
            stated = self.study.judgments.assignments
            found = (self.points[stated.alternative, None] >= self.thresholds).sum(axis=1).T
            is_kept &= ((stated.lowest <= found) & (found <= stated.highest)).all(axis=1)
        return replace(self, models=_SomeModels(self.models, is_kept))

    @property
    def values(self) -> Floats:
        """The rows of `points` for the ranked alternatives."""
        return self.points[: self.study.table.ranked]

    @property
    def thresholds(self) -> Floats:
        """The last rows of `points`."""
        return self.points[len(self.study.table.ids) :]

    def greatest_values(self, count: int) -> Floats:
        """In each column of `values`, so many greatest or all of fewer, from the least up."""
        if count == 1:
            return np.asarray(self.values.max(axis=0, keepdims=True))
        count = min(count, len(self.values))
        return np.sort(np.partition(self.values, -count, axis=0)[-count:], axis=0)

    def win_chances(self, leads: Floats) -> Floats:
        """That an alternative with each of these leads over another is said to be the better."""
        chances = ndtr(leads / (2**0.5 * self.noise)) if self.noise else leads > 0
        return np.asarray((1 - self.lapses) * chances + self.lapses / 2)

    def assignment_chances(self, alternative: int) -> Floats:
        """That it is said to be in each category."""
        leads = self.points[alternative] - self.thresholds
        reaches = (ndtr(leads / self.noise) if self.noise else leads >= 0).mean(axis=1)
        chances: Floats = np.abs(np.diff(reaches, prepend=1, append=0))
        return (1 - self.lapses) * chances + self.lapses / len(chances)
