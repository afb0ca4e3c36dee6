"""Whether some numbers were calculated from others, given that both may be rounded."""

import math
import statistics
from collections.abc import Iterable, Sequence

Series = Sequence[float | None]

LARGEST = 1e100
"""Beyond this squares overflow, and no worked sheet goes there."""
_CORRELATED = 0.9995


def agrees(written: float, exact: float) -> bool:
    """Whether `written` is `exact`, rounded to as many decimals as it shows."""
    decimals = next((n for n in range(7) if round(written, n) == written), 7)
    half_step = min(0.51 * 10**-decimals, 0.01 * abs(exact))
    return abs(written - exact) <= max(half_step, 1e-6 * abs(exact))


def adds_up(shares: Iterable[float], wholes: Sequence[float] = (1, 100)) -> bool:
    """To one of these wholes, as rounded weights or percentages do."""
    total = sum(shares)
    return any(math.isclose(total, whole, rel_tol=0.011) for whole in wholes)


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


def product_columns(weights: Sequence[float], columns: dict[int, Series]) -> list[int]:
    """Those that are an earlier one times the weights, but for a slip or two.

    The points stand just before them, or all the points before all the products.
    """

    def is_product(column: Series, points: Series, scale: float) -> bool:
        triples = zip(column, points, weights, strict=True)
        checks = [agrees(own, p * w * scale) for own, p, w in triples if own is not None and p]
        return column != points and sum(checks) >= max(0.7 * len(checks), 2)

    order = list(columns)
    found = [
        column
        for index, column in enumerate(order)
        if any(
            is_product(columns[column], columns[order[earlier]], scale)
            for earlier in (index - 1, index - len(order) // 2)
            for scale in (1, 0.01)
            if 0 <= earlier < index
        )
    ]
    products = [number for column in found for number in columns[column]]
    return found if len(found) > 1 and _are_beyond_chance(products) else []


def row_of_weighted_sums(weights: Sequence[float], columns: dict[int, Series]) -> int | None:
    """The index of one of the last rows, if it has the weighted sums or means of those above."""
    for end in range(max(len(weights) - 4, 2), len(weights)):
        pairs = [
            (total, sum(w * (n or 0) for w, n in zip(weights[:end], column, strict=False)))
            for column in columns.values()
            if (total := column[end]) is not None
        ]
        totals = [total for total, _ in pairs]
        if len(set(weights[:end])) > 1 < len(set(totals)) and _are_beyond_chance(totals):
            for divisor in (1, 100, sum(weights[:end]) or 1):
                if all(agrees(total, exact / divisor) for total, exact in pairs):
                    return end
    return None


def _are_beyond_chance(results: Series) -> bool:
    """Small whole numbers agree with almost any calculation now and then."""
    return any(number and (abs(number) > 5 or number % 1) for number in results)
