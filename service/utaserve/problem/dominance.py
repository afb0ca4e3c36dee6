"""Dominance, which holds when one alternative is at least as good as another on every criterion."""

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.statements.conditions import Relation
from utaserve.problem.statements.graph import Arcs

_MOST_COMPARED = 1000
"""The most alternatives that are checked for dominance in pairs, since the work is quadratic."""


def dominates(oriented: Floats, first: Integers, second: Integers) -> Mask:
    """Check, pair by pair, whether the alternative in `first` dominates the one in `second`.

    `oriented` comes from `Table.oriented`, and the two arrays of indexes are broadcast together.
    """
    result = np.ones(np.broadcast_shapes(first.shape, second.shape), bool)
    for row in oriented:
        result &= row[first] >= row[second]
    return result


def dominance(oriented: Floats) -> Mask:
    """Return the matrix that is True at (a, b) if a dominates b. Each dominates itself."""
    everyone = np.arange(oriented.shape[1])
    return dominates(oriented, everyone[:, None], everyone)


def dominance_arcs(oriented: Floats, among: Integers) -> Arcs:
    """Return "a is at least as good as b" for each pair in `among` where a dominates b."""
    among = among[:_MOST_COMPARED]
    is_dominant = dominance(oriented[:, among]) & (among[:, None] != among)
    upper, lower = among[np.argwhere(is_dominant)].T
    return Arcs.alike(upper, lower, Relation.WEAK)
