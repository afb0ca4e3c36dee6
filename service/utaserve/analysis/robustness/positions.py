"""The positions of chosen alternatives among all alternatives, in many models at once."""

from collections.abc import Iterator

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.model.ranks import TIE

_CELLS = 2**20


def positions(values: Floats, chosen: Integers) -> tuple[Integers, Integers]:
    """Return each chosen alternative's position from 0, and how many alternatives beat it.

    `values` has one row for each model. Beating means leading by more than the tolerance for ties,
    so a rank is that count plus 1, and a beats b if a's position is less than b's count.
    """
    keys = -values
    if 2 * len(chosen) < values.shape[1]:
        rows = zip(np.sort(keys), keys[:, chosen], strict=True)
        places, beaten_by = np.array(
            [row.searchsorted([own, own - TIE]) for row, own in rows]
        ).swapaxes(0, 1)
        return places, beaten_by
    order = keys.argsort()
    rising, places = np.take_along_axis(keys, order, axis=1), np.empty_like(order)
    np.put_along_axis(places, order, np.arange(values.shape[1])[None], axis=1)
    beaten_by = places.copy()
    for tied in np.flatnonzero((np.diff(rising) <= TIE).any(axis=1)).tolist():
        beaten_by[tied, order[tied]] = rising[tied].searchsorted(rising[tied] - TIE)
    return places[:, chosen], beaten_by[:, chosen]


def values_in(models: Floats, items: Floats) -> Iterator[Floats]:
    """Yield the values of alternatives or thresholds for at most 255 models (rows) at a time."""
    step = min(max(_CELLS // len(items), 1), 255)
    for first in range(0, len(models), step):
        yield models[first : first + step] @ items.T
