"""Finds the columns that are calculated from the criteria, such as totals and overall scores.

As a criterion, such a column would count the others twice.
"""

import math
import re
from collections.abc import Iterator
from itertools import accumulate, combinations, pairwise, repeat

import numpy as np

from utaserve.arrays import Floats
from utaserve.formats.tables.blocks.arithmetic import (
    LARGEST,
    are_collinear,
    equals_rounded,
    is_rescaled,
)
from utaserve.formats.tables.cells.grid import Row
from utaserve.formats.tables.table import Column, Table
from utaserve.formats.vocabulary import (
    MEAN,
    SCORE,
    TOTAL,
    USUAL_CRITERIA,
    WEIGHTED,
    fold,
    word_set,
    words_in,
)
from utaserve.schema.errors import listed

_METHODS = word_set("topsis saw ahp vikor moora wsm wpm closeness preferensi")
_SYMBOLS = word_set("v vi pi ci cc cci q qi yi phi φ")
"""The symbols that TOPSIS, VIKOR and similar methods use for their final score."""
_HINTS = TOTAL | SCORE | MEAN | WEIGHTED | _METHODS
_ROWS = 40
_MOST_COLUMNS = 60
_LEAST_RANKED = 20
"""A column that orders this many rows exactly as the stated ranks do is left out, as the score that
they were made from. Fewer rows are enough if its header calls it a score."""

Numbers = dict[Column, Floats]
Findings = Iterator[tuple[Column, str]]
"""Calculated columns, each with the reason for leaving it out."""


def derived_columns(table: Table) -> dict[Column, str]:
    """Return the calculated columns among the criteria, each with the reason."""
    criteria = table.with_role("criterion")
    if len(criteria) < 3 or table.layout == "choices":
        return {}
    numeric = [column for column in criteria if column.is_numeric]
    first = table.rows[0] if table.rows else Row(0, [])
    formulas = {column: table.grid.formula(first, column.index) for column in criteria}
    over_the_row = re.compile(rf"(SUMPRODUCT|MMULT)\(.*[A-Z]{first.number}:[A-Z]+{first.number}\b")
    scores = [c for c in criteria if _is_called_overall(c) or over_the_row.search(formulas[c])]
    found = dict.fromkeys(scores, "it is an overall score")
    numbers = all_numbers = _complete_rows(numeric[:_MOST_COLUMNS], table)
    # If all criteria are numbered alike, as `P1` to `P5`, then none is a total.
    is_series = len({re.sub(r"\d+$", "#", column.name) for column in criteria}) == 1
    for finder in (_copies, _normalised_block, _topsis_steps, _sums):
        found.update(() if is_series else finder(numbers))
        numbers = {column: own for column, own in numbers.items() if column not in found}
    found.update(_weighted_sum(numbers, formulas))
    for (before, source), (column, own) in pairwise(all_numbers.items()):
        # A total may be followed by the same total in percent.
        if before in found and column.mentions(_HINTS) and is_rescaled(own, source):
            found.setdefault(column, f"it is {before} on another scale")
    for ranks in table.with_role("rank")[:1]:
        for column in (c for c in numeric if _is_score_behind_ranks(c, ranks, table)):
            found.setdefault(column, f"it is the score behind {ranks}")
    # A column that has been given a direction is meant as a criterion.
    found = {column: reason for column, reason in found.items() if not column.direction}
    return found if len(criteria) - len(found) > 1 else {}


def _is_called_overall(column: Column) -> bool:
    """Tell whether the header names an overall score, like `Total score` but not `Total cost`."""
    words = set(column.title)
    is_plain = words <= _HINTS and words != {"final"}
    is_result = words & (TOTAL | _METHODS) or (words & WEIGHTED and words & SCORE)
    is_overall = words & {"overall", "final", "composite"} and words & {"score", "index"}
    return bool((is_plain and is_result) or (is_overall and not words & USUAL_CRITERIA))


def _complete_rows(columns: list[Column], table: Table) -> Numbers:
    """Return the numbers of the first rows that have no blank, by column."""
    read = np.array([list(map(table.number, column.cells[:_ROWS])) for column in columns], float)
    complete = (abs(read) < LARGEST).all(axis=0)
    return dict(zip(columns, read[:, complete], strict=True)) if complete.sum() > 1 else {}


def _copies(numbers: Numbers) -> Findings:
    """Find columns that are normalised or weighted copies of others, as their headers suggest."""
    for source, column in reversed(list(combinations(numbers, 2))):
        repeats = set(source.title) <= set(column.title) and len(set(numbers[column])) > 3
        is_named = source.title and (repeats or column.mentions(WEIGHTED))
        if is_named and is_rescaled(numbers[column], numbers[source]):
            yield column, f"it is {source} on another scale"


