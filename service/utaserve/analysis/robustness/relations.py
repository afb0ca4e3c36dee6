"""The necessary and possible relations of robust ordinal regression.

Both follow from the *least lead*, the minimum of U(a) − U(b) over all models. If it is not
negative, a is necessarily at least as good as b. If it is not positive, b is possibly at least as
good as a. The relations are those of Greco, Mousseau and Słowiński (2008). Thresholds are compared
like alternatives, which gives the possible categories.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from utaserve.analysis.robustness.certificates import ROUNDING
from utaserve.analysis.robustness.extremes import Extremes
from utaserve.arrays import Floats, Integers, Mask
from utaserve.model.ranks import TIE
from utaserve.problem.dominance import dominance, dominates
from utaserve.solvers.program import nonnegative

_BATCH = 1000
"""How many pairs of alternatives are tested for a necessary preference in one batch. Larger batches
vectorise better, and smaller ones reuse more counter-examples from earlier batches.
"""


def least_leads(
    extremes: Extremes,
    chosen: Integers,
    progress: Callable[[float], None],
    searches_end: float,
    until: float,
) -> Floats:
    """Return a matrix of lower bounds on value(a) − value(b) over all compatible models.

    Here a and b run over the `chosen` alternatives and the category thresholds. Each bound is
    tightened until the sign of the minimum is known, and pairs that follow by transitivity are not
    solved. Branch and bound stops when `time.monotonic()` reaches `searches_end`, and all other
    work at `until`.
    """
    region, seen = extremes.region, 0
    rows = np.vstack([region.values[chosen], region.values[region.alternatives :]])
    proved, reached = np.full((len(rows),) * 2, -math.inf), np.full((len(rows),) * 2, math.inf)
    oriented = region.space.study.table.oriented(region.criteria)
    proved[dominance(oriented[:, chosen]).nonzero()] = 0
    proved[np.diag_indices_from(proved)] = reached[np.diag_indices_from(proved)] = 0
    rising = (rows @ region.inner_point).argsort(kind="stable")
    for _ in extremes.passes(min(searches_end, until)):
        is_asked = np.zeros(proved.shape, bool)
        while time.monotonic() < until:
            values, seen = rows @ extremes.found(seen).T, extremes.count
            _tighten(proved, reached, values, rising)
            if not (is_open := ~_is_settled(proved, reached) & ~is_asked).any():
                break
            upper, lower = _unimplied(is_open, np.where(is_open, reached, proved), rising).nonzero()
            for batch in range(batches := -(-len(upper) // _BATCH)):
                a, b = pairs = upper[batch::batches], lower[batch::batches]
                known = proved[pairs], reached[pairs]
                proved[pairs] = _settled(extremes, rows[a] - rows[b], *known, until)
                is_asked[pairs] = True
                progress(is_asked.sum() / (is_asked.sum() + len(upper)))
    progress(1)
    return proved


def leads_over_all(extremes: Extremes, chosen: Integers, among: Floats, until: float) -> Floats:
    """Bound the difference in value between each chosen alternative and every alternative.

    Entry [0, i, b] is a lower bound on value(chosen[i]) − value(b) over all compatible models, and
    entry [1, i, b] on the opposite difference. `among` holds the bounds already known between
    chosen alternatives. Work stops when `time.monotonic()` reaches `until`.
    """
    region, own = extremes.region, among[: len(chosen), : len(chosen)]
    pairs = np.array(np.broadcast_arrays(chosen[:, None], np.arange(region.alternatives)))
    upper, lower = pairs.ravel(), pairs[::-1].ravel()
    oriented = region.space.study.table.oriented(region.criteria)
    proved = np.where(dominates(oriented, upper, lower), 0, -math.inf)
    (pending,) = (~np.isin(upper, chosen) | ~np.isin(lower, chosen)).nonzero()
    for first in range(0, len(pending), _BATCH):
        if time.monotonic() < until:
            batch = pending[first : first + _BATCH]
            costs = region.values[upper[batch]] - region.values[lower[batch]]
            proved[batch] = _settled(extremes, costs, proved[batch], math.inf, until)
    leads = proved.reshape(pairs.shape)
    leads[:, :, chosen] = own, own.T
    return leads


def hasse(necessary: Mask) -> Integers:
    """Return the Hasse diagram of the necessary preferences, as pairs (better, worse)."""
    above = necessary & ~necessary.T
    return np.argwhere(above & ~_composed(above, above))


def possible_categories(extremes: Extremes, chosen: Integers, leads: Floats, until: float) -> Mask:
    """Tell for each chosen alternative which categories some compatible model puts it in.

    `leads` is the result of `least_leads`. For a convex set of models, it is enough to compare the
    alternative with each of a category's two thresholds separately. Otherwise a search looks for
    one model that puts it between both.
    """
    region, count, space = extremes.region, len(chosen), extremes.region.space
    can = np.ones((count, len(region.categories)), bool)
    can[:, 1:] &= leads[count:, :count].T <= TIE
    can[:, :-1] &= leads[:count, count:] < -TIE
    can[:, 1:-1] &= leads[count:, count:].diagonal(1) < -TIE
    thresholds = region.values[region.alternatives :]
    for place, below in np.argwhere(can[:, 1:-1] & bool(region.union)).tolist():
        over, under = region.values[chosen[place]] - thresholds[below : below + 2]
        found = extremes.found()
        if ((found @ over >= -TIE) & (found @ under < -TIE)).any():
            continue
        if time.monotonic() >= until:
            extremes.unfinished += 1
            continue
        lead = space.values(chosen[[place]]) - space.thresholds[below : below + 1] + TIE / 2
        part = Extremes(replace(region, constraints=[*region.constraints, nonnegative(lead)]))
        least = -math.inf
        for _ in part.passes((time.monotonic() + until) / 2):
            least = part.least(under, lambda low, high: low >= -TIE or high < -TIE, least)
        can[place, below + 1] = least < -TIE
        extremes.keep(part.found())
        extremes.unfinished += part.unfinished
        extremes.solver_failures += part.solver_failures
    return can


def _is_settled(proved: Floats | float, reached: Floats | float) -> Mask:
    """Check whether a minimum that lies between these two bounds has a known sign (−, 0 or +)."""
    return np.asarray((reached < -TIE) | (proved > TIE) | ((proved >= -TIE) & (reached <= TIE)))


def _settled(
    extremes: Extremes, costs: Floats, proved: Floats, reached: Floats | float, until: float
) -> Floats:
    """Tighten the lower bounds `proved` until the sign of each function's minimum is known.

    The models found so far are tried first, then batch proofs, and then one program for each.
    """
    reached = np.minimum(reached, extremes.reached(costs))
    # Once some model ties the two, it only remains to prove that no model reverses them.
    for level in (2 * TIE, 0):
        (pending,) = (~_is_settled(proved, reached) & (reached > level - TIE)).nonzero()
        if len(pending) and extremes.certificates:
            is_proved, points = extremes.certificates.verdicts(costs[pending], level)
            proved[pending[is_proved]] = proved[pending[is_proved]].clip(level - ROUNDING)
            since = extremes.count
            extremes.keep(points)
            reached = np.minimum(reached, extremes.reached(costs, since))
    for each in np.flatnonzero(~_is_settled(proved, reached)).tolist():
        if time.monotonic() < until and not _is_settled(proved[each], reached[each]):
            since = extremes.count
            proved[each] = extremes.least(costs[each], _is_settled, proved[each], reached[each])
            reached = np.minimum(reached, extremes.reached(costs, since))
    return proved


def _tighten(proved: Floats, reached: Floats, values: Floats, rising: Integers) -> None:
    """Update, in place, the bounds on the minimum of value(a) − value(b) for each pair (a, b).

    The lower bounds `proved` are raised by transitivity. The upper bounds `reached` are lowered
    using `values`, the alternatives' values in newly found models.
    """
    for a in rising.tolist():
        (rivals,) = (~_is_settled(proved[a], reached[a])).nonzero()
        least = (values[a] - values[rivals]).min(axis=1, initial=math.inf)
        reached[a, rivals] = np.minimum(reached[a, rivals], least)
        (below,), rivals = (proved[a] >= -TIE).nonzero(), rivals[least >= -TIE]
        proved[a, rivals] = (proved[a, below, None] + proved[below[:, None], rivals]).max(axis=0)


def _unimplied(is_open: Mask, hoped: Floats, rising: Integers) -> Mask:
    """Return the undecided pairs to test, omitting those that transitivity would then settle."""
    place = rising.argsort()
    downward = place[:, None] > place
    weak, strict = downward & (hoped >= -TIE), downward & (hoped > TIE)
    strictly = _composed(strict, weak) | _composed(weak, strict)
    edges = is_open & ~np.where(hoped > TIE, strictly, _composed(weak, weak))
    return edges if edges.any() and is_open.sum() > _BATCH / 5 else is_open


def _composed(first: Mask, second: Mask) -> Mask:
    """Return the pairs (a, c) for which some b has (a, b) in `first` and (b, c) in `second`."""
    return first.astype(np.float32) @ second.astype(np.float32) > 0
