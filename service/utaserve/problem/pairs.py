"""Pairs of criteria that interact, and the term that each pair adds to an alternative's value.

A term is bilinear between the nodes of a grid. Let aᵢ and bₖ be *ramps*, which rise from 0 to 1
across one interval of the first and of the second criterion, toward its better end. With c ≥ 0,

    complements    Σ cᵢₖ · aᵢ · bₖ
    substitutes    Σ cᵢₖ · (1 − (1 − aᵢ) · (1 − bₖ))

Both are monotone, and run from 0 to the weight Σ cᵢₖ. A term of complements is 0 where either
criterion is at its worst, and one of substitutes has its whole weight where either is at its best.
So no part of a term could be moved into the marginals, and the weights are unique.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Mask
from utaserve.problem.rounding import separated_knots
from utaserve.problem.scale import Scale
from utaserve.problem.statements.conditions import Judgments
from utaserve.problem.table import Table
from utaserve.schema.errors import Faults, Place, did_you_mean, quoted
from utaserve.schema.model import term_name
from utaserve.schema.problem import InteractionKind, Problem
from utaserve.solvers.affine import Affine
from utaserve.splines.curve import interpolation

_INTERVALS = 4
"""The number of intervals into which an interaction's grid divides a numeric criterion."""
_FEW_VALUES = 6
"""A criterion with at most this many distinct performances gets a grid point at each of them."""
MOST_COEFFICIENTS = 200
"""The most coefficients that one interaction term may have."""


@dataclass(frozen=True, eq=False)
class Pair:
    """Two monotone criteria that interact, and the grid on which their joint value is defined.

    A term's *heights* are its values at the nodes, row by row, along the last axis of an array.
    """

    criteria: tuple[int, int]
    scales: tuple[Scale, Scale]
    nodes: tuple[Floats, Floats]
    """For each of the two criteria, the rising performances at the interaction's grid points."""
    kind: InteractionKind | None
    """Whether the two criteria are complements or substitutes, or None if that must be learned."""

    @classmethod
    def of(cls, table: Table, j: int, k: int, kind: InteractionKind | None) -> "Pair":
        """Build the interaction of criteria j and k, with a grid that suits their performances."""
        scales, columns = table.scales, table.real.filled
        nodes = _nodes(scales[j], columns[j]), _nodes(scales[k], columns[k])
        return cls((j, k), (scales[j], scales[k]), nodes, kind)

    @property
    def ids(self) -> list[str]:
        return [scale.id for scale in self.scales]

    @property
    def name(self) -> str:
        return term_name(self.ids)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.nodes[0]), len(self.nodes[1])

    @property
    def size(self) -> int:
        """Return the number of points in the interaction's grid."""
        return self.shape[0] * self.shape[1]

    @property
    def cells(self) -> int:
        """Return the number of cells in the interaction's grid. Each has one coefficient."""
        return (self.shape[0] - 1) * (self.shape[1] - 1)

    def interpolation(self, first: Floats, second: Floats) -> Affine:
        """Return the bilinear interpolation from an interaction's grid to pairs of performances.

        `first` and `second` are the performances on its two criteria. A blank counts as the median.
        """
        rows, columns = (
            interpolation(nodes, np.where(np.isnan(own), scale.stand_in, own))
            for scale, nodes, own in zip(self.scales, self.nodes, (first, second), strict=True)
        )
        places = rows.columns[:, :, None] * self.shape[1] + columns.columns[:, None]
        weights = rows.weights[:, :, None] * columns.weights[:, None]
        return Affine.linear(places.reshape(-1, 4), weights.reshape(-1, 4))

    def design(self, columns: Floats) -> Affine:
        """Express each alternative's interaction value as a linear function of the grid values."""
        return self.interpolation(*columns[list(self.criteria)])

    def basis(self, kind: InteractionKind) -> Floats:
        """Return the matrix that maps an interaction's coefficients to its values on the grid."""
        first, second = (np.tri(count, count - 1, -1) for count in self.shape)
        both = (
            np.kron(first, second) if kind == "complements" else 1 - np.kron(1 - first, 1 - second)
        )
        return self.worst_first(np.asarray(both.T, float)).reshape(self.cells, self.size).T

    def worst_first(self, heights: Floats) -> Floats:
        """Arrange an interaction's values as grids that run from worst to best on both axes."""
        first, second = (-1 if scale.falling else 1 for scale in self.scales)
        return heights.reshape(*heights.shape[:-1], *self.shape)[..., ::first, ::second]

    def synergies(self, heights: Floats) -> Floats:
        """Return the mixed second differences of an interaction's values, one for each grid cell.

        Each is the gain from improving both criteria together, minus the two gains from improving
        each alone. It is positive for complements and negative for substitutes.
        """
        mixed = np.diff(np.diff(self.worst_first(heights), axis=-1), axis=-2)
        return mixed.reshape(*heights.shape[:-1], self.cells)

    def are_complements(self, heights: Floats) -> Mask:
        """Tell whether the two criteria are complements, as stated or else as their values show."""
        if self.kind:
            return np.full(heights.shape[:-1], self.kind == "complements")
        return np.asarray(self.synergies(heights).sum(axis=-1) >= 0)

    def kind_of(self, heights: Floats) -> InteractionKind:
        return "complements" if self.are_complements(heights) else "substitutes"

    def in_words(self) -> str:
        """Describe the pair as a clause, such as "battery counts for more when weight is low"."""
        first, second = self.scales
        is_high = (self.kind == "complements") != second.falling
        end = second.levels[-is_high] if second.levels else "high" if is_high else "low"
        return f"{first.id} counts for more when {second.id} is {end}"


