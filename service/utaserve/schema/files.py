"""What `/v1/import` takes and answers."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, PlainSerializer
from typing_extensions import TypedDict

from utaserve.schema.errors import Remedy
from utaserve.schema.fields import ANY_CASE, OMIT_NONE, Record, lower_case
from utaserve.schema.problem import Missing, Problem

Layout = Literal["rows", "columns", "long", "choices"]
Role = Literal["id", "criterion", "rank", "category", "respondent", "task", "chosen", "ignored"]


def _as_list(names: object) -> object:
    return [names] if isinstance(names, str) else names


def _as_all_or_list(names: object) -> object:
    """From Python, `auto=True` is the query's `auto=`."""
    return [""] * names if isinstance(names, bool) else _as_list(names)


def _as_sign(mark: object) -> object:
    words: dict[object, str] = {"comma": ",", "point": ".", "dot": ".", "period": "."}
    return words.get(lower_case(mark), mark) if isinstance(mark, str) else mark


Names = Annotated[list[str], Field(max_length=2000), BeforeValidator(_as_list)]


class ImportOptions(Record):
    """The query parameters. A column is named by its header, or by its letter.

    A list is given with commas, or by repeating the parameter.
    """

    sheet: str | None = None
    """The sheet of a workbook, by name or by number from 1. Default: the first with a table."""
    range: str | None = None
    """The cells of the table with its header, such as `A3:F12`. Default: found."""
    layout: Annotated[Layout | None, ANY_CASE] = None
    """Where the alternatives are: in `rows` or in `columns`; `long` has a row for each cell of the
    table, and `choices` is a survey. Default: found."""
    encoding: str | None = None
    """Such as `cp1250`. Default: detected."""
    decimal: Annotated[Literal[".", ","] | None, BeforeValidator(_as_sign)] = None
    """The decimal mark. Default: what the numbers show."""
    header: Annotated[int | None, Field(ge=0)] = None
    """The number of the row that names the columns; 0 if there is none. Default: found."""
    id: str | None = None
    """The column that names the alternatives. Empty: number them."""
    rank: str | None = None
    """The column of ranks, 1 the best. Empty: none. Default: one headed `rank`."""
    category: str | None = None
    """The column of categories. Empty: none. Default: one headed `category` or `class`."""
    categories: Names = Field(default_factory=list)
    """The categories, worst first."""
    min: Names = Field(default_factory=list)
    """The columns on which less is better."""
    max: Names = Field(default_factory=list)
    """The columns on which more is better."""
    peak: Names = Field(default_factory=list)
    """The columns that are best in between; `Temperature:21` gives the ideal too."""
    auto: Annotated[list[str], Field(max_length=2000), BeforeValidator(_as_all_or_list)] = Field(
        default_factory=list
    )
    """The columns whose direction is to be learned. Empty: all that have none stated."""
    labels: Names = Field(default_factory=list)
    """The columns whose words or codes have no order, such as brands."""
    levels: Names = Field(default_factory=list)
    """The order of a text column, worst first, as `Comfort:basic,good,luxury`; one per column."""
    columns: Names = Field(default_factory=list)
    """The only columns to take as criteria."""
    ignore: Names = Field(default_factory=list)
    """Columns to leave out."""
    keep: Names = Field(default_factory=list)
    """Rows that are alternatives whatever they look like, by name or by number."""
    skip: Names = Field(default_factory=list)
    """Rows to leave out, by name or by number."""
    where: Names = Field(default_factory=list)
    """Take only the rows that have a value in a column, as `Year:2025`; one per column."""
    value: str | None = None
    """Of a long table: the column that holds the performances. Default: found."""
    respondent: str | None = None
    """Of choices: the column that says who chose. Empty: none. Default: found."""
    task: str | None = None
    """Of choices: the column that the options of one question share. Default: found."""
    chosen: str | None = None
    """Of choices: the column that marks or names the chosen option; `choice:bus,car` also says
    which options 1 and 2 are. Empty: none. Default: found."""
    missing: Annotated[Missing | None, ANY_CASE] = None
    """What a blank cell counts as: the column's `median`, or its `worst` performance. With `reject`
    a blank is an error. Default: `median`, with a warning in every fit."""
    weights: Annotated[Literal["use", "ignore"], ANY_CASE] = "use"
    """Whether the weights that the file states become statements: `use` or `ignore`."""
    lenient: bool = False
    """Do not refuse a table for a few bad cells, but list them in `unread_cells`. They are read as
    blanks, and a repeated or empty name is given a number."""


@dataclass(frozen=True)
class Upload:
    """One file, or several as `multipart/form-data`, and how to read them."""

    body: bytes
    content_type: str = ""
    options: ImportOptions = field(default_factory=ImportOptions)


class ColumnReading(Record):
    """What became of one column of a table, or one criterion of XMCDA."""

    name: str
    """How the query parameters name it. For a criterion this is its id."""
    letter: Annotated[str | None, OMIT_NONE] = None
    """Its column as a spreadsheet shows it; with criteria in rows, the number of its row."""
    role: Role
    reason: Annotated[str | None, OMIT_NONE] = None
    """Why it was left out."""
    values: Annotated[list[str] | None, OMIT_NONE] = None
    """The words in a text column with few enough to order by `levels` or `categories`."""


@dataclass(frozen=True)
class Note:
    """Something that the import decided or left out."""

    cause: str
    """What happened, without the remedies."""
    remedies: tuple[Remedy, ...] = ()
    """The ways to have the file read differently."""
    is_assumption: bool = False
    """True if it is a guess that can change the winner, and so is in `problem.assumptions`."""


class OtherTable(Record):
    """A table that was not read. Its `range`, given as the parameter, reads it."""

    range: str
    title: str
    """The words above it, or its first row."""


class UnreadCell(TypedDict):
    """A cell that `lenient` read as a blank, or a name that it replaced."""

    alternative: str
    column: str
    text: str
    """What the file has in this cell."""


class Imported(Record):
    """A problem, and how it was read."""

    problem: Annotated[Problem, PlainSerializer(lambda read: read.model_dump(exclude_unset=True))]
    """The other routes accept it as it is."""
    notes: list[str]
    """Each decision that was taken, and everything that was left out."""
    note_details: list[Note]
    """The same notes as data, for a front end that words the remedies itself."""
    columns: list[ColumnReading]
    """Every column that holds anything, in the file's order."""
    sheets: Annotated[list[str] | None, OMIT_NONE] = None
    """Of a workbook: the names of all its sheets."""
    sheet: Annotated[str | None, OMIT_NONE] = None
    """Of a workbook: the sheet that was read."""
    layout: Annotated[Layout | None, OMIT_NONE] = None
    """Of a table: how it was read."""
    range: Annotated[str | None, OMIT_NONE] = None
    """Of a table: the cells that were read, with the header."""
    row_numbers: Annotated[list[int] | None, OMIT_NONE] = None
    """With the layout `rows`: each alternative's row on the sheet, whichever column names it."""
    unread_cells: Annotated[list[UnreadCell] | None, OMIT_NONE] = None
    """With `lenient`: the cells that should be corrected."""
    other_tables: Annotated[list[OtherTable] | None, OMIT_NONE] = None
    """Further tables on the same sheet, such as the steps of a calculation."""
    weights: Annotated[dict[str, float] | None, OMIT_NONE] = None
    """The weights that the file states, by criterion and as written."""
