"""The parameters and the answer of `/v1/import`."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, PlainSerializer
from typing_extensions import TypedDict

from utaserve.schema.errors import Remedy
from utaserve.schema.fields import ANY_CASE, OrAbsent, Record, lower_case
from utaserve.schema.problem import Missing, Problem

Layout = Literal["rows", "columns", "long", "choices"]
Role = Literal[
    "id",
    "criterion",
    "rank",
    "category",
    "respondent",
    "task",
    "chosen",
    "worst",
    "available",
    "purchase",
    "weight",
    "trait",
    "ignored",
]

EMPTY_COLUMN = "it holds no values"
"""The `reason` for leaving out a column in which every cell is blank."""


def _as_list(names: object) -> object:
    return [names] if isinstance(names, str) else names


def _as_all_or_list(names: object) -> object:
    """Convert Python's `auto=True` to what an empty `auto=` means in a query: all columns."""
    return [""] * names if isinstance(names, bool) else _as_list(names)


def _as_sign(mark: object) -> object:
    words: dict[object, str] = {"comma": ",", "point": ".", "dot": ".", "period": "."}
    words |= {"semicolon": ";", "tab": "\t", "\\t": "\t", "bar": "|", "pipe": "|"}
    return words.get(lower_case(mark), mark) if isinstance(mark, str) else mark


Names = Annotated[list[str], Field(max_length=2000), BeforeValidator(_as_list)]


class ImportOptions(Record):
    """The query parameters. A column is named by its header, or by its letter.

    A list is given with commas, or by repeating the parameter.
    """

    sheet: str | None = None
    """The sheet of a workbook, by name or by number from 1. Default: the first with a table."""
    range: str | None = None
    """The cells of the table with its header, such as `A3:F12`. Default: detected."""
    layout: Annotated[Layout | None, ANY_CASE] = None
    """Whether the alternatives are in `rows` or in `columns`. `long` has a row for each alternative
    and criterion, and `choices` is a survey. Default: detected."""
    encoding: str | None = None
    """The encoding of a text file, such as `cp1250`. Default: detected."""
    separator: Annotated[Literal[",", ";", "\t", "|"] | None, BeforeValidator(_as_sign)] = None
    """What separates the cells of a text file: `comma`, `semicolon`, `tab` or `bar`, or the sign
    itself. Default: detected."""
    decimal: Annotated[Literal[".", ","] | None, BeforeValidator(_as_sign)] = None
    """The decimal mark, a point or a comma. Default: detected."""
    header: Annotated[int | None, Field(ge=0)] = None
    """The number of the row that names the columns, or 0 if there is none. Default: detected."""
    id: str | None = None
    """The column that names the alternatives. An empty value numbers them instead."""
    rank: str | None = None
    """The column of your ranks, with 1 as the best. An empty value means that there is none.
    Default: a column headed `rank`."""
    category: str | None = None
    """The column that holds the category that you give each alternative, such as accept or reject.
    An empty value means that there is none. Default: a column headed `category` or `class`."""
    categories: Names = Field(default_factory=list)
    """The categories, worst first."""
    min: Names = Field(default_factory=list)
    """The columns on which less is better."""
    max: Names = Field(default_factory=list)
    """The columns on which more is better."""
    peak: Names = Field(default_factory=list)
    """The columns whose best value lies between the extremes. `Heat:21` also gives that value."""
    auto: Annotated[list[str], Field(max_length=2000), BeforeValidator(_as_all_or_list)] = Field(
        default_factory=list
    )
    """The columns to use as criteria, with their direction learned from the statements."""
    labels: Names = Field(default_factory=list)
    """The columns whose words or codes have no order, such as brands."""
    levels: Names = Field(default_factory=list)
    """The words of one column from worst to best, as in `Comfort:basic,good,luxury`. Repeat it for
    each column."""
    must_have: Names = Field(default_factory=list)
    """What an alternative needs in order to be ranked, as in `Rent<=900`, `Area>=40` or
    `Comfort:good,luxury`. Repeat it for each requirement."""
    columns: Names = Field(default_factory=list)
    """The only columns to take as criteria."""
    ignore: Names = Field(default_factory=list)
    """Columns to leave out."""
    keep: Names = Field(default_factory=list)
    """Rows to read as alternatives even if they look like totals or notes, by name or by number."""
    skip: Names = Field(default_factory=list)
    """Rows to leave out, by name or by number."""
    where: Names = Field(default_factory=list)
    """Use only the rows with this value in a column, as in `Year:2025`. It may be repeated."""
    value: str | None = None
    """In a long table, the column that holds the performances. Default: detected."""
    respondent: str | None = None
    """In a survey, the column that says who chose. An empty value means none. Default: detected."""
    task: str | None = None
    """In a survey, the column that groups the options of one question. Default: detected."""
    chosen: str | None = None
    """In a survey, the column that marks or names the chosen option. `choice:bus,car` also says
    which options 1 and 2 stand for. An empty value reads no choices. Default: detected."""
    worst: str | None = None
    """In a best-worst survey, the column that marks or names the least preferred option. An empty
    value means none. Default: a column headed `worst`, or the mark -1 among the answers."""
    available: str | None = None
    """In a survey, the column that says whether an option was on offer. An empty value means none.
    Default: a column headed `available`, `avail` or `av`."""
    outside: str | None = None
    """In a survey, the name or number of the option to choose nothing. With `unanswered`, a
    question that has no chosen option counts as choosing nothing. An empty value means that there
    is no such option. Default: detected."""
    purchase: str | None = None
    """In a survey with a dual response, the column that says whether the chosen option would really
    be bought. An empty value means none. Default: a column with a header such as `would_buy`."""
    weight: str | None = None
    """In a survey, the column of the respondents' sampling weights. An empty value means none.
    Default: a column headed `weight` that is the same in all of a respondent's rows."""
    traits: Names = Field(default_factory=list)
    """In a survey, the columns that describe the respondents, such as their age."""
    missing: Annotated[Missing | None, ANY_CASE] = None
    """What a blank cell counts as: a value to `learn`, the column's `median`, or its `worst`
    performance. With `reject` a blank is an error. Default: `learn`, with a warning in every fit.
    """
    missing_codes: Names = Field(default_factory=list)
    """Numbers that mean a blank in every numeric column, such as -999. An empty value means that
    there are none. Default: a usual code that occurs often, far outside a column's other values."""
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
    """How one column of a table, or one criterion of XMCDA, was read."""

    name: str
    """The name to use for the column in parameters. For a criterion this is its id."""
    letter: OrAbsent[str] = None
    """The column's letter in the spreadsheet. With criteria in rows, it is the row's number."""
    role: Role
    reason: OrAbsent[str] = None
    """Why the column was left out."""
    values: OrAbsent[list[str]] = None
    """The different words of a text column, if they are few enough to be put in order."""


