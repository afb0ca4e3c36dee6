"""`reach`: the smallest change of performances that brings an alternative into a category.

With each change dⱼ measured as a share of its criterion's domain, the task is

    minimise Σⱼ dⱼ   subject to   U(a + d) ≥ the category's threshold.

Curves may be convex and criteria may come in steps, so this is a knapsack problem with many local
optima. The search starts with every criterion at its best. Each round divides the cost of the best
plan so far into equal units, and shares them among the criteria by dynamic programming (Bellman,
1957). The last rounds share out only the last units of each change, so their units are much finer.

Dynamic programming needs gains that add up, which those of criteria that interact do not. So one
criterion of each pair is held at each of several changes in turn, while the others are shared out.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.model.function import ValueFunction
from utaserve.problem.scale import Scale
from utaserve.problem.table import Table
from utaserve.schema.errors import Faults, did_you_mean, listed, quoted
from utaserve.schema.results import Reach

Changes = dict[str, float | str]

_UNITS = 48
_SHARED = (1, 1, 1, 0.05, 0.005)
"""The step sizes of the search for the least improvement that reaches a category, one for each
round. With the step size s and a best total improvement T so far, a round undoes up to s × T on
each criterion, and then allocates the freed amount again.
"""
_TRIALS = 17
"""How many fixed amounts of change the search tries for a criterion that interacts with another."""
_ROWS_AT_ONCE = 2000
_CLEARANCE = 1e-13
"""A margin that keeps a value above the threshold in whatever order it is summed."""
_DIGITS, _DIGITS_OF_STEPS = 6, 12
"""Suggested performances are rounded to this many significant digits of the criterion's range, or
of its step size if it changes in steps.
"""
_FARTHEST = 1000
"""A performance far outside the criterion's range is clipped to this many widths of that range."""


def first_enough(
    is_enough: Callable[[Floats], np.ndarray], short: Floats, enough: Floats, bits: int, points: int
) -> Floats:
    """Search many intervals at once for the first point at which `is_enough` turns true.

    Each interval runs from `short`, where the test is false, to `enough`, where it is true. The
    test is called with a row of points for each interval. Each round divides the intervals into
    `points` parts, until they have shrunk by a factor of 2 to the power `bits`.
    """
    rows = np.arange(len(short))
    for _ in range(math.ceil(bits / math.log2(points))):
        tried = np.linspace(short, enough, points + 1, axis=1)
        first = np.column_stack([is_enough(tried[:, 1:-1]), np.ones(len(rows), bool)]).argmax(1)
        short, enough = tried[rows, first], tried[rows, first + 1]
    return enough


@dataclass(frozen=True, eq=False)
class _Path:
    """The room that each alternative has to improve on one criterion."""

    criterion: int
    scale: Scale
    step: float | None
    start: Floats
    end: Floats
    """The best performance that each alternative can reach, with one row for each alternative."""

    @classmethod
    def of(cls, function: ValueFunction, columns: Floats, j: int, step: float | None) -> "_Path":
        scale = function.scales[j]
        width = scale.high - scale.low
        step = 1 if scale.levels else width if scale.is_binary else step
        start = np.nan_to_num(columns[j, :, None], nan=scale.best)
        start = start.clip(scale.low - _FARTHEST * width, scale.high + _FARTHEST * width)
        end = np.full(start.shape, float(scale.best))
        if step and not scale.is_binary:
            # The last step may stop short of the best performance, or pass the ideal of a peak.
            counts = np.floor(abs(end - start) / step + 1e-9) + np.arange(2)
            ends = _rounded(start + np.sign(end - start) * counts * step, step, _DIGITS_OF_STEPS)
            gains = np.where(
                ends == ends.clip(*scale.tolerant_range), function.gains(columns, j, ends), -1
            )
            end = np.take_along_axis(ends, gains.argmax(axis=1, keepdims=True), axis=1)
        return cls(j, scale, step, start, end)

    @property
    def length(self) -> Floats:
        """Return the largest possible improvement, as a share of the criterion's range."""
        return abs(self.end - self.start) / (self.scale.high - self.scale.low)

    def at(self, costs: Floats) -> Floats:
        """Return each alternative's performances after improving this criterion by `costs`.

        `costs` has a row of amounts for each alternative, given as shares of the criterion's range.
        A criterion that changes in steps takes whole steps only.
        """
        width, sign = self.scale.high - self.scale.low, np.sign(self.end - self.start)
        moves = np.minimum(costs, self.length) * width
        if self.step:
            moves = np.floor(moves / self.step + 1e-9) * self.step * (not self.scale.is_binary)
            reached = _rounded(self.start + sign * moves, self.step, _DIGITS_OF_STEPS)
        else:
            reached = _rounded(self.start + sign * moves, width, _DIGITS)
        reached = np.where(moves > 0, reached, self.start)
        return np.where(costs >= self.length, self.end, reached)


