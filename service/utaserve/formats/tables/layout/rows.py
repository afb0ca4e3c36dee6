"""Which rows under the header are alternatives."""

import math
import re
from collections import Counter
from itertools import pairwise

from utaserve.formats.refusals import some
from utaserve.formats.tables.blocks.block import Layout
from utaserve.formats.tables.blocks.headers import Heading, apply_directions, directions_in
from utaserve.formats.tables.cells.grid import Grid, Row, letter, text_of
from utaserve.formats.tables.cells.values import is_missing, is_text, is_value, is_year, spell
from utaserve.formats.words import DIRECTION_LABEL, NOT_AN_ALTERNATIVE, UNIT_LABEL, fold
from utaserve.schema.errors import InvalidInputError, quoted

_FOOTNOTE = re.compile(
    r"(sources?|notes?|quellen?|anmerkung(en)?|champ|lecture|fuente|last updated?)\s*:"
    r"|[*†©]|# |\(?[a-z0-9][.)] ",
    re.IGNORECASE,
)
_MAY_BE_SUMMARY = frozenset({"total", "min", "max", ""})
_MOST_SUMMARIES = 50


class Body:
    """Sorts the rows into those with numbers, those with only words, and those left out."""

    def __init__(self, layout: Layout, headings: list[Heading], notes: list[str]) -> None:
        self.data: list[Row] = []
        self.wordy: list[Row] = []
        """Headings, footnotes, and alternatives that lack every number."""
        self._layout, self._headings, self._notes = layout, headings, notes
        self._left_out: dict[str, list[Row]] = {}
        self._section_start = 0
        self._checks_left = _MOST_SUMMARIES
        self._header_texts = {fold(row.text()) for row in layout.header}
        self._header_labels = {self._label(row) for row in layout.header}
        for index, row in enumerate(layout.body):
            if not self._take(row, index):
                self._left_out["that belong to another table"] = layout.body[index:]
                break

    def leave_out(self, row: Row, kind: str) -> None:
        self._left_out.setdefault(kind, []).append(row)

    def report(self) -> None:
        for kind, rows in self._left_out.items():
            self._notes.append(f"Left out rows {kind}: {describe(rows)}.")

    def _take(self, row: Row, index: int) -> bool:
        """False once the table has ended."""
        numeric, label = self._layout.numeric, self._label(row)
        has_values = any(is_value(row.at(c)) for c in numeric) if numeric else len(row.filled()) > 1
        if label in self._header_labels and fold(row.text()) in self._header_texts:
            self.leave_out(row, "that repeat the header")
        elif (label in DIRECTION_LABEL or not (has_values or label)) and (
            directions := directions_in(row, self._layout)
        ):
            apply_directions(directions, row, self._headings, self._notes)
        elif label in UNIT_LABEL and not has_values:
            self.leave_out(row, "of units under the data")
        elif not has_values:
            if self._starts_another_table(row, index):
                return False
            self.wordy.append(row)
            self._section_start = len(self.data)
        elif self.is_footnote(row):
            self.leave_out(row, "that are notes")
        elif label in NOT_AN_ALTERNATIVE or self._sums_up(row, label):
            self.leave_out(row, "of totals, averages or weights")
            self._section_start = len(self.data)
        else:
            self.data.append(row)
        return True

    def _label(self, row: Row) -> str:
        if self._layout.label is None:
            return text_of(row.cells[0]).casefold()
        return text_of(row.at(self._layout.label)).casefold().rstrip(": ")

    def is_footnote(self, row: Row) -> bool:
        """A note that its commas have cut into cells, such as `As of March 3, 2026`."""
        numeric = self._layout.numeric
        first, *others = (cell for cell in row.cells if cell != "")
        if not isinstance(first, str):
            return False
        is_pair = len(others) == 1 < len(numeric)
        if is_pair and (first.endswith(":") or (first.count(" ") > 1 and is_year(others[0]))):
            return True
        if not (start := _FOOTNOTE.match(first)):
            return False
        values = sum(is_value(row.at(column)) for column in numeric)
        return start[0].endswith(":") or (values <= 1 and 2 * values < len(numeric))

    def _starts_another_table(self, row: Row, index: int) -> bool:
        body = self._layout.body
        if not self.data or index + 1 == len(body) or len(row.filled()) < 2:
            return False
        before = body[index - 1]
        set_off = before.number + 1 < row.number or len(before.filled()) == 1
        numbers = [c for c in body[index + 1].filled() if is_value(body[index + 1].cells[c])]
        return set_off and bool(numbers) and all(is_text(row.at(column)) for column in numbers)

    def _sums_up(self, row: Row, label: str) -> bool:
        """`Total` and `Max` are also names, so the numbers decide."""
        word = "total" if label.startswith("total ") else label
        if word not in _MAY_BE_SUMMARY or len(self.data) < 2 or not self._checks_left:
            return False
        self._checks_left -= 1
        for rows in (self.data[self._section_start :], self.data):
            matches = [
                _summarises(word, own[0], [n for r in rows for n in _reading(r, column, mark)])
                for column in self._layout.numeric[:6]
                for mark in (0, 1)
                if (own := _reading(row, column, mark))
            ]
            if matches and (
                all(matches) if word in ("min", "max") else 2 * sum(matches) >= len(matches)
            ):
                return True
        if word == "total":
            self._notes.append(
                f"Kept row {row.number}, {quoted(label)}, as an alternative: it is not the sum of "
                "those above. If it is a summary, delete it."
            )
        return False


def _reading(row: Row, column: int, mark: int) -> list[float]:
    spelling = spell(row.at(column))
    if spelling is None:
        return []
    readings = [n for n in (spelling.with_point, spelling.with_comma) if n is not None]
    return [readings[-mark]]


def _summarises(word: str, own: float, above: list[float]) -> bool:
    if len(above) < 2:
        return False
    if word in ("min", "max"):
        return own == (min if word == "min" else max)(above)
    return math.isclose(own, sum(above), rel_tol=0.005)


def describe(rows: list[Row]) -> str:
    shown = [f"{row.number} ({quoted(row.text())})" for row in rows[:30]]
    return some(shown + [""] * (len(rows) - len(shown)), 30)


def require_even_rows(grid: Grid, layout: Layout, data: list[Row], notes: list[str]) -> None:
    """A separator inside an unquoted cell shifts all that follows into the wrong columns."""
    if grid.separator is None:
        return
    usual = Counter(len(row.cells) for row in data).most_common(1)[0][0]
    width = max((len(row.cells) for row in layout.header), default=usual)
    for row in data:
        if len(row.cells) <= width:
            continue
        extra, is_unusual = row.cells[width:], len(row.cells) != usual
        if any(map(is_value, extra)) or (
            is_unusual and (not all(map(is_missing, extra)) or _has_split_number(row))
        ):
            raise InvalidInputError(
                f"Row {row.number} runs on to cell {letter(min(len(row.cells) - 1, width))}"
                f"{row.number}, beyond the last column of the header: {quoted(row.text())}. "
                f"Put quotation marks around any cell that holds {grid.separator!r}, or give every "
                "column a header."
            )
    last = max(layout.numeric, default=0)
    if short := [row for row in data if len(row.cells) <= last]:
        notes.append(
            f"Some rows end early, and their last cells count as empty: {describe(short)}."
        )


def _has_split_number(row: Row) -> bool:
    pairs = (f"{left},{right}" for left, right in pairwise(row.cells))
    return any(re.fullmatch(r"\d{1,3},\d{3}(\.\d+)?", pair) for pair in pairs)
