"""The dual simplex method for many costs over one small polytope, all pivoting in step.

A call of HiGHS costs as much as a hundred pivots of this size, and a pivot here is a few array
operations that all the costs share. No result is taken on trust: `bounds` rests on the multipliers
alone, however they were found.
"""

import numpy as np
from scipy import linalg

from utaserve.arrays import Floats, Integers

_FEASIBLE = 1e-10
_LEAST_PIVOT = 1e-9
_HARRIS = 1e-14
_PIVOTS_BY_UNKNOWN = 8


class BatchSimplex:
    """Minimises each `cost @ u` with `rows @ u ≥ 0` and `scale @ u = 1`.

    No such u may be longer than `reach`. A basis is the scale and one row less than there are
    unknowns. The first ones are corners of a simplex around the polytope.
    """

    def __init__(self, costs: Floats, rows: Floats, scale: Floats, simplex: Floats) -> None:
        self._costs, size = costs, len(scale)
        self._rows = np.vstack([simplex, scale, rows])
        corners = np.linalg.inv(simplex).T
        lowest = (costs @ (corners / (corners @ scale)[:, None]).T).argmin(axis=1)
        bases = np.array([[*range(i), *range(i + 1, size), size] for i in range(size)])
        self._basis = bases[lowest]
        self._inverses = np.linalg.inv(self._rows[bases]).swapaxes(1, 2)[lowest]
        self._multipliers = np.matvec(self._inverses, costs)

    @property
    def vertices(self) -> Floats:
        """For each cost. It meets all the rows once that cost is minimised."""
        return self._inverses[:, -1]

    def bounds(self, reach: float) -> Floats:
        """A proved lower bound for each cost, if no u of the polytope is longer than `reach`."""
        multipliers = self._multipliers.copy()
        multipliers[:, :-1] = multipliers[:, :-1].clip(0)
        residuals = self._costs - np.vecmat(multipliers, self._rows[self._basis])
        return np.asarray(multipliers[:, -1] - reach * np.linalg.norm(residuals, axis=1))

    def run(self, pending: Integers, levels: Floats, used: slice) -> None:
        """Pivot until each of these costs is above its level, or its vertex meets the used rows."""
        first = len(self._basis.T) + 1
        rows, first = self._rows[first:][used], first + (used.start or 0)
        inverses, x = self._inverses[pending], self._multipliers[pending]
        for turn in range(_PIVOTS_BY_UNKNOWN * x.shape[1], -1, -1):
            slacks, each = inverses[:, -1] @ rows.T, np.arange(len(x))
            entering = slacks.argmin(axis=1)
            shares = np.matvec(inverses, rows[entering])
            ratios = np.full((len(x), x.shape[1] - 1), np.inf)
            np.divide(
                x[:, :-1].clip(0) + _HARRIS,
                shares[:, :-1],
                ratios,
                where=shares[:, :-1] > _LEAST_PIVOT,
            )
            leaving = ratios.argmin(axis=1)
            goes_on = (slacks[each, entering] < -_FEASIBLE) & (x[:, -1] <= levels[pending])
            goes_on &= (ratios[each, leaving] < np.inf) & (turn > 0)
            pivots = np.where(goes_on, shares[each, leaving], np.inf)
            shares[each, leaving] -= 1
            x -= shares * (x[each, leaving] / pivots)[:, None]
            inverses -= np.einsum("ij,ik->ijk", shares, inverses[each, leaving] / pivots[:, None])
            self._basis[pending[goes_on], leaving[goes_on]] = first + entering[goes_on]
            if goes_on.sum() <= 0.85 * len(x):
                self._inverses[pending[~goes_on]] = inverses[~goes_on]
                self._multipliers[pending[~goes_on]] = x[~goes_on]
                pending, inverses, x = pending[goes_on], inverses[goes_on], x[goes_on]
                if not len(x):
                    return


def simplex_around(rows: Floats, scale: Floats, reach: float) -> Floats:
    """Independent rows that hold on the polytope and bound it: some of its own, and a lid."""
    across = rows - np.outer(rows @ scale, scale) / (scale @ scale)
    own = rows[linalg.qr(across.T, mode="r", pivoting=True)[1][: len(scale) - 1]]
    total = own.sum(axis=0)
    return np.vstack([own, scale - total / (reach * np.linalg.norm(total))])
