"""A quick first choice of statements to withdraw: those that a well-fitting model violates."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from utaserve.analysis.conflicts.consistency import ROWS_AT_ONCE, ConsistencyChecker
from utaserve.analysis.conflicts.items import Items, OwnedRows
from utaserve.arrays import Floats, Integers, Mask
from utaserve.model.cardinality import is_met
from utaserve.program.row_generation import evenly
from utaserve.program.rows import Rows

_MARGINS = (0.03, 0.01, 0.003, 0.001, 0.0003)
"""The margins by which preferences must hold in several trial fits. Without a margin, the best fit
would give all alternatives the same value."""
_ROUNDING = 1e-10


def likely_models(checker: ConsistencyChecker) -> Iterator[Floats]:
    """Yield a series of fitted models, each of which tries to violate fewer statements.

    This is iterative reweighting. Each fit gives less weight to the constraints that the previous
    fit violated badly, so that its objective approximates the number of violations.
    """
    spread = _spread_rows(checker.items)
    rows = spread.rows
    is_roomy = ~rows.is_tie & ~checker.items.on_weights[spread.owners[:, 0]]
    weights = np.ones(len(rows))
    for margin in _MARGINS:
        gaps = (rows.surplus - np.where(is_roomy, margin, 0)) * weights
        wanted = Rows(gaps, rows.relation, epsilon=0)
        x = checker.closest(wanted[evenly(len(rows), 3 * ROWS_AT_ONCE)]).x
        yield x
        weights = margin / (margin + rows.shortfalls(x).clip(0))


def met_by(items: Items, x: Floats) -> Mask:
    """Return a mask of the statements, and members of rankings, that agree with the model x.

    Of each ranking, it keeps the most members that x puts in the stated order.
    """
    kept, owned = ~items.in_chain, items.unchained_rows
    kept[owned.owners[owned.rows.shortfalls(x) > _ROUNDING, 0]] = False
    for item, cardinality in items.cardinalities.items():
        kept[item] = is_met(cardinality, items.space.study.table.ranked, items.space.points(x))
    for chain in items.chains():
        # Tied members are put in rising order, so that a descent takes at most one of them.
        values = items.values(chain)(x)
        order = np.lexsort((values, items.place[chain]))
        kept[chain[order[longest_descent(values[order], items.space.study.epsilon)]]] = True
    return kept


def misfits(checker: ConsistencyChecker) -> Floats:
    """Measure how likely each statement is to be a mistake, by how far a fitted model violates it.

    The model minimises the total violation of all statements. Each member of a ranking is measured
    separately, as the distance between its value and the value that its stated rank would need.
    """
    items, x = checker.items, next(likely_models(checker))
    found, rows = np.zeros(len(items)), items.unchained_rows
    np.maximum.at(found, rows.owners[:, 0], rows.rows.shortfalls(x))
    for chain in items.chains():
        values = items.values(chain)(x)
        as_stated = np.lexsort((-values, items.place[chain]))
        found[chain[as_stated]] = abs(values[as_stated] - np.sort(values)[::-1])
    return found


def _spread_rows(items: Items) -> OwnedRows:
    """Return the statements' linear constraints, plus comparisons across each stated ranking.

    These compare alternatives that are 1, 4, 16, … places apart, because comparisons of neighbours
    alone say little when the ranking has mistakes.
    """
    rows, members = items.unchained_rows, np.flatnonzero(items.in_chain)
    longest = max(map(len, items.chains()), default=0)
    distance = 1
    while distance < longest:
        upper = evenly(len(members) - distance, ROWS_AT_ONCE)
        rows += items.links(members[upper], members[upper + distance])
        distance *= 4
    return rows


def longest_descent(values: Floats, step: float) -> Integers:
    """Return the positions of a longest subsequence that falls by at least `step` each time."""
    depths: list[float] = []
    lengths = []
    for depth in (-values).tolist():
        length = bisect_right(depths, depth - step)
        if length == len(depths):
            depths.append(depth)
        depths[length] = min(depths[length], depth)
        lengths.append(length)
    chosen: list[int] = []
    floor = -np.inf
    for position in reversed(range(len(values))):
        if lengths[position] == len(depths) - 1 - len(chosen) and values[position] >= floor:
            chosen.append(position)
            floor = values[position] + step - _ROUNDING
    return np.array(chosen, np.intp)
