"""Whether linear functions stay above a level in every model, for thousands of them at once.

Let the models lie in the cone Gu ≥ 0. By Farkas's lemma, either c = Gᵀx for some x ≥ 0, which
proves that c·u ≥ 0 throughout, or some u in the cone has c·u < 0. With G made orthonormal, a step
of Douglas and Rachford's splitting between Gᵀx = c and x ≥ 0 is two matrix products that all the
functions share. Where there is no such x, the negative part of its state tends to such a Gu.

The close calls go on to the dual simplex method. The splitting runs in single precision, and
every proof is checked in double.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from utaserve.analysis.robustness.interior import frame_of
from utaserve.analysis.robustness.region import DIP, Region
from utaserve.arrays import Floats, Integers, Mask
from utaserve.solvers.batch_simplex import BatchSimplex, simplex_around
from utaserve.solvers.centre import null_space
from utaserve.solvers.highs_backend import Polyhedron


@dataclass(frozen=True)
class Tuning:
    """These set the speed alone: what is left open goes to HiGHS."""

    most_unknowns: int = 120
    """With more, the dense products cost more than a sparse solve."""
    fineness: int = 3
    """Of the polyhedron that the steps run on, as in `Region.around`."""
    finest: int = 24
    """Of the one that the closest calls are settled on."""
    checks: tuple[int, ...] = (15, 15, 20, 30)
    """The steps before each look for proofs and counterexamples."""
    relaxation: float = 0.9
    """1/2 is the plain splitting, and 1 is Peaceman and Rachford's."""
    margin: float = 0.015
    """The multipliers x are kept this far above 0, relative to their mean, to absorb a residual."""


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
        self._finest = _walls(region.around(TUNING.finest), lift) @ inverse
        self._simplex = simplex_around(self._rows, self._scale, self._reach)

    def quickly(self, costs: Floats, levels: Floats) -> Verdicts:
        """By the splitting, which settles all but the close calls."""
        goals = costs @ self._lift - levels[:, None] * self._scale
        heights, rows = goals @ self._centre, self._rows
        floors = TUNING.margin * np.abs(heights[:, None]) / len(rows)
        aims, single = goals - floors * self._centre, rows.astype(np.float32)
        back = np.ascontiguousarray(2 * np.float32(TUNING.relaxation) * single.T)
        state, pending = np.maximum(aims @ rows.T, 0).astype(np.float32), np.arange(len(goals))
        is_proved, models = np.zeros(len(goals), bool), []
        for steps in TUNING.checks:
            own, reflected = aims[pending].astype(np.float32), np.empty_like(state)
            for _ in range(steps):
                correction = (np.abs(state, out=reflected) @ single - own) @ back
                reflected -= state
                reflected *= TUNING.relaxation
                state += reflected
                state -= correction
            x = np.maximum(state, 0, dtype=float)
            excess = (x @ rows - aims[pending]) @ rows.T
            # Taking G times the residual off x leaves no residual, since GᵀG is the identity.
            is_proved[pending] = ends = (x - excess).min(axis=1) >= -floors[pending, 0]
            points = (x - state) @ rows
            pulls = -(points @ rows.T).min(axis=1)
            (low,) = (np.vecdot(goals[pending], points) + pulls * heights[pending] < 0).nonzero()
            refutes, found = self._refuting(goals[pending[low]], points[low], pulls[low])
            ends[low[refutes]] = True
            models.append(found)
            state, pending = state[~ends], pending[~ends]
        return Verdicts(is_proved, np.vstack(models))

    def closely(self, costs: Floats, levels: Floats) -> Verdicts:
        """By the simplex method, on G and then on a much closer polyhedron."""
        goals, coarse = costs @ self._lift - levels[:, None] * self._scale, len(self._rows)
        rows = np.vstack([self._rows, self._finest])
        simplex = BatchSimplex(goals, rows, self._scale, self._simplex)
        pending, models = np.arange(len(goals)), []
        for used in (slice(coarse), slice(coarse, None))[: 1 + bool(self._region.curved)]:
            simplex.run(pending, np.zeros(len(goals)), used)
            is_proved = simplex.bounds(self._reach) >= -ROUNDING
            pending = pending[~is_proved[pending]]
            points = simplex.vertices[pending]
            pulls = -(points @ self._rows.T).min(axis=1)
            refutes, found = self._refuting(goals[pending], points, pulls)
            models.append(found)
            pending = pending[~refutes]
        return Verdicts(is_proved, np.vstack(models))

    def _refuting(self, goals: Floats, points: Floats, pulls: Floats) -> tuple[Mask, Floats]:
        """Which points stay below 0 once enough of the centre is added; and those, as models.

        `pulls` is enough for the rows of G.
        """
        owner, cuts = self._cuts(points)
        pulls = pulls.clip(0)
        # The centre's slope is not level, so a little more is needed than at the dip itself.
        np.maximum.at(pulls, owner, -1.1 * np.vecdot(cuts, points[owner]))
        inside = points + pulls[:, None] * self._centre
        scales = inside @ self._scale
        refutes = np.vecdot(goals, inside) < 0
        refutes &= scales * self._reach > np.linalg.norm(points, axis=1) / 1000
        models = inside[refutes] @ self._lift.T / scales[refutes, None]
        is_inside = ~self._region.is_outside(models, DIP)
        refutes[refutes] = is_inside
        return refutes, models[is_inside]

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
