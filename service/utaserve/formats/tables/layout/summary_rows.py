"""Finds the rows that are not alternatives, but weights, totals, extremes or thresholds.

They are recognised by comparing their numbers with those of the other rows. A name is only a hint,
since Total is also a company and Max a person. The more clearly the name suggests a summary, the
less evidence is needed from the numbers.
"""

import math
import re
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from utaserve.formats.messages import Notes, ambiguity
from utaserve.formats.tables.blocks.arithmetic import (
    LARGEST,
    adds_up,
    are_collinear,
    equals_rounded,
    is_majority,
)
from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.cells.grid import Row, letter
from utaserve.formats.tables.table import Table
from utaserve.formats.vocabulary import (
    CODE,
    COUNTER,
    MEAN,
    NOT_AN_ALTERNATIVE,
    RANK,
    SCORE,
    TOTAL,
    WEIGHT,
    fold,
    word_set,
    words_in,
)
from utaserve.schema.errors import quoted, set_parameter

_MOST_COLUMNS = 8
_NEIGHBOURS = 50
_HINTS = (NOT_AN_ALTERNATIVE | TOTAL) | word_set(
    "min max maks mín máx мин макс best worst ideal ideale idéal nadir anti pis nis solution "
    "solusi norm norme root akar squares range count preference limit p q v w wj"
)
_FILLERS = word_set(
    "criteria criterion criterios critères kriteria kriterien kryteriów of the de des der value "
    "values nilai normalized normalised relative in percent column factor w wj preference ahp "
    "entropy row p q v"
)
_QUALIFIERS = (_FILLERS | SCORE) | word_set(
    "positive negative positif negatif positivo negativo positiva negativa a x s vector square "
    "function fn type"
)
_IDEAL = re.compile(r"[avfxy]\s?[-+*−⁺⁻]", re.IGNORECASE)
_WEIGHT_SYMBOLS = ("w", "wj", "wi")
_COMMON_NAMES = ("total", "min", "max")
_EXTREMES = {"min": (min,), "max": (max,)}
_EDGE = 15
"""How many rows at the end of a table are checked for being totals, means or the like."""
_LONGEST_EXAMINED = 500
"""In a table with more rows than this, only rows whose names suggest a summary are examined."""


_STATISTICS: list[Callable[[list[float]], Any]] = [
    math.fsum,
    statistics.fmean,
    lambda numbers: math.hypot(*numbers),
    lambda numbers: math.hypot(*numbers) ** 2,
    np.std,
    partial(np.std, ddof=1),
]


class NameHint(IntEnum):
    """How strongly a row's name suggests that the row is a summary."""

    NONE = 0
    WEAK = 1
    """The name contains a summary word, as `Total north` and `Range Rover` both do."""
    STRONG = 2
    """The name has only summary words, such as `Ideal solution` or `Max`, or is empty."""
    CERTAIN = 3
    """The row is surely a summary, since no alternative has a name like `Criteria weights`."""


def name_hint(name: str) -> NameHint:
    words = set(words_in(name))
    telling = words - _FILLERS
    if fold(name).rstrip(": ") in NOT_AN_ALTERNATIVE or (telling and telling <= NOT_AN_ALTERNATIVE):
        return NameHint.CERTAIN
    if not name or _IDEAL.fullmatch(name) or (words and (words - _QUALIFIERS or words) <= _HINTS):
        return NameHint.STRONG
    return NameHint.WEAK if words & _HINTS else NameHint.NONE


