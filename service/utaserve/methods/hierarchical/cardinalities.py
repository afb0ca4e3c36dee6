"""Ranks and sizes of categories as events, given the order that the other judgments suggest.

"In the top three" does not say which two may be ahead. Those that the person is thought to value
most are taken, and the alternative beats all the rest.
"""

from collections.abc import Iterator

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.hierarchical.events import Events, against
from utaserve.problem.statements.conditions import Cardinality
from utaserve.solvers.affine import Affine


def cardinality_events(
    stated: list[Cardinality], values: Floats, thresholds: dict[int, float]
) -> Iterator[Events]:
    """Of one person, from their values of the ranked alternatives and their thresholds by point."""
    order = _order(stated, values, thresholds)
    for each in stated:
        others = order[order != each.floor]
        if each.ceiling is None:
            inner, outer = (0, each.least), (0, each.most)
        else:
            above = [
                (values >= thresholds.get(point or -1, -np.inf)).sum()
                for point in (each.ceiling, each.floor)
            ]
            middle = len(values) if each.floor is None else int(sum(above)) // 2
            inner, outer = (_window(middle, size, len(values)) for size in (each.least, each.most))
        bounds = (each.floor, inner[1], outer[1]), (each.ceiling, outer[0], inner[0])
        for point, ahead, behind in bounds:
            if point is not None:
                yield _event(each.statement, point, others[:ahead][::-1], wins=False)
                yield _event(each.statement, point, others[behind:], wins=True)


def _order(stated: list[Cardinality], values: Floats, thresholds: dict[int, float]) -> Integers:
    """Best first, with each alternative whose rank is stated moved into its range."""
    order = np.argsort(-values, kind="stable")
    ranks = {e.floor: e for e in stated if e.floor is not None and e.floor not in thresholds}
    moved = order[np.isin(order, list(ranks))]
    least, most = np.reshape([(ranks[i].least, ranks[i].most) for i in moved], (-1, 2)).T
    wanted = order.argsort()[moved].clip(least, most)
    by_place, steps = np.argsort(wanted, kind="stable"), np.arange(len(moved))
    # Those that want one place, as all of a top three may, take the next ones within their range.
    behind = np.minimum(np.maximum.accumulate(wanted[by_place] - steps), most[by_place] - steps)
    others_ahead = np.minimum.accumulate(behind[::-1])[::-1].clip(0, len(order) - len(moved))
    return np.insert(order[~np.isin(order, moved)], others_ahead.astype(np.intp), moved[by_place])


def _window(middle: int, size: int, count: int) -> tuple[int, int]:
    start = min(max(middle - size // 2, 0), count - size)
    return start, start + size


def _event(statement: int, point: int, nearest_first: Integers, *, wins: bool) -> Events:
    _, rival, rivals = against(np.zeros(1, np.intp), np.array([len(nearest_first)]))
    rows = np.arange(len(rival))
    gaps = Affine.unknowns(0 * rows + point) - Affine.unknowns(nearest_first[rival])
    return Events(gaps if wins else -gaps, rows == 0, rivals, 0 * rows + statement, 0 * rows)
