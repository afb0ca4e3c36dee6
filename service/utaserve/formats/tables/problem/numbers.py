"""Reads a column of numbers: its decimal separator, its unit and the value of each cell."""

import math
import re
from collections import Counter
from functools import cache, cached_property
from itertools import compress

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
_LEADING_ZERO = re.compile(rb"0(?<![0-9.,]0)")
_TO_PATTERN = bytes.maketrans(b"023456789\xff", b"1111111110")
_ALL_BUT = {mark: bytes(set(range(1, 256)) - set(f"0123456789{mark}".encode())) for mark in ".,"}
_STATISTICAL_FLAG = re.compile(r"[bcdefpruz]{1,3}")
_SAME_CURRENCY = {"eur": "€", "euro": "€", "euros": "€", "usd": "$", "us$": "$", "gbp": "£"}
# A singular and its plural. Short stems are left out, since m and ms, or mi and min, differ.
_PLURAL = re.compile(r"(\w{2,}) \1s|(\w{3,}) \2es?|(\w{2,})y \3ies|foot feet|person people")
_NO_NUMBER = "is not a number. Write a number, or empty the cell"
_NO_ESTIMATE = "is not a valid range. Write it like 8 to 12, 9 (8 to 12) or 10 ± 2"
_MEANINGS = {
    "sd": "is a mean with one standard deviation",
    "likely": "is the likeliest value with its range",
    "low": "is a range in which every value is equally likely",
}
_MARK_NAMES = {".": "point", ",": "comma"}


class Numbers:
    """The ways in which a column writes its numbers.

    Cells that differ only in their digits share a pattern, such as `1 111,11 €`. A column has few
    patterns, so the first cell of each is parsed, and the others are converted in bulk.
    """

    def __init__(self, column: Column) -> None:
        self.column = column
        self.examples: dict[Cell, ParsedNumber] = {}
        self.evidence: dict[str, Cell] = {}
        """For the decimal point and the decimal comma, a cell that proves the column uses it."""
        self.ambiguous: Cell | None = None
        self._others: list[Cell] = []
        self._estimates: list[Cell] = []
        texts = (cell if isinstance(cell, str) else "\1" for cell in column.cells)
        self._joined = "\0".join(texts).encode(errors="replace")
        patterns = _LEADING_ZERO.sub(b"\xff", self._joined).translate(_TO_PATTERN).split(b"\0")
        self._patterns, first = patterns, dict[bytes, Cell]()
        for pattern, cell in zip(patterns, column.cells, strict=True):
            first.setdefault(pattern, cell)
        for cell in first.values():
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
        """Return each unit in the column, or "" for none, with the first cell that has it."""
        has_bare = any(not parsed.unit for parsed in self.examples.values())
        units: dict[str, Cell] = {}
        for cell, parsed in self.examples.items():
            is_flag = has_bare and _STATISTICAL_FLAG.fullmatch(parsed.unit)
            unit = "" if is_flag else fold(parsed.unit)
            units.setdefault(_SAME_CURRENCY.get(unit, unit), cell)
        if len(named := [unit for unit in units if unit]) == 2:
            singular, plural = sorted(named, key=len)
            if _PLURAL.fullmatch(f"{singular} {plural}"):
                del units[singular]
        return units

    def values(self, mark: str, notes: Notes) -> list[float | Estimate | None]:
        for cell in self._others:
            if not is_missing(cell):
                raise self.column.cell_error(cell, _NO_NUMBER)
        sign_of = {pattern: _sign(pattern, mark) for pattern in set(self._patterns)}
        signs, sizes = map(sign_of.get, self._patterns), _digits(self._joined, mark)
        values = [
            int_if_whole(sign * float(size)) if sign else self._read(cell, mark)
            for cell, sign, size in zip(self.column.cells, signs, sizes, strict=True)
        ]
        self._require_one_unit(values)
        self._note_what_was_dropped(mark, notes)
        return values

    def _read(self, cell: Cell, mark: str) -> float | Estimate | None:
        if not isinstance(cell, str) and abs(cell) <= LARGEST_NUMBER:
            return int_if_whole(cell)
        if self._estimates and (parts := parse_estimate(cell)):
            try:
                return Estimate.model_validate({k: p.read_with(mark) for k, p in parts.items()})
            except ValidationError:
                raise self.column.cell_error(cell, _NO_ESTIMATE) from None
        number = (parsed := parse_number(cell)) and parsed.read_with(mark)
        if number is None and not is_missing(cell):
            raise self.column.cell_error(cell, _NO_NUMBER)
        return None if number is None else int_if_whole(number)

    def _require_one_unit(self, values: list[float | Estimate | None]) -> None:
        named = [unit for unit in self.units if unit]
        if not named or len(self.units) == 1 or (len(named) == 1 and named[0] in CURRENCIES):
            return
        if named == ["%"]:  # 15 beside 12% is clearly 15%, but 0.15 is unclear.
            usual = self.units["%"]
            sizes = (n.ends[1] if isinstance(n, Estimate) else n for n in values)
            fractions = compress(self.column.cells, (n and abs(n) <= 1 for n in sizes))
            odd = [cell for cell in fractions if "%" not in str(cell)]
        else:
            counts = Counter(found.unit for found in map(parse_number, self.column.sample) if found)
            cells = [self.units[unit] for unit in [*named, ""] if unit in self.units]
            usual, *odd = sorted(cells, key=lambda cell: -counts[self.examples[cell].unit])
        for cell in odd:
            trouble = f"may be in another unit than cell {self.column.where(usual)}"
            raise self.column.cell_error(cell, f"{trouble}. Use one unit in the column")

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


