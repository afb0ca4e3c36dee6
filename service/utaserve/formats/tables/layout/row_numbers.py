"""What the numbers of one row are, compared with those of the alternatives around it."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cached_property
from statistics import fmean

from utaserve.formats.tables.blocks.arithmetic import LARGEST, adds_up, agrees, are_in_step
from utaserve.formats.tables.cells.grid import letter
from utaserve.formats.tables.cells.values import number_in
from utaserve.formats.tables.layout.table import Table

_MOST_COLUMNS = 8
_NEIGHBOURS = 50


def _deviation(numbers: Sequence[float], lost_degrees: int) -> float:
    mean = fmean(numbers)
    return math.hypot(*(n - mean for n in numbers)) / math.sqrt(len(numbers) - lost_degrees)


_STATISTICS: list[Callable[[Sequence[float]], float]] = [
    math.fsum,
    fmean,
    lambda numbers: math.hypot(*numbers),
    lambda numbers: math.hypot(*numbers) ** 2,
    lambda numbers: _deviation(numbers, 0),
    lambda numbers: _deviation(numbers, 1),
]


class Measures:
    """The numbers of a table by the index of their row, each read once and only if needed."""

    def __init__(self, table: Table, columns: list[int]) -> None:
        self.table, self.columns = table, columns
        self._read: dict[int, dict[int, float]] = {}

    def of(self, index: int, columns: list[int]) -> dict[int, float]:
        row = self.table.rows[index]
        read = ((column, number_in(row.at(column), self.table.mark)) for column in columns)
        return {c: number for c, number in read if number is not None and abs(number) < LARGEST}

    def first_of(self, index: int) -> dict[int, float]:
        if index not in self._read:
            self._read[index] = self.of(index, self.columns[:_MOST_COLUMNS])
        return self._read[index]


class RowNumbers:
    """`others` are the indexes of the rows that it is compared with."""

    def __init__(self, measures: Measures, index: int, others: Sequence[int]) -> None:
        self._measures, self._index, self._others = measures, index, others
        self._own = measures.first_of(index)

    @cached_property
    def all(self) -> dict[int, float]:
        return self._measures.of(self._index, self._measures.columns)

    @cached_property
    def _pairs(self) -> list[tuple[float, list[float]]]:
        return self._against(self._others)

    @cached_property
    def _near(self) -> list[tuple[float, list[float]]]:
        return self._against(self._others[-_NEIGHBOURS:])

    def _against(self, others: Sequence[int]) -> list[tuple[float, list[float]]]:
        """For each column, its own number and the others'."""
        rows = list(map(self._measures.first_of, others))
        pairs = [(own, [row[c] for row in rows if c in row]) for c, own in self._own.items()]
        return [(own, numbers) for own, numbers in pairs if len(numbers) > 1]

    def is_sparse(self) -> bool:
        return 2 * len(self.all) <= len(self._measures.columns)

    def are_small_and_whole(self) -> bool:
        return all(abs(number) <= 5 and number % 1 == 0 for number in self._own.values())

    def is_out_of_scale(self) -> bool:
        def is_far(own: float, low: float, high: float) -> bool:
            is_small = 0 < own < 1 <= low or 0 < own < low / 3
            return is_small or abs(own - (low + high) / 2) > 2.5 * (high - low)

        far = [is_far(own, min(numbers), max(numbers)) for own, numbers in self._near]
        return len(far) > 1 and 2 * sum(far) > len(far)

    def are_shares(self, whole: float) -> bool:
        """They add up to the whole, and those of the other rows do not."""
        own = self.all.values()
        if len(own) < 2 or min(own) <= 0 or not adds_up(own, [whole]):
            return False
        others = [self._measures.of(index, self._measures.columns) for index in self._others[-9:]]
        return 2 * sum(adds_up(other.values(), [whole]) for other in others) < len(others)

    def is_among_larger_numbers(self) -> bool:
        return bool(self._near) and 2 * sum(min(ns) >= 1 for _, ns in self._near) > len(self._near)

    def is_calculated(self) -> bool:
        """Every number is a formula, and one is over a range of the rows above."""
        table = self._measures.table
        top, number = table.rows[0].number, table.rows[self._index].number
        formulas = {column: table.formulas.get((number, column), "") for column in self._own}
        return all(formulas.values()) and any(
            top <= int(first) < int(last) < number
            for column, formula in formulas.items()
            for first, last in re.findall(
                rf"(?<![!A-Z]){letter(column)}(\d{{1,9}}):{letter(column)}(\d{{1,9}})",
                formula.replace("$", ""),
            )
        )

    def is_mostly_sums(self) -> bool:
        """A row of totals has averages where a sum makes no sense."""
        sums = [math.isclose(own, math.fsum(ns), rel_tol=0.005) for own, ns in self._pairs]
        return bool(sums) and 2 * sum(sums) >= len(sums)

    def is_extremes(self, ends: Sequence[Callable[[list[float]], float]] = (min, max)) -> bool:
        return bool(self._pairs) and all(
            own in [end(ns) for end in ends] for own, ns in self._pairs
        )

    def exceeds_all(self) -> bool:
        return len(self._pairs) > 1 and all(own > max(numbers) for own, numbers in self._pairs)

    def is_statistic(self) -> bool:
        """The same one in every column: a sum, a mean, a norm or a deviation."""
        return bool(self._pairs) and any(
            all(agrees(own, statistic(numbers)) for own, numbers in self._pairs)
            for statistic in _STATISTICS
        )

    def is_summary_beyond_chance(self) -> bool:
        """Among points from 1 to 5, an alternative may well equal the best or the mean."""
        owns, columns = [own for own, _ in self._pairs], [numbers for _, numbers in self._pairs]
        if len(columns) < 2 or min(map(len, columns)) < 3:
            return False
        is_fine = sum(abs(own) > 10 or own % 0.5 > 0 for own in owns) > 1
        is_many = len(columns) > 2
        are_ties_rare = all(len(set(numbers)) == len(numbers) for numbers in columns)
        is_a_copy = tuple(owns) in zip(*columns, strict=False)
        agrees_throughout = (is_many and are_ties_rare and self.is_extremes()) or (
            self.is_statistic() and (is_many or self.is_out_of_scale())
        )
        return is_fine and agrees_throughout and not (is_a_copy or are_in_step(columns))
