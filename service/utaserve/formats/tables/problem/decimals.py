"""Whether the point or the comma is the decimal mark."""

from collections.abc import Iterable

from utaserve.formats.refusals import unsettled
from utaserve.formats.tables.cells.grid import Cell
from utaserve.formats.tables.problem.numbers import Numbers
from utaserve.formats.words import CURRENCIES
from utaserve.schema.errors import quoted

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

    def of(self, numbers: Numbers, notes: list[str]) -> str:
        column, evidence = numbers.column, numbers.evidence
        if len(evidence) > 1:
            trouble = (
                f"and cell {column.where(evidence['.'])} differ in their decimal mark. Use one"
            )
            raise column.refusal(evidence[","], trouble)
        for mark, cell in evidence.items():
            if self._given not in (None, mark):
                message = f"Cell {column.where(cell)} is no number with `decimal={self._given}`."
                raise unsettled("decimal", f"{message} Mend the cell, or drop `decimal`.")
            if mark == ",":
                notes.append("The comma is the decimal mark.")
        if self._given or numbers.ambiguous is None:
            return self._given or next(iter(evidence), ".")
        mark, reason = self._infer(numbers, numbers.ambiguous)
        point, comma = numbers.spellings[numbers.ambiguous][:2]
        if "," in str(numbers.ambiguous) or mark == "," or not (evidence or self._shown):
            notes.append(
                f"Cell {column.where(numbers.ambiguous)} is {point if mark == '.' else comma:g}, "
                f"with a decimal {_MARK_NAMES[mark]} as {reason}. If not, give `decimal`."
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
        raise unsettled(
            "decimal",
            f"Cell {numbers.column.where(cell)} in {quoted(numbers.column.name)} is {point:g} with "
            f"a decimal point and {comma:g} with a decimal comma, and the other numbers do not "
            "tell which is meant. Give `decimal=.` or `decimal=,`.",
        )

    def _may_group_by_points(self, numbers: Numbers) -> bool:
        """Semicolons come from where 1.250 is over a thousand; so do 980 and 1.250 together."""
        if self._separator == ";" or any(unit in CURRENCIES for unit in numbers.units):
            return True
        whole = (s.with_point for s in numbers.spellings.values() if s.with_point == s.with_comma)
        return self._separator != "," and any(abs(number or 0) >= 100 for number in whole)
