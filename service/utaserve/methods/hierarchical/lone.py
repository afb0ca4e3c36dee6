"""A group of one, whom the method for one person has learned."""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.model.function import ValueFunction
from utaserve.problem.study import Study


@dataclass(frozen=True, eq=False)
class Lone:
    """One value function as the `Members` of a group."""

    study: Study
    function: ValueFunction

    @property
    def weights(self) -> Floats:
        return self.function.weights[None]

    def __getitem__(self, rows: Integers) -> "Lone":
        return self

    def marginal(self, j: int, performances: Floats) -> Floats:
        if labels := self.study.table.scales[j].levels:  # the model lists them from the worst
            places = [(self.function.scales[j].levels or []).index(label) for label in labels]
            performances = np.array(places, float)[performances.astype(np.intp)]
        return self.function.curves[j].values(performances)[None]

    def values(self, columns: Floats) -> Floats:
        return np.asarray(sum(self.marginal(j, column) for j, column in enumerate(columns)))