def _digits(joined: bytes, mark: str) -> list[bytes]:
    return joined.translate(bytes.maketrans(b",", b"."), _ALL_BUT[mark]).split(b"\0")


def _sign(pattern: bytes, mark: str) -> float:
    """Return the sign, 1 or -1, of the cells that are written like `pattern`, such as `-11,1 €`.

    Return 0 if such a cell's digits and decimal mark alone do not give its size, so that it must be
    parsed on its own.
    """
    parsed = parse_number(pattern.decode()) if len(pattern) < 100 else None
    number, [digits] = parsed and parsed.read_with(mark), _digits(pattern, mark)
    is_plain = re.fullmatch(rb"[0-9]*\.?[0-9]*", digits) and digits.strip(b".")
    return math.copysign(1, number) if number and is_plain and float(digits) == abs(number) else 0


class NumberReader:
    """Reads numeric columns, and decides whether each uses a decimal point or a decimal comma."""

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
            trouble = f"and cell {other} have different decimal marks. Use the same mark in both"
            raise column.cell_error(evidence[","], trouble)
        for mark, cell in evidence.items():
            if self._given and self._given != mark:
                raise parameter_error(
                    "decimal",
                    f"Cell {column.where(cell)} is not a number with a decimal "
                    f"{_MARK_NAMES[self._given]}. Correct the cell, or choose the other decimal "
                    "mark.",
                )
            if mark == ",":
                notes.add("The comma is the decimal mark.")
        if self._given or numbers.ambiguous is None:
            return self._given or next(iter(evidence), ".")
        mark, reason = self._infer(numbers, numbers.ambiguous)
        number = numbers.examples[numbers.ambiguous].read_with(mark)
        if "," in str(numbers.ambiguous) or mark == "," or not (evidence or self._shown):
            notes.assume(
                f"Cell {column.where(numbers.ambiguous)} is read as {number:g}, with a decimal "
                f"{_MARK_NAMES[mark]} as {reason}.",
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
        """Tell whether the point in a number such as 1.250 may be a thousands separator.

        It may be if semicolons separate the file's cells, or if the column has a currency. Unless
        commas separate the cells, it is also enough that the column holds whole numbers such as
        980.
        """
        if self._separator == ";" or any(unit in CURRENCIES for unit in numbers.units):
            return True
        whole = (s.with_point for s in numbers.examples.values() if s.with_point == s.with_comma)
        return self._separator != "," and any(abs(number or 0) >= 100 for number in whole)
