"""Batch proofs that linear functions stay above given levels in every model.

Let the models lie in the cone Gu ≥ 0. By Farkas's lemma, either c = Gᵀx for some x ≥ 0, which
proves c·u ≥ 0 throughout, or some u in the cone has c·u < 0. The dual simplex method finds one or
the other. For smooth curves, G is a coarse polyhedron around the true cones, which proves most
cases. A fine polyhedron inside them supplies counter-examples, and a fine one around them the rest.
"""

import numpy as np
from scipy import linalg

from utaserve.analysis.robustness.interior import frame_of
from utaserve.analysis.robustness.region import DIP, Region
from utaserve.arrays import Floats, Mask
from utaserve.solvers.batch_simplex import BatchSimplex
from utaserve.solvers.centre import null_space
from utaserve.solvers.highs_backend import Polyhedron
from utaserve.solvers.solve import ACCURATE

_MOST_UNKNOWNS = 120
"""The largest model, in unknowns, for which batch proofs are faster than one solve at a time."""
_COARSE, _FINE_INSIDE, _FINE_AROUND = 3, 16, 24
"""The resolutions of three linear approximations of the set of models. They affect only speed."""
ROUNDING = 1e-9
"""The rounding tolerance when a linear function is proved to stay above a given level."""
_NEGLIGIBLE = 1e-12


class Certificates:
    """Proves for many linear functions at once that they stay above a level in all models.

    It works in homogeneous coordinates, in which u stands for the model `lift @ u / (scale @ u)`.
    """

    @classmethod
    def of(cls, region: Region) -> "Certificates | None":
        """Prepare to prove bounds on many linear functions at once over the models in `region`.

        Return None if the models have too many variables, or the region has no clear interior
        point.
        """
        if region.size > _MOST_UNKNOWNS:
            return None
        outer = region.linear & region.shapes.around(_COARSE)
        frame = frame_of(outer, region.inner_point)
        ties = outer.rows[outer.low == outer.high].toarray()
        is_plain = 0 < frame.dimension == null_space(ties[ties.any(axis=1)]).shape[1]
        if not is_plain or region.shapes.cuts(frame.origin[None], DIP):
            return None
        return cls(region, outer, np.column_stack([frame.origin, frame.axes]))

    def __init__(self, region: Region, outer: Polyhedron, lift: Floats) -> None:
        rows, root = np.linalg.qr(_walls(outer, lift))
        inverse = linalg.solve_triangular(root, np.eye(len(root)))
        self._region, self._lift, self._scale = region, lift @ inverse, inverse[0]
        # Slacks average 1 around the analytic centre, which bounds the length of u in every model.
        self._simplex = BatchSimplex(rows, self._scale, root[:, 0], reach=2.0 * len(rows))
        self._inner = _walls(region.shapes.inside(_FINE_INSIDE), lift) @ inverse
        self._outer = _walls(region.shapes.around(_FINE_AROUND), lift) @ inverse

    def verdicts(self, costs: Floats, level: float) -> tuple[Mask, Floats]:
        """Tell which linear functions provably stay above `level`, and return counter-examples.

        A function whose minimum is close to the level may stay undecided.
        """
        goals, region = costs @ self._lift - level * self._scale, self._region
        signs = self._simplex.signs(goals, self._inner)
        is_proved = (signs.bounds >= -ROUNDING) & ~signs.rests_on_finer
        is_below = ~is_proved & (np.vecdot(goals, signs.points) < 0)
        if len(self._outer) and (is_close := ~is_proved & ~is_below).any():
            bounds = self._simplex.signs(goals[is_close], self._outer).bounds
            is_proved[is_close] = bounds >= -ROUNDING
        points = signs.points[is_below] @ self._lift.T
        is_feasible = region.linear.shortfalls(points).max(axis=1) <= ACCURATE
        return is_proved, points[is_feasible & region.shapes.are_valid(points, DIP)]


def _walls(polyhedron: Polyhedron, lift: Floats) -> Floats:
    """Rewrite a polyhedron's inequalities in homogeneous coordinates u, as `result @ u ≥ 0`.

    The first column of `lift` is an interior point, and the others are the coordinate axes. Each
    inequality is scaled so that its slack at that point is 1.
    """
    walls = polyhedron.rows @ lift
    walls[:, 0] -= polyhedron.low
    walls = walls[(polyhedron.low < polyhedron.high) & (walls[:, 0] > _NEGLIGIBLE)]
    return np.asarray(walls / walls[:, :1])
