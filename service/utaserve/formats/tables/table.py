"""A table as a list of columns, to which each step of the import adds what it finds out."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import filterfalse, islice

from utaserve.formats.draft import Draft
from utaserve.formats.parameters import ColumnNames, Settings, mentioned, without_unit
from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.cells.grid import Grid, Row
from utaserve.formats.tables.cells.values import (
    Cell,
    UnsavedFormula,
    is_error,
    is_missing,
    is_range,
    is_value,
    is_word,
    key_of,
    number_in,
    text_of,
)
from utaserve.formats.vocabulary import BRACKET, NO, YES, fold, words_in
from utaserve.problem.spelling import commonest_spellings
from utaserve.schema.errors import InvalidInputError, Remedy, quoted, set_parameter
from utaserve.schema.files import ImportOptions, Layout, Note, Role
from utaserve.schema.problem import Direction

READ_AS_ROWS = set_parameter("To read each row as an alternative", "layout", "rows")
KEEP_ROW = set_parameter("To use one as an alternative", "keep")
NAME_IDS = set_parameter("To take the names from another column", "id")
_YES_OR_NO = YES | NO
SAMPLE = 300
"""How many cells of a column are enough to tell what kind it is."""


class BadCellError(InvalidInputError):
    """An error that is caused by the content of one cell."""

    cell: Cell


@dataclass(eq=False)
class Column:
    index: int
    """The column's index on the sheet, or its position in a table that was reshaped."""
    place: str
    """The column's letter, its row number if criteria are in rows, or empty if it has neither."""
    written: str = ""
    """The header as the file has it, or empty if there is none."""
    cells: list[Cell] = field(default_factory=list)
    locate: Callable[[int], str] = str
    """Gives the address in the file of the cell with this index."""
    bare: str = ""
    """The header without its direction: `Rent` for `Rent (min)`."""
    name: str = ""
    """The criterion's id. It is `bare`, made non-empty and unique."""
    qualifiers: list[str] = field(default_factory=list)
    """Words from other header rows, which tell columns of the same name apart."""
    direction: Direction | None = None
    direction_source: str = ""
    """The row or column that gave the direction, such as "row 2", if one did."""
    unit: str = ""
    is_in_minutes: bool = False
    """True if `(min)` in the header means minutes and not a direction."""
    weight: float | None = None
    holds_labels: bool = False
    """True if the table's layout shows that the cells are unordered labels, even if numeric."""
    settings: Settings = field(default_factory=Settings)
    role: Role = "criterion"
    person: str = ""
    """The name of the person whose ranks the column holds, if several people each have a column."""
    reason: Note | None = None
    """Why the column is left out, unless the caller asks for it."""

    @property
    def title(self) -> tuple[str, ...]:
        """Return the header's words, without remarks in brackets such as `(1 = best)`."""
        return words_in(BRACKET.sub(" ", self.bare))

    @property
    def is_labelled(self) -> bool:
        """Tell whether the cells are unordered labels, according to the caller or the layout."""
        settings = self.settings
        return "labels" in settings.named_in or (self.holds_labels and not settings.is_described)

    def is_called(self, names: Set[str]) -> bool:
        return " ".join(self.title) in names

    def mentions(self, words: Set[str]) -> bool:
        """Tell whether the header has any of these words."""
        return not words.isdisjoint(self.title)

    @cached_property
    def distinct(self) -> list[Cell]:
        """Return the different cells, in the order in which they first occur."""
        return list(dict.fromkeys(self.cells))

    @cached_property
    def sample(self) -> list[Cell]:
        """Return the first cells that are not blank."""
        return list(islice(filterfalse(is_missing, self.cells), SAMPLE))

    @cached_property
    def is_numeric(self) -> bool:
        # In the first column, `1-2` is likelier to be a name than a range.
        numbers = (is_value(c) or (self.index > 0 and is_range(c)) for c in self.sample)
        return 2 * sum(numbers) >= len(self.sample) > 0

    @cached_property
    def is_unique(self) -> bool:
        return len(self.distinct) == len(self.cells) and "" not in self.distinct

    @cached_property
    def is_yes_or_no(self) -> bool:
        return all(key_of(cell) in _YES_OR_NO for cell in self.distinct if is_word(cell))

    @cached_property
    def words(self) -> list[str]:
        """Return the different texts, ignoring case, each in its commonest spelling."""
        counts: Counter[str] = Counter()
        for cell, count in Counter(self.cells).items():
            if is_word(cell):
                counts[text_of(cell)] += count
        return list(commonest_spellings(counts).values())

    def with_header(self, name: str) -> "Column":
        return replace(self, written=name, bare=name, name=name)

    def take(self, indexes: Sequence[int]) -> "Column":
        """Return a copy with only the cells at these indexes, which keep their addresses."""
        cells = [self.cells[index] for index in indexes]
        return replace(self, cells=cells, locate=lambda index: self.locate(indexes[index]))

    def with_one_spelling(self) -> "Column":
        """Return a copy that unifies texts which differ only in case, spaces or a final dot."""
        if 2 * len(self.distinct) > len(self.cells) + 10:
            return replace(self)
        usual: dict[str, Cell] = {}
        counts = Counter(self.cells).most_common()
        same = {cell: usual.setdefault(_spelling_key(cell), cell) for cell, _ in counts}
        return replace(self, cells=[same[cell] for cell in self.cells])

    def where(self, cell: Cell) -> str:
        """Return the address and text of the first cell with this content, as `B4 ('12 kg')`."""
        return self.describe(self.cells.index(cell))

    def describe(self, index: int) -> str:
        return f"{self.locate(index)} ({quoted(text_of(self.cells[index]))})"

    def __str__(self) -> str:
        return quoted(self.name)

    def remedy(self, purpose: str, parameter: str) -> Remedy:
        """Build the advice, for an error or a note, to name this column in an import parameter."""
        return set_parameter(purpose, parameter, self.name)

    def refuse_error_cells(self, parameter: str = "ignore") -> None:
        for cell in filter(is_error, self.distinct):
            raise self.cell_error(cell, "", parameter)

    def cell_error(self, cell: Cell, trouble: str, parameter: str = "ignore") -> InvalidInputError:
        """Build the error for a cell that cannot be read."""
        if isinstance(cell, UnsavedFormula):
            trouble = "is a formula with no saved value. Open and save the file in a spreadsheet"
        elif is_error(cell):
            trouble = "is an error. Correct it, or empty it if the value is missing"
        remedies = [self.remedy("To leave the column out", "ignore")]
        if parameter == "id":
            remedies = [NAME_IDS]
        elif self.index == 0:
            remedies.append(self.remedy("If it names the alternatives", "id"))
        cause = f"Cell {self.where(cell)} in {self} {trouble}."
        error = BadCellError.at(["query", parameter, self.name], cause, *remedies)
        error.cell = cell
        return error


