"""The weights that the statements allow. These statements are always met, so they must agree."""

from dataclasses import dataclass, replace
from graphlib import CycleError as GraphCycleError
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.scale import Scale
from utaserve.problem.statements.conditions import Conditions, Relation, least_gaps
from utaserve.schema.context import Context
from utaserve.schema.errors import (
    MOST_FAULTS,
    CycleError,
    Fault,
    InconsistentError,
    InvalidInputError,
    quoted,
)
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import ConicProgram, nonnegative, zero
from utaserve.solvers.solve import ACCURATE, solve

_ROUNDING = 1e-12
_NO_ROWS = Affine.unknowns([])


@dataclass(frozen=True, eq=False)
class WeightSpace:
    """The set of criterion weights that the statements allow, as bounds and linear constraints."""

    low: Floats
    """A lower bound on each weight."""
    high: Floats
    """An upper bound on each weight. It may be unattainable if statements constrain groups of
    criteria or ratios of weights.
    """
    equal: Affine = _NO_ROWS
    """Linear functions of the weights that must be 0."""
    at_least: Affine = _NO_ROWS
    """The inequality constraints on the weights, as linear functions that must be at least 0."""
    strict: Affine = _NO_ROWS
    """The differences between weights that `more_important` statements require to be positive."""

    @classmethod
    def free(cls, scales: list[Scale]) -> "WeightSpace":
        """Return the weights allowed without statements. A constant criterion weighs 0."""
        if all(scale.is_constant for scale in scales):
            raise InvalidInputError.at(
                ["criteria"],
                "All alternatives are equal on every criterion, so nothing can be learned. "
                "Add an alternative that differs, or give a criterion a `domain`.",
            )
        return cls(np.zeros(len(scales)), np.array([float(not s.is_constant) for s in scales]))

    def with_terms(self, count: int) -> "WeightSpace":
        """Return a copy with `count` more weights, one for each pair of criteria that interact."""
        low, high = np.append(self.low, np.zeros(count)), np.append(self.high, np.ones(count))
        return replace(self, low=low, high=high)

    @property
    def is_stated(self) -> bool:
        return bool(len(self.equal) or len(self.at_least))

    def settle(self, weights: Floats) -> Floats:
        """Correct a solver's rounding, so that the weights meet their bounds and sum to 1."""
        if not self.is_stated:
            return weights / max(float(weights.sum()), _ROUNDING)
        weights = np.minimum(np.maximum(weights, self.low), self.high)
        missing = 1 - weights.sum()
        room = (self.high - weights) * (weights > 0) if missing > 0 else weights - self.low
        # The correction is also proportional to the weights, so that no small marginal is stretched
        # far.
        shares = room * weights
        total = shares.sum()
        settled: Floats = weights + missing * shares / total if total > 0 else weights
        return settled


def weight_space(stated: Conditions, scales: list[Scale], epsilon: float) -> WeightSpace:
    """Build the set of allowed weights, or raise an error that explains why it is empty."""
    free = WeightSpace.free(scales)
    if not len(stated):
        return free
    is_bound, is_order = is_bound_or_order(stated)
    low, high = _tightest_bounds(stated[is_bound], stated[is_order], scales, epsilon)
    each, is_bounded = Affine.unknowns(np.arange(len(scales))), np.zeros(len(scales), bool)
    is_bounded[stated.gaps.columns[is_bound, 0]] = True
    is_bounded &= free.high > 0
    is_range = is_bounded & (low < high)
    is_strict = stated.relation == Relation.STRICT
    strict = _distinct(stated.gaps[is_strict])
    equal, weak = _paired(_distinct(stated.gaps[~is_bound & ~is_strict]))
    if not (is_bound | is_order).all():
        _require_feasible(stated, free, epsilon)
    ranges = (each - low)[is_range & (low > 0)], (-each + high)[is_range & (high < 1)]
    return WeightSpace(
        low,
        high,
        Affine.stack([(each - low)[is_bounded & (low == high)], equal]),
        Affine.stack([*ranges, strict - epsilon, weak]),
        strict,
    )


def is_bound_or_order(stated: Conditions) -> tuple[Mask, Mask]:
    """Return masks of the conditions that bound one weight, and of those that order two weights."""
    factors = np.pad(stated.gaps.weights, [(0, 0), (0, 2)])
    is_strict, is_short = stated.relation == Relation.STRICT, ~factors[:, 2:].any(axis=1)
    is_bound = is_short & ~is_strict & (abs(factors[:, 0]) == 1) & (factors[:, 1] == 0)
    return is_bound, is_short & is_strict & (factors[:, 0] == 1) & (factors[:, 1] == -1)