def with_terms(criteria: Mask, pairs: Sequence[Pair]) -> Mask:
    """Extend a boolean mask over the criteria with one entry for each pair that interacts.

    A pair's entry is True if the mask is True for both of its criteria.
    """
    terms = (criteria[..., pair.criteria].all(axis=-1, keepdims=True) for pair in pairs)
    return np.concatenate([criteria, *terms], axis=-1)


def declared_pairs(
    problem: Problem, table: Table, judgments: Judgments, faults: Faults
) -> list[Pair]:
    """Validate the pairs of interacting criteria that the problem lists, and return them."""
    index = {scale.id: j for j, scale in enumerate(table.scales)}
    pairs: list[Pair] = []
    listed = problem.interactions if isinstance(problem.interactions, list) else []
    for k, stated in enumerate(listed):
        place: Place = ["interactions", k, "criteria"]
        if unknown := [name for name in stated.criteria if name not in index]:
            faults.add(
                [*place, stated.criteria.index(unknown[0])],
                f"No criterion is called {quoted(unknown[0])}.{did_you_mean(unknown[0], index)} "
                "Correct the name, or remove the pair.",
            )
            continue
        pair = Pair.of(table, index[stated.criteria[0]], index[stated.criteria[1]], stated.kind)
        if obstacle := next(obstacles(pair, pairs, problem, judgments), None):
            faults.add(place, obstacle)
        pairs.append(pair)
    return pairs


def obstacles(
    pair: Pair, others: Sequence[Pair], problem: Problem, judgments: Judgments
) -> Iterator[str]:
    """Yield each reason why these two criteria cannot be made to interact, with its remedy."""
    (j, k), (first, second) = pair.criteria, map(quoted, pair.ids)
    if j == k:
        yield f"{first} is paired with itself. Name two different criteria."
    if any({j, k} == set(other.criteria) for other in others):
        yield f"{first} and {second} are paired twice. Remove one of the two entries."
    taken = [name for each in problem.criteria for name in [each.id, *(each.group or [])]]
    if pair.name in [*taken, *(other.name for other in others)]:
        yield (
            f"This interaction would be called {quoted(pair.name)}, but that name is taken. Rename "
            "a criterion."
        )
    weighed = judgments.on_weights.gaps, judgments.personal_weights.gaps
    for own, scale in zip(pair.criteria, pair.scales, strict=True):
        name = quoted(scale.id)
        if scale.is_constant:
            yield f"All alternatives are equal on {name}. Give it a `domain`, or remove the pair."
        if scale.reading == "auto":
            remedy = "list its `levels` worst first and remove its `direction`"
            remedy = remedy if scale.levels else "set its `direction` to 'max' or 'min'"
            yield f"The direction of {name} has yet to be learned. To pair it, {remedy}."
        if scale.reading in ("peak", "labels"):
            has = "a peak" if scale.reading == "peak" else "`labels`, which have no order"
            yield f"{name} has {has}. Pair only criteria with `levels`, or with 'max' or 'min'."
        if problem.criteria[own].shape:
            yield f"{name} has a `shape`, so it cannot interact. Remove the shape or the pair."
        if any((gaps.weights[gaps.columns == own] != 0).any() for gaps in weighed):
            yield (
                f"A statement is about the weight of {name}, but a criterion that interacts shares "
                "its weight with the interaction. Remove that statement, or the interaction."
            )
    if (judgments.scopes[:, j] != judgments.scopes[:, k]).any():
        yield (
            f"A statement compares `on` only one of {first} and {second}, but criteria that "
            "interact cannot be valued separately. Remove that statement, or the interaction."
        )
    if pair.cells > MOST_COEFFICIENTS:
        yield (
            f"The interaction of {first} and {second} would have {pair.cells:,} coefficients, and "
            f"the limit is {MOST_COEFFICIENTS}. Merge some of their levels."
        )


def _nodes(scale: Scale, column: Floats) -> Floats:
    """Choose an interaction's grid points on one criterion, as round numbers.

    They lie between equal steps and the quantiles of the performances.
    """
    if scale.levels:
        return np.arange(float(len(scale.levels)))
    ends, inside = [scale.low, scale.high], column.clip(scale.low, scale.high)
    nodes = np.union1d(ends, inside)
    if len(nodes) > _FEW_VALUES:
        low, high = scale.bulk or ends
        shares = np.arange(1, _INTERVALS) / _INTERVALS
        inner = (low + (high - low) * shares + np.quantile(inside, shares)) / 2
        digits = 1 - math.floor(math.log10((high - low) / _INTERVALS))
        inner = np.clip([round(x, digits) for x in inner.tolist()], low, high)
        nodes = np.unique([*ends, low, high, *inner])
    return separated_knots(nodes, ends)