def smallest_changes(function: ValueFunction, table: Table, reach: Reach) -> list[Changes | None]:
    """Find for each alternative the least improvement that lifts it into the wanted category.

    Each result maps criteria to new performances. It is None if the category cannot be reached.
    """
    threshold, steps = _checked(function, reach)
    values = function.expected_values(table)
    (below,) = (values < threshold).nonzero()
    # Estimates are never changed, so what they add beyond their means is a constant for each row.
    thresholds = threshold - (values - function.values(table.columns))
    answers: list[Changes | None] = [{} for _ in table.ids]
    for first in range(0, len(below), _ROWS_AT_ONCE):
        rows = below[first : first + _ROWS_AT_ONCE]
        search = _Search(function, table.take(rows), steps, thresholds[rows])
        before, after = search.columns, search.best_columns()
        is_changed = (after != before) & ~np.isnan(before)
        for i, is_reached in enumerate((function.values(after) >= thresholds[rows]).tolist()):
            changes = {
                table.scales[j].id: table.scales[j].as_given(after[j, i])
                for j in is_changed[:, i].nonzero()[0].tolist()
            }
            answers[rows[i]] = changes if is_reached else None
    return answers


class _Search:
    """Searches for the least improvements that lift alternatives above a category's threshold.

    A *plan* holds the size of the change for each criterion and each alternative.
    """

    def __init__(
        self,
        function: ValueFunction,
        table: Table,
        steps: dict[int, float | None],
        threshold: Floats,
    ) -> None:
        self.function, self.columns, self.threshold = function, table.columns, threshold
        self.paths = [_Path.of(function, table.columns, j, step) for j, step in steps.items()]
        is_known = ~(table.blanks | table.is_estimated)
        lengths = [path.length[:, 0] * is_known[path.criterion] for path in self.paths]
        self.lengths = np.reshape(lengths, (len(steps), len(table.ids)))

    def best_columns(self) -> Floats:
        """Return the nearest performances that reach the threshold, or the best if none do."""
        plan, place = self.lengths, {path.criterion: k for k, path in enumerate(self.paths)}
        pairs = [pair.criteria for pair in self.function.pairs]
        held = sorted({place[j] for j, k in pairs if j in place and k in place})
        for share in _SHARED if self.paths else ():
            for kept in self._starts(plan, share, held):
                budget = (plan - kept).sum(axis=0).clip(0)
                plan = self._better_of(plan, self._shared_out(kept, budget, held))
        for k in range(len(self.paths)):
            plan = self._better_of(plan, self._trimmed(plan, k))
        return self._after(plan)

    def _starts(self, plan: Floats, share: float, held: list[int]) -> Iterator[Floats]:
        """Yield starting points for a search round, by reducing the improvements in `plan`.

        Each criterion's improvement is reduced by up to `share` of their total. The criteria in
        `held` interact with others, so several fixed improvements are tried for each instead.
        """
        reach = share * plan.sum(axis=0)
        kept = (plan - reach).clip(0)
        kept[held] = plan[held]
        if not held:
            yield kept
        for k in held:
            low, high = (plan[k] - reach).clip(0), np.minimum(plan[k] + reach, self.lengths[k])
            for change in np.linspace(low, high, _TRIALS):
                yield np.where(np.arange(len(plan))[:, None] == k, change, kept)

    def _after(self, plan: Floats) -> Floats:
        columns = self.columns.copy()
        for path, costs in zip(self.paths, plan, strict=True):
            reached = path.at(costs[:, None])[:, 0]
            np.copyto(columns[path.criterion], reached, where=reached != path.start[:, 0])
        return columns

    def _better_of(self, plan: Floats, rival: Floats) -> Floats:
        is_enough = self.function.values(self._after(rival)) >= self.threshold
        return np.where(is_enough & (rival.sum(axis=0) <= plan.sum(axis=0)), rival, plan)

    def _gains(self, columns: Floats, k: int, costs: Floats) -> Floats:
        """Return the value that each alternative gains if criterion k improves by these amounts."""
        path, can_move = self.paths[k], self.lengths[k, :, None] > 0
        return self.function.gains(columns, path.criterion, path.at(costs)) * can_move

    def _lack(self, columns: Floats) -> Floats:
        return self.threshold + _CLEARANCE - self.function.values(columns)

    def _shared_out(self, kept: Floats, budget: Floats, held: list[int]) -> Floats:
        """Allocate further improvements to the criteria, to reach the wanted category.

        `kept` holds the improvements already made. Return those plus the further ones, which use as
        little of `budget` as possible. The criteria in `held` are not improved further.
        """
        columns, units = self._after(kept), budget[:, None] * np.linspace(0, 1, _UNITS + 1)
        gains = [self._gains(columns, k, own[:, None] + units).T for k, own in enumerate(kept)]
        for k in held:
            gains[k] = np.where(units.T > 0, -1.0, 0)
        counts = _fewest_units(gains, self._lack(columns))
        return np.asarray(np.minimum(kept + counts * budget / _UNITS, self.lengths))

    def _trimmed(self, plan: Floats, k: int) -> Floats:
        """Reduce the improvement of criterion k to the least that still reaches the category."""
        columns, trimmed = self._after(plan), plan.copy()
        lack, nothing = self._lack(columns)[:, None], np.zeros(plan.shape[1])

        def is_enough(costs: Floats) -> np.ndarray:
            return self._gains(columns, k, costs) >= lack

        least = first_enough(is_enough, nothing, plan[k], bits=24, points=2)
        trimmed[k] = np.where(is_enough(nothing[:, None])[:, 0], 0, least)
        return trimmed


