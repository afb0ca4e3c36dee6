"""Shares of choice and willingness to pay in the market that a survey's respondents stand for.

Each figure is computed once for each posterior draw of all people. Its interval must also allow for
the luck of who was asked. So for the interval, each draw weighs the people by exponential random
numbers as well, which is the Bayesian bootstrap (Rubin, Annals of Statistics, 1981).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.inference.draws import Draws
from utaserve.methods.bayes.model.grid import Grid, reference_alternatives
from utaserve.methods.bayes.model.link import Link
from utaserve.methods.bayes.results.belief import logit_chances
from utaserve.problem.study import Study
from utaserve.program.row_generation import evenly
from utaserve.schema.errors import InvalidInputError, quoted
from utaserve.schema.respondents import Rate

TENTHS = [0.1, 0.9]
"""The quantiles that are reported to show how much the respondents differ."""
_FEWEST_DRAWS, _MOST_DRAWS, _MOST_MODELS = 30, 400, 200_000
"""The fewest and most posterior draws kept for each person, and the total to aim for."""
_VALUES_AT_ONCE = 4_000_000
_MOST_STEPS = 7
_LEAST_RANGE = 1e-9


@dataclass(frozen=True, eq=False)
class Market:
    """Posterior draws of some people, with the weight that each person has in each draw."""

    draws: Draws
    weights: Floats
    segment: Integers
    """The segment of each person in each draw."""
    luck: Floats
    """The Bayesian bootstrap's random weight for each person in each posterior draw."""

    @classmethod
    def of(cls, draws: Draws, weights: Floats, segment: Integers, seed: int) -> "Market":
        """Build the market from a subsample of these people's draws, and their sampling weights."""
        most = int(np.clip(_MOST_MODELS // len(weights), _FEWEST_DRAWS, _MOST_DRAWS))
        kept = evenly(draws.lapse.shape[1], most)
        luck = np.random.default_rng(seed).standard_exponential((len(weights), len(kept)))
        return cls(draws[:, kept], weights[:, None] + 0 * luck, segment[:, kept], luck)

    def shares(self, offer: sparse.csr_array, parts: Floats) -> Floats:
        """Predict the share of people who choose each offered alternative, by subgroup and draw.

        `offer` is the matrix that maps a model to the offered alternatives' values. `parts` holds
        each person's weight, indexed [subgroup, person, draw]. The result is indexed [alternative,
        subgroup, draw]. A subgroup that is empty in a posterior draw has the shares NaN.
        """
        rows, (people, count) = offer.toarray().astype(np.float32), self.weights.shape
        totals = np.zeros((len(rows), len(parts), count))
        step = max(_VALUES_AT_ONCE // (len(rows) * count), 1)
        for some in (slice(start, start + step) for start in range(0, people, step)):
            values = np.tensordot(rows, self.draws.unknowns[some], (1, 2))
            chances = logit_chances(values, self.draws.lapse[some])
            totals += np.einsum("mpd,kpd->mkd", chances, parts[:, some])
        with np.errstate(invalid="ignore"):
            return np.asarray(totals / totals.sum(axis=0))


def quantiles(values: Floats, weights: Floats, shares: list[float]) -> Floats:
    """Return these weighted quantiles (rows) over the people, for each column of `values`.

    With equal weights, these are the usual quantiles by linear interpolation.
    """
    found = np.empty((len(shares), values.shape[1]))
    for k, (column, own) in enumerate(
        zip(values.T, np.broadcast_to(weights, values.shape).T, strict=True)
    ):
        order = np.flatnonzero(own)[column[own > 0].argsort()]
        middles = own[order].cumsum() - own[order] / 2
        places = (middles - middles[0]) / (np.ptp(middles) or 1)
        found[:, k] = np.interp(shares, places, column[order])
    return found


def interval(by_draw: Floats, level: float) -> list[float]:
    """Return the central interval that holds the share `level` of these draws."""
    return [float(end) for end in np.nanquantile(by_draw, [(1 - level) / 2, (1 + level) / 2])]


def willingness_to_pay(
    study: Study, link: Link, market: Market, money: str, level: float
) -> Iterator[Rate]:
    """Yield how much money people would pay for each change in a criterion, such as a larger size.

    That is the change's value divided by the value of one unit of the criterion `money`. Both are
    measured over the performances that the respondents were shown. If a criterion interacts with
    another, its value is averaged over the other's shown performances.
    """
    shown = study.table.filled[:, reference_alternatives(study)]

    def values_at_steps(grid: Grid, span: slice) -> tuple[Floats, Floats]:
        steps = steps_of(grid, shown[grid.criterion])
        values = market.draws.unknowns[..., span] @ grid.design(steps).toarray().T
        for pair, own in zip(link.pairs, link.term_spans, strict=True):
            if grid.criterion in pair.criteria:
                rows = np.arange(len(shown))[:, None] == grid.criterion
                designs = (pair.design(np.where(rows, x, shown)).dense(pair.size) for x in steps)
                values += market.draws.unknowns[..., own] @ np.transpose(
                    [d.mean(0) for d in designs]
                )
        return steps, values

    criteria = {g.scale.id: (g, span) for g, span in zip(link.grids, link.spans, strict=False)}
    prices, values = values_at_steps(*criteria.pop(money))
    per_value = np.ptp(prices) / np.ptp(values, axis=2).clip(_LEAST_RANGE)
    for name, (grid, span) in criteria.items():
        steps, values = values_at_steps(grid, span)
        ends = grid.scale.levels or steps.tolist()
        for k in range(1, len(steps)):
            worth = (values[..., k] - values[..., 0]) * per_value
            median, low, high = np.median(quantiles(worth, market.weights, [0.5, *TENTHS]), axis=1)
            bounds = interval(quantiles(worth, market.weights * market.luck, [0.5])[0], level)
            per_unit = None if grid.scale.levels else median / (steps[k] - steps[0])
            if not np.isfinite([median, low, high, *bounds, per_unit or 0]).all():
                raise InvalidInputError.at(
                    ["options", "pay_with"],
                    f"The worth of {quoted(name)} in units of {quoted(money)} is too large to "
                    "compute. Rescale one so that their numbers are closer in size.",
                )
            change = {"criterion": name, "from": ends[0], "to": ends[k], "per_unit": per_unit}
            figures = {"median": median, "interval": bounds, "low": low, "high": high}
            yield Rate.model_validate(change | figures)


def steps_of(grid: Grid, shown: Floats) -> Floats:
    """Choose the performances at which values, willingness to pay and shares are reported.

    They are the levels, or the shown performances if those are few, or else five even steps.
    """
    if grid.scale.levels:
        return grid.nodes
    seen = np.unique(shown.clip(grid.scale.low, grid.scale.high))
    seen = seen if len(seen) > 1 else grid.nodes[[0, -1]]
    return seen if len(seen) <= _MOST_STEPS else np.unique(np.linspace(seen[0], seen[-1], 5))