def count_combinations(*columns: Column) -> int:
    """Count the distinct combinations of cells that occur in these columns."""
    return len(set(zip(*(column.cells for column in columns), strict=True)))


def is_requested(column: Column, options: ImportOptions) -> bool:
    """Tell whether a parameter such as `min` or `rank` names this column of the sheet."""
    values = [*options.min, *options.max, *options.columns, options.rank or ""]
    return bool({fold(column.bare), without_unit(column.bare)} & mentioned(values))


def _spelling_key(cell: Cell) -> str:
    text = key_of(cell)
    return text.rstrip(".") if text[:1].isalpha() else text


@dataclass
class Table:
    layout: Layout
    columns: list[Column]
    grid: Grid
    block: Block
    """The part of the sheet that the table comes from."""
    rows: list[Row] = field(default_factory=list)
    """The row of the sheet that each cell of a column comes from, if there is one such row."""
    numberless: list[Row] = field(default_factory=list)
    """The rows that hold no number. Such a row can still be an alternative, if it is rated in words
    such as `good`.
    """
    holds_points: bool = False
    """True if the table is a scoring matrix, whose cells are points of which more are better."""
    draft: Draft = field(default_factory=Draft)
    """The parts of the problem that the layout supplies, such as ids or a survey's choices."""
    layout_columns: list[Column] = field(default_factory=list)
    """The file's columns that only give its structure, such as a survey's question numbers."""
    are_ids_made_up: bool = False
    """True if the ids are placeholder numbers for a survey's options, which are named later."""

    def number(self, cell: Cell) -> float | None:
        """Parse a cell as a number, using the table's likely decimal separator.

        This is only for detecting the table's layout. The final values are parsed column by column.
        """
        return number_in(cell, self.block.mark)

    @property
    def has_names(self) -> bool:
        """Tell whether some text column has a different cell in every row, as names do."""
        return any(not column.is_numeric and column.is_unique for column in self.columns)

    def with_rows(self, rows: list[Row]) -> "Table":
        """Return a table whose columns hold the cells of these rows of the sheet."""

        def filled(column: Column) -> Column:
            index = column.index
            cells = [cells[index] if index < len(cells) else "" for _, cells in rows]
            return replace(column, cells=cells, locate=lambda i: f"{column.place}{rows[i].number}")

        if rows == self.rows:
            return self
        return replace(self, rows=rows, columns=list(map(filled, self.columns)))

    def reshaped(self, layout: Layout, columns: list[Column]) -> "Table":
        """Return a new table with these columns and this layout, which refers to the same sheet."""
        return Table(layout, columns, self.grid, self.block)

    def with_one_spelling(self) -> "Table":
        return replace(self, columns=[column.with_one_spelling() for column in self.columns])

    def names(self) -> ColumnNames:
        names, headers = [c.name for c in self.columns], [c.written for c in self.columns]
        return ColumnNames(names, headers, [column.place for column in self.columns])

    def find(self, parameter: str, name: str) -> Column:
        """Return the column that a parameter names, or raise an error."""
        return self.columns[self.names().find(parameter, name)]

    def pick(
        self, parameter: str, options: ImportOptions, guesses: Iterable[Column]
    ) -> Column | None:
        """Return the column that a parameter names, or the first guess if it is not given.

        An empty parameter says that there is no such column.
        """
        if (name := getattr(options, parameter)) is None:
            return next(iter(guesses), None)
        return self.find(parameter, name) if name else None

    def with_role(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]