def _fewest_units(gains: list[Floats], needed: Floats) -> Integers:
    """Solve a knapsack problem for each alternative: gain the `needed` value with the fewest units.

    `gains[k][n]` is the value that n units of change gain on criterion k. Return the units for each
    criterion (row) and alternative. If no number is enough, all units are spent.
    """
    bests = [gains[0]]  # bests[k][n] is the most that n units gain on the paths up to k.
    for own in gains[1:]:
        own, best = np.ascontiguousarray(own), np.ascontiguousarray(bests[-1] + own[0])
        before = np.ascontiguousarray(bests[-1])
        for n in range(1, len(own)):
            np.maximum(best[n:], before[:-n] + own[n], out=best[n:])
        bests.append(best)
    is_enough, options = bests[-1] >= needed, np.arange(_UNITS + 1)[:, None]
    left, counts = np.where(is_enough.any(axis=0), is_enough.argmax(axis=0), _UNITS), []
    for own, before in zip(gains[:0:-1], bests[-2::-1], strict=True):
        totals = own + np.take_along_axis(before, (left - options).clip(0), axis=0)
        counts.append(np.where(options <= left, totals, -np.inf).argmax(axis=0))
        left = left - counts[-1]
    return np.array([left, *counts[::-1]])


def _rounded(numbers: Floats, size: float, digits: int) -> Floats:
    """Round numbers to this many digits after the first digit of `size`."""
    decimals = digits - math.floor(math.log10(size))
    with np.errstate(all="ignore"):
        rounded = numbers.round(decimals)
    return np.where(np.isfinite(rounded), rounded, numbers)


def _checked(function: ValueFunction, reach: Reach) -> tuple[float, dict[int, float | None]]:
    """Validate a request for the improvements that reach a category.

    Return that category's threshold, and the step size of each criterion that may change.
    """
    faults, names, scales = Faults(), function.categories, {s.id: s for s in function.scales}
    if not names:
        faults.add(["reach"], "This model has no categories. Fit again with `categories`.")
    elif reach.category not in names:
        faults.add(
            ["reach", "category"],
            f"The model has no category {quoted(reach.category)}."
            f"{did_you_mean(reach.category, names)} Use one of {listed(names)}.",
        )
    named: list[tuple[str, int | str, str]] = [("fixed", *each) for each in enumerate(reach.fixed)]
    named += [("steps", name, name) for name in reach.steps]
    for field, key, name in named:
        if (scale := scales.get(name)) is None:
            message = f"The model has no criterion {quoted(name)}.{did_you_mean(name, scales)}"
            faults.add(["reach", field, key], f"{message} Use one of {listed(scales)}.")
        elif field == "steps" and scale.levels:
            message = (
                f"{quoted(name)} has levels, so it needs no step size. Remove it from `steps`."
            )
            faults.add(["reach", field, key], message)
        elif field == "steps" and reach.steps[name] < 1e-12 * (scale.high - scale.low):
            message = f"The step size of {quoted(name)} is too small to matter. Raise or remove it."
            faults.add(["reach", field, key], message)
    faults.raise_any()
    threshold = [0.0, *function.thresholds.tolist()][names.index(reach.category)]
    return threshold, {
        j: reach.steps.get(scale.id)
        for j, scale in enumerate(function.scales)
        if scale.id not in reach.fixed and not scale.is_constant
    }
