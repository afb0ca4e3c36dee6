"""The directions that a criterion may have, and how each turns a rising curve into a marginal.

With a curve h that rises from −w to 0 over the nodes, the marginal is

    max       h(x)
    min       −h(x)
    peak      α · h(x / c) up to the ideal c, and β · h′((1 − x) / (1 − c)) after it
    jump      −w below 0, and h′((1 − x) / (1 − c)) from the ideal c at 0 on
    reorder   h with the levels in another order

Here x runs from 0 to 1, h′ is a second curve that resembles h, and α / β = √(c / (1 − c)) with the
larger of the two equal to 1. A person's direction is one of these options, drawn with its chance.
The jump is for a ratio such as debt to equity, which is best at 0 and worst when it is negative.
"""

from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.model.grid import Grid
from utaserve.problem.table import Table


@dataclass(frozen=True)
class DirectionParameters:
    """The prior probabilities that more, less or a middle amount of a criterion is best."""

    peak_if_open: float = 0.15
    """The probability of a peak if no direction is stated. `max` and `min` share the rest."""
    rising: float = 0.58
    """The prior chance that more is better, for a monotone curve with no stated direction."""
    peak_if_peak: float = 0.94
    """The chance that a stated peak lies inside the range of the table's performances."""
    wrong: float = 0.015
    """The chance that a stated direction is wrong."""
    wrong_if_cost: float = 0.1
    """The prior probability that less is really better, for a criterion that was declared as "more
    is better" but is correlated with the other criteria as a price would be.
    """
    cost_correlation: float = 0.4
    """A criterion that is stated as "more is better" is suspected to be a cost if its correlation
    with the sum of the other criteria exceeds this.
    """
    peak_if_wrong: float = 0.3
    """The chance of a peak, given that a stated direction is wrong."""
    misordered: float = 0.04
    """The chance that one of a criterion's levels is listed in the wrong place."""
    most_permuted: int = 4
    """For a criterion with at most this many ordered levels, such as low < medium < high, the model
    considers every other order of them. With more levels, it only considers the reverse order and
    those that move one level to another place in the stated order.
    """
    most_reordered: int = 12
    """For a criterion with more ordered levels than this, the model only considers their stated
    order and its reverse.
    """


DIRECTIONS = DirectionParameters()


@dataclass(frozen=True, eq=False)
class Directions:
    """The ways in which one criterion's curve may run: rising, falling, peaked or reordered.

    Each is made from a rising curve. Each array has one row for each of these directions.
    """

    positions: Floats
    """The table that rearranges a rising value curve into each possible shape, such as a peak.
    Under shape d, grid point i takes the rising curve's value at the index `positions[d, i]`. A
    fractional index is interpolated.
    """
    factors: Floats
    """The multipliers that turn a rising value curve into each possible shape, indexed [shape, grid
    point]. They are 1 for "more is better" and −1 for "less is better". For a peak, they set the
    heights of its two sides.
    """
    chances: Floats

    @classmethod
    def fixed(cls, size: int) -> "Directions":
        """Build the trivial case in which a curve with `size` grid points has only one shape."""
        return cls(np.arange(float(size))[None], np.ones((1, size)), np.ones(1))


def has_second_curve(grid: Grid) -> bool:
    """Tell whether the criterion may have a peak whose falling side is a separate curve."""
    scale = grid.scale
    return scale.reading in ("auto", "peak") and not scale.levels and len(grid.nodes) > 2


