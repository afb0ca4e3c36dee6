"""Adjusts posterior draws to keep every stated order, if the statements are declared exact.

The algorithms take the noise close to zero but not all the way, so a draw may narrowly miss one.
"""

from graphlib import TopologicalSorter

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from utaserve.arrays import Floats
from utaserve.model.ranks import TIE
from utaserve.problem.statements.conditions import Judgments, Relation
from utaserve.problem.statements.graph import stated_arcs

_STRICT_GAP = 2 * TIE


def put_in_order(values: Floats, judgments: Judgments) -> None:
    """Change the values in place so that they keep every stated order.

    `values` has a row for each alternative or threshold and a column for each model. Tied values
    get their mean. Then each value goes halfway between the greatest value at or below it and the
    least at or above it: the isotonic regression in the maximum norm. Values that are in order
    already do not move.
    """
    arcs = stated_arcs(judgments)
    if not len(arcs.upper):
        return
    _, starts, ends = arcs.directed()
    points, ends_at = np.unique([starts, ends], return_inverse=True)
    graph = sparse.csr_array((np.ones(len(starts)), tuple(ends_at)), shape=(len(points),) * 2)
    count, group = connected_components(graph, connection="strong")

    # Boundaries between tiers have no value, and only pass on what lies above and below them.
    valued = np.flatnonzero(points < len(values))
    sizes = np.bincount(group[valued], minlength=count)
    shares = 1 / sizes[group[valued]]
    means = sparse.csr_array((shares, (group[valued], points[valued])), (count, len(values)))
    raised = np.asarray(means @ values)
    lowered = raised.copy()
    raised[sizes == 0], lowered[sizes == 0] = -np.inf, np.inf

    upper, lower = group[ends_at[:, : len(arcs.upper)]].tolist()
    gaps = (_STRICT_GAP * (arcs.relation == Relation.STRICT.value)).tolist()
    below: dict[int, dict[int, float]] = {node: {} for node in range(count)}
    for above, under, gap in zip(upper, lower, gaps, strict=True):
        if above != under:
            below[above][under] = max(gap, below[above].get(under, 0))
    rising = list(TopologicalSorter(below).static_order())
    for node in rising:
        for under, gap in below[node].items():
            np.maximum(raised[node], raised[under] + gap, out=raised[node])
    for node in reversed(rising):
        for under, gap in below[node].items():
            np.minimum(lowered[under], lowered[node] - gap, out=lowered[under])
    raised[sizes == 0] = 0
    raised += lowered
    values[points[valued]] = raised[group[valued]] / 2