@dataclass(frozen=True)
class Note:
    """Something that the import decided or left out."""

    cause: str
    """What happened, without the remedies."""
    remedies: tuple[Remedy, ...] = ()
    """The ways to have the file read differently."""
    is_assumption: bool = False
    """True if this note reports a guess that can change which alternative wins. Such a note is also
    listed in `problem.assumptions`.
    """


class OtherTable(Record):
    """A table on the sheet that was not read. Give its `range` as the parameter to read it."""

    range: str
    title: str
    """The title above the table, or else its first row."""


class UnreadCell(TypedDict):
    """A bad cell that was read as a blank, or a bad name that was replaced, under `lenient`."""

    alternative: str
    column: str
    text: str
    """What the file has in this cell."""


class Imported(Record):
    """The imported problem, and how the file was read."""

    problem: Annotated[Problem, PlainSerializer(lambda read: read.model_dump(exclude_unset=True))]
    """The problem, ready to be sent to the other routes."""
    notes: list[str]
    """Each decision that was taken, and everything that was left out."""
    note_details: list[Note]
    """The same notes as data, for a front end that words the remedies itself."""
    columns: list[ColumnReading]
    """Every column that holds anything, in the file's order."""
    sheets: OrAbsent[list[str]] = None
    """The names of all sheets, if the file is a workbook."""
    sheet: OrAbsent[str] = None
    """The sheet that was read, if the file is a workbook."""
    layout: OrAbsent[Layout] = None
    """The layout in which the table was read."""
    range: OrAbsent[str] = None
    """The cells that were read, including the header."""
    row_numbers: OrAbsent[list[int]] = None
    """With the layout `rows`: the row number of each alternative on the sheet."""
    unread_cells: OrAbsent[list[UnreadCell]] = None
    """With `lenient`: the cells that should be corrected."""
    other_tables: OrAbsent[list[OtherTable]] = None
    """Further tables on the same sheet, such as the steps of a calculation."""
    weights: OrAbsent[dict[str, float]] = None
    """The weights that the file states, by criterion and as written."""
