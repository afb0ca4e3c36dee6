"""Finds statements that prefer an alternative to one that dominates it. This needs no solver."""

from collections.abc import Iterator

import numpy as np

from utaserve.analysis.conflicts.items import Items, ItemSet
from utaserve.arrays import Floats, Integers
from utaserve.problem.dominance import dominance, dominates
from utaserve.problem.statements.conditions import Relation
from utaserve.program.row_generation import evenly

_MOST_CELLS = 4e7
"""The most cell comparisons made in a full dominance check. Larger tables are sampled."""
_MOST_CONFLICTS = 20_000


def dominance_conflicts(items: Items) -> list[ItemSet]:
    """Return the sets of one or two statement parts that contradict dominance."""
    oriented = items.space.study.table.oriented()
    found = np.concatenate([_comparisons(items, oriented), *_pairs(items, oriented)])
    return [frozenset(pair) for pair in found[evenly(len(found), _MOST_CONFLICTS)].tolist()]


def _comparisons(items: Items, oriented: Floats) -> Integers:
    """Find the statements that prefer an alternative to one that dominates it.

    Each row of the result holds the index of one such statement twice, since the caller expects
    pairs.
    """
    rows, count = items.unchained, items.judgments.alternatives
    is_strict = rows.is_pair & (rows.relation == Relation.STRICT)
    (strict,) = (is_strict & (np.maximum(rows.upper, rows.lower) < count)).nonzero()
    is_dominated = dominates(oriented, rows.lower[strict], rows.upper[strict])
    violating = items.of_unchained[strict[is_dominated]]
    return np.column_stack([violating, violating])


def _pairs(items: Items, oriented: Floats) -> Iterator[Integers]:
    """Yield the pairs of category assignments, or of ranked alternatives, that defy dominance."""
    assigned = items.judgments.assignments
    binds = np.isin(assigned.statement, items.statement)
    item = items.statement.searchsorted(assigned.statement)
    groups = [np.array([item, assigned.alternative, assigned.lowest, assigned.highest])[:, binds]]
    members = np.array([np.arange(len(items)), items.alternative, -items.place, -items.place])
    groups += [members[:, chain] for chain in items.chains()]
    cells_per_item = _MOST_CELLS / len(oriented) / len(items)
    for group in groups:
        sample = evenly(group.shape[1], int(np.sqrt(cells_per_item * group.shape[1])))
        item, alternative, floor, ceiling = group[:, sample]
        is_dominant = dominance(oriented[:, alternative])
        yield item[np.argwhere(is_dominant & (ceiling[:, None] < floor))]
