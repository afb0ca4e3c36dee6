"""What `/v1/fit` and `/v1/evaluate` take and answer, beside the problem and the model."""

from typing import Annotated, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from utaserve.schema.fields import OMIT_NONE, RECORD_CONFIG, UNCHECKED, Record, shown_as
from utaserve.schema.model import Document, Model
from utaserve.schema.problem import Alternative, Monotone, Selection


class Notice(Record):
    """A warning."""

    code: str
    """Stable, for programs."""
    message: str
    """What it means and what to do about it."""


@with_config(RECORD_CONFIG)
class Row(TypedDict):
    """One alternative's place in the ranking."""

    id: str
    rank: int
    """Values within 1e-7 of a group's best share its rank: 1, 1, 3."""
    value: float
    category: NotRequired[str]
    contributions: NotRequired[dict[str, float]]
    """With `explain`: the value from each criterion."""
    slopes: NotRequired[dict[str, float | None]]
    """With `explain`: the value per unit of each criterion; null for a qualitative one."""


@with_config(RECORD_CONFIG)
class Violation(TypedDict):
    """A part of a statement that the returned ranks or categories contradict."""

    statement: int
    """Its index in the request."""
    alternatives: list[str]
    by: float
    """How far the values are on the wrong side; 0 for a tie that should not be one."""


class MethodUsed(Record):
    """The method with its defaults filled in. A criterion's own overrides are not repeated."""

    name: str
    degree: int
    pieces: Annotated[int | None, OMIT_NONE] = None
    """Left out where the data sets the number, as with `observed` knots."""
    continuity: int
    knots: str
    """As in the request; or, under `auto`, `adaptive`: closer where performances crowd."""
    monotone: Monotone
    epsilon: float
    selection: Selection
    noisy: Annotated[bool | None, OMIT_NONE] = None
    """`auto` only: whether the statements were weighed as fallible."""
    noise: Annotated[float | None, OMIT_NONE] = None
    """`auto` only: the standard deviation of the error in judging one alternative's value."""


class FitReport(Record):
    """How well the model meets the statements."""

    method: MethodUsed
    total_error: float | None
    """The paper's objective at the returned model. Null under `auto`."""
    margin: float | None
    """The smallest gap over the strict statements. Null if there are none."""
    violated: Annotated[list[Violation], UNCHECKED]
    """Worst first, up to 1,000."""
    violated_count: int
    kendall_tau: Annotated[float | None, OMIT_NONE] = None
    """Tau-b between the `ranking` statements and the returned ranks."""
    spearman: Annotated[float | None, OMIT_NONE] = None
    accuracy: Annotated[float | None, OMIT_NONE] = None
    """The share of `assign` statements that are met."""
    expected_accuracy: Annotated[float | None, OMIT_NONE] = None
    """`auto` only: an estimate of the share of unseen pairs, or assignments, that are right."""
    solver: str
    seconds: float


class FitResult(Record):
    """The learned model, the ranking that it gives, and how well it fits."""

    model: Annotated[Document, shown_as(Model)]
    ranking: Annotated[list[Row], UNCHECKED]
    """Every alternative, best first."""
    fit: FitReport
    warnings: list[Notice]


class EvaluateRequest(Record):
    """Alternatives to rank under a model that was fitted before."""

    model: Model
    alternatives: Annotated[list[Alternative], Field(min_length=1)]
    explain: Annotated[bool, Field(strict=True)] = False
    """Add `contributions` and `slopes` to each row."""


class Evaluation(Record):
    """A ranking under the given model."""

    ranking: Annotated[list[Row], UNCHECKED]
    """Every alternative, best first."""
    warnings: list[Notice]
