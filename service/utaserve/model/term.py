"""The fitted interaction term of two criteria, as the model document describes it."""

from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.pairs import Pair
from utaserve.problem.scale import Scale
from utaserve.schema.model import Document, InteractionTerm
from utaserve.splines.curve import locate


@dataclass(frozen=True, eq=False)
class Term:
    """A function of two performances that is bilinear between the nodes of a grid."""

    pair: Pair
    heights: Floats

    @classmethod
    def of(cls, stored: InteractionTerm, scales: list[Scale]) -> "Term":
        """Build an interaction term from a stored model, whose criteria have these scales."""
        j, k = map([scale.id for scale in scales].index, stored.criteria)
        first, second = (
            np.arange(float(len(at))) if scales[own].levels else np.array(at, float)
            for own, at in zip((j, k), stored.at, strict=True)
        )
        pair = Pair((j, k), (scales[j], scales[k]), (first, second), stored.kind)
        heights = np.ravel(stored.values).astype(float)
        return cls(replace(pair, kind=pair.kind_of(heights)), heights)

    def document(self, weight: float) -> Document:
        """Write the interaction term as an entry of the model document."""
        pair = self.pair
        at = [
            [scale.as_given(node) for node in nodes]
            for scale, nodes in zip(pair.scales, pair.nodes, strict=True)
        ]
        return {
            "criteria": pair.ids,
            "kind": pair.kind_of(self.heights),
            "weight": weight,
            "at": at,
            "values": (self.heights.reshape(pair.shape) + 0.0).tolist(),
        }

    def values(self, columns: Floats) -> Floats:
        """Return the interaction's values, given a row of performances for each criterion."""
        return self.pair.design(columns)(self.heights)

    def values_with(self, columns: Floats, j: int, performances: Floats) -> Floats:
        """Return the interaction's values if criterion j takes these performances.

        `performances` has a row for each alternative, and a column for each performance to try.
        """
        first, second = np.broadcast_arrays(
            *(performances if own == j else columns[own, :, None] for own in self.pair.criteria)
        )
        values = self.pair.interpolation(first.ravel(), second.ravel())(self.heights)
        return values.reshape(first.shape)

    def slopes(self, columns: Floats, j: int) -> Floats:
        """Return how much the interaction's value changes per unit of criterion j."""
        nodes = self.pair.nodes[self.pair.criteria.index(j)]
        ends = nodes[locate(nodes, columns[j])[0][:, None] + np.arange(2)]
        with np.errstate(over="ignore"):
            slopes = (np.diff(self.values_with(columns, j, ends)) / np.diff(ends))[:, 0]
        return np.where((nodes[0] <= columns[j]) & (columns[j] <= nodes[-1]), slopes, 0)
