"""The splines that all respondents share, with the rises between their coefficients as unknowns.

Rises run from low to high performance and carry a sign, so one basis serves people who disagree
on a direction or on the order of labels. After the rises come the thresholds' unknowns: where the
middle one lies above an average alternative, then the width of each inner category.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg import block_diag

from utaserve.arrays import Floats
from utaserve.problem.scale import Scale
from utaserve.solvers.affine import Affine
from utaserve.splines import bernstein
from utaserve.splines.branch import Branch


@dataclass(frozen=True, eq=False)
class MarginalBasis:
    """Of one criterion. Levels and labels are a broken line through 0, 1, 2, …"""

    criterion: int
    scale: Scale
    branches: tuple[Branch, ...]
    """One, or one for each side of a given ideal. All run from low to high."""

    @property
    def size(self) -> int:
        return len(self.widths)

    @cached_property
    def breaks(self) -> Floats:
        return np.unique(np.concatenate([branch.breaks for branch in self.branches]))

    @cached_property
    def widths(self) -> Floats:
        """The share of the domain that each rise covers: the rises of a straight line."""
        span = self.scale.high - self.scale.low
        return np.concatenate(
            [
                np.diff(b.basis.straight_line, prepend=0) * np.ptp(b.breaks) / span
                for b in self.branches
            ]
        )

    @cached_property
    def signs(self) -> Floats:
        """That each rise must have; 0 where it is free."""
        if self.scale.is_open or self.scale.reading == "labels":
            return np.zeros(self.size)
        sides = [-1.0] if self.scale.falling else [1.0, -1.0][: len(self.branches)]
        return np.repeat(sides, [branch.basis.size for branch in self.branches])

    @cached_property
    def to_coefficients(self) -> Floats:
        """From the rises to the unknowns of the branches."""
        return np.asarray(block_diag(*(np.tri(branch.basis.size) for branch in self.branches)))

    @cached_property
    def to_powers(self) -> Floats:
        """From the rises to the polynomial pieces, indexed [rise, piece, power]."""
        parts, start = [], 0
        for basis in (branch.basis for branch in self.branches):
            coefficients = np.tri(basis.size + 1, self.size, start - 1)
            pieces = basis.extraction @ (coefficients[1:] - coefficients[0])[basis.columns]
            parts.append((pieces + coefficients[0]).mT @ bernstein.to_powers(basis.degree))
            start += basis.size
        return np.concatenate(parts).transpose(1, 0, 2)

    def sparse_values(self, performances: Floats) -> Affine:
        """Over the unknowns of the branches."""
        first, *others = self.branches
        values = first.values(performances)
        for branch in others:
            values += branch.values(performances).shifted(first.basis.size)
        return values

    def design(self, performances: Floats) -> Floats:
        """`design @ rises` is the marginal at these performances, less that at the lowest."""
        return self.sparse_values(performances).dense(self.size) @ self.to_coefficients


@dataclass(frozen=True, eq=False)
class ModelBasis:
    """Of a whole model."""

    scales: list[Scale]
    marginals: list[MarginalBasis]
    """Of the criteria that are not constant."""
    categories: list[str]
    average: Floats
    """The mean of the design over the alternatives."""

    @cached_property
    def spans(self) -> list[slice]:
        """Where each marginal's rises stand."""
        ends = accumulate((marginal.size for marginal in self.marginals), initial=0)
        return [slice(*pair) for pair in pairwise(ends)]

    @property
    def parts(self) -> list[tuple[MarginalBasis, slice]]:
        return list(zip(self.marginals, self.spans, strict=True))

    @property
    def rises(self) -> int:
        return len(self.average)

    @property
    def size(self) -> int:
        return self.rises + len(self.categories[1:])

    @cached_property
    def thresholds(self) -> Floats:
        """From the unknowns to the thresholds, on the scale of `design`."""
        count = self.size - self.rises
        offsets = np.tri(count)
        offsets[:, 1:] -= offsets[:, 1:].sum(axis=0) / max(count, 1)
        return np.hstack([np.tile(self.average, (count, 1)), offsets])

    def design(self, columns: Floats) -> Floats:
        """`design @ unknowns` are the values of these alternatives, up to a constant."""
        parts = [marginal.design(columns[marginal.criterion]) for marginal in self.marginals]
        return np.hstack([*parts, np.zeros((columns.shape[1], self.size - self.rises))])

    def weights(self, unknowns: Floats) -> Floats:
        """The range of each marginal's coefficients, along the last axis. It bounds the curve's."""
        ranges = []
        for marginal, span in self.parts:
            if marginal.scale.reading in ("max", "min"):
                ranges.append(abs(unknowns[..., span].sum(axis=-1)))
            else:
                heights = unknowns[..., span].cumsum(axis=-1)
                ranges.append(heights.max(axis=-1, initial=0) - heights.min(axis=-1, initial=0))
        return np.stack(ranges, axis=-1)
