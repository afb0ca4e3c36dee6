"""Conversion of values to ranks, and to the rows of a response's `ranking`."""

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.model.function import ValueFunction
from utaserve.problem.table import Table
from utaserve.schema.results import Row

TIE = 1e-7
"""The tolerance for ties: alternatives whose values differ by no more than this share a rank."""


def ranking_rows(
    function: ValueFunction, table: Table, values: Floats, top: int | None = None
) -> tuple[list[Row], Integers]:
    """Return the rows of the ranking, best first, and each one's index in the table."""
    ranks, ids = ranks_of(values), table.ids
    order = ranks.argsort(kind="stable")[:top]
    columns = zip(order.tolist(), ranks[order].tolist(), values[order].tolist(), strict=True)
    rows: list[Row] = [{"id": ids[i], "rank": rank, "value": value} for i, rank, value in columns]
    if function.categories:
        for row, h in zip(rows, function.category_of(values[order]).tolist(), strict=True):
            row["category"] = function.categories[h]
    for place, j in np.argwhere(table.blanks[:, order].T).tolist():
        rows[place].setdefault("missing", []).append(table.scales[j].id)
    return rows, order


def ranks_of(values: Floats) -> Integers:
    """Return the rank of each value, from 1 for the highest. Tied values share a rank: 1, 1, 3."""
    order = (-values).argsort()
    falling = values[order]
    ranked = np.arange(1, len(values) + 1)
    # Only a value close to its predecessor can be tied. It is tied if it is also close to the best
    # of that group.
    for position in ((falling[:-1] - falling[1:] <= TIE).nonzero()[0] + 1).tolist():
        rank_above = ranked[position - 1]
        if falling[rank_above - 1] - falling[position] <= TIE:
            ranked[position] = rank_above
    ranks = np.empty_like(ranked)
    ranks[order] = ranked
    return ranks


def centred_ranks(keys: Integers | Floats) -> Floats:
    """Return the ranks of the keys minus their mean. Tied keys share their average rank."""
    ordered = np.sort(keys)
    return (ordered.searchsorted(keys) + ordered.searchsorted(keys, side="right") - len(keys)) / 2
