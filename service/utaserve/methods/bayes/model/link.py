"""The link: the map from a person's parameters θ and directions to that person's model.

θ₀ is the logarithm of the precision (1 / noise), and θ₁ the log odds of a lapse. The other
parameters belong to *blocks*: one for each criterion, and one for the thresholds. A block has one
or more curves, and the rises of a curve from each node to the next are

    exp(θ₀) · w · (c + S·θ) ∘ p / (l·p)        with p = exp(M·θ)

The weight w is exp(E·θ), scaled so that the squares of the criteria's weights sum to 1. M·θ is the
logarithm of its slope, and l holds the rises of a straight line, so the division keeps the weight
as it is. A monotone curve has c = l and S = 0. Labels have c = 0, and take their values from S·θ.
The rises are then summed to heights, and the direction turns the heights into the marginal. The
term of a pair that interacts is a block too, and its rises are its coefficients.

The result is the vector of *unknowns*: every marginal and term at its nodes, then the offsets of
blanks and of thresholds, all in units of the person's noise. Arrays have one column for each model.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.model.directions import Directions
from utaserve.methods.bayes.model.grid import Grid, interpolations
from utaserve.methods.bayes.model.matrices import Operator, Reals, summing_matrix
from utaserve.problem.pairs import Pair, with_terms
from utaserve.problem.table import Table

PRECISION, LAPSE, FIRST_IN_BLOCKS = 0, 1, 2
"""Positions in the parameter vector: that of the log of 1 / noise, that of the log odds of a random
answer, and the first of the criteria's parameters.
"""
_LARGEST_EXPONENT = 20.0
"""Exponents are clipped to this size, so that an extreme MCMC proposal cannot overflow."""


@dataclass(frozen=True, eq=False)
class Block:
    """The matrices that turn parameters into one criterion's curve, or into the thresholds.

    The module's docstring gives the formula that they appear in.
    """

    exponent: Floats
    """The matrix that maps this block's parameters to the logarithm of each curve's weight."""
    constant: Floats
    signed: Any
    """The matrix that gives values of either sign, such as those of unordered labels, from the
    parameters (S in the module's formula). It is sparse if there are many labels.
    """
    line: Floats
    modes: Floats
    to_heights: Any
    """The matrix that sums a curve's increments between grid nodes to its values at the nodes."""
    directions: Directions
    average: Floats
    """The coefficients that turn the curve's values at its nodes into its mean over the table."""
    weighed: int = 1
    """The number of this block's curves whose weights enter the sum by which all weights are
    normalised. It is 1 for a criterion, and 0 for the category thresholds, which have no weight.
    """

    @classmethod
    def of_criterion(
        cls,
        exponent: Floats,
        constant: Floats,
        signed: Any,
        line: Floats,
        modes: Floats,
        directions: Directions,
    ) -> "Block":
        """Build the matrices that turn parameters into one criterion's value function."""
        nodes = directions.positions.shape[1]
        to_heights: Any = sparse.eye_array(nodes)
        if constant.any():
            to_heights = sparse.block_diag([np.tri(nodes, nodes - 1, -1) - 1] * len(exponent))
        return cls(
            exponent,
            constant,
            signed,
            line,
            modes,
            to_heights,
            directions,
            np.full(nodes, 1 / nodes),
        )

    @classmethod
    def of_offsets(cls, count: int, scale: float = 1) -> "Block":
        """Build the matrices for `count` plain numbers, each a parameter times `scale`."""
        return cls.of_thresholds(np.zeros((count, count)), np.zeros(count), scale * np.eye(count))

    @classmethod
    def of_thresholds(cls, exponent: Floats, constant: Floats, signed: Floats) -> "Block":
        """Build the matrices that turn parameters into category thresholds, or into values of
        blanks.

        Each such number is treated as a curve with a single increment, to share the criteria's
        code.
        """
        count, ones = len(constant), np.ones(len(constant))
        fixed, no_modes = Directions.fixed(count), np.empty((count, 0))
        return cls(exponent, constant, signed, ones, no_modes, np.eye(count), fixed, 0 * ones, 0)


@dataclass(frozen=True, eq=False)
class Linked:
    """A batch of models from `Link.at`, with the intermediate results for their gradients."""

    unknowns: Reals
    rises: Reals
    positive: Reals
    """For each interval of each curve, the curve's weight times its relative slope there. It is
    saved for computing the gradient.
    """
    shares: Reals
    """The share of a curve's whole weight that each increment between grid nodes accounts for."""
    squares: Reals
    """Each criterion's squared weight as a share of the sum of all squared weights, saved for
    computing the gradient. There is a row for each curve, and it is 0 except for a criterion's
    first curve.
    """
    turn: "Turn"


class Turn:
    """A sparse matrix that turns rising curves into falling or peaked ones, by their directions."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.matrix = matrix

    @cached_property
    def transposed(self) -> sparse.csc_array:
        return self.matrix.T


class Link:
    """The map from a person's parameters and directions to their curves and thresholds.

    It consists of `Block` objects: one for each criterion in the order of `grids`, then one for
    each interaction of two criteria, then one for the learned values of blank cells, and a last one
    for the category thresholds. The last two exist only if they are needed.
    """

    def __init__(
        self, grids: list[Grid], blocks: list[Block], outside: int = 0, pairs: Sequence[Pair] = ()
    ) -> None:
        self.pairs, self._parts = list(pairs), len(grids) + len(pairs)
        self.grids, self.blocks, self._outside_count = grids, blocks, outside
        self.directions = [block.directions for block in blocks]
        sizes = [each.positions.shape[1] for each in self.directions]
        self.spans = [slice(*pair) for pair in pairwise(accumulate(sizes, initial=0))]
        """The slices of a model's vector that hold each criterion's values, then the thresholds."""
        self.unknown_count = sum(sizes)
        self.term_spans = self.spans[len(grids) : self._parts]
        self.height_count = sum(sizes[: self._parts])
        """How many leading entries of a model's vector are values of curves and interactions."""
        learned = [grid.criterion for grid in grids if grid.learns_blank]
        self.blanks = {j: self.height_count + k for k, j in enumerate(learned)}
        """For each criterion on which a missing performance has a learned value, the position in a
        model's vector of that value's offset from the average.
        """

        def on_parameters(matrices: list[Any], *, skipped: list[int], leading: bool) -> Operator:
            gaps = [np.empty((0, count)) for count in skipped]
            pairs = (
                zip(matrices, gaps, strict=True) if leading else zip(gaps, matrices, strict=True)
            )
            own = sparse.block_diag([sparse.coo_array(each) for pair in pairs for each in pair])
            return Operator(sparse.hstack([sparse.coo_array((own.shape[0], FIRST_IN_BLOCKS)), own]))

        firsts, rests = [b.signed.shape[1] for b in blocks], [b.modes.shape[1] for b in blocks]
        self._exponent = on_parameters([b.exponent for b in blocks], skipped=rests, leading=True)
        self._signed = on_parameters([b.signed for b in blocks], skipped=rests, leading=True)
        self._modes = on_parameters([b.modes for b in blocks], skipped=firsts, leading=False)
        self._to_heights = Operator(sparse.block_diag([block.to_heights for block in blocks]))
        self._constant = np.concatenate([b.constant for b in blocks], dtype=np.float32)[:, None]
        self._line = np.concatenate([b.line for b in blocks], dtype=np.float32)[:, None]
        lengths = [len(b.line) // len(b.exponent) for b in blocks for _ in b.exponent]
        self._curve = np.arange(len(lengths)).repeat(lengths)
        self._by_curve = summing_matrix(self._curve, len(lengths))
        flags = [(b.weighed > 0, k < b.weighed) for b in blocks for k in range(len(b.exponent))]
        self._is_relative, self._is_first = np.array(flags, np.float32).T[:, :, None]

    def turn(self, directions: Integers, dtype: Any) -> Turn:
        """Build the matrix that makes each curve rise, fall or peak.

        `directions` is indexed [criterion, model].
        """
        block, first, stride, sources, factors = self._options
        count, entries = directions.shape[1], first + stride * directions[block]
        columns = sources.take(entries, axis=0) * count + np.arange(count, dtype=np.int32)[:, None]
        weights = factors.take(entries, axis=0).astype(dtype, copy=False)
        starts = np.arange(0, columns.size + 1, 2, dtype=np.int32)
        shape = entries.size, self._to_heights.matrix.shape[0] * count
        return Turn(sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=shape))

    def at(self, parameters: Reals, turn: Turn) -> Linked:
        """Compute the models that these parameters stand for."""
        slopes = _exp(self._modes.forward(parameters))
        slopes *= (1 / self._by_curve.forward(slopes * self._line))[self._curve]
        weights = _exp(self._exponent.forward(parameters))
        squares = weights * weights * self._is_first
        total = squares.sum(axis=0) + 1e-30
        weights *= _exp(parameters[PRECISION] - self._is_relative * (np.log(total) / 2))
        positive = slopes * weights[self._curve]
        rises = positive * (self._signed.forward(parameters) + self._constant)
        unknowns = (turn.matrix @ self._to_heights.forward(rises).ravel()).reshape(
            -1, rises.shape[1]
        )
        return Linked(unknowns, rises, positive, slopes * self._line, squares / total, turn)

    def backward(self, linked: Linked, gradient: Reals) -> Reals:
        """Convert gradients for the curves' values and thresholds to ones for the parameters.

        There is one gradient for each model, or any number of them for a single model.
        """
        by_heights = linked.turn.transposed @ gradient.reshape(linked.unknowns.size, -1)
        by_rises = self._to_heights.backward(by_heights.reshape(-1, gradient.shape[1]))
        by_logarithm = by_rises * linked.rises
        by_weight = self._by_curve.forward(by_logarithm)
        by_logarithm -= linked.shares * by_weight[self._curve]
        result = self._modes.backward(by_logarithm)
        result[PRECISION] = by_weight.sum(axis=0)
        by_weight -= linked.squares * (by_weight * self._is_relative).sum(axis=0)
        result += self._exponent.backward(by_weight)
        result += self._signed.backward(by_rises * linked.positive)
        return result

    def ranges(self, unknowns: Reals) -> Reals:
        """Return the range of values of each criterion's curve and each interaction term.

        The unknowns lie along the last axis of the input, and the criteria along the first axis of
        the result.
        """
        return np.array(
            [np.ptp(unknowns[..., span], axis=-1) for span in self.spans[: self._parts]]
        )

    def separated(self, unknowns: Reals) -> Reals:
        """Rewrite models so that each interaction is of one kind: complements or substitutes.

        The additive part of each interaction is moved into its two criteria's own curves. This
        leaves the alternatives' values unchanged for a single posterior draw. An average of draws
        may mix both kinds, and the weaker kind is then replaced by the nearest additive function.
        Each model lies along the last axis of `unknowns`.
        """
        unknowns = unknowns.copy() if self.pairs else unknowns
        place = {grid.criterion: index for index, grid in enumerate(self.grids)}
        for pair, span in zip(self.pairs, self.term_spans, strict=True):
            heights = unknowns[..., span].astype(float)
            synergies = pair.synergies(heights)
            unknowns[..., span] = kept = np.where(
                pair.are_complements(heights)[..., None],
                synergies.clip(0) @ pair.basis("complements").T,
                (-synergies).clip(0) @ pair.basis("substitutes").T,
            )
            rest = (heights - kept).reshape(*heights.shape[:-1], *pair.shape)
            onto = interpolations(pair, self.grids)
            first, second = rest @ onto[1].mean(axis=0), onto[0].mean(axis=0) @ rest
            second -= (second @ onto[1].mean(axis=0))[..., None]
            for j, matrix, moved in zip(pair.criteria, onto, (first, second), strict=True):
                unknowns[..., self.spans[place[j]]] += moved @ matrix.T
        return unknowns

    def design(self, columns: Floats, counts: Any = None) -> sparse.csr_array:
        """Return the matrix that maps a model's vector to the values of some alternatives.

        `columns` holds their performances, and the values are given up to a common constant.
        `counts` is an optional mask of the criteria to include in each alternative's value.
        """
        parts = [grid.design(columns[grid.criterion]) for grid in self.grids]
        parts += [pair.design(columns).matrix(pair.size) for pair in self.pairs]
        parts += [sparse.csr_array(np.isnan(columns[[j]].T) * 1.0) for j in self.blanks]
        if counts is not None:
            counts = with_terms(counts.T, self.pairs).T
            terms = range(len(columns), len(counts))
            owners = [*(grid.criterion for grid in self.grids), *terms, *self.blanks]
            parts = [
                part.multiply(counts[j, :, None]) for j, part in zip(owners, parts, strict=True)
            ]
        parts.append(sparse.csr_array((columns.shape[1], len(self.boundaries))))
        return sparse.csr_array(sparse.hstack(parts))

    def points(self, table: Table) -> sparse.csr_array:
        """Return the matrix that maps a model to the alternatives' values, then its thresholds.

        The last rows give the value of each "none of these" answer.
        """
        parts = table.expected(self.design), sparse.csr_array(self.boundaries)
        return sparse.csr_array(sparse.vstack(parts))

    @cached_property
    def boundaries(self) -> Floats:
        """Return the matrix that gives a model's thresholds and its "none of these" values."""
        return np.vstack([self.thresholds, self.outside])

    @cached_property
    def outside(self) -> Floats:
        """Return the matrix that maps a model to the value of each "none of these" answer.

        A model's vector holds that value as an offset from an average alternative's value.
        """
        first = self.height_count + len(self.blanks)
        return np.asarray(self._average + np.eye(self._outside_count, self.unknown_count, first))

    @cached_property
    def _average(self) -> Floats:
        average = np.concatenate([block.average for block in self.blocks[: self._parts]])
        return np.pad(average, (0, self.unknown_count - self.height_count))

    @cached_property
    def thresholds(self) -> Floats:
        """Return the matrix that gives the category thresholds from a model's vector.

        That vector holds the distance of the thresholds' mean from an average alternative's value,
        and the widths of the inner categories.
        """
        first = self.height_count + len(self.blanks) + self._outside_count
        count = self.unknown_count - first
        offsets = np.tri(count)
        offsets[:, 1:] -= offsets[:, 1:].sum(axis=0) / max(count, 1)
        return np.asarray(self._average + np.pad(offsets, ((0, 0), (first, 0))))

    @cached_property
    def _options(self) -> tuple[Integers, Integers, Integers, Any, Any]:
        """Build the lookup tables with which `turn` makes rising curves fall or peak.

        Each entry of a model's vector is a weighted sum of two values of a rising curve. The last
        two arrays hold the indexes and the weights of those two values, with a row for each entry
        and each possible shape. The first three arrays locate that row. For each entry they give
        its block, its row for shape 0, and the number of rows from one shape to the next.
        """
        blocks, firsts, strides, sources, factors, entry, height = [], [], [], [], [], 0, 0
        for index, block in enumerate(self.blocks):
            options, last = block.directions, block.to_heights.shape[0] - 1
            size, below = options.positions.shape[1], np.floor(options.positions.ravel())
            above = options.positions.ravel() - below
            sources.append(height + np.column_stack([below, np.minimum(below + 1, last)]))
            factors.append(np.column_stack([1 - above, above]) * options.factors.reshape(-1, 1))
            blocks.append(np.full(size, index))
            firsts.append(entry + np.arange(size))
            strides.append(np.full(size, size))
            entry, height = entry + len(below), height + last + 1
        return (
            np.concatenate(blocks),
            np.concatenate(firsts)[:, None],
            np.concatenate(strides)[:, None],
            np.vstack(sources).astype(np.int32),
            np.vstack(factors).astype(np.float32),
        )


def _exp(exponents: Reals) -> Reals:
    return np.exp(
        exponents.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT, out=exponents), out=exponents
    )
