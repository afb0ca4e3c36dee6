"""The map from one person's Gaussian parameters z to that person's model.

    unknowns = exp(z₀ + E z) ∘ p ∘ (c + S z),    p = exp(M z) / (l · exp(M z)) within a marginal

z₀ is the logarithm of the person's precision, so the values are in units of their noise. E picks
the logarithm of a weight. M holds the modes of the logarithm of a slope, and p spreads the weight
over the rises by them. Where a direction is given, c is the straight line l and S is 0, so every
draw obeys it. Labels and open directions have their signs from S z.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from utaserve.arrays import Floats
from utaserve.methods.hierarchical.basis import ModelBasis

_LARGEST_EXPONENT = 20.0


@dataclass(frozen=True, eq=False)
class Block:
    """Of one marginal, or of the thresholds. Its parameters are those of E and S, then M's."""

    constant: Floats
    exponent: Floats
    signed: Floats
    line: Floats
    modes: Floats

    @classmethod
    def plain(cls, constant: Floats, exponent: Floats, signed: Floats) -> "Block":
        """With no shape."""
        size = len(constant)
        return cls(constant, exponent, signed, np.full(size, 1 / size), np.empty((size, 0)))


@dataclass(frozen=True, eq=False)
class Point:
    """The unknowns, and the factors of them that derivatives need."""

    unknowns: Floats
    positive: Floats
    """exp(z₀ + E z) ∘ p"""
    profile: Floats
    """p"""


class Link:
    """Arrays have one row for each person or draw."""

    def __init__(self, basis: ModelBasis, blocks: list[Block]) -> None:
        self.basis, self.blocks = basis, blocks
        parts = [
            (
                np.hstack([b.exponent, 0 * b.modes]),
                np.hstack([b.signed, 0 * b.modes]),
                np.hstack([0 * b.signed, b.modes]),
            )
            for b in blocks
        ]
        self._exponent, self._signed, self._modes = (
            np.pad(block_diag(*matrices), [(0, 0), (1, 0)]) for matrices in zip(*parts, strict=True)
        )
        self._exponent[:, 0] = 1
        self._constant = np.concatenate([block.constant for block in blocks])
        self._line = np.concatenate([block.line for block in blocks])
        self._members = block_diag(*(np.ones((len(block.line), 1)) for block in blocks))
        self.size: int = self._exponent.shape[1]
        """How many parameters there are."""

    def at(self, parameters: Floats) -> Point:
        profile = _exp(parameters @ self._modes.T)
        profile /= self._totals(profile * self._line)
        positive = _exp(parameters @ self._exponent.T) * profile
        return Point(positive * (parameters @ self._signed.T + self._constant), positive, profile)

    def pulled_back(self, point: Point, gradient: Floats) -> Floats:
        """A gradient by the unknowns, as one by the parameters."""
        by_logarithm = gradient * point.unknowns
        by_shape = by_logarithm - point.profile * self._line * self._totals(by_logarithm)
        by_sign = gradient * point.positive
        return by_logarithm @ self._exponent + by_shape @ self._modes + by_sign @ self._signed

    def jacobians(self, point: Point) -> Floats:
        """Indexed [person, unknown, parameter]."""
        is_own = self._totals(abs(self._modes.T)).T > 0
        centres = (point.profile * self._line @ self._modes)[:, None] * is_own
        logarithms = self._exponent + self._modes - centres
        return np.asarray(
            point.unknowns[..., None] * logarithms + point.positive[..., None] * self._signed
        )

    def _totals(self, terms: Floats) -> Floats:
        """Each term replaced by the sum over its block."""
        return np.asarray(terms @ self._members @ self._members.T)


def _exp(exponents: Floats) -> Floats:
    """In single precision, which is several times as quick. The bounds keep stray leaps finite."""
    inside = exponents.astype(np.float32).clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    return np.asarray(np.exp(inside), float)
