"""One column of the table: its heading and the cells of the alternatives."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from utaserve.formats.refusals import unsettled
from utaserve.formats.tables.blocks.headers import Heading
from utaserve.formats.tables.cells.grid import Cell, Row, Unsaved, letter, text_of
from utaserve.formats.tables.cells.values import is_broken, is_missing, is_value
from utaserve.formats.words import NO, YES, fold
from utaserve.schema.errors import InvalidInputError, quoted

_SAMPLE = 300


@dataclass
class Column:
    heading: Heading
    rows: list[Row]

    @property
    def name(self) -> str:
        return self.heading.name

    @cached_property
    def cells(self) -> list[Cell]:
        column = self.heading.column
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    @cached_property
    def distinct(self) -> list[Cell]:
        """In the order in which they first occur."""
        return list(dict.fromkeys(self.cells))

    @cached_property
    def sample(self) -> list[Cell]:
        """The first cells that are not missing."""
        return list(islice((cell for cell in self.cells if not is_missing(cell)), _SAMPLE))

    @cached_property
    def is_numeric(self) -> bool:
        return 2 * sum(map(is_value, self.sample)) >= len(self.sample) > 0

    @cached_property
    def is_yes_or_no(self) -> bool:
        return not self.is_numeric and all(fold(word) in YES | NO for word in self.words)

    @cached_property
    def words(self) -> list[str]:
        """The different texts, each in its first spelling."""
        first: dict[str, str] = {}
        for word in self._texts():
            first.setdefault(word.casefold(), word)
        return list(first.values())

    def _texts(self) -> Iterator[str]:
        for cell in self.distinct:
            # Among words, `none` is a grade like any other.
            if not is_missing(cell) or text_of(cell).casefold() == "none":
                yield text_of(cell)

    def where(self, cell: Cell) -> str:
        """Names the first cell that holds this, such as `B4 ('12 kg')`."""
        return self.describe(self.cells.index(cell))

    def describe(self, index: int) -> str:
        place = f"{letter(self.heading.column)}{self.rows[index].number}"
        return f"{place} ({quoted(text_of(self.cells[index]))})"

    def require_sound(self, parameter: str = "ignore") -> None:
        for cell in filter(is_broken, self.distinct):
            raise self.refusal(cell, "", parameter)

    def refusal(self, cell: Cell, trouble: str, parameter: str = "ignore") -> InvalidInputError:
        """The error for a cell that cannot be read."""
        if isinstance(cell, Unsaved):
            trouble = "is a formula with no saved value. Open and save the file in a spreadsheet"
        elif is_broken(cell):
            trouble = "is an error. Mend it, or empty it if the value is missing"
        way_out = f"leave the column out with `ignore={self.name[:80]}`"
        if self.heading.column == 0:
            way_out += ", or give it as `id` if it names the alternatives"
        if parameter == "id":
            way_out = "name another column as `id`"
        message = f"Cell {self.where(cell)} in {quoted(self.name)} {trouble}. Or {way_out}."
        return unsettled(parameter, message, self.name)