@dataclass
class RowComparison:
    """Compares the numbers of one row with those of other rows."""

    numbers_of: Callable[[int], dict[int, float]]
    """Gives the numbers of the row with this index, by column."""
    own: dict[int, float]
    others: Sequence[int]

    @cached_property
    def _pairs(self) -> list[tuple[float, list[float]]]:
        """Return for each of the first few columns a pair: this row's number, and the others'."""
        rows, first = list(map(self.numbers_of, self.others)), list(self.own)[:_MOST_COLUMNS]
        pairs = [(self.own[c], [row[c] for row in rows if c in row]) for c in first]
        return [(own, numbers) for own, numbers in pairs if len(numbers) > 1]

    def is_out_of_scale(self) -> bool:
        def is_far(own: float, near: list[float]) -> bool:
            low, high = min(near), max(near)
            is_small = 0 < own < 1 <= low or 0 < own < low / 3
            return is_small or abs(own - (low + high) / 2) > 2.5 * (high - low)

        far = [is_far(own, numbers[-_NEIGHBOURS:]) for own, numbers in self._pairs]
        return len(far) > 1 and is_majority(far)

    def are_shares(self, whole: float) -> bool:
        """Tell whether this row's numbers add up to `whole`, such as 100, as weights do.

        The answer is False if the nearby rows mostly add up to it too.
        """
        own = self.own.values()
        if len(own) < 2 or min(own) <= 0 or not adds_up(own, [whole]):
            return False
        nearby = map(self.numbers_of, self.others[-9:])
        return is_majority(not adds_up(row.values(), [whole]) for row in nearby)

    def are_weights(self, hint: NameHint) -> bool:
        if hint < NameHint.STRONG:
            return self.are_shares(1) and is_majority(min(ns) >= 1 for _, ns in self._pairs)
        return self.are_shares(1) or self.are_shares(100)

    def is_statistic(self) -> bool:
        """Tell whether the row is the sum, the mean, the norm or the deviation of every column."""
        return bool(self._pairs) and any(
            all(equals_rounded(own, statistic(numbers)) for own, numbers in self._pairs)
            for statistic in _STATISTICS
        )

    def is_summary(self, hint: NameHint, words: set[str]) -> bool:
        """Tell whether the row is a total or other summary. A telling name needs less evidence."""
        pairs = self._pairs
        are_ratings = all(abs(number) <= 5 and number % 1 == 0 for number in self.own.values())
        if not pairs or hint is NameHint.NONE or (hint is NameHint.WEAK and are_ratings):
            return self._is_summary_beyond_chance()
        sums = sum(math.isclose(own, math.fsum(numbers), rel_tol=0.005) for own, numbers in pairs)
        is_total = (not words or bool(words & TOTAL)) and 2 * sums >= len(pairs)
        exceeds_all = not words and len(pairs) > 1 and all(own > max(ns) for own, ns in pairs)
        is_extreme = exceeds_all or self._is_extremes(_EXTREMES.get(" ".join(words), (min, max)))
        is_evident = is_total or (hint > NameHint.WEAK and is_extreme) or self.is_statistic()
        return is_evident or self._is_summary_beyond_chance()

    def _is_extremes(self, ends: Sequence[Callable[[list[float]], float]] = (min, max)) -> bool:
        return all(own in [end(numbers) for end in ends] for own, numbers in self._pairs)

    def _is_summary_beyond_chance(self) -> bool:
        """Tell whether the row matches a sum or mean of the others too well to be a coincidence."""
        owns, columns = [own for own, _ in self._pairs], [numbers for _, numbers in self._pairs]
        is_fine = sum(abs(own) > 10 or own % 0.5 > 0 for own in owns) > 1
        if not is_fine or min(map(len, columns)) < 3 or tuple(owns) in zip(*columns, strict=False):
            return False
        is_many = len(columns) > 2
        are_ties_rare = all(len(set(numbers)) == len(numbers) for numbers in columns)
        agrees_throughout = (is_many and are_ties_rare and self._is_extremes()) or (
            self.is_statistic() and (is_many or self.is_out_of_scale())
        )
        return agrees_throughout and not are_collinear(columns)


