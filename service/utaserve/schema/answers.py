"""The types of responses that a caller may send back in a request, where they are validated."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, Field

from utaserve.schema.fields import ListOf, OneOrMore
from utaserve.schema.model import Model
from utaserve.schema.respondents import Respondent
from utaserve.schema.results import Chance, Exclusion, FitReport, FitResult, Row, Violation
from utaserve.schema.robustness import RankRange, Robustness

Rows = OneOrMore[Row]


def _as_plain_data(answer: object) -> object:
    return answer.model_dump() if isinstance(answer, BaseModel) else answer


AS_SENT = BeforeValidator(_as_plain_data)
"""A validator that turns a response object back into plain data when a Python caller passes it in.
Pydantic would otherwise accept the object without checking it.
"""


class SentRespondent(Respondent):
    """One respondent's model, as `/v1/fit` returned it."""

    model: Model  # type: ignore[assignment]


class SentFitReport(FitReport):
    """How well the model meets the statements."""

    violated: ListOf[Violation]


class SentFit(FitResult):
    """The answer of `/v1/fit`, unchanged."""

    model: Model  # type: ignore[assignment]
    ranking: Rows
    excluded: ListOf[Exclusion] | None = None
    fit: SentFitReport
    respondents: ListOf[SentRespondent] | None = None  # type: ignore[assignment]


class SentRobustness(Robustness):
    """The answer of `/v1/robustness`, unchanged."""

    necessary: dict[str, list[str]] | None = None
    possible: dict[str, list[str]] | None = None
    hasse: list[list[str]] | None = None
    possible_categories: dict[str, list[str]] | None = None
    rank_acceptability: dict[str, Annotated[list[Chance], Field(min_length=1)]] | None = None
    winning: dict[str, dict[str, Chance]] | None = None
    category_acceptability: dict[str, dict[str, Chance]] | None = None
    ranks: dict[str, RankRange] | None = None
