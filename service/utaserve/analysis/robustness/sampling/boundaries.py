"""Eliminates the auxiliary values that separate ranked groups, before models are sampled.

A ranking of groups, such as {a, b} above {c, d}, has a boundary value between each two groups, and
so do the grades of a preference's strength. Such a boundary is not part of anyone's preferences. If
it were sampled, a model would count in proportion to the room it leaves the boundary, and the
ranking would mean something other than its pairwise comparisons. So each boundary is set to 0, and
its constraints are replaced by the sums of one constraint from each side (Fourier–Motzkin
elimination).
"""

import numpy as np
from scipy import sparse

from utaserve.analysis.robustness.region import Region
from utaserve.arrays import Floats, Integers
from utaserve.solvers.highs_backend import Polyhedron

_NEAREST = 24
"""Where a ranking puts one group above another, the sampler gets pairwise constraints for this many
of the closest members of each group. The other members are checked after each move.
"""


class BoundariesEliminated:
    """The linear constraints, rewritten without the auxiliary values that separate ranked groups.

    `linear` holds the constraints, and `inner_point` is a point that meets them.
    """

    def __init__(self, region: Region) -> None:
        space, stated = region.space, region.linear
        first = space.coefficient_count + len(space.thresholds)
        self.linear, self.inner_point = stated, region.inner_point.copy()
        self.inner_point[first:] = 0
        self._rows, self._low = stated.rows, stated.low
        self.unpaired: list[tuple[Integers, Integers]] = []
        """The stated orders between two groups of alternatives that are too large to write as
        pairwise constraints. Each entry holds the constraint indexes of the lower group and the
        upper group.
        """
        if first == region.size:
            return
        signs = stated.rows[:, first:].toarray()
        is_stated = abs(stated.rows[:, :first]).sum(axis=1) > 0
        is_kept = np.asarray(~signs.any(axis=1))
        # A row on a boundary alone bounds it by 0 or 1, or is about an alternative worth 0.
        is_stated |= np.count_nonzero(signs, axis=1) == 1
        pins = sparse.eye_array(region.size, format="csr")[first:]
        self._rows = sparse.csr_array(stated.rows - stated.rows @ pins.T @ pins)
        self.linear = stated[is_kept] & Polyhedron.above(pins, 0, is_tie=True)
        room = self._rows @ self.inner_point - self._low
        for ladder in space.study.judgments.ladders[1:]:
            below = np.zeros(0, np.intp)
            for boundary in np.array(ladder) - space.study.judgments.ladders[0].stop:
                under, over = (
                    np.flatnonzero(is_stated & (s * signs[:, boundary] > 0)) for s in (1, -1)
                )
                below = np.concatenate([below, under])
                self._pair(below[room[below].argsort()], over[room[over].argsort()])

    def overlaps(self, points: Floats) -> Floats:
        """Return by how much each model violates the stated orders between large groups."""
        worst = np.zeros(len(points))
        if self.unpaired:
            lack = self._low[:, None] - self._rows @ points.T
            for below, above in self.unpaired:
                worst = np.maximum(worst, lack[below].max(axis=0) + lack[above].max(axis=0))
        return worst

    def _pair(self, below: Integers, above: Integers) -> None:
        if not len(below) or not len(above):
            return
        one, other = (each.ravel() for each in np.meshgrid(below[:_NEAREST], above[:_NEAREST]))
        sums = self._rows[one] + self._rows[other]
        self.linear &= Polyhedron.above(sums, self._low[one] + self._low[other])
        if max(len(below), len(above)) > _NEAREST:
            self.unpaired.append((below, above))
