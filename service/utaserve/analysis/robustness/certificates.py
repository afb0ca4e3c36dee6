"""Whether linear functions stay above a level in every model, for thousands of them at once.

Let the models lie in the cone Gu ≥ 0. By Farkas's lemma, either c = Gᵀx for some x ≥ 0, which
proves that c·u ≥ 0 throughout, or some u in the cone has c·u < 0. The dual simplex method finds the
one or the other. For a smooth family, G lies around the true cones and proves most of what holds.
A polyhedron just inside them then supplies models, and one just around them the closest proofs.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from utaserve.analysis.robustness.interior import frame_of
from utaserve.analysis.robustness.region import DIP, Region
from utaserve.arrays import Floats, Mask
from utaserve.solvers.batch_simplex import BatchSimplex
from utaserve.solvers.centre import null_space
from utaserve.solvers.highs_backend import Polyhedron


@dataclass(frozen=True)
class Tuning:
    """These set the speed alone: what is left open goes to HiGHS."""

    most_unknowns: int = 120
    """With more, the dense products cost more than a sparse solve."""
    fineness: int = 3
    """Of G, as in `Region.around`."""
    inner_fineness: int = 16
    outer_fineness: int = 24


TUNING = Tuning()
ROUNDING = 1e-9
"""A proof may fall short of its level by this much."""
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class Verdicts:
    """On some costs, each with its level."""

    is_proved: Mask
    """No model is below the level."""
    models: Floats
    """Points of the convex set, each of which is below the level for some cost."""


class Certificates:
    """A point u stands for the model `lift @ u / (scale @ u)`."""

    @classmethod
    def of(cls, region: Region) -> "Certificates | None":
        """None where the region is too large, or too thin to be sure of its dimension."""
        if region.size > TUNING.most_unknowns:
            return None
        outer = region.around(TUNING.fineness)
        frame, ties = frame_of(outer, region.anchor), outer.rows.toarray()[outer.low == outer.high]
        is_plain = 0 < frame.dimension == null_space(ties[ties.any(axis=1)]).shape[1]
        if not is_plain or region.is_outside(frame.origin[None], DIP)[0]:
            return None
        return cls(region, outer, np.column_stack([frame.origin, frame.axes]))

    def __init__(self, region: Region, outer: Polyhedron, lift: Floats) -> None:
        rows, root = np.linalg.qr(_walls(outer, lift))
        inverse = linalg.solve_triangular(root, np.eye(len(root)))
        self._region, self._lift, self._scale = region, lift @ inverse, inverse[0]
        # No model's u is longer, since around the analytic centre its slacks average 1.
        self._simplex = BatchSimplex(rows, self._scale, root[:, 0], reach=2.0 * len(rows))
        self._inner = self._outer = rows[:0]
        if region.curved:
            self._inner = _walls(region.inside(TUNING.inner_fineness), lift) @ inverse
            self._outer = _walls(region.around(TUNING.outer_fineness), lift) @ inverse

    def verdicts(self, costs: Floats, levels: Floats) -> Verdicts:
        """A close call may get neither a proof nor a model."""
        goals = costs @ self._lift - levels[:, None] * self._scale
        signs = self._simplex.signs(goals, self._inner)
        is_proved = (signs.bounds >= -ROUNDING) & ~signs.rests_on_finer
        is_below = ~is_proved & (np.vecdot(goals, signs.points) < 0)
        if self._region.curved and (is_close := ~is_proved & ~is_below).any():
            bounds = self._simplex.signs(goals[is_close], self._outer).bounds
            is_proved[is_close] = bounds >= -ROUNDING
        models = signs.points[is_below] @ self._lift.T
        is_model = self._region.meets_linear(models) & ~self._region.is_outside(models, DIP)
        return Verdicts(is_proved, models[is_model])


def _walls(polyhedron: Polyhedron, lift: Floats) -> Floats:
    """Its inequalities over the columns of `lift`, scaled to 1 at the first."""
    walls = polyhedron.rows @ lift
    walls[:, 0] -= polyhedron.low
    walls = walls[(polyhedron.low < polyhedron.high) & (walls[:, 0] > _NEGLIGIBLE)]
    return np.asarray(walls / walls[:, :1])
