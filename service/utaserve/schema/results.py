"""The responses of `/v1/fit` and `/v1/evaluate`, and the request of `/v1/evaluate`."""

from typing import Annotated, Any, Literal, NotRequired, Self

from pydantic import Field, StrictBool
from typing_extensions import TypedDict

from utaserve.schema.errors import OMIT_EMPTY, Remedy, with_remedies
from utaserve.schema.fields import (
    Id,
    Interval,
    ListOf,
    Number,
    OrAbsent,
    Record,
    Unchecked,
    shown_as,
)
from utaserve.schema.model import Document, Model
from utaserve.schema.population import Population
from utaserve.schema.problem import Alternative, Monotone, Performances, Selection
from utaserve.schema.respondents import Group, Respondent
from utaserve.schema.uncertainty import Uncertainty

Chance = Annotated[float, Field(ge=0, le=1 + 1e-9)]

MOST_NAMED = 100
"""The most statements or alternatives that one warning lists."""


class Notice(Record):
    """A warning about the input or the result."""

    code: str
    """A name for the kind of warning, which programs can rely on."""
    message: str
    """What the warning means, and what to do about it."""
    criterion: OrAbsent[str] = None
    """The id of the criterion that the warning is about."""
    criteria: OrAbsent[list[str]] = None
    """The ids of the criteria that the warning is about, if there are several."""
    statements: OrAbsent[list[int]] = None
    """The statements that the warning is about, by their indexes in the request."""
    alternatives: OrAbsent[list[str]] = None
    """The ids of the alternatives that the warning is about."""
    respondents: OrAbsent[list[str]] = None
    """The ids of the respondents that the warning is about."""
    suggested: OrAbsent[Literal["max", "min", "peak", "labels", "complements", "substitutes"]] = (
        None
    )
    """With `direction_doubtful`: the direction, or `labels`, that fits the statements better. With
    `interaction_suspected`: whether the two criteria are `complements` or `substitutes`."""
    cause: Annotated[str, OMIT_EMPTY] = ""
    """The message without its `remedies`. It is present only if there are any."""
    remedies: Annotated[list[Remedy], OMIT_EMPTY] = Field(default_factory=list)

    @classmethod
    def of(cls, code: str, cause: str, *remedies: Remedy, **fields: Any) -> Self:
        """Build a warning whose remedies each front end can word in its own terms."""
        message = with_remedies(cause, remedies)
        return cls(code=code, message=message, cause=cause, remedies=list(remedies), **fields)

    @property
    def for_readers(self) -> str:
        """Return the warning without its remedies, which a report's reader cannot follow."""
        return self.cause or self.message


class Reason(TypedDict):
    """A criterion on which an alternative falls short of the baseline."""

    criterion: str
    shortfall: float
    """The value that the alternative would gain with the baseline's performance here."""
    baseline: float | str
    """The baseline's performance on this criterion, which the alternative is compared with."""


class Row(TypedDict):
    """One alternative's place in the ranking."""

    id: str
    rank: int
    """The rank, from 1 for the best. Values within 1e-7 are tied, and share a rank: 1, 1, 3."""
    value: float
    category: NotRequired[str]
    missing: NotRequired[list[str]]
    """The criteria on which this alternative is blank. It is absent if there are none."""
    likelier_category: NotRequired[str]
    """The category that the statements clearly favour, if it differs from `category`. This happens
    if a stated direction, shape or weight contradicts them. Only the method `auto` reports it.
    """
    chance_best: NotRequired[Chance]
    """With `options.uncertainty`: the chance that it is the best. Tied alternatives share it."""
    likelier_best: NotRequired[bool]
    """True if this alternative is not ranked first, although it has the highest `chance_best`. The
    chances are compared after rounding to a whole percent.
    """
    chance_category: NotRequired[Chance]
    """With `options.uncertainty` and categories: the chance that `category` is right."""
    borderline: NotRequired[bool]
    """True if `chance_category`, rounded to a whole percent, is under 90%."""
    chances: NotRequired[dict[str, Chance]]
    """From a model with a `posterior` and categories: the chance of each category."""
    interval: NotRequired[Interval]
    """From a model with a `posterior` and no categories: the credible interval of `value`."""
    changes: NotRequired[dict[str, float | str] | None]
    """The smallest changes to this alternative that would lift it into the category named in the
    request's `reach`, as the new performance on each changed criterion. It is empty if the
    alternative is already in that category or above it, and null if it cannot get there.
    """
    reasons: NotRequired[list[Reason]]
    """With `explain`: up to five criteria on which this alternative loses the most value compared
    with the request's `baseline`, the largest loss first. Blank performances are not listed.
    """
    contributions: NotRequired[dict[str, float]]
    """With `explain`: the part of the value that comes from each criterion and each interaction."""
    groups: NotRequired[dict[str, float]]
    """With `explain`, if criteria have groups: the value from each group."""
    slopes: NotRequired[dict[str, float | None]]
    """With `explain`: the change in value per unit of each criterion. It is null for a criterion
    with levels or labels, and for a blank.
    """


class Exclusion(TypedDict):
    """An alternative that is not ranked, because it fails a must-have."""

    id: str
    criterion: str
    """The id of the first criterion on which the alternative fails the `must_have` requirement."""
    reason: str


class Violation(TypedDict):
    """A part of a statement that the returned ranks or categories contradict."""

    statement: int
    """The index of the statement in the request, from 0."""
    alternatives: list[str]
    by: float
    """The difference in value by which the statement is missed. It is 0 if a strict preference came
    out as a tie."""


class AlternativeError(TypedDict):
    """How far one alternative's value would have to move to meet the statements about it."""

    plus: float
    """UTA's error σ⁺: the amount by which the model values the alternative too low."""
    minus: float
    """UTA's error σ⁻: the amount by which the model values the alternative too high."""