def _normalised_block(numbers: Numbers) -> Findings:
    """Find columns that repeat all the criteria on a scale up to 1, and every column after them."""
    order, series = list(numbers), list(numbers.values())
    for count in range(2, len(order) // 2 + 1):
        sources, copies = series[:count], series[count : 2 * count]
        is_shrunk = len(series[0]) > 3 and np.max(copies) <= 1 < min(map(max, sources))
        if is_shrunk and all(map(is_rescaled, copies, sources)) and not are_collinear(sources):
            names = listed([column.name for column in order[:count]])
            yield from ((column, f"it is calculated from {names}") for column in order[count:])
            return


def _topsis_steps(numbers: Numbers) -> Findings:
    """Find the result columns of a TOPSIS sheet: the distances d⁺ and d⁻, and d⁻ / (d⁺ + d⁻)."""
    for start in range(2, len(numbers) - 2):
        steps = list(numbers)[start : start + 3]
        first, second, share = (numbers[column] for column in steps)
        total = first + second
        fits = any((abs(share * total - part) < 0.002 * total).all() for part in (first, second))
        if fits and len(set(share)) > 2:
            yield from ((column, "it is a step of a TOPSIS calculation") for column in steps)


def _sums(numbers: Numbers) -> Findings:
    """Find columns that are the sum or the mean of the columns just before or after them."""
    order = list(numbers)
    for column in sorted(order, key=lambda c: (not c.mentions(_HINTS), -c.index)):
        own, is_hinted, index = numbers[column], column.mentions(_HINTS), order.index(column)
        if len(set(own)) < (2 if is_hinted and max(own) > 5 else 4):
            continue
        for side in (order[:index][::-1], order[index + 1 :]):
            parts = side[: _count_parts(own, [numbers[other] for other in side])]
            if parts and (is_hinted or not are_collinear([numbers[part] for part in parts])):
                names = listed([part.name for part in order if part in parts])
                yield order.pop(index), f"it is the sum or the mean of {names}"
                break


def _count_parts(own: Floats, neighbours: list[Floats]) -> int:
    """Count how many adjacent columns the column `own` is the sum or mean of, or return 0."""

    def is_close(written: float, exact: float, parts: int) -> bool:
        # Each of the parts may have been rounded too.
        is_near = written % 1 > 0 and math.isclose(written, exact, rel_tol=1e-4 * parts)
        return is_near or equals_rounded(written, exact)

    for count, sums in enumerate(accumulate(neighbours), 1):
        for exact in (sums, sums / count):
            are_equal = all(map(is_close, own.tolist(), exact.tolist(), repeat(count)))
            if are_equal and sum(part.any() for part in neighbours[:count]) > 1:
                return count
    return 0


def _weighted_sum(numbers: Numbers, formulas: dict[Column, str]) -> Findings:
    """Find a first or last column that least squares reproduces exactly from the others."""
    order = list(numbers)
    for column in (order[-1], order[0]) if len(order) > 2 else ():
        own = numbers[column]
        is_testable = len(own) >= len(order) + 2 and len(set(own)) > 3
        if not (is_testable and (formulas[column] or column.mentions(_HINTS))):
            continue
        others = [x / max(np.ptp(x), 1e-100) for other, x in numbers.items() if other is not column]
        design = np.column_stack([*others, np.ones(len(own))])
        weights, _, rank, _ = np.linalg.lstsq(design, own)
        is_exact = abs(design @ weights - own).max() < 0.004 * np.ptp(own)
        if is_exact and rank == len(order) and np.sum(abs(weights[:-1]) > 0.02 * np.ptp(own)) > 1:
            yield column, "it is a weighted sum of the other columns"
            return


def _is_score_behind_ranks(column: Column, ranks: Column, table: Table) -> bool:
    words = set(column.title)
    is_symbol = fold(column.name) in _SYMBOLS and (column, ranks) in pairwise(table.columns)
    if not (is_symbol or words & (SCORE | TOTAL | _METHODS)):
        return False
    read = (map(table.number, each.cells[:200]) for each in (ranks, column))
    known = sorted((r, -score) for r, score in zip(*read, strict=True) if r and score is not None)
    # The two headers may share a subject, as `Happiness score` and `Happiness rank` do.
    subject = set(words_in(column.name)) & set(ranks.title)
    is_plain = words <= {"score", "scores", "points", "index", "result", "nilai"}
    least = 3 if is_plain or any(map(str.isalpha, subject)) else _LEAST_RANKED
    scores = [score for _, score in known]
    if is_symbol:  # Either order counts, since a smaller Q is better in VIKOR.
        is_sorted = scores in (sorted(scores), sorted(scores, reverse=True))
        return is_sorted and len(set(scores)) > 3 and max(map(abs, scores)) <= 1
    return len(set(scores)) >= least and scores == sorted(scores)
