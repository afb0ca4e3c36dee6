"""The best and the worst possible rank of each alternative, by mixed-integer programs.

For its best rank, an alternative should be at least as good as each rival, and for its worst rank
it should lose to each. Each of these comparisons has a binary unknown that waives it, and the
number waived is minimised. The program runs over a polyhedron around the true set, so its optimum
is a proved bound. This is the extreme ranking analysis of Kadziński, Greco and Słowiński (2012).
"""

import math
import time
from collections.abc import Callable

import numpy as np
from scipy import sparse

from utaserve.analysis.robustness.extremes import Extremes
from utaserve.analysis.robustness.region import DIP
from utaserve.analysis.robustness.smaa import positions
from utaserve.arrays import Floats, Integers
from utaserve.model.ranks import TIE
from utaserve.schema.robustness import RankRange
from utaserve.solvers.highs_backend import Polyhedron, fewest_ones

BEST, WORST = 0, 1

_SIGNS = (1, -1)
# The required leads are clear of the tolerance for ties, so that rounding cannot decide a rank.
_LEADS = (-0.5 * TIE, 1.5 * TIE)
_FINENESS = 2
_ROUNDS_OF_CUTS = 4


class RankSearch:
    """The search for each alternative's best and worst rank.

    In its methods, `a` is an index into `chosen`. Arrays of ranks are indexed [`BEST` or `WORST`,
    a].
    """

    def __init__(self, extremes: Extremes, chosen: Integers, leads: Floats) -> None:
        """Start from `leads`, the lower bounds on each difference in value between alternatives."""
        necessary, possible, region = leads[0] >= -TIE, leads[1] <= TIE, extremes.region
        self._extremes, self._region, self._chosen = extremes, region, chosen
        self._rivals, self._seen = possible & ~necessary, 0
        self._unopposed = 1 + np.array([(~possible).sum(axis=1), (~necessary).sum(axis=1)])
        """Two bounds on each alternative's rank: its rank if it won every comparison that it can
        win in some model, and its rank if it lost every comparison that it can lose.
        """
        self._proved = self._unopposed.copy()
        self._attained = np.array([[region.alternatives], [1]]).repeat(len(chosen), axis=1)
        self._around = (
            region.linear & region.shapes.around(_FINENESS) & region.union.with_binaries()
        )

    def run(self, progress: Callable[[float], None], until: float) -> bool:
        """Search for all the ranks. Return False if `time.monotonic()` reached `until` first."""
        pending = [(side, a) for a in range(len(self._chosen)) for side in (BEST, WORST)]
        total = len(pending)
        for side, a in pending:
            # A model that favours or disfavours `a` on average helps if time runs out later.
            if time.monotonic() < until and self._is_open(side, a):
                cost = -self._leads(side, a).mean(axis=0)
                self._extremes.least(cost, lambda _, reached: reached < math.inf)
        while pending and time.monotonic() < until:
            unfinished = []
            for done, (side, a) in enumerate(pending):
                # Each search gets twice an even share of the time, since most end early and a hard
                # one is resumed later.
                now, share = time.monotonic(), min(2 / (len(pending) - done), 1)
                if not self._close(side, a, now + share * (until - now)):
                    unfinished.append((side, a))
                progress(1 - (len(pending) - done - 1 + len(unfinished)) / total)
            pending = unfinished
        return not any(self._is_open(*each) for each in pending)

    def ranges(self) -> list[RankRange]:
        """Return each alternative's range of ranks. Only piecewise linear curves make it exact."""
        self._note_models()
        is_linear = all(each.basis.degree == 1 for _, each, _ in self._region.space.branches())
        rows = []
        for proved, attained in zip(
            self._proved.T.tolist(), self._attained.T.tolist(), strict=True
        ):
            row = RankRange(best=proved[0], worst=proved[1], exact=is_linear and proved == attained)
            if not row["exact"]:
                row["attained"] = {"best": attained[0], "worst": attained[1]}
            rows.append(row)
        return rows

    def _is_open(self, side: int, a: int) -> bool:
        self._note_models()
        return bool(self._proved[side, a] != self._attained[side, a])

    def _note_models(self) -> None:
        """Update each alternative's best and worst rank so far, using the newly found models."""
        values = self._region.values[: self._region.alternatives]
        for model in self._extremes.found(self._seen):
            ranks = 1 + positions(values @ model, self._chosen)[1]
            # A lead that equals the tolerance for ties can round either way, and so pass a bound.
            for ends in (self._attained, self._proved):
                ends[:] = np.minimum(ends[BEST], ranks), np.maximum(ends[WORST], ranks)
        self._seen = self._extremes.count

    def _close(self, side: int, a: int, until: float) -> bool:
        """Find the exact best or worst rank of alternative `a`. Return False on a timeout."""
        if not self._is_open(side, a):
            return True
        sign, unopposed, options = _SIGNS[side], self._unopposed[side, a], self._region.union.count
        leads = sparse.csr_array(np.pad(self._leads(side, a), [(0, 0), (0, options)]))
        # No lead is below −1, so a binary unknown with this factor waives its comparison.
        waivers = (1 + 2 * TIE) * sparse.eye_array(rivals := leads.shape[0])
        program = self._around & Polyhedron.above(sparse.hstack([leads, waivers]), _LEADS[side])
        for _ in range(_ROUNDS_OF_CUTS):
            known = sign * (self._proved[side, a] - unopposed)
            to_beat = sign * (self._attained[side, a] - unopposed)
            found = fewest_ones(program, rivals, to_beat, until - time.monotonic(), options)
            waived = math.ceil(np.clip(found.bound, known, to_beat) - 1e-6)
            self._proved[side, a] = unopposed + sign * waived
            cuts = None if found.x is None else self._keep(side, a, found.x)
            if found.out_of_time or not cuts or not self._is_open(side, a):
                break
            program &= cuts
        return not found.out_of_time

    def _keep(self, side: int, a: int, x: Floats) -> Polyhedron | None:
        """Store the model in the mixed-integer solution x, or a valid model with the same wins.

        If the curves in x have an invalid shape, return cutting planes that exclude them.
        """
        region = self._region
        point, options, waived = np.split(x, [region.size, region.size + region.union.count])
        cuts = region.shapes.cuts(point[None], DIP)
        if (cuts or not self._extremes.keep(point[None])) and (waived < 0.5).any():
            _, model = region.least_conic(-self._leads(side, a)[waived < 0.5], options < 0.5)
            if model is not None:
                self._extremes.keep(model[None])
        return cuts

    def _leads(self, side: int, a: int) -> Floats:
        """Return the matrix that maps a model to alternative a's value minus each rival's value.

        The signs are reversed if `side` is `WORST`.
        """
        values = self._region.values[: self._region.alternatives]
        return np.asarray(_SIGNS[side] * (values[self._chosen[a]] - values[self._rivals[a]]))
