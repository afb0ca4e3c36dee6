"""`options.uncertainty`: credible intervals and probabilities, computed from posterior draws.

Every interval is widened, if necessary, to contain the value under the returned model.
"""

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.results.belief import Belief
from utaserve.model.draws import category_chances, intervals
from utaserve.model.function import ValueFunction
from utaserve.model.ranks import TIE, ranks_of
from utaserve.problem.scale import Scale
from utaserve.program.repair import Repaired
from utaserve.schema.errors import edit_request, listed
from utaserve.schema.results import MOST_NAMED, FitResult, Notice
from utaserve.schema.uncertainty import (
    AlternativeUncertainty,
    BandPoint,
    CriterionUncertainty,
    Uncertainty,
)

_CLEARLY_LIKELIER = 0.75
"""If the posterior gives this probability to a category other than the one that the returned model
assigns, the response names it as `likelier_category`.
"""
_BAND_POINTS = 21
_CELLS_AT_ONCE = 1_000_000


def uncertainty_of(belief: Belief, function: ValueFunction, level: float) -> Uncertainty:
    """Return the intervals at this level and the chances. `function` is the returned model."""
    tails = np.array([1 - level, 1 + level]) / 2
    weights = intervals(belief.models.weights.T, function.weights, tails).tolist()
    criteria = {
        scale.id: CriterionUncertainty(weight=weights[j], band=_band(belief, function, j, tails))
        for j, scale in enumerate(function.scales)
    }
    for part, term in enumerate(function.terms, start=len(function.scales)):
        criteria[term.pair.name] = CriterionUncertainty(weight=weights[part], band=[])
    thresholds = intervals(belief.thresholds, function.thresholds.clip(0, 1), tails).tolist()
    return Uncertainty.model_construct(
        level=level,
        alternatives=_alternatives(belief, function, tails),
        criteria=criteria,
        thresholds=dict(zip(function.categories[1:], thresholds, strict=True)) or None,
    )


