"""`options.uncertainty`: central intervals and chances, counted over draws from the posterior.

Every interval is stretched, where it has to be, to hold what the returned model says.
"""

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.uncertainty.belief import Belief
from utaserve.model.function import ValueFunction
from utaserve.model.ranks import TIE, ranks_of
from utaserve.problem.scale import Scale
from utaserve.schema.uncertainty import (
    AlternativeUncertainty,
    BandPoint,
    CriterionUncertainty,
    Uncertainty,
)

_BAND_POINTS = 21
_CELLS_AT_ONCE = 1_000_000


def uncertainty_of(
    belief: Belief, function: ValueFunction, level: float, ordinal: Belief | None = None
) -> Uncertainty:
    """`function` is the model that is returned. Ranks and chances may come from `ordinal`."""
    tails = np.array([1 - level, 1 + level]) / 2
    weights = _intervals(belief.models.weights.T, function.weights, tails).tolist()
    criteria = {
        scale.id: CriterionUncertainty(weight=weights[j], band=_band(belief, function, j, tails))
        for j, scale in enumerate(function.scales)
    }
    alternatives = _alternatives(ordinal or belief, belief.values, function, tails)
    return Uncertainty.model_construct(level=level, alternatives=alternatives, criteria=criteria)


def _alternatives(
    belief: Belief, drawn_values: Floats, function: ValueFunction, tails: Floats
) -> dict[str, AlternativeUncertainty]:
    table, values = belief.study.table.real, belief.values
    returned = function.values(table.columns)
    ranks, returned_ranks = _ranks(values), ranks_of(returned)
    winners = np.count_nonzero(ranks == 1, axis=0)
    rows: list[AlternativeUncertainty] = []
    step = _CELLS_AT_ONCE // values.shape[1]
    for some in (slice(start, start + step) for start in range(0, len(values), step)):
        columns = (
            ((ranks[some] == 1) / winners).mean(axis=1).tolist(),
            _rank_intervals(ranks[some], returned_ranks[some], tails).tolist(),
            _intervals(drawn_values[some], returned[some], tails).tolist(),
        )
        rows += ({"best": b, "rank": r, "value": v} for b, r, v in zip(*columns, strict=True))
    if names := belief.study.categories:
        reaches = np.column_stack([(values >= edge).mean(axis=1) for edge in belief.thresholds])
        chances = np.abs(np.diff(reaches, axis=1, prepend=1, append=0))
        for row, own in zip(rows, chances.tolist(), strict=True):
            row["categories"] = dict(zip(names, own, strict=True))
    return {table.ids[i]: rows[i] for i in returned_ranks.argsort(kind="stable").tolist()}


def _ranks(values: Floats) -> Integers:
    """In each column. Values that all but meet share a rank, as in a ranking."""
    ranks, places = np.empty(values.shape[::-1], np.intp), np.arange(1, len(values) + 1)
    for own, column in zip(ranks, values.T, strict=True):
        order = (-column).argsort()
        opens = np.diff(column[order], prepend=np.inf) < -TIE
        own[order] = np.maximum.accumulate(places * opens)
    return ranks.T


def _intervals(draws: Floats, returned: Floats, tails: Floats) -> Floats:
    """One for each row of draws."""
    places = np.round(tails * (draws.shape[1] - 1)).astype(int)
    low, high = np.sort(draws, axis=1)[:, places].T
    return np.column_stack([np.minimum(low, returned), np.maximum(high, returned)]).clip(0, 1)


def _rank_intervals(draws: Integers, returned: Integers, tails: Floats) -> Integers:
    """Of the central intervals of whole ranks, that whose chance is nearest to the level.

    The quantiles themselves would hold far more than the level where only a few ranks are likely.
    """
    places = np.round(tails * (draws.shape[1] - 1)).astype(int)
    outer = np.sort(draws, axis=1)[:, places]
    options = outer + np.array([[0, 0], [1, 0], [0, -1], [1, -1]])[:, None]
    low, high = np.minimum(options[..., 0], returned), np.maximum(options[..., 1], returned)
    chances = ((draws >= low[..., None]) & (draws <= high[..., None])).mean(axis=2)
    nearest = np.abs(chances - np.ptp(tails)).argmin(axis=0), np.arange(len(draws))
    return np.column_stack([low[nearest], high[nearest]])


def _band(belief: Belief, function: ValueFunction, j: int, tails: Floats) -> list[BandPoint]:
    scale = function.scales[j]
    at = _band_places(scale)
    returned = function.curves[j].values(at)
    low, high = _intervals(belief.models.marginal(j, at).T, returned, tails).T
    if scale.reading in ("max", "min"):
        # Where the direction is in doubt some draws run against it, and the band holds them too.
        worst_first = slice(None, None, -1 if scale.falling else 1)
        low[worst_first] = np.minimum.accumulate(low[worst_first][::-1])[::-1]
        high[worst_first] = np.maximum.accumulate(high[worst_first])
    names = scale.levels or at.tolist()
    order = (
        returned.argsort(kind="stable").tolist() if scale.reading == "labels" else range(len(at))
    )
    if scale.levels and scale.falling:
        order = order[::-1]
    return [{"at": names[i], "low": float(low[i]), "high": float(high[i])} for i in order]


def _band_places(scale: Scale) -> Floats:
    if scale.levels:
        return np.arange(float(len(scale.levels)))
    count = 2 if scale.is_binary else _BAND_POINTS
    ranges = [(scale.low, scale.high), *filter(None, [scale.bulk])]
    ideal = [] if scale.ideal is None else [scale.ideal]
    return np.unique(np.concatenate([ideal, *(np.linspace(*ends, count) for ends in ranges)]))
