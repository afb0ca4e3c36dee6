"""What `/v1/export` takes and answers."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from utaserve.schema.answers import AS_SENT, SentFit, SentRobustness
from utaserve.schema.fields import ANY_CASE, Record
from utaserve.schema.problem import Problem

Format = Literal["xlsx", "html", "xmcda", "csv"]

MEDIA_TYPES: dict[Format, str] = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html; charset=utf-8",
    "xmcda": "application/xml",
    "csv": "text/csv; charset=utf-8",
}
SUFFIXES: dict[Format, str] = {"xlsx": ".xlsx", "html": ".html", "xmcda": ".xml", "csv": ".csv"}


class ExportOptions(Record):
    """The query parameters."""

    format: Annotated[Format, ANY_CASE]
    """`xlsx`: a workbook that scores new rows. `html`: a report. `xmcda`: XMCDA 4. `csv`: the
    ranking with the table."""


class ExportRequest(Record):
    """A problem, and the answers that were given for it."""

    problem: Problem
    fit: Annotated[SentFit | None, AS_SENT] = None
    """Default: the problem is fitted now, except for XMCDA, which then holds the problem alone."""
    robustness: Annotated[SentRobustness | None, AS_SENT] = None
    title: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """What the decision is about. It heads the report and the workbook."""


@dataclass(frozen=True)
class Export:
    """The body and the query of one request."""

    request: ExportRequest
    options: ExportOptions


@dataclass(frozen=True)
class Exported:
    content: bytes
    notes: list[str]
    """What the format cannot hold. They quote none of the user's text."""
