"""A column of numbers: its unit, and the value of each cell.

Cells that differ only in their digits have one pattern, such as `1 111,11 €`. A column has few
patterns, so each is studied once and the digits are then read in bulk.
"""

import math
import re
from collections import Counter
from functools import cached_property

from utaserve.formats.draft import compact
from utaserve.formats.messages import Notes
from utaserve.formats.tables.cells.grid import Cell
from utaserve.formats.tables.cells.values import Spelling, is_duration, is_missing, spell
from utaserve.formats.tables.layout.table import Column
from utaserve.formats.words import CURRENCIES, fold
from utaserve.schema.errors import listed, quoted
from utaserve.schema.fields import LARGEST_NUMBER

_JOINT = "\x00"
_STORED = "\x01"
"""The pattern of a number that a workbook holds as a number."""
# A zero that leads stays, since 0,125 can only be a fraction and 1,125 can be more.
_LEADING_ZERO = re.compile(rb"0(?<![0-9.,]0)")
_TO_PATTERN = bytes.maketrans(b"023456789\xff", b"1111111110")
_ALL_BUT = {mark: bytes(set(range(1, 256)) - set(f"0123456789{mark}".encode())) for mark in ".,"}
_COMMA_TO_POINT = bytes.maketrans(b",", b".")
_STATISTICAL_FLAG = re.compile(r"[bcdefpruz]{1,3}")
_SAME_CURRENCY = {"eur": "€", "euro": "€", "euros": "€", "usd": "$", "us$": "$", "gbp": "£"}
_NO_NUMBER = "is no number. Write a number, or empty the cell"


class Numbers:
    def __init__(self, column: Column) -> None:
        self.column = column
        self.spellings: dict[Cell, Spelling] = {}
        """Of the first cell of each pattern."""
        self.evidence: dict[str, Cell] = {}
        """For each decimal mark, a cell that can only be read with it."""
        self.ambiguous: Cell | None = None
        self._others: list[Cell] = []
        for cell in self._examples():
            if (spelling := spell(cell)) is None:
                self._others.append(cell)
                continue
            self.spellings[cell] = spelling
            if spelling.with_comma is None:
                self.evidence.setdefault(".", cell)
            elif spelling.with_point is None:
                self.evidence.setdefault(",", cell)
            elif self.ambiguous is None and spelling.with_point != spelling.with_comma:
                self.ambiguous = cell

    @cached_property
    def unit(self) -> str:
        return next((self.spellings[cell].unit for unit, cell in self.units.items() if unit), "")

    @cached_property
    def units(self) -> dict[str, Cell]:
        """Each unit that is written beside a number, with its first cell. Empty text for none."""
        has_bare = any(not spelling.unit for spelling in self.spellings.values())
        units: dict[str, Cell] = {}
        for cell, spelling in self.spellings.items():
            is_flag = has_bare and _STATISTICAL_FLAG.fullmatch(spelling.unit)
            unit = "" if is_flag else fold(spelling.unit)
            units.setdefault(_SAME_CURRENCY.get(unit, unit), cell)
        return units

    def values(self, mark: str, notes: Notes) -> list[float | None]:
        for cell in self._others:
            if not is_missing(cell):
                raise self.column.refusal(cell, _NO_NUMBER)
        values = self._read_all(mark)
        self._require_one_unit(values)
        self._note_what_was_dropped(mark, notes)
        return values

    def _read_all(self, mark: str) -> list[float | None]:
        cells = self.column.cells
        if not any(isinstance(cell, str) for cell in self.spellings):
            return [self._read(cell, mark) for cell in cells]
        joined = self._joined()
        patterns = _patterns(joined)
        sign_of = {pattern: _sign(pattern, mark) for pattern in set(patterns)}
        return [
            compact(sign * float(digits)) if (sign := sign_of[pattern]) else self._read(cell, mark)
            for cell, pattern, digits in zip(cells, patterns, _digits(joined, mark), strict=True)
        ]

    def _joined(self) -> bytes:
        texts = [cell if isinstance(cell, str) else _STORED for cell in self.column.cells]
        return _JOINT.join(texts).encode(errors="replace")

    def _examples(self) -> list[Cell]:
        first: dict[bytes, Cell] = {}
        for pattern, cell in zip(_patterns(self._joined()), self.column.cells, strict=True):
            if pattern not in first:
                first[pattern] = cell
        return list(first.values())

    def _read(self, cell: Cell, mark: str) -> float | None:
        if not isinstance(cell, str) and abs(cell) <= LARGEST_NUMBER:
            return compact(cell)
        spelling = spell(cell) if cell != "" else None
        number = spelling and (spelling.with_point if mark == "." else spelling.with_comma)
        if number is None and not is_missing(cell):
            raise self.column.refusal(cell, _NO_NUMBER)
        return None if number is None else compact(number)

    def _require_one_unit(self, values: list[float | None]) -> None:
        named = [unit for unit in self.units if unit]
        if not named or len(self.units) == 1 or (len(named) == 1 and named[0] in CURRENCIES):
            return
        if named == ["%"]:  # 15 beside 12% is plain enough, but 0.15 is not
            pairs = zip(self.column.cells, values, strict=True)
            usual = self.units["%"]
            odd = [cell for cell, n in pairs if n and abs(n) <= 1 and "%" not in str(cell)]
        else:
            counts = Counter(found.unit for found in map(spell, self.column.sample) if found)
            cells = [self.units[unit] for unit in [*named, ""] if unit in self.units]
            usual, *odd = sorted(cells, key=lambda cell: -counts[self.spellings[cell].unit])
        for cell in odd:
            trouble = f"may be in another unit than cell {self.column.where(usual)}"
            raise self.column.refusal(cell, f"{trouble}. Write them all alike")

    def _note_what_was_dropped(self, mark: str, notes: Notes) -> None:
        lead = f"In {quoted(self.column.name)},"
        if marks := [cell for cell in self._others if cell != ""]:
            notes.add(f"{lead} read {listed(marks)} as missing.")
        if time := next(filter(is_duration, self.spellings), None):
            example = f"cell {self.column.where(time)} is {self._read(time, mark)}"
            notes.assume(f"{lead} times are read as durations in their smallest unit: {example}.")
        if self.unit:
            notes.add(f"{lead} {quoted(self.unit)} beside a number is its unit.")
        for cell, spelling in self.spellings.items():
            if spelling.footnote or (spelling.unit and not self.unit):
                example = f"cell {self.column.where(cell)} is {self._read(cell, mark)}"
                notes.add(f"{lead} dropped footnote marks or remarks beside numbers: {example}.")
                break


def _patterns(joined: bytes) -> list[bytes]:
    return _LEADING_ZERO.sub(b"\xff", joined).translate(_TO_PATTERN).split(_JOINT.encode())


def _digits(joined: bytes, mark: str) -> list[bytes]:
    return joined.translate(_COMMA_TO_POINT, _ALL_BUT[mark]).split(_JOINT.encode())


def _sign(pattern: bytes, mark: str) -> float:
    """1 or -1 where the digits and the mark alone give the number; else 0."""
    spelling = spell(pattern.decode()) if len(pattern) < 100 else None
    number = spelling and (spelling.with_point if mark == "." else spelling.with_comma)
    digits = _digits(pattern, mark)[0]
    if number and re.fullmatch(rb"[0-9]*\.?[0-9]*", digits) and digits.strip(b"."):
        return math.copysign(1, number) if float(digits) == abs(number) else 0
    return 0
