"""Whether the point or the comma is the decimal mark."""

from collections.abc import Iterable

from utaserve.formats.messages import Notes, ambiguity, parameter_error
from utaserve.formats.tables.cells.grid import Cell
from utaserve.formats.tables.problem.numbers import Numbers
from utaserve.formats.words import CURRENCIES
from utaserve.schema.errors import quoted, set_parameter

_MARK_NAMES = {".": "point", ",": "comma"}


class DecimalMarks:
    """Settles the mark by the caller's word, else by the column itself, else by the others."""

    def __init__(
        self, columns: Iterable[Numbers], given: str | None, separator: str | None
    ) -> None:
        self._given, self._separator = given, separator
        self._shown = {
            mark: (numbers.column, cell)
            for numbers in columns
            for mark, cell in numbers.evidence.items()
        }

    def of(self, numbers: Numbers, notes: Notes) -> str:
        column, evidence = numbers.column, numbers.evidence
        if len(evidence) > 1:
            trouble = (
                f"and cell {column.where(evidence['.'])} differ in their decimal mark. Use one"
            )
            raise column.refusal(evidence[","], trouble)
        for mark, cell in evidence.items():
            if self._given not in (None, mark):
                message = (
                    f"Cell {column.where(cell)} is no number with a decimal "
                    f"{_MARK_NAMES[self._given or mark]}."
                )
                raise parameter_error(
                    "decimal", f"{message} Correct the cell, or give the other mark."
                )
            if mark == ",":
                notes.add("The comma is the decimal mark.")
        if self._given or numbers.ambiguous is None:
            return self._given or next(iter(evidence), ".")
        mark, reason = self._infer(numbers, numbers.ambiguous)
        point, comma = numbers.spellings[numbers.ambiguous][:2]
        if "," in str(numbers.ambiguous) or mark == "," or not (evidence or self._shown):
            # A number in the same column that has only one reading settles the matter.
            note = notes.add if evidence else notes.assume
            note(
                f"Cell {column.where(numbers.ambiguous)} is read as "
                f"{point if mark == '.' else comma:g}, with a decimal {_MARK_NAMES[mark]} as "
                f"{reason}.",
                set_parameter("If that is wrong", "decimal", "," if mark == "." else "."),
            )
        return mark

    def _infer(self, numbers: Numbers, cell: Cell) -> tuple[str, str]:
        own = {mark: (numbers.column, shown) for mark, shown in numbers.evidence.items()}
        if len(shown := own or self._shown) == 1:
            [(mark, (column, example))] = shown.items()
            return mark, f"in cell {column.where(example)}"
        with_comma = [c for c in numbers.spellings if "," in str(c)]
        if not (shown or with_comma or self._may_group_by_points(numbers)):
            return ".", "is usual in such a file"
        cell = with_comma[0] if with_comma else cell
        point, comma = numbers.spellings[cell][:2]
        raise ambiguity(
            f"Cell {numbers.column.where(cell)} in {quoted(numbers.column.name)} is {point:g} "
            f"with a decimal point and {comma:g} with a decimal comma. The other numbers do not "
            "show which is meant.",
            set_parameter("For the point", "decimal", "."),
            set_parameter("For the comma", "decimal", ","),
        )

    def _may_group_by_points(self, numbers: Numbers) -> bool:
        """Semicolons come from where 1.250 is over a thousand; so do 980 and 1.250 together."""
        if self._separator == ";" or any(unit in CURRENCIES for unit in numbers.units):
            return True
        whole = (s.with_point for s in numbers.spellings.values() if s.with_point == s.with_comma)
        return self._separator != "," and any(abs(number or 0) >= 100 for number in whole)
