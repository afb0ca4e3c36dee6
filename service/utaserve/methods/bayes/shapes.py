"""The prior on each kind of marginal, as a map from Gaussian parameters z to one of weight 1.

monotone   The rises from each spline coefficient to the next are softmax(log r + F·z), where r are
           those of a straight line. The log slope is thus a Gaussian process, with the features F:
           Ramsay, "Estimating smooth monotone functions", JRSS B, 1998.
peak       Two monotone branches, which rise by α and β, with log(α / β) Gaussian.
labels     Independent Gaussian values. Or, given the worst and the best, the rest uniform between.

The weight of a peak is max(α, β), and that of labels their range. Neither is smooth, so here they
are only near 1, and `normalised` makes a model exact afterwards without changing any order.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.special import expit, ndtr, ndtri

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.scaling import Scaling
from utaserve.problem.marginals import Anchor, Family, Labels, Peak
from utaserve.splines.basis import Basis


@dataclass(frozen=True)
class ShapeParameters:
    """The sizes of the features, and so their standard deviations before any evidence."""

    tilt: float = 2.5
    """Of the log slope from end to end, which makes exponentials."""
    power: float = 0.2
    """Of the exponent of a power of the distance from either end."""
    density: float = 0.5
    """Of the move from value by size to value by rank."""
    wave: float = 1.5
    """Of the first cosine. The k-th has a k-th of it."""
    most_waves: int = 30
    balance: float = 0.7
    """Of log(α / β), for a peak."""
    width_share: float = 0.5
    """The mean of log(α / β) over the log ratio of the sides' widths: 0 for equal ends, 1 for
    equal slopes."""
    norm: float = 30.0
    """The p of the p-norm that stands in for max(α, β)."""


SHAPES = ShapeParameters()


class Role(IntEnum):
    """What a parameter does. Trends and waves have variances that the evidence revises."""

    FIXED = 0
    TREND = 1
    WAVE = 2


class ShapePrior(ABC):
    """The map from one criterion's parameters to the unknowns of its family."""

    roles: Integers
    """One for each parameter."""

    @abstractmethod
    def unknowns(self, parameters: Floats) -> Floats:
        """One row for each row of parameters."""

    @abstractmethod
    def linearised(self, parameters: Floats) -> Floats:
        """Columns: the unknowns, then their derivatives by each parameter."""

    @abstractmethod
    def moves(self, step: Floats) -> Floats:
        """How far a step in the parameters takes each quantity that the map is not linear in."""


def shape_prior(
    family: Family, scalings: list[Scaling], most: int, anchor: Anchor | None, *, robust: bool
) -> ShapePrior:
    """With at most `most` features to bend each branch; `robust` as in `Hypothesis`."""
    if isinstance(family, Labels):
        count = family.size - 1
        return _AnchoredLabelsPrior(count, anchor) if anchor else _LabelsPrior(count)
    branches = [
        _MonotonePrior(branch.basis, scaling, most, robust=robust)
        for branch, scaling in zip(family.branches, scalings, strict=True)
    ]
    if isinstance(family, Peak):
        left, right = (np.ptp(branch.breaks) for branch in family.branches)
        return _PeakPrior(branches, float(np.clip(left / right, 0.1, 10)))
    return branches[0]


