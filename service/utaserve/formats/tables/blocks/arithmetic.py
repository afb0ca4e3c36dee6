"""Tests for whether some numbers were calculated from others, allowing for rounding."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from utaserve.arrays import Floats

Series = Sequence[float | None] | Floats

LARGEST = 1e100
"""Numbers beyond this are ignored here, since their squares would overflow."""
_CORRELATED = 0.9995


def equals_rounded(written: float, exact: float) -> bool:
    """Tell whether `written` equals `exact` rounded to as many decimals as `written` shows."""
    decimals = next((n for n in range(7) if round(written, n) == written), 7)
    half_step = min(0.51 * 10**-decimals, 0.01 * abs(exact))
    return abs(written - exact) <= max(half_step, 1e-6 * abs(exact))


def is_majority(votes: Iterable[bool]) -> bool:
    return sum(1 if vote else -1 for vote in votes) > 0


def adds_up(shares: Iterable[float], wholes: Sequence[float] = (1, 100)) -> bool:
    """Tell whether the shares add up to one of the `wholes`, allowing for rounding."""
    total = sum(shares)
    return any(math.isclose(total, whole, rel_tol=0.011) for whole in wholes)


def is_rescaled(copy: Series, source: Series) -> bool:
    """Tell whether `copy` is a·x + b or a / x + b, where x is the series `source`.

    Normalising or weighting a column gives such a copy. The answer is False if the series share
    fewer than three filled positions, or if either is constant.
    """
    for form in (source, [1 / number if number else None for number in source]):
        pairs = np.array(list(zip(copy, form, strict=False)), float).reshape(-1, 2)
        pairs = pairs[(abs(pairs) < LARGEST).all(axis=1)]
        is_varied = len(pairs) > 2 and (spans := np.ptp(pairs, axis=0)).all()
        if is_varied and abs(np.corrcoef((pairs / spans).T)[0, 1]) > _CORRELATED:
            return True
    return False


def are_collinear(columns: Sequence[Series]) -> bool:
    """Tell whether all columns are rescaled copies of the first."""
    return all(is_rescaled(column, columns[0]) for column in columns[1:])


def product_columns(weights: Sequence[float], columns: dict[int, Series]) -> list[int]:
    """Return the columns that are an earlier column times the weights, allowing a few mistakes.

    Each weighted column must stand right after its unweighted one, or else all weighted columns
    must follow all unweighted ones.
    """

    def is_product(column: Series, points: Series, scale: float) -> bool:
        triples = zip(column, points, weights, strict=True)
        checks = [
            equals_rounded(own, p * w * scale) for own, p, w in triples if own is not None and p
        ]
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
    """Return the index of a row near the end that holds weighted sums or means of those above."""
    for end in range(max(len(weights) - 4, 2), len(weights)):
        pairs = [
            (total, sum(w * (n or 0) for w, n in zip(weights[:end], column, strict=False)))
            for column in columns.values()
            if (total := column[end]) is not None
        ]
        totals = [total for total, _ in pairs]
        if len(set(weights[:end])) > 1 < len(set(totals)) and _are_beyond_chance(totals):
            for divisor in (1, 100, sum(weights[:end]) or 1):
                if all(equals_rounded(total, exact / divisor) for total, exact in pairs):
                    return end
    return None


def _are_beyond_chance(results: Series) -> bool:
    """Tell whether any of these numbers is a fraction, or is larger than 5 in magnitude.

    Only such numbers show that a cell was calculated, since a rating from 1 to 5 can equal a
    product or a sum of other cells by chance.
    """
    return any(number and (abs(number) > 5 or number % 1) for number in results)
