"""The dual simplex method for many objectives over one small polytope, vectorised over them.

One call of HiGHS costs as much as a hundred pivots of this size, whereas a pivot here is a few
array operations shared by all objectives. They start from one basis, and each keeps the inverse of
its own basis in product form. Each bound is verified from its multipliers, so rounding in the
pivots cannot make it wrong.
"""

from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy import linalg

from utaserve.arrays import Floats, Integers, Mask

_FEASIBLE = 1e-10
_LEAST_PIVOT = 1e-9
_HARRIS = 1e-14
_PIVOTS_BY_UNKNOWN = 6
_LEEWAY = 3
"""A safety factor for stopping the simplex method early. A slightly infeasible vertex is accepted
if its objective is below 0 by this many times the rise that making it feasible would cause.
"""
_LID, _SCALE = -2, -1
"""The row indexes of two constraints that the simplex method appends: an artificial bound that
keeps the first iteration bounded, and the equality `scale @ u = 1`.
"""
_CELLS = 20_000
"""The most objectives × unknowns that are solved together, so that the arrays stay in the cache."""


@dataclass(frozen=True, eq=False)
class Signs:
    """For each of many linear objectives, what was found about the sign of its minimum."""

    bounds: Floats
    """A proved lower bound on each objective."""
    rests_on_finer: Mask
    """For each objective, True if its lower bound was proved with the help of the extra constraints
    that were passed to `BatchSimplex.signs`.
    """
    points: Floats
    """A feasible point for each objective. If the minimum is negative, the objective is negative
    here too, unless rounding or the limit on pivots prevented that."""


class BatchSimplex:
    """Decides for many cost vectors whether a linear program's minimum is negative.

    The program minimises `cost @ u` subject to `rows @ u ≥ 0` and `scale @ u = 1`. `centre` is an
    interior point, and the rows must be scaled so that `rows @ centre` is all ones. `reach` is an
    upper bound on the norm of every feasible u.
    """

    def __init__(self, rows: Floats, scale: Floats, centre: Floats, reach: float) -> None:
        size = len(scale)
        across = rows - np.outer(rows @ scale, scale) / (scale @ scale)
        first = linalg.qr(across.T, mode="r", pivoting=True)[1][: size - 1]
        total = rows[first].sum(axis=0)
        # This extra row closes the cone of the first basis to a simplex, on which every cost has a
        # minimum.
        lid = scale - total / (reach * np.linalg.norm(total))
        self._rows, self._centre, self._reach = rows, centre, reach
        self._ends, self._basis = np.array([lid, scale]), np.append(first, _SCALE)
        self._inverse = np.linalg.inv(np.vstack([rows[first], scale])).T
        self._factors = np.empty((2, max(_CELLS // size, 1), _PIVOTS_BY_UNKNOWN * size, size))
        """The rank-one updates of the basis inverse, as two vectors for each simplex pivot."""

    def signs(self, costs: Floats, finer: Floats) -> Signs:
        """Find whether each linear objective in `costs` can be negative on the feasible set.

        `finer` adds the constraints `finer @ u ≥ 0` for this call only. Its rows must be scaled to
        give 1 at the interior point that was passed to the constructor.
        """
        rows = np.vstack([self._rows, finer, self._ends])
        parts = np.array_split(costs, -(-len(costs) // self._factors.shape[1]))
        solved = [self._solved(part, rows) for part in parts]
        bases, x, vertices = map(np.concatenate, zip(*solved, strict=True))
        x[:, :-1] = x[:, :-1].clip(0)
        residuals = costs - np.vecmat(x, rows[bases])
        bounds = x[:, -1] - self._reach * np.linalg.norm(residuals, axis=1)
        points, is_low = np.tile(self._centre, (len(costs), 1)), x[:, -1] <= 0
        pulls = -(vertices[is_low] @ rows[:_LID].T).min(axis=1, initial=0, keepdims=True)
        points[is_low] = (vertices[is_low] + pulls * self._centre) / (1 + pulls)
        return Signs(bounds, bases.max(axis=1) >= len(self._rows), points)

    def _solved(self, costs: Floats, rows: Floats) -> tuple[Integers, Floats, Floats]:
        """Run the dual simplex method until the sign of each objective's minimum is known.

        Return each one's basis, multipliers and vertex. The sign is known once the lower bound is
        above 0, or once a nearly feasible vertex has an objective well below 0.
        """
        heights = _LEEWAY * (costs @ self._centre).clip(_FEASIBLE)
        active, owners = len(costs), np.arange(len(costs))
        bases, multipliers = np.tile(self._basis, (active, 1)), costs @ self._inverse.T
        vertices = np.tile(self._inverse[-1], (active, 1))
        for turn in count():
            x, each = multipliers[:active], np.arange(active)
            left, right = self._factors[:, :active, :turn]
            if turn:
                allowed = np.maximum(-x[:, -1] / heights[:active], _FEASIBLE)
                entering, is_violated = self._most_violated(vertices[:active], rows, allowed)
                row = rows[entering]
                shares = row @ self._inverse.T - np.vecmat(np.matvec(right, row), left)
                leaving = _ratio_test(x[:, :-1], shares[:, :-1])
                moves = is_violated & (shares[each, leaving] > _LEAST_PIVOT) & (x[:, -1] <= 0)
            else:  # The bounding row replaces the most negative multiplier.
                entering, leaving = np.full(active, _LID), x[:, :-1].argmin(axis=1)
                shares, moves = rows[entering] @ self._inverse.T, x[each, leaving] < 0
            if turn == self._factors.shape[2] or (turn and not moves.any()):
                break
            pivots = np.where(moves, shares[each, leaving], np.inf)[:, None]
            shares[each, leaving] -= 1
            row = (self._inverse[leaving] - np.vecmat(left[each, :, leaving], right)) / pivots
            self._factors[0, :active, turn], self._factors[1, :active, turn] = shares, row
            x -= shares * (x[each, leaving, None] / pivots)
            vertices[:active] -= shares[:, -1:] * row
            bases[each[moves], leaving[moves]] = entering[moves]
            if turn and (active := int(np.count_nonzero(moves))) < len(moves):
                ended, last = each[:active][~moves[:active]], each[active:][moves[active:]]
                self._factors[:, ended, : turn + 1] = self._factors[:, last, : turn + 1]
                for array in (owners, heights, bases, multipliers, vertices):
                    array[ended], array[last] = array[last], array[ended]
        order = owners.argsort()
        return bases[order], multipliers[order], vertices[order]

    def _most_violated(
        self, vertices: Floats, rows: Floats, allowed: Floats
    ) -> tuple[Integers, Mask]:
        entering, least = _lowest(vertices @ self._rows.T)
        (met,), finer = (least >= -allowed).nonzero(), rows[len(self._rows) : _LID]
        if len(met) and len(finer):
            place, least[met] = _lowest(vertices[met] @ finer.T)
            entering[met] = len(self._rows) + place
        return entering, least < -allowed


def _lowest(slacks: Floats) -> tuple[Integers, Floats]:
    place = slacks.argmin(axis=1)
    return place, slacks[np.arange(len(slacks)), place]


def _ratio_test(multipliers: Floats, shares: Floats) -> Integers:
    """Choose the constraint that leaves the basis, by the dual simplex method's ratio test."""
    speeds = shares / (np.maximum(multipliers, 0) + _HARRIS)
    return np.asarray((speeds * (shares > _LEAST_PIVOT)).argmax(axis=1))
