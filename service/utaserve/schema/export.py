"""The request and the result of `/v1/export`."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from utaserve.schema.answers import AS_SENT, SentFit, SentRobustness
from utaserve.schema.estimate import estimate_fields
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

VERSION = 2
"""The version of the problem that an exported workbook or XMCDA file holds."""
READABLE_VERSIONS = (1, 2)


def upgraded(problem: Problem, version: object) -> Problem:
    """Bring a problem that was read from an exported file into the form of a current request.

    Text such as "8 to 12" becomes an uncertain performance again. If the file has version 1, a
    numeric criterion with no direction gets `max`, which is what that meant then.
    """
    for alternative in problem.alternatives:
        if alternative.get("outside"):
            alternative.pop("performances", None)
    numeric = {each.id for each in problem.criteria if not (each.levels or each.labels)}
    for row in (alternative.get("performances", []) for alternative in problem.alternatives):
        if isinstance(row, dict):
            texts = {name: x for name, x in row.items() if isinstance(x, str) and name in numeric}
            row.update({name: estimate_fields(text) or text for name, text in texts.items()})
    for criterion in problem.criteria if version == 1 else []:
        if not (criterion.direction or criterion.levels or criterion.labels):
            criterion.direction = "max"
    return problem


class ExportOptions(Record):
    """The query parameters of `/v1/export`."""

    format: Annotated[Format, ANY_CASE]
    """`xlsx` is a workbook that scores new rows, `html` a report, `xmcda` XMCDA 4, and `csv` the
    ranking with the performances."""


class ExportRequest(Record):
    """A problem to export, with the answers that `/v1/fit` and `/v1/robustness` gave for it."""

    problem: Problem
    fit: Annotated[SentFit | None, AS_SENT] = None
    """The answer of `/v1/fit`. Without it the problem is fitted now, except for XMCDA."""
    robustness: Annotated[SentRobustness | None, AS_SENT] = None
    title: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """What the decision is about. It heads the report and the workbook."""
    date: datetime.date | None = None
    """The date on the report, such as `2026-03-31`. Default: today."""


@dataclass(frozen=True)
class Export:
    """The body and the query parameters of one request to `/v1/export`."""

    request: ExportRequest
    options: ExportOptions


@dataclass(frozen=True)
class Exported:
    content: bytes
    notes: list[str]
    """Sentences that say what the chosen file format had to leave out. They quote no user text."""


def is_survey(problem: Problem) -> bool:
    """Tell whether the problem is a market survey, rather than a single decision.

    It is if several people answered, and they either made many choices each or the options ask for
    market figures such as shares.
    """
    options, people = problem.options, {each.respondent for each in problem.statements} - {None}
    is_a_decision = problem.categories or options.budget or options.respondent is not None
    if len(people) < 2 or is_a_decision or problem.method.name != "auto":
        return False
    choices = sum(each.count for each in problem.statements if each.type == "choice")
    has_many_choices = choices >= 2 * len(people) and 2 * choices > len(problem.statements)
    return bool(options.pay_with or options.segments or options.predict or has_many_choices)
