"""The covariance M = N + diag(ṽ) of the sites: that of the noise on the gaps, plus their own.

Gaps share noise only within a block, so M is block diagonal. A chain's block is tridiagonal; the
other blocks are small, and those of one size are worked on together. A member is perceived with the
variance 1, or with more if it seems an outlier.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.chains import CHAINS, block_sizes
from utaserve.methods.bayes.likelihood import Observations
from utaserve.methods.bayes.outliers import Outliers
from utaserve.solvers.affine import Affine

_JITTER = 1e-9
"""The rows of a block may share all their noise, which leaves N singular."""
_LEAST_SHARE = 1e-13
"""Of a precision that is left when a site is taken out; less is rounding."""


@dataclass(frozen=True, eq=False)
class Cavities:
    """How the rest predicts each site, if its own block is sound."""

    residual: Floats
    """The site's mean less its prediction, times `precision`."""
    precision: Floats
    """Of the prediction: 1 / (the cavity's variance + ṽ)."""
    members: tuple[Floats, Floats] | None
    """The same of each member's error, if there can be outliers."""


class Tridiagonal:
    """Chains, lone pairs included. Neighbours share the noise of the member between them."""

    def __init__(self, seen: Observations, rows: slice) -> None:
        self.rows, self.follows = rows, ~seen.opens[rows][1:]
        factors = seen.noise.weights[rows]
        self.usual = np.array([factors.clip(min=0) ** 2, factors.clip(max=0) ** 2]).sum(axis=2)
        """The variances of each gap's upper and lower end."""
        self.lower = np.arange(len(factors)) + seen.opens[rows].cumsum()
        """Each gap's lower member. The upper one comes just before."""
        possible = np.zeros(self.lower.max(initial=-1) + 1, bool)
        in_chain = self.lower[block_sizes(seen.opens[rows]) > 1]
        possible[in_chain] = possible[in_chain - 1] = True
        self.outliers = Outliers(possible)
        self.ends = np.column_stack([self.lower - 1, self.lower])

    def factor(self, variance: Floats) -> None:
        """M = L·D·Lᵀ. `precision` is the diagonal of M⁻¹."""
        upper, lower = self.usual * (1 + self.outliers.further[self.ends.T])
        diagonal, beside = upper + lower + variance, -lower[:-1] * self.follows
        self.pivots, self.multipliers, self.precision = diagonal, None, 1 / diagonal
        if beside.any():
            self.pivots, self.multipliers, _ = dpttrf(diagonal, beside)
            backward = dpttrf(diagonal[::-1], beside[::-1])[0][::-1]
            self.precision = 1 / (self.pivots + backward - diagonal)

    def solve(self, right: Floats) -> Floats:
        """M⁻¹·right."""
        if self.multipliers is None:
            return np.asarray((right.T * self.precision).T)
        solution: Floats = dpttrs(self.pivots, self.multipliers, right)[0]
        return solution

    def cavities(self, residual: Floats, explained: Floats) -> Cavities:
        """From M⁻¹·(the sites' means less the gaps), and M⁻¹·J·(a root of the covariance)."""
        left = self.precision - np.einsum("ij,ij->i", explained, explained)
        left = np.maximum(left, _LEAST_SHARE * self.precision)
        if self.multipliers is None:
            return Cavities(residual, left, None)
        beside = -self.multipliers * self.precision[1:]
        beside -= np.einsum("ij,ij->i", explained[:-1], explained[1:])
        (upper, lower), size = self.usual, len(self.outliers.possible)
        pull, precision = np.zeros((2, size))
        pull[self.lower], precision[self.lower] = -np.sqrt(lower) * residual, lower * left
        pull[self.lower - 1] += np.sqrt(upper) * residual
        precision[self.lower - 1] += upper * left
        precision[self.lower[:-1]] -= 2 * self.follows * lower[:-1] * beside
        return Cavities(residual, left, (pull, precision))

    def outlier_terms(self) -> Floats:
        """What the outliers add to the log evidence, dealt to the gaps."""
        upper, lower = self.outliers.log_factor[self.ends.T]
        return np.asarray(lower + upper * np.append(True, ~self.follows))