def mark_doubtful_categories(result: FitResult, belief: Belief, model: Repaired) -> None:
    """Add `likelier_category` to each row for which the posterior favours another category.

    This happens where the returned model obeys a direction that the statements speak against.
    """
    study, draws = belief.study, belief.models
    if not study.categories or belief.is_exact:
        return
    table = study.table.real
    returned = model.function.category_of(model.values[: study.table.ranked])
    expected = draws.thresholds.mean(axis=0).searchsorted(draws.mean_values(table.columns), "right")
    # The category of a row with a blank or an estimate is in doubt for a reason of its own.
    is_known = ~(table.blanks | table.is_estimated).any(axis=0)
    (differing,) = ((expected != returned) & is_known).nonzero()
    likelier: dict[str, str] = {}
    for some in np.array_split(differing, len(differing) * len(draws) // _CELLS_AT_ONCE + 1):
        chances = category_chances(draws.values(table.columns[:, some]).T, draws.thresholds.T)
        is_clear = (chances.max(axis=1) >= _CLEARLY_LIKELIER) & (
            chances.argmax(axis=1) != returned[some]
        )
        likelier |= {
            table.ids[i]: study.categories[h]
            for i, h in zip(some[is_clear], chances.argmax(axis=1)[is_clear], strict=True)
        }
    if not likelier:
        return
    for row in result.ranking:
        if row["id"] in likelier:
            row["likelier_category"] = likelier[row["id"]]
    message = (
        f"The model puts {listed(likelier, 5)} in a category that the statements speak against, "
        "because it obeys the directions, shapes and weights that were given. Check those "
        "settings before you rely on these rows."
    )
    look = edit_request("For the likelier category", "read each row's `likelier_category`")
    named = list(likelier)[:MOST_NAMED]
    result.warnings.append(Notice.of("category_doubtful", message, look, alternatives=named))


def _alternatives(
    belief: Belief, function: ValueFunction, tails: Floats
) -> dict[str, AlternativeUncertainty]:
    table, values = belief.study.table.real, belief.true_values
    returned = function.expected_values(table)
    returned_ranks = ranks_of(returned)
    shown = returned_ranks.argsort(kind="stable")[: belief.study.problem.options.top]
    ranks, winners = _ranks(values, shown)
    values, returned, returned_ranks = values[shown], returned[shown], returned_ranks[shown]
    rows: list[AlternativeUncertainty] = []
    step = _CELLS_AT_ONCE // values.shape[1]
    for some in (slice(start, start + step) for start in range(0, len(values), step)):
        columns = (
            ((ranks[some] == 1) / winners).mean(axis=1).tolist(),
            _rank_intervals(ranks[some], returned_ranks[some], tails).tolist(),
            intervals(values[some], returned[some], tails).tolist(),
        )
        rows += ({"best": b, "rank": r, "value": v} for b, r, v in zip(*columns, strict=True))
    if names := belief.study.categories:
        for row, own in zip(
            rows, category_chances(values, belief.thresholds).tolist(), strict=True
        ):
            row["categories"] = dict(zip(names, own, strict=True))
    return {table.ids[i]: row for i, row in zip(shown.tolist(), rows, strict=True)}


def _ranks(values: Floats, shown: Integers) -> tuple[Integers, Integers]:
    """Rank the alternatives (rows) in each posterior draw, with nearly equal values tied.

    Return the ranks of those in `shown`, and the number that tie for first place in each draw.
    """
    ranks, winners = np.empty((values.shape[1], len(shown)), np.intp), []
    own = np.empty(len(values), np.intp)
    # Only the values that reach the lowest of those shown can affect their ranks.
    for row, column, lowest in zip(ranks, values.T, values[shown].min(axis=0), strict=True):
        (rivals,) = (column >= lowest - TIE).nonzero()
        order = rivals[(-column[rivals]).argsort()]
        opens = np.diff(column[order], prepend=np.inf) < -TIE
        own[order] = places = np.maximum.accumulate(np.arange(1, len(order) + 1) * opens)
        row[:] = own[shown]
        winners.append(places.searchsorted(1, "right"))
    return ranks.T, np.array(winners)


def _rank_intervals(draws: Integers, returned: Integers, tails: Floats) -> Integers:
    """Return a credible interval for each alternative's rank.

    It is the tightest central interval that holds at least the requested probability. Plain
    quantiles would cover far more than that where only a few ranks are likely.
    """
    beyond = int(tails[0] * draws.shape[1] + 1e-9)
    places = [beyond, -1 - beyond]
    outer = np.sort(draws, axis=1)[:, places]
    options = outer + np.array([[0, 0], [1, 0], [0, -1], [1, -1]])[:, None]
    low, high = np.minimum(options[..., 0], returned), np.maximum(options[..., 1], returned)
    chances = ((draws >= low[..., None]) & (draws <= high[..., None])).mean(axis=2)
    is_enough = chances >= np.ptp(tails) - 1e-9
    tightest = np.where(is_enough, chances, np.inf).argmin(axis=0), np.arange(len(draws))
    return np.column_stack([low[tightest], high[tightest]])


def _band(belief: Belief, function: ValueFunction, j: int, tails: Floats) -> list[BandPoint]:
    scale = function.scales[j]
    at = _band_places(scale, belief.study.table.real.filled[j])
    returned = function.curves[j].values(at)
    low, high = intervals(belief.models.marginal(j, at).T, returned, tails).T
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


def _band_places(scale: Scale, column: Floats) -> Floats:
    """Return the performances at which a curve's uncertainty band is reported.

    They are evenly spaced. The column's quantiles are added if 80% of it lies in a narrow range.
    """
    if scale.levels:
        return np.arange(float(len(scale.levels)))
    places = np.linspace(scale.low, scale.high, 2 if scale.is_binary else _BAND_POINTS)
    quantiles = np.quantile(column, np.linspace(0, 1, 2 * _BAND_POINTS - 1)).clip(
        scale.low, scale.high
    )
    if not scale.is_binary and 0 < quantiles[-5] - quantiles[4] < (scale.high - scale.low) / 3:
        places = np.append(places[::2], quantiles)
    return np.union1d(places, [] if scale.ideal is None else [scale.ideal])