def _tightest_bounds(
    bounds: Conditions, orders: Conditions, scales: list[Scale], epsilon: float
) -> tuple[Floats, Floats]:
    """Propagate bounds along `more_important` statements, and raise if they cannot all hold.

    These are difference constraints, so their least and greatest solutions decide feasibility.
    """
    free = WeightSpace.free(scales)
    low, high = free.low, free.high
    bounded, is_floor = bounds.gaps.columns[:, 0], bounds.gaps.weights[:, 0] > 0
    np.maximum.at(low, bounded[is_floor], -bounds.gaps.constant[is_floor])
    np.minimum.at(high, bounded[~is_floor], bounds.gaps.constant[~is_floor])
    steps = _lightest_first(orders, scales)
    for heavier, lighter in steps:
        low[heavier] = max(low[heavier], low[lighter] + epsilon)
    for heavier, lighter in reversed(steps):
        high[lighter] = min(high[lighter], high[heavier] - epsilon)

    involved = np.concatenate([bounds.statement, orders.statement])
    for j in np.flatnonzero(low > high + _ROUNDING)[::-1]:
        why = " (all alternatives are equal on it)" if scales[j].is_constant else ""
        raise _impossible(
            f"The weight of {quoted(scales[j].id)} would have to be at least {low[j]:g} "
            f"and at most {high[j]:g}{why}",
            involved if steps else bounds.statement[bounded == j],
        )
    if low.sum() > 1 + _ROUNDING:
        raise _impossible(
            f"The lower bounds on the weights sum to {low.sum():g}, which is over 1", involved
        )
    if high.sum() < 1 - _ROUNDING:
        raise _impossible(
            f"The upper bounds on the weights sum to {high.sum():g}, which is under 1", involved
        )
    return low + 0.0, np.maximum(low, high) + 0.0  # Adding 0.0 turns -0.0 into 0.0.


def _lightest_first(orders: Conditions, scales: list[Scale]) -> list[tuple[int, int]]:
    """Return the distinct pairs (heavier, lighter) in topological order, or raise on a cycle."""
    rows = zip(orders.gaps.columns.tolist(), orders.statement.tolist(), strict=True)
    statement_of = {(columns[0], columns[1]): statement for columns, statement in rows}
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
                Fault.at(["statements", statement_of[pair]], "This statement is part of the cycle.")
                for pair in pairwise(loop[:MOST_FAULTS])
            ],
        ) from None
    return sorted(statement_of, key=lambda pair: position[pair[0]])


def _require_feasible(stated: Conditions, free: WeightSpace, epsilon: float) -> None:
    """Raise if no weights meet the statements, by minimising their total shortfall."""
    count = len(free.high)
    weights = Affine.unknowns(np.arange(count))
    shortfalls = Affine.unknowns(count + np.arange(len(stated)))
    surplus = stated.gaps - least_gaps(stated.relation, epsilon)
    constraints = [
        zero(Affine.stack([weights.total() - 1, weights[free.high == 0]])),
        nonnegative(Affine.stack([weights[free.high > 0], shortfalls, surplus + shortfalls])),
    ]
    program = ConicProgram.minimising(shortfalls, count + len(stated), constraints)
    left = surplus(solve(program, None, Context()).x)
    if -left.clip(max=0).sum() > ACCURATE:
        # An interior-point solution is tight only on the rows that take part in the conflict.
        reason = "No weights that sum to 1 meet these statements together"
        raise _impossible(reason, stated.statement[left < 10 * ACCURATE])


def _keys(rows: Affine) -> list[tuple[frozenset[tuple[int, float]], float]]:
    """Return a hashable key for each linear condition, whatever the order of its summands."""
    parts = zip(rows.columns.tolist(), rows.weights.tolist(), rows.constant.tolist(), strict=True)
    return [
        (frozenset(term for term in zip(columns, factors, strict=True) if term[1]), constant)
        for columns, factors, constant in parts
    ]


def _distinct(rows: Affine) -> Affine:
    return rows[np.array(list({key: row for row, key in enumerate(_keys(rows))}.values()), np.intp)]


def _paired(rows: Affine) -> tuple[Affine, Affine]:
    """Split rows into equalities (pairs of opposite inequalities) and the remaining inequalities.

    Kept as two inequalities, an equality would leave an interior-point solver no interior.
    """
    position = {key: row for row, key in enumerate(_keys(rows))}
    opposite = np.array([position.get(key, -1) for key in _keys(-rows)], np.intp)
    return rows[opposite > np.arange(len(rows))], rows[opposite < 0]


def _impossible(reason: str, statements: Integers) -> InconsistentError:
    message = f"{reason}. Loosen or withdraw a statement about weights."
    places = np.unique(statements)[:MOST_FAULTS].tolist()
    return InconsistentError(message, [Fault.at(["statements", i], message) for i in places])
