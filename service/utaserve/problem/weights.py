"""Statements about weights. They are always met, so they must be able to hold together."""

from dataclasses import dataclass
from graphlib import CycleError as GraphCycleError
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.scale import Scale
from utaserve.problem.statements.conditions import Judgments
from utaserve.schema.errors import (
    MOST_FAULTS,
    CycleError,
    Fault,
    InconsistentError,
    InvalidInputError,
    quoted,
)

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class WeightRange:
    """The tightest bounds that the statements imply, one pair for each criterion."""

    low: Floats
    high: Floats
    is_stated: bool

    def settle(self, weights: Floats) -> Floats:
        """Weights that a solver left just off their bounds and their sum, put right."""
        if not self.is_stated:
            return weights / max(float(weights.sum()), _ROUNDING)
        weights = np.minimum(np.maximum(weights, self.low), self.high)
        missing = 1 - weights.sum()
        room = (self.high - weights) * (weights > 0) if missing > 0 else weights - self.low
        # In proportion to the weights too, so that no small marginal is stretched far.
        shares = room * weights
        total = shares.sum()
        settled: Floats = weights + missing * shares / total if total > 0 else weights
        return settled


def weight_range(judgments: Judgments, scales: list[Scale], epsilon: float) -> WeightRange:
    """These are difference constraints, so the least and the greatest solution decide."""
    low = np.zeros(len(scales))
    high = np.array([0.0 if scale.is_constant else 1.0 for scale in scales])
    if all(scale.is_constant for scale in scales):
        raise InvalidInputError.at(
            ["criteria"],
            "All alternatives are equal on every criterion, so nothing can be learned. "
            "Add an alternative that differs, or give a criterion a `domain`.",
        )
    if not judgments.weight_bounds and not judgments.importances:
        return WeightRange(low, high, is_stated=False)
    for bound in judgments.weight_bounds:
        low[bound.criterion] = max(low[bound.criterion], bound.low)
        high[bound.criterion] = min(high[bound.criterion], bound.high)
    steps = _lightest_first(judgments, scales)
    for heavier, lighter in steps:
        low[heavier] = max(low[heavier], low[lighter] + epsilon)
    for heavier, lighter in reversed(steps):
        high[lighter] = min(high[lighter], high[heavier] - epsilon)

    for j in np.flatnonzero(low > high + _ROUNDING)[::-1]:
        why = " (all alternatives are equal on it)" if scales[j].is_constant else ""
        raise _impossible(
            f"The weight of {quoted(scales[j].id)} would have to be at least {low[j]:g} "
            f"and at most {high[j]:g}{why}",
            judgments,
            None if steps else int(j),
        )
    if low.sum() > 1 + _ROUNDING:
        raise _impossible(f"The least weights sum to {low.sum():g}, which is over 1", judgments)
    if high.sum() < 1 - _ROUNDING:
        raise _impossible(
            f"The greatest weights sum to {high.sum():g}, which is under 1", judgments
        )
    return WeightRange(low, np.maximum(low, high), is_stated=True)


def _lightest_first(judgments: Judgments, scales: list[Scale]) -> list[tuple[int, int]]:
    """The distinct pairs (heavier, lighter), each after all that bound its lighter one below."""
    statement_of = {(i.heavier, i.lighter): i.statement for i in judgments.importances}
    sorter = TopologicalSorter[int]()
    for heavier, lighter in statement_of:
        sorter.add(heavier, lighter)
    try:
        position = {criterion: index for index, criterion in enumerate(sorter.static_order())}
    except GraphCycleError as error:
        loop = error.args[1][::-1]
        told = " over ".join(quoted(scales[j].id) for j in loop)
        raise CycleError(
            f"The `more_important` statements form a cycle: {told}. Withdraw one of them.",
            [
                Fault.at(["statements", statement_of[pair]], "Part of the cycle.")
                for pair in pairwise(loop[:MOST_FAULTS])
            ],
        ) from None
    return sorted(statement_of, key=lambda pair: position[pair[0]])


def _impossible(
    reason: str, judgments: Judgments, criterion: int | None = None
) -> InconsistentError:
    involved = [b.statement for b in judgments.weight_bounds if criterion in (None, b.criterion)]
    involved += [importance.statement for importance in judgments.importances]
    message = f"{reason}. Loosen or withdraw a statement about weights."
    places = sorted(involved)[:MOST_FAULTS]
    return InconsistentError(message, [Fault.at(["statements", i], message) for i in places])