class MethodUsed(Record):
    """The method with its defaults filled in. A criterion's own overrides are not repeated."""

    name: str
    degree: int
    pieces: OrAbsent[int] = None
    """The number of pieces of each curve. Absent if the data sets it, as for `observed` knots."""
    continuity: int
    knots: str
    """Where the pieces join, as in the request. `adaptive` means that the service placed the knots
    closer together where the performances crowd.
    """
    monotone: Monotone
    epsilon: float
    """The least gap in value for a strict preference: as given, by default, or as fitted."""
    selection: Selection
    noisy: OrAbsent[bool] = None
    """With the method `auto`: true if the statements were treated as possibly mistaken."""
    noise: OrAbsent[float] = None
    """`auto` only: the standard deviation of the error in judging one alternative's value."""


class Convergence(Record):
    """Diagnostics that tell whether the MCMC sampler ran long enough.

    They are computed for each criterion's weight and for the noise, and the worst is reported.
    """

    r_hat: float
    """The R-hat statistic, which is 1 if all parts of the sample agree. It should be under 1.1."""
    effective_sample_size: float
    """The number of independent draws that the sample is worth."""


class Validation(Record):
    """How well the method predicts judgments that were held out of the fit."""

    accuracy: float
    """The share of the held-out judgments that are predicted rightly."""
    count: int
    """The number of held-out judgments. Each member of a ranking counts as one."""
    log_loss: OrAbsent[float] = None
    """With the method `auto`: the mean of -ln(the chance that was given to the real answer)."""


class FitReport(Record):
    """How well the model meets the statements."""

    method: MethodUsed
    total_error: float | None
    """The sum of the errors that UTA minimises, for the returned model and `method.epsilon`. It is
    null with the method `auto`.
    """
    errors: OrAbsent[Unchecked[dict[str, AlternativeError]]] = None
    """If `total_error` is above 0: the errors of each judged alternative, by its id."""
    margin: float | None
    """The smallest difference in value over all strict preferences. Null if there are none."""
    violated: Unchecked[list[Violation]]
    """The parts of statements that the model contradicts, worst first, up to 1,000."""
    violated_count: int
    kendall_tau: OrAbsent[float] = None
    """Kendall's tau-b between the `ranking` statements and the returned ranks."""
    spearman: OrAbsent[float] = None
    accuracy: OrAbsent[float] = None
    """The share of `assign` statements that are met."""
    expected_accuracy: OrAbsent[float] = None
    """With the method `auto`: the estimated share of further comparisons, or assignments, that the
    model will predict correctly.
    """
    validation: OrAbsent[Validation] = None
    """With `options.folds`: the result of the cross-validation."""
    directions: OrAbsent[dict[str, dict[str, float]]] = None
    """For each criterion whose direction was learned, the chance of `max`, `min` and `peak`."""
    convergence: OrAbsent[Convergence] = None
    """How well the sampler has converged. It is left out if no sampler was used."""
    solver: str
    seconds: float


class FitResult(Record):
    """The learned model, the ranking that it gives, and how well it fits."""

    model: Annotated[Document, shown_as(Model)]
    ranking: Unchecked[list[Row]]
    """The alternatives, best first. With `options.top`, only that many."""
    excluded: OrAbsent[Unchecked[list[Exclusion]]] = None
    """The alternatives that fail a must-have. With `options.top`, at most that many."""
    excluded_count: OrAbsent[int] = None
    """How many alternatives fail a must-have, if any does."""
    fit: FitReport
    uncertainty: OrAbsent[Uncertainty] = None
    """With `options.uncertainty`: intervals and chances for the results."""
    predictions: OrAbsent[list[dict[str, float]]] = None
    """For each set of `options.predict`, the chance that each of its members is chosen."""
    prediction_intervals: OrAbsent[list[dict[str, Interval]]] = None
    """With several respondents or a population: a credible interval for each of `predictions`. Its
    probability is `options.uncertainty`, or else 0.9."""
    respondents: OrAbsent[list[Respondent]] = None
    """Under `auto`, if judgments name respondents: each one's own model."""
    group: OrAbsent[Group] = None
    """If there are `respondents`: a summary of how they differ."""
    population: OrAbsent[Population] = None
    """If there are `respondents`: the distribution of their preferences. Send it back as
    `options.population` to learn a new person from fewer answers."""
    warnings: list[Notice]

    @property
    def likelier_best(self) -> Row | None:
        """Return the alternative that is likeliest to be the best, unless it is ranked first."""
        return next((row for row in self.ranking if row.get("likelier_best")), None)


class Reach(Record):
    """A category to reach, and the changes that are possible. A blank is never changed."""

    category: Id
    fixed: ListOf[Id] = Field(default_factory=list)
    """The criteria that cannot change, such as age."""
    steps: dict[str, Annotated[Number, Field(gt=0)]] = Field(default_factory=dict)
    """For numeric criteria that change in steps, the size of a step, such as 1 for a count."""


class EvaluateRequest(Record):
    """Alternatives to rank under a model that was fitted before."""

    model: Model
    alternatives: Annotated[list[Alternative], Field(min_length=1)]
    explain: StrictBool = False
    """Add `reasons`, `contributions` and `slopes` to each row."""
    baseline: Performances | None = None
    """The performances that `reasons` are measured against, such as those of a typical approved
    case. Default, also for each one that is left out: the criterion's best performance."""
    reach: Reach | None = None
    """Add to each row the smallest `changes` that reach a category."""


class Evaluation(Record):
    """A ranking under the given model."""

    ranking: Unchecked[list[Row]]
    """Every alternative, best first."""
    warnings: list[Notice]
