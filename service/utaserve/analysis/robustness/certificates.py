"""Whether linear functions stay above a level in every model, for thousands of them at once.

Let the models lie in the cone Gu ≥ 0. By Farkas's lemma, either c = Gᵀx for some x ≥ 0, which
proves that c·u ≥ 0 throughout, or some u in the cone has c·u < 0. The dual simplex method finds the
one or the other. For a smooth family G lies around the true cones, so such a u is drawn toward the
centre until it is a model.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from utaserve.analysis.robustness.interior import frame_of
from utaserve.analysis.robustness.region import DIP, Region
from utaserve.arrays import Floats, Integers, Mask
from utaserve.solvers.batch_simplex import BatchSimplex
from utaserve.solvers.centre import null_space
from utaserve.solvers.highs_backend import Polyhedron


@dataclass(frozen=True)
class Tuning:
    """These set the speed alone: what is left open goes to HiGHS."""

    most_unknowns: int = 120
    """With more, the dense products cost more than a sparse solve."""
    fineness: int = 3
    """Of the polyhedron that most pivots run on, as in `Region.around`."""
    finest: int = 24
    """Of the one that the closest calls are settled on."""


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
    """A point u stands for the model `lift @ u / (scale @ u)`. `centre` is one deep inside."""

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
        self._rows, root = linalg.qr(_walls(outer, lift), mode="economic")
        """G. Each row is 1 at the centre."""
        inverse = linalg.solve_triangular(root, np.eye(len(root)))
        self._lift, self._scale, self._centre = lift @ inverse, inverse[0], root[:, 0]
        self._region, self._reach = region, 2.0 * len(self._rows)
        """No model's u is longer, since around the analytic centre its slacks average 1."""
        finest = _walls(region.around(TUNING.finest), lift) @ inverse
        finer = finest if region.curved else finest[:0]
        self._simplex = BatchSimplex(self._rows, finer, self._scale, self._reach)

    def verdicts(self, costs: Floats, levels: Floats) -> Verdicts:
        """A close call may get neither a proof nor a model."""
        goals = costs @ self._lift - levels[:, None] * self._scale
        bounds, vertices = self._simplex.minimise(goals)
        is_proved = bounds >= -ROUNDING
        return Verdicts(is_proved, self._models_below(goals[~is_proved], vertices[~is_proved]))

    def _models_below(self, goals: Floats, points: Floats) -> Floats:
        """The points that stay below 0 once enough of the centre is added to make them models."""
        owner, cuts = self._cuts(points)
        pulls = -(points @ self._rows.T).min(axis=1, initial=0)
        # The centre's slope is not level, so a little more is needed than at the dip itself.
        np.maximum.at(pulls, owner, -1.1 * np.vecdot(cuts, points[owner]))
        inside = points + pulls[:, None] * self._centre
        scales = inside @ self._scale
        refutes = np.vecdot(goals, inside) < 0
        refutes &= scales * self._reach > np.linalg.norm(points, axis=1) / 1000
        models = inside[refutes] @ self._lift.T / scales[refutes, None]
        return np.asarray(models[~self._region.is_outside(models, DIP)])

    def _cuts(self, points: Floats) -> tuple[Integers, Floats]:
        """A row, 1 at the centre, for each dip of a slope or curvature; and whose dip it is."""
        owners, cuts = [np.zeros(0, np.intp)], [np.zeros((0, len(self._centre)))]
        for group in self._region.curved:
            dips = group.dips(points @ self._lift.T, 0)
            rows = group.at(dips.which, dips.t).matrix(self._region.size) @ self._lift
            at_centre = rows @ self._centre
            is_free = at_centre > _NEGLIGIBLE
            owners.append(dips.point[is_free])
            cuts.append(rows[is_free] / at_centre[is_free, None])
        return np.concatenate(owners), np.vstack(cuts)


def _walls(polyhedron: Polyhedron, lift: Floats) -> Floats:
    """Its inequalities over the columns of `lift`, scaled to 1 at the first."""
    walls = polyhedron.rows @ lift
    walls[:, 0] -= polyhedron.low
    walls = walls[(polyhedron.low < polyhedron.high) & (walls[:, 0] > _NEGLIGIBLE)]
    return np.asarray(walls / walls[:, :1])
