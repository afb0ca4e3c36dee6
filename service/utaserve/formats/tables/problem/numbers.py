"""Reads a column of numbers: its decimal mark, its unit and the value of each cell."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache, cached_property

from pydantic import ValidationError

from utaserve.formats.draft import int_if_whole
from utaserve.formats.messages import Notes, ambiguity, parameter_error
from utaserve.formats.tables.cells.values import (
    Cell,
    ParsedNumber,
    is_duration,
    is_missing,
    parse_estimate,
    parse_number,
)
from utaserve.formats.tables.table import Column
from utaserve.formats.vocabulary import CURRENCIES, fold
from utaserve.schema.errors import listed, quoted, set_parameter
from utaserve.schema.estimate import Estimate
from utaserve.schema.fields import LARGEST_NUMBER

# A pattern keeps a leading zero, since 0,125 must be a fraction while 1,125 may be 1125.
_LEADING_ZERO = re.compile(r"0(?<![0-9.,]0)")
_TO_PATTERN = str.maketrans("023456789", "111111111")
_PLAIN = {mark: re.compile(rf"-?[0-9]{{1,15}}(?:[{mark}][0-9]{{1,30}})?") for mark in ".,"}
_STATISTICAL_FLAG = re.compile(r"[bcdefpruz]{1,3}")
_SAME_CURRENCY = {"eur": "€", "euro": "€", "euros": "€", "usd": "$", "us$": "$", "gbp": "£"}
_NO_NUMBER = "is not a number. Write a number, or empty the cell"
_NO_ESTIMATE = "is no valid estimate. Write it like 8 to 12, 9 (8 to 12) or 10 ± 2"
_MEANINGS = {
    "sd": "is a mean with one standard deviation",
    "likely": "is the likeliest value with its range",
    "low": "is a range in which every value is equally likely",
}
_MARK_NAMES = {".": "point", ",": "comma"}


class Numbers:
    """The ways in which a column writes its numbers.

    Cells that differ only in their digits share a pattern, such as `1 111,11 €`. A column has few
    patterns, so the first cell of each stands for the others.
    """

    def __init__(self, column: Column) -> None:
        self.column = column
        self.examples: dict[Cell, ParsedNumber] = {}
        self.evidence: dict[str, Cell] = {}
        """For each decimal mark, a cell that can only be read with it."""
        self.ambiguous: Cell | None = None
        self._others: list[Cell] = []
        self._estimates: list[Cell] = []
        for cell in _first_of_each_pattern(column.distinct):
            parts = list((parse_estimate(cell) or {}).values())
            if parts:
                self._estimates.append(cell)
            elif parsed := parse_number(cell):
                parts = [parsed]
            else:
                self._others.append(cell)
                continue
            telling = max(parts, key=lambda part: part.with_point != part.with_comma)
            self.examples[cell] = telling._replace(unit=max(part.unit for part in parts))
            for part in parts:
                if part.with_comma is None:
                    self.evidence.setdefault(".", cell)
                elif part.with_point is None:
                    self.evidence.setdefault(",", cell)
                elif self.ambiguous is None and part.with_point != part.with_comma:
                    self.ambiguous = cell

    @cached_property
    def unit(self) -> str:
        return next((self.examples[cell].unit for unit, cell in self.units.items() if unit), "")

    @cached_property
    def units(self) -> dict[str, Cell]:
        """Return each unit written beside a number, with its first cell. No unit is ""."""
        has_bare = any(not parsed.unit for parsed in self.examples.values())
        units: dict[str, Cell] = {}
        for cell, parsed in self.examples.items():
            is_flag = has_bare and _STATISTICAL_FLAG.fullmatch(parsed.unit)
            unit = "" if is_flag else fold(parsed.unit)
            units.setdefault(_SAME_CURRENCY.get(unit, unit), cell)
        return units

    def values(self, mark: str, notes: Notes) -> list[float | Estimate | None]:
        for cell in self._others:
            if not is_missing(cell):
                raise self.column.cell_error(cell, _NO_NUMBER)
        value_of = {cell: self._read(cell, mark) for cell in self.column.distinct}
        self._require_one_unit(value_of)
        self._note_what_was_dropped(mark, notes)
        return [value_of[cell] for cell in self.column.cells]

    def _read(self, cell: Cell, mark: str) -> float | Estimate | None:
        if not isinstance(cell, str) and abs(cell) <= LARGEST_NUMBER:
            return int_if_whole(cell)
        if isinstance(cell, str) and _PLAIN[mark].fullmatch(cell):
            return int_if_whole(float(cell.replace(",", ".")))
        if self._estimates and (parts := parse_estimate(cell)):
            try:
                return Estimate.model_validate({k: part[mark == ","] for k, part in parts.items()})
            except ValidationError:
                raise self.column.cell_error(cell, _NO_ESTIMATE) from None
        parsed = parse_number(cell) if cell != "" else None
        number = parsed and (parsed.with_point if mark == "." else parsed.with_comma)
        if number is None and not is_missing(cell):
            raise self.column.cell_error(cell, _NO_NUMBER)
        return None if number is None else int_if_whole(number)

    def _require_one_unit(self, value_of: dict[Cell, float | Estimate | None]) -> None:
        named = [unit for unit in self.units if unit]
        if not named or len(self.units) == 1 or (len(named) == 1 and named[0] in CURRENCIES):
            return
        if named == ["%"]:  # 15 beside 12% is clearly 15%, but 0.15 is unclear.
            usual = self.units["%"]
            sizes = (
                (cell, n.ends[1] if isinstance(n, Estimate) else n) for cell, n in value_of.items()
            )
            odd = [cell for cell, n in sizes if n and abs(n) <= 1 and "%" not in str(cell)]
        else:
            counts = Counter(found.unit for found in map(parse_number, self.column.sample) if found)
            cells = [self.units[unit] for unit in [*named, ""] if unit in self.units]
            usual, *odd = sorted(cells, key=lambda cell: -counts[self.examples[cell].unit])
        for cell in odd:
            trouble = f"may be in another unit than cell {self.column.where(usual)}"
            raise self.column.cell_error(cell, f"{trouble}. Write them all alike")

    def _note_what_was_dropped(self, mark: str, notes: Notes) -> None:
        lead = f"In {self.column},"
        if marks := [cell for cell in self._others if cell != ""]:
            notes.add(f"{lead} read {listed(marks)} as missing.")
        if time := next(filter(is_duration, self.examples), None):
            example = f"cell {self.column.where(time)} is {self._read(time, mark)}"
            notes.assume(f"{lead} times are read as durations in their smallest unit: {example}.")
        meanings: dict[str, str] = {}
        for cell in self._estimates:
            form = next(name for name in _MEANINGS if name in (parse_estimate(cell) or {}))
            meanings.setdefault(form, f"cell {self.column.where(cell)} {_MEANINGS[form]}")
        if meanings:
            notes.add(f"{lead} read estimates: {'; '.join(meanings.values())}.")
        if self.unit:
            notes.add(f"{lead} {quoted(self.unit)} beside a number is its unit.")
        for cell, parsed in self.examples.items():
            if parsed.footnote or (parsed.unit and not self.unit):
                example = f"cell {self.column.where(cell)} is {self._read(cell, mark)}"
                notes.add(f"{lead} dropped footnote marks or remarks beside numbers: {example}.")
                break


def _first_of_each_pattern(cells: list[Cell]) -> Iterable[Cell]:
    texts = "\0".join(cell if isinstance(cell, str) else "\1" for cell in cells)
    patterns = _LEADING_ZERO.sub("\2", texts).translate(_TO_PATTERN).split("\0")
    first: dict[str, Cell] = {}
    for pattern, cell in zip(patterns, cells, strict=True):
        first.setdefault(pattern, cell)
    return first.values()


class NumberReader:
    """Decides each column's decimal mark: by the parameter, its own cells, or the other columns."""

    def __init__(self, columns: list[Column], given: str | None, separator: str | None) -> None:
        self._given, self._separator, self._numbers = given, separator, cache(Numbers)
        self._shown = {
            mark: (column, cell)
            for column in columns
            if column.is_numeric and not (column.settings.levels or column.is_labelled)
            for mark, cell in self._numbers(column).evidence.items()
        }

    def read(self, column: Column, notes: Notes) -> tuple[list[float | Estimate | None], str]:
        """Return a column's values and its unit."""
        numbers = self._numbers(column)
        return numbers.values(self._mark(numbers, notes), notes), numbers.unit

    def _mark(self, numbers: Numbers, notes: Notes) -> str:
        column, evidence = numbers.column, numbers.evidence
        if len(evidence) > 1:
            other = column.where(evidence["."])
            trouble = f"and cell {other} differ in their decimal mark. Use one"
            raise column.cell_error(evidence[","], trouble)
        for mark, cell in evidence.items():
            if self._given and self._given != mark:
                raise parameter_error(
                    "decimal",
                    f"Cell {column.where(cell)} is not a number with a decimal "
                    f"{_MARK_NAMES[self._given]}. Correct the cell, or give the other mark.",
                )
            if mark == ",":
                notes.add("The comma is the decimal mark.")
        if self._given or numbers.ambiguous is None:
            return self._given or next(iter(evidence), ".")
        mark, reason = self._infer(numbers, numbers.ambiguous)
        point, comma = numbers.examples[numbers.ambiguous][:2]
        if "," in str(numbers.ambiguous) or mark == "," or not (evidence or self._shown):
            notes.assume(
                f"Cell {column.where(numbers.ambiguous)} is read as "
                f"{point if mark == '.' else comma:g}, with a decimal {_MARK_NAMES[mark]} as "
                f"{reason}.",
                set_parameter("If that is wrong", "decimal", "," if mark == "." else "."),
                unless=evidence,  # A number in the same column has only one reading.
            )
        return mark

    def _infer(self, numbers: Numbers, cell: Cell) -> tuple[str, str]:
        own = {mark: (numbers.column, shown) for mark, shown in numbers.evidence.items()}
        if len(shown := own or self._shown) == 1:
            [(mark, (column, example))] = shown.items()
            return mark, f"in cell {column.where(example)}"
        with_comma = [c for c in numbers.examples if "," in str(c)]
        if not (shown or with_comma or self._may_group_by_points(numbers)):
            return ".", "is usual in a file like this"
        cell = with_comma[0] if with_comma else cell
        point, comma = numbers.examples[cell][:2]
        raise ambiguity(
            f"Cell {numbers.column.where(cell)} in {numbers.column} is {point:g} "
            f"with a decimal point and {comma:g} with a decimal comma. The other numbers do not "
            "show which is meant.",
            set_parameter("For the point", "decimal", "."),
            set_parameter("For the comma", "decimal", ","),
        )

    def _may_group_by_points(self, numbers: Numbers) -> bool:
        """Tell whether the point in 1.250 may separate thousands.

        It may if the file has semicolons, the column has a currency, or it also holds numbers like
        980.
        """
        if self._separator == ";" or any(unit in CURRENCIES for unit in numbers.units):
            return True
        whole = (s.with_point for s in numbers.examples.values() if s.with_point == s.with_comma)
        return self._separator != "," and any(abs(number or 0) >= 100 for number in whole)
