"""Dominance: one alternative is at least as good as another under every model of the criteria."""

import numpy as np

from utaserve.arrays import Floats, Integers, Mask


def dominates(oriented: Floats, first: Integers, second: Integers) -> Mask:
    """Whether `first` is nowhere below `second` in `Table.oriented()`. The two broadcast."""
    result = np.ones(np.broadcast_shapes(first.shape, second.shape), bool)
    for row in oriented:
        result &= row[first] >= row[second]
    return result


def dominance(oriented: Floats) -> Mask:
    """The whole relation. Every alternative dominates itself."""
    everyone = np.arange(oriented.shape[1])
    return dominates(oriented, everyone[:, None], everyone)
