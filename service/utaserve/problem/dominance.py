"""Dominance, which holds when one alternative is at least as good as another on every criterion."""

import numpy as np

from utaserve.arrays import Floats, Integers, Mask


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
