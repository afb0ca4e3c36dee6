"""Finds the parts of a table that has criteria in its rows and alternatives in its columns."""

import math
from itertools import chain, compress, filterfalse

from utaserve.formats.tables.blocks.arithmetic import Series, product_columns, row_of_weighted_sums
from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.cells.grid import Row
from utaserve.formats.tables.cells.values import is_missing, is_text
from utaserve.formats.tables.layout.rows import is_footnote
from utaserve.formats.vocabulary import (
    BRACKET,
    CODE,
    COUNTER,
    CRITERION,
    DIRECTION_IN_ROW,
    DIRECTION_LABEL,
    NOT_AN_ALTERNATIVE,
    RANK,
    SCORE,
    SIGNS,
    TOTAL,
    UNIT_LABEL,
    WEIGHT,
    WEIGHTED,
    fold,
    word_set,
    words_in,
)

_BASELINE = word_set("datum baseline reference referenz")
_ABOUT_THE_ROW = (NOT_AN_ALTERNATIVE | TOTAL | SCORE | RANK) | word_set(
    "min max maximal best worst ideal possible scale target"
)
_OF_A_TOTAL = (TOTAL | SCORE | WEIGHTED | RANK) | word_set(
    "average mean of the net grand percent percentage ergebnis zwischensumme ponderata"
)


