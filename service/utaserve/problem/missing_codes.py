"""Recognises numbers such as −999 that a table uses in place of a blank."""

import numpy as np

from utaserve.arrays import Floats

_NINES = [10**digits - less for digits in range(2, 10) for less in (1, 2)]
_CODES = np.array([-9, *_NINES, *(-code for code in _NINES)], float)
"""The conventional codes: −9, and 99, 98, 999, 998 and so on with either sign."""
LEAST_PILE = 3
"""How often a number such as 999 must occur in a column for the import to read it as "missing"."""
_MANY_VALUES = 20
_FAR, _FAR_AMONG_FEW = 2, 9
"""A number such as 999 is only taken to mean "missing" if it is this many times as large as every
other value. A column with few distinct values needs the second multiple, since a price list such as
9, 19, 99 has wide gaps of its own.
"""


def suspected_codes(column: Floats, least: int = 1) -> list[float]:
    """Find the numbers in a column, such as 999 or −99, that probably stand for "missing".

    Such a number must occur at least `least` times, and be far larger in magnitude than the other
    values, or be negative where no other value is. Being the only negative value is enough for −9
    only if `least` is 1, because −9 could well be real.
    """
    if not ((column <= -9) | (column >= 98)).any():
        return []  # This spares most columns of a small request the sorting below.
    values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
    codes = sorted(values[np.isin(values, _CODES) & (counts >= least)].tolist(), key=abs)
    highest = -9 if least == 1 else -98
    # The smallest of these may be real performances, which the larger ones must then lie far from.
    while codes and len(rest := np.setdiff1d(values, codes)) > 1:
        limit = abs(rest).max() * (_FAR if len(rest) >= _MANY_VALUES else _FAR_AMONG_FEW)
        near = [x for x in codes if abs(x) <= limit and not (x <= highest and rest[0] >= 0)]
        if not near:
            return sorted(codes)
        codes.remove(near[0])
    return []
