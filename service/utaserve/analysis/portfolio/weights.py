"""The range of each weight within which the chosen portfolio stays the best.

If one weight moves and the others keep their proportions, each portfolio's benefit follows a
straight line. The search solves at the far end, moves back to where that portfolio's line crosses
the chosen one's, and repeats until no portfolio is better there.
"""

from dataclasses import dataclass

from utaserve.analysis.fitted import Fitted
from utaserve.analysis.portfolio.answer import LEAST_WEIGHT, benefits_by_part, best_portfolio
from utaserve.analysis.portfolio.budget import knapsack_of
from utaserve.arrays import Floats
from utaserve.model.ranks import TIE
from utaserve.schema.context import Context


@dataclass(frozen=True)
class PortfolioRange:
    """The range of one weight in which the portfolio stays best, and the best ones beyond it."""

    id: str
    weight: float
    low: float
    high: float
    below: list[str] | None
    above: list[str] | None

    @property
    def slack(self) -> float:
        """Return the least change of this weight that changes the portfolio, or 1 if none does."""
        down = 1 if self.below is None else self.weight - self.low
        return min(down, 1 if self.above is None else self.high - self.weight)


def portfolio_ranges(fitted: Fitted, context: Context) -> list[PortfolioRange]:
    """Return how far each nonzero weight can move before the portfolio changes, least first."""
    knapsack, function = knapsack_of(fitted.study), fitted.function
    parts = benefits_by_part(fitted, knapsack)
    benefits, candidates = parts.sum(axis=0), knapsack.candidates
    chosen = best_portfolio(knapsack, benefits, knapsack.budget, context)

    def limit(weight: float, end: float, slopes: Floats) -> tuple[float, list[str] | None]:
        rival = None
        while True:
            moved = benefits + (end - weight) * slopes
            best = best_portfolio(knapsack, moved, knapsack.budget, context)
            change = 1.0 * best - chosen
            if change @ moved <= TIE:
                return end, rival
            rival = [fitted.table.ids[i] for i in candidates[best].tolist()]
            if change @ benefits >= -TIE:
                return weight, rival
            end = weight - float(change @ benefits / (change @ slopes))

    ranges = []
    for name, weight, part in zip(
        function.part_names, function.weights.tolist(), parts, strict=True
    ):
        if weight < LEAST_WEIGHT:
            continue
        slopes = (part / weight - benefits) / max(1 - weight, LEAST_WEIGHT)
        (low, below), (high, above) = (limit(weight, end, slopes) for end in (0, 1))
        ranges.append(PortfolioRange(name, weight, low, high, below, above))
    return sorted(ranges, key=lambda each: each.slack)