class _MonotonePrior(ShapePrior):
    def __init__(self, basis: Basis, scaling: Scaling, most: int, *, robust: bool) -> None:
        raw = np.concatenate([[0], basis.straight_line])
        line = np.interp(raw, scaling.raw, scaling.robust) if robust else raw
        even = np.interp(raw, scaling.raw, scaling.even)
        self.log_rises, even_rises = (np.log(np.diff(each).clip(1e-15)) for each in (line, even))
        place, level = (even[1:] + even[:-1]) / 2, (line[1:] + line[:-1]) / 2
        trends = [
            SHAPES.tilt * (place - 0.5),
            SHAPES.power * np.log(level + 0.01),
            SHAPES.power * np.log(1.01 - level),
            SHAPES.density * (even_rises - self.log_rises),
        ][: most // 2]
        orders = np.arange(1, min(basis.size, SHAPES.most_waves + 1, most - len(trends) + 1))
        waves = SHAPES.wave * np.cos(np.pi * np.outer(orders, place)) / orders[:, None]
        features = np.vstack([*trends, waves]).T
        self.features: Floats = features - features.mean(axis=0)
        self.roles = np.repeat([Role.TREND, Role.WAVE], [len(trends), len(orders)])

    def unknowns(self, parameters: Floats) -> Floats:
        # One column for each model, since NumPy is slow along short rows.
        logarithms = self.features @ parameters.T + self.log_rises[:, None]
        heights = np.tri(len(logarithms)) @ np.exp(logarithms - logarithms.max(axis=0))
        return np.asarray(heights / heights[-1]).T

    def linearised(self, parameters: Floats) -> Floats:
        rises = softmax(self.log_rises + self.features @ parameters)
        block = np.ones((len(rises), len(parameters) + 1))
        block[:, 1:] = self.features - rises @ self.features
        return (rises[:, None] * block).cumsum(axis=0)

    def moves(self, step: Floats) -> Floats:
        return self.features @ step


class _PeakPrior(ShapePrior):
    """The first parameter is the balance between the branches, and theirs follow."""

    def __init__(self, branches: list[_MonotonePrior], width_ratio: float) -> None:
        middle = 1 + len(branches[0].roles)
        self.sides = list(zip(branches, (slice(1, middle), slice(middle, None)), strict=True))
        self.roles = np.concatenate([[Role.FIXED], *(branch.roles for branch in branches)])
        self.balance = SHAPES.width_share * np.log(width_ratio)

    def _shares(self, parameters: Floats) -> Floats:
        """αᵖ and βᵖ, which sum to 1."""
        log_ratio = self.balance + SHAPES.balance * parameters[..., :1]
        shares: Floats = expit(SHAPES.norm * np.array([log_ratio, -log_ratio]))
        return shares

    def unknowns(self, parameters: Floats) -> Floats:
        tops = self._shares(parameters) ** (1 / SHAPES.norm)
        parts = [
            top * branch.unknowns(parameters[:, own])
            for top, (branch, own) in zip(tops, self.sides, strict=True)
        ]
        return np.hstack([*parts, np.ones((len(parameters), 1))])

    def linearised(self, parameters: Floats) -> Floats:
        parts = []
        shares = self._shares(parameters).ravel()
        for sign, share, (branch, own) in zip((1, -1), shares, self.sides, strict=True):
            inner = share ** (1 / SHAPES.norm) * branch.linearised(parameters[own])
            part = np.zeros((len(inner), len(parameters) + 1))
            part[:, 0], part[:, 1:][:, own] = inner[:, 0], inner[:, 1:]
            part[:, 1] = sign * SHAPES.balance * (1 - share) * inner[:, 0]
            parts.append(part)
        return np.vstack([*parts, np.eye(1, len(parameters) + 1)])

    def moves(self, step: Floats) -> Floats:
        inner = (branch.moves(step[own]) for branch, own in self.sides)
        return np.concatenate([SHAPES.balance * step[:1], *inner])


class _LabelsPrior(ShapePrior):
    """The values lie around a half, with a range that is expected to be 1."""

    def __init__(self, count: int) -> None:
        # Blom's approximation to the expected greatest of so many normal values.
        expected_range = 2 * ndtri((count - 0.375) / (count + 0.25))
        self.middle = np.append(np.full(count, 0.5), 1)
        self.features = np.vstack([np.eye(count) - 1 / count, np.zeros(count)]) / expected_range
        self.roles = np.full(count, Role.FIXED)

    def unknowns(self, parameters: Floats) -> Floats:
        unknowns: Floats = self.middle + parameters @ self.features.T
        return unknowns

    def linearised(self, parameters: Floats) -> Floats:
        return np.column_stack([self.unknowns(parameters), self.features])

    def moves(self, step: Floats) -> Floats:
        return step[:0]


class _AnchoredLabelsPrior(ShapePrior):
    """Its weight is exact, as statements about weights need it to be."""

    def __init__(self, count: int, anchor: Anchor) -> None:
        _, best = anchor
        self.ones = np.isin(np.arange(count + 1), [best, count])
        self.between = np.delete(np.eye(count + 1, count), anchor, axis=1)
        self.roles = np.full(count - 2, Role.FIXED)

    def unknowns(self, parameters: Floats) -> Floats:
        unknowns: Floats = self.ones + ndtr(parameters) @ self.between.T
        return unknowns

    def linearised(self, parameters: Floats) -> Floats:
        density = np.exp(-(parameters**2) / 2) / np.sqrt(2 * np.pi)
        return np.column_stack([self.unknowns(parameters), self.between * density])

    def moves(self, step: Floats) -> Floats:
        return step


def softmax(logarithms: Floats) -> Floats:
    """Along the last axis. SciPy's costs ten times as much on arrays this short."""
    sizes = np.exp(logarithms - logarithms.max(axis=-1, keepdims=True))
    shares: Floats = sizes / sizes.sum(axis=-1, keepdims=True)
    return shares