def directions_of(grid: Grid, *, looks_like_cost: bool = False) -> Directions:
    """List the ways in which a criterion's curve may run, each with its prior probability.

    It may rise, fall, peak at an inner grid node, or have its levels in another order.
    """
    scale, size = grid.scale, len(grid.nodes)
    if scale.reading == "labels":
        return Directions.fixed(size)
    if grid.is_paired:  # A reversed marginal could cancel a part of the term, and so fit by chance.
        return replace(
            Directions.fixed(size), factors=np.full((1, size), -1.0 if scale.falling else 1)
        )
    others = _reorderings(size) if scale.levels else _peaks(grid)
    in_order = np.arange(float(size))
    options = [(in_order, np.ones(size)), (in_order, -np.ones(size)), *others]
    positions, factors = np.array(options).transpose(1, 0, 2)

    if scale.is_open:
        inner = DIRECTIONS.peak_if_open if scale.reading == "auto" else DIRECTIONS.peak_if_peak
        inner = DIRECTIONS.misordered if scale.levels else inner
        monotone = (1 - inner) * np.array([DIRECTIONS.rising, 1 - DIRECTIONS.rising])
        chances = np.append(monotone, [inner / len(others) for _ in others])
    else:
        stated = int(
            scale.falling if scale.ideal is None else 1 + grid.nodes.searchsorted(scale.ideal)
        )
        chances = np.array([1.0] * 2 + [1 / len(others) for _ in others])
        chances[2:] *= DIRECTIONS.peak_if_wrong / (1 - DIRECTIONS.peak_if_wrong)
        chances[stated] = 0
        chances *= DIRECTIONS.wrong / chances.sum()
        if scale.levels:
            chances[2:] = DIRECTIONS.misordered / max(len(others), 1)
        if looks_like_cost and stated < 2:
            chances[1 - stated] = DIRECTIONS.wrong_if_cost
        chances[stated] = 1 - chances.sum()
        if stated - 1 == grid.jump and scale.ideal is not None:  # Both have the stated ideal.
            chances[[stated, -1]] = chances[stated] / 2
    return Directions(positions, factors, chances / chances.sum())


def correlations_with_the_rest(table: Table, grids: list[Grid]) -> dict[int, float]:
    """Correlate each monotone criterion with the sum of the others, all in their stated directions.

    Real alternatives trade off: the better flats cost more. So a price has a negative correlation,
    or a positive one if it was stated as "more is better" by mistake.
    """
    ordered = [grid for grid in grids if grid.scale.reading in ("max", "min")]
    if len(ordered) < 2 or table.ranked < 4:
        return {}
    signs = [[-1 if grid.scale.falling else 1] for grid in ordered]
    lines = [np.interp(table.real.filled[g.criterion], g.nodes, g.line) for g in ordered]
    own = signs * (lines - np.mean(lines, axis=1, keepdims=True))
    others = own.sum(axis=0) - own
    sizes = np.linalg.norm(own, axis=1) * np.linalg.norm(others, axis=1)
    correlations = np.nan_to_num(np.vecdot(own, others) / sizes.clip(1e-12))
    return {grid.criterion: float(r) for grid, r in zip(ordered, correlations, strict=True)}


def looks_reversed(correlation: float, alternatives: int) -> bool:
    """Tell whether a criterion improves so clearly with the others that it may be a cost."""
    return correlation > max(DIRECTIONS.cost_correlation, 1.5 / alternatives**0.5)


def _peaks(grid: Grid) -> list[tuple[Floats, Floats]]:
    line, size, options = grid.line, len(grid.nodes), []
    for ideal in line[1:-1].clip(1e-9, 1 - 1e-9):
        is_after, ratio = line > ideal, np.sqrt(ideal / (1 - ideal))
        closeness = np.where(is_after, (1 - line) / (1 - ideal), line / ideal)
        positions = np.interp(closeness, line, np.arange(size))
        positions += size * is_after * has_second_curve(grid)
        options.append((positions, np.where(is_after, 1 / ratio, ratio).clip(max=1)))
    if grid.jump is not None:
        positions = options[grid.jump - 1][0]
        options.append((positions * (np.arange(size) >= grid.jump), np.ones(size)))
    return options


def _reorderings(size: int) -> list[tuple[Floats, Floats]]:
    if not 2 < size <= DIRECTIONS.most_reordered:
        return []
    levels = np.arange(size)
    moves = permutations(range(size), 2)
    orders = np.unique([np.insert(np.delete(levels, old), new, old) for old, new in moves], axis=0)
    if size <= DIRECTIONS.most_permuted:  # The first and the last order are `max` and `min`.
        orders = np.array(list(permutations(levels))[1:-1])
    return [(order.argsort().astype(float), np.ones(size)) for order in orders]