def summaries_in(table: Table, kept: set[int], notes: Notes) -> set[int]:
    """Return the row numbers of totals and other summary rows, and read any row of weights."""
    rows, block = table.rows, table.block
    hints = _hints(rows, block, kept)
    measures = [
        column
        for column in table.columns
        if column.index in block.numeric
        and not (fold(column.bare) in COUNTER | CODE or column.mentions(RANK))
    ]

    @cache
    def numbers_of(index: int) -> dict[int, float]:
        read = ((c.index, table.number(c.cells[index])) for c in measures)
        return {c: number for c, number in read if number is not None and abs(number) < LARGEST}

    found = {index for index, hint in hints.items() if hint is NameHint.CERTAIN}
    doubtful: set[int] = set()
    weights: dict[int, float] = {}
    summary_above: Row | None = None
    for index, hint in hints.items():
        row, name = rows[index], block.name_of(rows[index])
        words, follows_one = set(words_in(name)), index - 1 in found
        if hint is NameHint.NONE and len(rows) > _LONGEST_EXAMINED and not follows_one:
            continue
        above = [other for other in range(index) if other not in found]
        below = [other for other in range(index + 1, len(rows))[:_EDGE] if other not in found]
        is_under, own = len(above) > 1, numbers_of(index)
        numbers = RowComparison(numbers_of, own, above if is_under else below)
        section = RowComparison(numbers_of, own, _section_above(rows, index, found, block))
        is_trailing = is_under and follows_one and index >= len(rows) - _EDGE
        is_sure = index in found or numbers.are_weights(hint)
        is_called_so = hint is NameHint.STRONG and fold(name) not in _COMMON_NAMES
        if (
            is_sure
            or (is_called_so and (follows_one or numbers.is_out_of_scale()))
            or (is_under and _is_calculated(row, own, table))
            or (is_under and (numbers.is_summary(hint, words) or section.is_summary(hint, words)))
            or (is_trailing and (2 * len(own) <= len(measures) or numbers.is_out_of_scale()))
        ):
            found.add(index)
            if words & WEIGHT or fold(name) in _WEIGHT_SYMBOLS or numbers.are_shares(1):
                weights = weights or own
            # A total may close a section, and more alternatives may follow it.
            is_total = words & (TOTAL | MEAN) and (hint > NameHint.WEAK or section.is_statistic())
            if is_under and not is_total and is_sure:
                summary_above = summary_above or row
            elif is_under and not is_total:
                doubtful.add(index)
            continue
        skip = set_parameter("To leave it out", "skip", str(row.number))
        if summary_above and is_trailing:
            raise ambiguity(
                f"Row {row.number} ({quoted(row.text())}) looks like an alternative, but stands "
                f"under the summary row {quoted(block.name_of(summary_above))}.",
                skip,
                set_parameter("To use it", "keep", str(row.number)),
            )
        if follows_one and row.follows(rows[index - 1]):
            found -= doubtful  # An alternative follows, so they looked like summaries by chance.
        doubtful = set()
        if TOTAL.intersection(words_in(name)[:1]) or (name and is_called_so):
            notes.assume(
                f"Kept row {row.number}, {quoted(name)}, as an alternative, since its numbers "
                "are neither totals nor weights.",
                skip,
            )
    for column in measures:
        column.weight = weights.get(column.index)
    return {rows[index].number for index in found}


def _is_calculated(row: Row, columns: Iterable[int], table: Table) -> bool:
    """Tell whether all of a row's numbers are formulas, and one refers to the rows above."""
    formulas = {letter(column): table.grid.formula(row, column) for column in columns}
    return all(formulas.values()) and any(
        table.rows[0].number <= int(first) < int(last) < row.number
        for place, formula in formulas.items()
        for first, last in re.findall(rf"(?<![!A-Z]){place}(\d{{1,9}}):{place}(\d{{1,9}})", formula)
    )


def _hints(rows: list[Row], block: Block, kept: set[int]) -> dict[int, NameHint]:
    """Rate how much each row's name suggests a summary, for the rows that could be one.

    Those are the rows at either end, beside an empty row, or with a name such as `Total`.
    """
    label, everything = block.label or 0, range(len(rows))
    if len(rows) <= 10 * _LONGEST_EXAMINED:
        named = [index for index in everything if name_hint(block.name_of(rows[index]))]
    else:
        words = NOT_AN_ALTERNATIVE.union(_COMMON_NAMES)
        named = [i for i in everything if str(rows[i].at(label)).casefold().rstrip(": ") in words]
    breaks = [i for i in everything[1:_LONGEST_EXAMINED] if not rows[i].follows(rows[i - 1])]
    near = {*everything[:3], *everything[-_EDGE:], *breaks[: 3 * _EDGE]}
    near.update(index - 1 for index in breaks[: 3 * _EDGE])
    hints = {index: name_hint(block.name_of(rows[index])) for index in sorted(near.union(named))}
    # Rows named p and q are thresholds, unless a row o, r or u shows that letters name the rows.
    names = {index: block.name_of(rows[index]).lower() for index in hints}
    letters = {name for name in names.values() if len(name) == 1}
    series = {
        re.sub(r"\d+$|\b[a-m]$", "#", n) for n in names.values() if name_hint(n) < NameHint.STRONG
    }
    if "w" in letters and len(series) == 1 and series.pop().endswith("#"):
        # After A1, A2 and A3, a row W holds the weights. Elsewhere W may be a hotel.
        hints |= {index: NameHint.CERTAIN for index, name in names.items() if name == "w"}
    elif len(letters & set("pqvw")) < 2 or letters & set("oru"):
        hints |= {index: NameHint.NONE for index, name in names.items() if name in letters}
    return {index: hint for index, hint in hints.items() if rows[index].number not in kept}


def _section_above(rows: list[Row], index: int, found: set[int], block: Block) -> range:
    """Return the indexes of the rows that a subtotal in the row `index` would cover.

    They start after the nearest heading above it, or after the nearest summary row in `found`.
    """
    start = index
    while start and start - 1 not in found and rows[start].number - 1 not in block.numberless:
        start -= 1
    return range(start, index)