class Blocks:
    """Blocks of one size, with N = B·diag(v)·Bᵀ. Each counts with a weight, 0 for a sure lapse."""

    def __init__(self, seen: Observations, rows: slice, size: int) -> None:
        self.rows, self.size = rows, size
        self.loadings, member = _loadings(seen.noise[rows], size)
        # In a very short block, it cannot be told which member is at fault.
        self.outliers = Outliers(self.loadings.any(axis=1).ravel() & (size > CHAINS.always_lapse))
        self.ends = member[:, :2] + np.arange(len(member))[:, None] // size * self.loadings.shape[2]
        self.weight = np.ones(len(self.loadings))

    def factor(self, variance: Floats) -> None:
        """M = L·Lᵀ."""
        noise = 1 + self.outliers.further.reshape(len(self.weight), 1, -1)
        matrix = (self.loadings * noise) @ self.loadings.mT
        diagonal = np.arange(self.size)
        matrix[:, diagonal, diagonal] *= 1 + _JITTER
        matrix[:, diagonal, diagonal] += variance.reshape(-1, self.size) + _JITTER
        self.lower = np.linalg.cholesky(matrix)
        self.whitener = np.linalg.inv(self.lower)
        self.inverse = self.whitener.mT @ self.whitener

    def solve(self, right: Floats) -> Floats:
        """M⁻¹·right."""
        return np.asarray((self.inverse @ self._by_block(right)).reshape(right.shape))

    def cavities(self, residual: Floats, explained: Floats) -> Cavities:
        """As for chains, but with each block's weight raised to 1.

        On the axes where the whitened gaps are independent, with the posterior variances λ and the
        errors e, taking a block out divides λ and e by 1 − w·λ.
        """
        explained, weight = self._by_block(explained), self.weight[:, None]
        spectrum, axes = np.linalg.eigh(self.lower.mT @ (explained @ explained.mT) @ self.lower)
        errors = ((self.lower @ axes).mT @ self._by_block(residual))[:, :, 0]
        without = np.maximum(1 - weight * spectrum, _LEAST_SHARE)
        within = 1 + (1 - weight) * spectrum.clip(0)
        squares, back = errors**2 / without, self.whitener.mT @ axes
        # The log densities of the sites under the cavity, as they are and raised to their weight.
        self.log_density = (np.log(without / within) - squares / within).sum(axis=1) / 2
        self.log_density -= np.log(self.lower.diagonal(axis1=1, axis2=2)).sum(axis=1)
        self.log_weighted = (np.log(without) - weight * squares).sum(axis=1) / 2
        total = (squares / within).sum(axis=1).clip(1e-300)
        self.strength = ((squares / without).sum(axis=1) / total - 1).clip(0)
        """The sites' precision over the cavity's, in the direction in which they pull."""

        def predicted(rows: Floats) -> tuple[Floats, Floats]:
            pull = np.vecdot(rows, (errors / within)[:, None])
            return pull.ravel(), np.vecdot(rows**2, (without / within)[:, None]).ravel()

        members = predicted(self.loadings.mT @ back) if self.outliers.possible.any() else None
        return Cavities(*predicted(back), members)

    def reweigh(self, sound: Floats, damping: float) -> None:
        """Toward the weight at which a block moves the mean by the share that it is `sound`."""
        self.weight += damping * (sound / (1 + self.strength * (1 - sound)) - self.weight)

    def outlier_terms(self) -> Floats:
        """What the outliers add to the log evidence of each block."""
        return np.asarray(self.outliers.log_factor.reshape(len(self.weight), -1).sum(axis=1))

    def _by_block(self, array: Floats) -> Floats:
        return np.ascontiguousarray(array).reshape(len(self.weight), self.size, -1)


def _loadings(noise: Affine, size: int) -> tuple[Floats, Integers]:
    """B, with a column for each member of the block; and the column of each term."""
    rows = np.arange(len(noise))[:, None]
    block, width = rows // size, noise.columns.max() + 1
    keys, member = np.unique(block * width + noise.columns, return_inverse=True)
    member -= keys.searchsorted(block * width)
    loadings = np.zeros((len(noise) // size, size, member.max() + 1))
    np.add.at(loadings, (block, rows % size, member), noise.weights)
    return loadings, member
