"""Treat performances that differ only by rounding, such as 0.6 and 0.1 * 6, as equal."""

import numpy as np

from utaserve.arrays import Floats

_RELATIVE_ROUNDING = 4e-15
"""The relative error that a few dozen floating-point operations can leave in a number."""
_LARGEST_ROUNDING = 1e-3
"""The largest difference that can count as rounding. Very large numbers, such as timestamps, may
differ in their last digits on purpose.
"""
_MOST_OF_RANGE = 1e-9
"""Numbers that differ by more than this share of their column's range are never merged as equal."""
_NARROWEST_PIECE = 1e-6
"""The least relative distance between two knots. A narrower piece could not keep its curvature."""


def rounding_of(magnitudes: Floats | float) -> Floats:
    """Return the largest difference that counts as rounding between numbers of this size."""
    return np.asarray(np.minimum(_RELATIVE_ROUNDING * magnitudes, _LARGEST_ROUNDING))


def merge_rounded(column: Floats, stated: list[float]) -> None:
    """Replace each group of performances that are equal but for rounding by one number, in place.

    That number is one of the `stated` ones (the ends of the domain and the ideal) if the group has
    one, and otherwise the one with the fewest digits.
    """
    ordered = np.sort(np.concatenate([column, stated]))
    steps, largest = ordered[1:] - ordered[:-1], np.fmax.reduce(abs(ordered))
    if not ((steps > 0) & (steps <= _RELATIVE_ROUNDING * largest)).any():
        return  # This quick test settles nearly every column.
    values = np.unique(ordered[np.isfinite(ordered)])
    tolerances, whole = rounding_of(_magnitudes(values)), values[-1] - values[0]
    if whole > tolerances.max():  # Otherwise the column is constant but for rounding.
        tolerances = np.minimum(tolerances, _MOST_OF_RANGE * whole)
    is_twin = np.diff(values) <= tolerances
    if not is_twin.any():
        return
    merged = values.copy()
    for first, last in np.flatnonzero(np.diff(is_twin, prepend=0, append=0)).reshape(-1, 2):
        group = values[first : last + 1].tolist()
        merged[first : last + 1] = min(group, key=lambda x: (x not in stated, len(repr(x))))
    is_known = np.isfinite(column)
    column[is_known] = merged[values.searchsorted(column[is_known])]


def separated_knots(knots: Floats, kept: list[float]) -> Floats:
    """Drop each of the sorted knots that nearly equals a neighbour, unless it is in `kept`."""
    least = _NARROWEST_PIECE * np.minimum(_magnitudes(knots), knots[-1] - knots[0])
    is_narrow = np.diff(knots) <= least
    if not is_narrow.any():
        return knots
    is_kept, chosen = np.isin(knots, kept), [0]
    for i in range(1, len(knots)):
        if knots[i] - knots[chosen[-1]] > least[i - 1] or (is_kept[i] and is_kept[chosen[-1]]):
            chosen.append(i)
        elif is_kept[i]:
            chosen[-1] = i
    return knots[chosen]


def _magnitudes(values: Floats) -> Floats:
    """Return the magnitude that scales the rounding tolerance of each two adjacent numbers.

    It is the larger of their absolute values, but at least the median absolute value of all
    `values`. A number near 0 is often a difference of larger numbers, and has their rounding error.
    """
    sizes = abs(values)
    typical = np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]
    magnitudes: Floats = np.maximum(np.maximum(sizes[1:], sizes[:-1]), typical)
    return magnitudes
