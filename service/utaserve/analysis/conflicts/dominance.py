"""The conflicts that need no solve: an alternative is put above one that is nowhere worse."""

from collections.abc import Iterator

import numpy as np

from utaserve.analysis.conflicts.items import Items, ItemSet
from utaserve.analysis.conflicts.verdict import evenly
from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.statements.conditions import Relation

_MOST_CELLS = 4e7
"""Of the comparisons of all pairs on all criteria. Beyond it, a sample has to do."""
_MOST_CONFLICTS = 20_000


def covers(merits: Floats, first: Integers, second: Integers) -> Mask:
    """Whether `first` is at least as good as `second` on every criterion. They broadcast."""
    result = np.ones(np.broadcast_shapes(first.shape, second.shape), bool)
    for column in merits:
        result &= column[first] >= column[second]
    return result


def dominance_conflicts(items: Items) -> list[ItemSet]:
    merits = items.space.study.table.merits()
    found = np.concatenate([_comparisons(items, merits), *_pairs(items, merits)])
    return [frozenset(pair) for pair in found[evenly(len(found), _MOST_CONFLICTS)].tolist()]


def _comparisons(items: Items, merits: Floats) -> Integers:
    pairs, item = items.judgments.comparisons, items.of_comparisons
    strict = ~items.in_chain[item] & (pairs.relation == Relation.STRICT)
    clashing = item[strict & covers(merits, pairs.worse, pairs.better)]
    return np.column_stack([clashing, clashing])


def _pairs(items: Items, merits: Floats) -> Iterator[Integers]:
    """Among the assignments, and among the members of each ranking."""
    assigned = items.judgments.assignments
    item = items.statement.searchsorted(assigned.statement)
    groups = [(item, assigned.alternative, assigned.lowest, assigned.highest)]
    groups += [(c, items.alternative[c], -items.place[c], -items.place[c]) for c in items.chains()]
    cells_per_item = _MOST_CELLS / len(merits) / len(items)
    for group in groups:
        count = len(group[0])
        sample = evenly(count, int(np.sqrt(cells_per_item * count)))
        item, alternative, floor, ceiling = (column[sample] for column in group)
        clash = (ceiling[:, None] < floor) & covers(merits, alternative[:, None], alternative)
        yield item[np.argwhere(clash)]
