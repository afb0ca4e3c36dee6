"""What `/v1/import` takes and answers."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, PlainSerializer

from utaserve.schema.fields import OMIT_NONE, Record, lower_case
from utaserve.schema.problem import Problem

Role = Literal["id", "criterion", "rank", "category", "ignored"]


def _as_list(names: object) -> object:
    return [names] if isinstance(names, str) else names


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
    encoding: str | None = None
    """Such as `cp1250`. Default: by the byte-order mark, else UTF-8, else a Windows code page."""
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
    levels: Names = Field(default_factory=list)
    """The order of a text column, worst first, as `Comfort:basic,good,luxury`; one per column."""
    columns: Names = Field(default_factory=list)
    """The only columns to take as criteria."""
    ignore: Names = Field(default_factory=list)
    """Columns to leave out."""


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
    """Its place in the table, as a spreadsheet shows it."""
    role: Role
    reason: Annotated[str | None, OMIT_NONE] = None
    """Why it was left out."""
    values: Annotated[list[str] | None, OMIT_NONE] = None
    """The words in a text column with few enough to order by `levels` or `categories`."""


class Imported(Record):
    """A problem, and how it was read."""

    problem: Annotated[Problem, PlainSerializer(lambda read: read.model_dump(exclude_unset=True))]
    """The other routes accept it as it is."""
    notes: list[str]
    """Each decision that was taken, and everything that was left out."""
    columns: list[ColumnReading]
    """Every column that holds anything, in the file's order."""
    sheets: Annotated[list[str] | None, OMIT_NONE] = None
    """Of a workbook: the names of all its sheets."""
    sheet: Annotated[str | None, OMIT_NONE] = None
    """Of a workbook: the sheet that was read."""
