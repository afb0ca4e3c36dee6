"""The dual simplex method for many costs over one small polytope, all pivoting in step.

A call of HiGHS costs as much as a hundred pivots of this size, and a pivot here is a few array
operations that all the costs share. They start from one basis, and each keeps the inverse of its
own in product form. No result is taken on trust: a bound rests on the multipliers alone, however
they were found.
"""

from itertools import count

import numpy as np
from scipy import linalg

from utaserve.arrays import Floats, Integers, Mask

_FEASIBLE = 1e-10
_LEAST_PIVOT = 1e-9
_HARRIS = 1e-14
_PIVOTS_BY_UNKNOWN = 6
_CELLS = 12_000
"""Costs × unknowns at a time. More would not stay in the cache."""


class BatchSimplex:
    """Minimises each `cost @ u` with `rows @ u ≥ 0`, `finer @ u ≥ 0` and `scale @ u = 1`.

    No such u may be longer than `reach`. The `finer` rows are looked at only where the others are
    met, and those others must bound the polytope.
    """

    def __init__(self, rows: Floats, finer: Floats, scale: Floats, reach: float) -> None:
        size = len(scale)
        across = rows - np.outer(rows @ scale, scale) / (scale @ scale)
        first = linalg.qr(across.T, mode="r", pivoting=True)[1][: size - 1]
        total = rows[first].sum(axis=0)
        # It closes the cone of the first basis to a simplex, where any cost has a least corner.
        lid = scale - total / (reach * np.linalg.norm(total))
        self._coarse, self._finer, self._reach = rows, finer, reach
        self._rows = np.vstack([rows, finer, lid, scale])
        self._basis = np.append(first, -1)
        self._inverse = np.linalg.inv(self._rows[self._basis]).T
        self._shares = self._rows @ self._inverse.T
        self._factors = np.empty((2, _PIVOTS_BY_UNKNOWN * size, max(_CELLS // size, 1), size))
        """The inverse of a cost's basis is the first one less a product of two for each pivot."""

    def minimise(self, costs: Floats) -> tuple[Floats, Floats]:
        """For each cost, a proved lower bound and a vertex. It stops once the bound is above 0.

        Otherwise the vertex is the least, unless rounding or the limit on pivots got in the way.
        """
        bounds, vertices = np.empty(len(costs)), np.empty_like(costs)
        step = self._factors.shape[2]
        for first in range(0, len(costs), step):
            part = slice(first, first + step)
            basis, x, vertices[part] = self._solved(costs[part])
            x[:, :-1] = x[:, :-1].clip(0)
            residuals = costs[part] - np.vecmat(x, self._rows[basis])
            bounds[part] = x[:, -1] - self._reach * np.linalg.norm(residuals, axis=1)
        return bounds, vertices

    def _solved(self, costs: Floats) -> tuple[Integers, Floats, Floats]:
        """The last basis of each cost, its multipliers and its vertex.

        The costs that still pivot are the first `active` rows of every array.
        """
        active, owners = len(costs), np.arange(len(costs))
        bases, multipliers = np.tile(self._basis, (active, 1)), costs @ self._inverse.T
        vertices = np.tile(self._inverse[-1], (active, 1))
        for turn in count():
            x, each = multipliers[:active], np.arange(active)
            left, right = self._factors[:, :turn, :active].swapaxes(1, 2)
            if turn:
                entering, is_violated = self._most_violated(vertices[:active])
                shares = self._shares[entering]
                shares -= np.vecmat(np.matvec(right, self._rows[entering]), left)
                leaving = _ratio_test(x[:, :-1], shares[:, :-1])
                moves = is_violated & (shares[each, leaving] > _LEAST_PIVOT) & (x[:, -1] <= 0)
            else:  # the lid takes the place of the most negative multiplier
                entering, leaving = np.full(active, -2), x[:, :-1].argmin(axis=1)
                shares, moves = self._shares[entering], x[each, leaving] < 0
            if turn == self._factors.shape[1] or (turn and not moves.any()):
                break
            pivots = np.where(moves, shares[each, leaving], np.inf)[:, None]
            shares[each, leaving] -= 1
            row = (self._inverse[leaving] - np.vecmat(left[each, :, leaving], right)) / pivots
            self._factors[0, turn, :active], self._factors[1, turn, :active] = shares, row
            x -= shares * (x[each, leaving, None] / pivots)
            vertices[:active] -= shares[:, -1:] * row
            bases[each[moves], leaving[moves]] = entering[moves]
            if turn and not moves.all():
                active = int(moves.sum())
                ended, last = each[:active][~moves[:active]], each[active:][moves[active:]]
                self._factors[:, : turn + 1, ended] = self._factors[:, : turn + 1, last]
                for array in (owners, bases, multipliers, vertices):
                    array[ended], array[last] = array[last], array[ended]
        order = owners.argsort()
        return bases[order], multipliers[order], vertices[order]

    def _most_violated(self, vertices: Floats) -> tuple[Integers, Mask]:
        entering, least = _lowest(vertices @ self._coarse.T)
        (met,) = (least >= -_FEASIBLE).nonzero()
        if len(met) and len(self._finer):
            finer, least[met] = _lowest(vertices[met] @ self._finer.T)
            entering[met] = len(self._coarse) + finer
        return entering, least < -_FEASIBLE


def _lowest(slacks: Floats) -> tuple[Integers, Floats]:
    place = slacks.argmin(axis=1)
    return place, slacks[np.arange(len(slacks)), place]


def _ratio_test(multipliers: Floats, shares: Floats) -> Integers:
    """The multiplier that reaches 0 first. Of several at 0, the one with the largest pivot."""
    speeds = shares / (np.maximum(multipliers, 0) + _HARRIS)
    return np.asarray((speeds * (shares > _LEAST_PIVOT)).argmax(axis=1))
