"""The dual simplex method for many costs over one small polytope, all pivoting in step.

A call of HiGHS costs as much as a hundred pivots of this size, and a pivot here is a few array
operations that all the costs share. They start from one basis, and each keeps the inverse of its
own in product form. No result is taken on trust: a bound rests on the multipliers alone, however
they were found.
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
"""The pull toward the centre may take one part in so many of a negative cost."""
_LID, _SCALE = -2, -1
"""Their places among the rows."""
_CELLS = 20_000
"""Costs × unknowns at a time. More would not stay in the cache."""


@dataclass(frozen=True, eq=False)
class Signs:
    """One entry for each cost."""

    bounds: Floats
    """Proved lower bounds."""
    rests_on_finer: Mask
    """The bound may not hold without the finer rows."""
    points: Floats
    """Each meets all the rows. Where the least cost is negative, so is the cost here, unless
    rounding or the limit on pivots got in the way."""


class BatchSimplex:
    """Whether each `cost @ u` can be negative with `rows @ u ≥ 0` and `scale @ u = 1`.

    No such u may be longer than `reach`. `centre` is one at which every row is 1.
    """

    def __init__(self, rows: Floats, scale: Floats, centre: Floats, reach: float) -> None:
        size = len(scale)
        across = rows - np.outer(rows @ scale, scale) / (scale @ scale)
        first = linalg.qr(across.T, mode="r", pivoting=True)[1][: size - 1]
        total = rows[first].sum(axis=0)
        # It closes the cone of the first basis to a simplex, where any cost has a least corner.
        lid = scale - total / (reach * np.linalg.norm(total))
        self._rows, self._centre, self._reach = rows, centre, reach
        self._ends, self._basis = np.array([lid, scale]), np.append(first, _SCALE)
        self._inverse = np.linalg.inv(np.vstack([rows[first], scale])).T
        self._factors = np.empty((2, max(_CELLS // size, 1), _PIVOTS_BY_UNKNOWN * size, size))
        """The inverse of a cost's basis is the first one less a product of two for each pivot."""

    def signs(self, costs: Floats, finer: Floats) -> Signs:
        """The `finer` rows hold too. Each is 1 at the centre, and is looked at only when needed."""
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
        """The last basis of each cost, its multipliers and its vertex.

        A cost is left once its bound is above 0, or its vertex is so nearly feasible that a pull
        toward the centre leaves it well below. The first `active` costs go on.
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
            else:  # the lid takes the place of the most negative multiplier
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
    """The multiplier that reaches 0 first. Of several at 0, the one with the largest pivot."""
    speeds = shares / (np.maximum(multipliers, 0) + _HARRIS)
    return np.asarray((speeds * (shares > _LEAST_PIVOT)).argmax(axis=1))