class ScoringMatrix:
    """A table read with criteria in its rows. Columns are known by their index on the sheet."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self.lines = [
            row
            for row in block.body
            if not (row.has_one_cell() or block.repeats_header(row) or is_footnote(row, block))
        ]
        self.names = self._find_names()
        """The leftmost text column that best tells the rows apart, which names the criteria."""
        self._right = [column for column in block.columns if column > self.names]
        self._numeric = [column for column in block.numeric if column > self.names]
        self.has_signs = sum(bool(self._cells(c) & {"+", "++"}) for c in self._right) > 1
        self.units = next((c for c in block.columns if self._words(c) & UNIT_LABEL), None)
        self.directions = next(filter(self._holds_directions, block.columns), None)
        self.weight_columns = self._find_weights()
        """The columns of weights. There may be two, such as points and percentages."""
        self.weights = next(iter(self.weight_columns), None)
        products = {c for weights in self.weight_columns for c in self._products(weights)}
        self.is_weighted = bool(products) or any(map(self._totals, self.weight_columns))
        named = {c for c in self._numeric if self._words(c) & WEIGHTED} - set(self.weight_columns)
        has_others = len(named) + len(self.weight_columns) < len(self._numeric)
        self.weighted = products | named if has_others else products
        """The columns of weighted scores, in which each cell is a score times its row's weight."""
        self._signed = self._find_signed_rows()
        self.alternatives = self._find_alternatives()
        self.totals = self._find_totals()
        self.criteria = [
            row
            for row in self.lines
            if row not in self.totals and any(row.at(column) != "" for column in self.alternatives)
        ]

    def title(self, column: int) -> str:
        return " ".join(filter(None, (row.text_at(column) for row in self.block.header)))

    def name_of(self, row: Row) -> str:
        return row.text_at(self.names) or self.block.name_of(row)

    def is_baseline(self, column: int) -> bool:
        """Tell whether a column is the alternative that a Pugh matrix compares the others with."""
        cells = {row.key_at(column) for row in self._signed} - {""}
        return not _BASELINE.isdisjoint(self._words(column) | cells) and len(cells) < 2

    def performances(self) -> list[Series]:
        """Return the numbers of each alternative."""
        return [self.block.numbers(self.criteria, column) for column in self.alternatives]

    def has_one_scale(self) -> bool:
        """Tell whether all scores are small whole or half numbers, as on a scale up to 10."""
        return all(-3 <= n <= 10 and n % 0.5 == 0 for n in chain(*self.performances()) if n)

    def _words(self, column: int) -> set[str]:
        return set(words_in(self.title(column)))

    def _cells(self, column: int) -> set[str]:
        return {row.key_at(column) for row in self.lines}

    def _find_names(self) -> int:
        first = self.block.label or self.block.columns[0]
        end = next((column for column in self.block.numeric if column > first), first + 1)

        def score(column: int) -> tuple[bool, bool, bool]:
            cells, words = [row.at(column) for row in self.block.data], self._words(column)
            is_distinct = len(set(filter(is_text, cells))) > 0.7 * len(cells)
            is_code = bool(words & CODE) or all(len(str(cell)) < 4 for cell in cells)
            return is_distinct, not is_code, bool(words & CRITERION)

        return max(range(first, end), key=score)

    def _holds_directions(self, column: int) -> bool:
        words = [row.key_at(column) for row in self.lines if not is_missing(row.at(column))]
        stated = set(map(DIRECTION_IN_ROW.get, words))
        is_labelled = any(row.key_at(column) in DIRECTION_LABEL for row in self.block.header)
        is_evident = len(stated) == 2 or (is_labelled and len(words) > 1)
        return column != self.names and None not in stated and is_evident

    def _find_weights(self) -> list[int]:
        named = list(filter(self._is_called_weights, self._numeric))
        if named and len(named) < len(self._numeric) - 1:
            return named
        # Weights under another header are recognised by the products or totals that they give.
        return named[:1] or [c for c in self._numeric[:1] if self._products(c) or self._totals(c)]

    def _find_alternatives(self) -> list[int]:
        taken = {*self.weight_columns, *self.weighted, self.directions, self.units}
        free = [column for column in self._right if column not in taken]
        found = [column for column in free if column in self._numeric]
        if self.has_signs:
            found = [c for c in free if self._cells(c) & set(SIGNS) or self.is_baseline(c)]
        elif len(found) < 2:
            found = list(filter(self.title, free))
        else:  # An alternative may lack most of its numbers.
            valued = {column for row in self.block.data for column in row.with_values()}
            found = [c for c in free if c in found or (c in valued and self.title(c))]
        return list(filterfalse(self._describes_the_row, found)) or found

    def _find_signed_rows(self) -> list[Row]:
        """Return the rows of + and - ratings in a Pugh matrix, without the tallies below them."""
        columns = [column for column in self._right if "+" in self._cells(column)]
        ends = (
            end
            for end, row in enumerate(self.lines, 1)
            if {*map(row.key_at, columns)} <= {"", *SIGNS}
            and (is_text(row.at(self.names)) and not self._is_called_total(row))
        )
        return self.lines[: max(ends, default=None)] if self.has_signs else self.lines

    def _find_totals(self) -> list[Row]:
        """Return the rows of subtotals and totals, and all rows below the final total."""
        verified = self._totals(self.weights) if self.weights is not None else []
        verified += self.lines[len(self._signed) :]
        found = [row for row in self.lines if row in verified or self._is_called_total(row)]
        if self.weights is not None:
            weighed = [row for row in self.lines if row.at(self.weights) != "" and row not in found]
            end = weighed[-1].number if weighed else math.inf
            start = next((row.number for row in found if row.number > end), math.inf)
            found += [row for row in self.lines if row.number > start]
        return found

    def _is_called_weights(self, column: int) -> bool:
        words = self._words(column)
        is_mass = not words.isdisjoint(["kg", "g", "lb", "lbs", "oz", "t"])
        return (bool(words & WEIGHT) and not is_mass) or words == {"w"}

    def _describes_the_row(self, column: int) -> bool:
        """Tell whether a column is a summary, such as `Average`, rather than an alternative."""
        words = self._words(column)
        is_summary = words <= _ABOUT_THE_ROW and not words <= SCORE
        return is_summary or fold(self.title(column)) in COUNTER

    def _is_called_total(self, row: Row) -> bool:
        words = set(words_in(BRACKET.sub(" ", self.name_of(row))))
        if row is self.lines[0] or (words and words <= RANK | {"final", "overall"}):
            return False
        is_unweighed = self.weights is not None and row.at(self.weights) == ""
        if words and words <= SCORE:
            return is_unweighed and row is self.lines[-1]
        return words <= _OF_A_TOTAL or (is_unweighed and bool(words & (TOTAL | WEIGHTED)))

    def _products(self, weights: int) -> list[int]:
        rows = list(compress(self.lines, self.block.numbers(self.lines[:30], weights)))
        return product_columns(*self._weights_and_columns(weights, rows))

    def _totals(self, weights: int) -> list[Row]:
        index = row_of_weighted_sums(*self._weights_and_columns(weights, self.lines))
        return [] if index is None else [self.lines[index]]

    def _weights_and_columns(
        self, weights: int, rows: list[Row]
    ) -> tuple[list[float], dict[int, Series]]:
        """Return the numbers in the column `weights`, and those in each numeric column after it."""
        later = [column for column in self._numeric if column > weights][:60]
        columns: dict[int, Series] = {c: self.block.numbers(rows, c) for c in later}
        return [number or 0 for number in self.block.numbers(rows, weights)], columns
