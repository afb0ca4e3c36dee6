"""Whether some numbers were calculated from others, given that both may be rounded."""

import math
import statistics
from collections.abc import Sequence

Series = Sequence[float | None]

LARGEST = 1e100
"""Beyond this squares overflow, and no worked sheet goes there."""
_CORRELATED = 0.9995


def agrees(written: float, exact: float) -> bool:
    """Whether `written` is `exact`, rounded to as many decimals as it shows."""
    decimals = next((n for n in range(7) if round(written, n) == written), 7)
    half_step = min(0.51 * 10**-decimals, 0.01 * abs(exact))
    return abs(written - exact) <= max(half_step, 1e-6 * abs(exact))


def correlation(first: Series, second: Series) -> float:
    """Over the places where both have a number; 0 if there are under three, or one is constant."""
    pairs = [
        (a, b)
        for a, b in zip(first, second, strict=False)
        if a is not None and b is not None and max(abs(a), abs(b)) < LARGEST
    ]
    xs, ys = [a for a, _ in pairs], [b for _, b in pairs]
    if len(pairs) < 3 or min(xs) == max(xs) or min(ys) == max(ys):
        return 0
    try:
        found = statistics.correlation(xs, ys)
    except statistics.StatisticsError:
        return 0
    return found if math.isfinite(found) else 0


def is_rescaled(copy: Series, source: Series) -> bool:
    """As normalising and weighting do it: a·x + b, or a / x for a cost."""
    inverses = [1 / number if number else None for number in source]
    return any(abs(correlation(copy, form)) > _CORRELATED for form in (source, inverses))


def are_in_step(columns: Sequence[Series]) -> bool:
    """Columns that are all one column rescaled confirm nothing by agreeing with each other."""
    return all(is_rescaled(column, columns[0]) for column in columns[1:])
