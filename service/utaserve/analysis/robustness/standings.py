"""Where the alternatives stand in many models at once."""

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.model.ranks import TIE


def standings(values: Floats) -> tuple[Integers, Integers]:
    """For each model's column: each one's place from 0, and how many beat it by over the tolerance.

    A rank is one more than that count, and a beats b if its place is under b's count.
    """
    count, models = values.shape
    # Values lie in [0, 1], so these offsets let one sort serve all the models.
    keys = (2 * np.arange(models)[:, None] - values.T).ravel()
    order = keys.argsort()
    rising, places, beaten_by = keys[order], np.empty_like(order), np.empty_like(order)
    places[order] = np.arange(len(keys)) % count
    beaten_by[order] = rising.searchsorted(rising - TIE) % count
    return places.reshape(models, count).T, beaten_by.reshape(models, count).T
