"""A problem: criteria, alternatives, statements and the method to learn with."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import BeforeValidator, Field, GetPydanticSchema, StrictBool, WithJsonSchema
from pydantic_core import core_schema
from typing_extensions import TypedDict

from utaserve.schema.estimate import Estimate
from utaserve.schema.fields import (
    ANY_CASE,
    NOT_BOOLEAN,
    Id,
    Interval,
    ListOf,
    Number,
    OneOrMore,
    Record,
    Two,
    TwoOrMore,
)
from utaserve.schema.options import Options, TraitValue
from utaserve.schema.statements import Statement

HIGHEST_DEGREE = 15
MOST_ASSUMPTIONS = 1000
MOST_INTERACTIONS = 30
SMALLEST_EPSILON = 1e-6

Direction = Annotated[Literal["max", "min", "peak"], ANY_CASE]
StatedDirection = Annotated[Literal["max", "min", "peak", "auto"], ANY_CASE]
Missing = Annotated[Literal["reject", "learn", "worst", "median"], ANY_CASE]
InteractionKind = Annotated[Literal["complements", "substitutes"], ANY_CASE]
MissingCodes = Annotated[list[Number], Field(max_length=100, fail_fast=True)]
Spacing = Annotated[Literal["equal", "quantile", "observed"], ANY_CASE]
Monotone = Annotated[Literal["domain", "everywhere"], ANY_CASE]
Selection = Annotated[Literal["central", "max_margin", "smoothest", "average"], ANY_CASE]
Degree = Annotated[int, Field(ge=1, le=HIGHEST_DEGREE), NOT_BOOLEAN]
Pieces = Annotated[int, Field(ge=1, le=10**6), NOT_BOOLEAN]
Continuity = Annotated[int, Field(ge=0, le=HIGHEST_DEGREE - 1), NOT_BOOLEAN]
MethodName = Annotated[
    Literal["auto", "uta", "uta-poly", "uta-splines", "utadis", "utadis-poly", "utadis-splines"],
    ANY_CASE,
]


class Shape(Record):
    """A requirement that a criterion's value curve is concave or convex, on all or part of it."""

    curvature: Annotated[Literal["concave", "convex"], ANY_CASE]
    start: Number | None = Field(default=None, alias="from")
    """The performance at which the requirement begins. Default: the low end of the domain."""
    end: Number | None = Field(default=None, alias="to")
    """The performance at which the requirement ends. Default: the high end of the domain."""


class Bounds(Record):
    """The least and the greatest performance that is acceptable."""

    min: Number | None = None
    max: Number | None = None


class Criterion(Record):
    """An attribute that alternatives are compared on, such as price: one column of the table."""

    id: Id
    direction: StatedDirection | None = None
    """`max`: more is better. `min`: less is better. `peak`: the value rises to an ideal and falls
    after it. `auto` (the default): learn from the statements which of the three it is."""
    ideal: Number | None = None
    """With the direction `peak`: the best performance. Default: it is learned."""
    domain: Interval | None = None
    """The range `[low, high]` of possible performances. Default: that of all alternatives."""
    levels: TwoOrMore[Id] | None = None
    """The words of an ordered scale, worst first. With `"direction": "auto"` they may be listed
    from either end, and the statements decide which end is best."""
    labels: TwoOrMore[Id] | None = None
    """The words of a scale with no order, such as brands. A value is learned for each. This cannot
    be combined with `levels`, nor with the fields for numeric criteria."""
    group: Annotated[list[Id], Field(max_length=20)] | None = None
    """The groups that the criterion belongs to, outermost first, such as `["Cost", "Running"]`."""
    unit: str | None = None
    """The unit of the performances, such as `EUR`. It is only shown in plots and messages."""
    missing: Missing = "reject"
    """What to do with a blank: refuse it, `learn` a value of its own for it, or count it as the
    worst or the median performance."""
    missing_codes: MissingCodes | None = None
    """Numbers that mean a blank, such as -999."""
    must_have: Bounds | OneOrMore[Id] | None = None
    """The bounds that a performance must keep, or the list of the allowed levels or labels. An
    alternative that fails this, or is blank here, is not ranked. Statements may still name it."""
    shape: Annotated[list[Shape], Field(max_length=100)] | None = None
    """The parts of the range on which the value curve must be concave or convex."""
    degree: Degree | None = None
    """The polynomial degree of this criterion's curve. It overrides `method.degree`."""
    pieces: Pieces | None = None
    """The number of pieces of this criterion's curve. It overrides `method.pieces`."""
    continuity: Continuity | None = None
    """The highest continuous derivative of this curve. It overrides `method.continuity`."""
    knots: ListOf[Number] | Spacing | None = None
    """Where this criterion's pieces join. It overrides `method.knots`, and may also be a list of
    performances, with or without the ends of the domain."""


class Interaction(Record):
    """Two criteria that interact: what one is worth depends on the performance on the other."""

    criteria: Two[Id]
    """The ids of the two criteria. Each needs `levels`, or the direction `max` or `min`."""
    kind: InteractionKind | None = None
    """`complements` if both are needed, or `substitutes` if either will do. Default: learned."""


def _row_schema(*_: Any) -> core_schema.CoreSchema:
    # Cells are checked later, column by column, when their criterion is known. A list schema
    # would copy every row.
    return core_schema.custom_error_schema(
        core_schema.is_instance_schema((list, dict)),
        custom_error_type="row_type",
        custom_error_message="Give a list in the criteria's order, or an object keyed by their ids",
    )


_CELL = {"anyOf": [{"type": ["number", "string", "boolean", "null"]}, Estimate.model_json_schema()]}
Performances = Annotated[
    list[Any] | dict[str, Any],
    GetPydanticSchema(_row_schema),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "array", "items": _CELL},
                {"type": "object", "additionalProperties": _CELL},
            ]
        }
    ),
]


class Alternative(TypedDict):
    """One of the things to choose among, such as a flat or a supplier: one row of the table."""

    id: Id
    performances: NotRequired[Performances]
    """Its performance on each criterion, as a list in their order or as an object keyed by id.
    Only an `outside` option may leave it out."""
    outside: NotRequired[StrictBool]
    """If true, this is an option to choose nothing. Choices and predictions may name it, and each
    person has a learned value for it. It is never ranked, and its performances are ignored."""
    hypothetical: NotRequired[StrictBool]
    """If true, statements may name this alternative, but it is never ranked or recommended."""


class RespondentProfile(Record):
    """What is known about a respondent apart from their statements."""

    id: Id
    weight: Annotated[float, Field(strict=True, ge=0, le=1e12)] = 1
    """The sampling weight, by which this person counts in shares and in the group's figures."""
    traits: Annotated[dict[Id, TraitValue | None], Field(max_length=60)] = Field(
        default_factory=dict
    )
    """Facts that may go with taste, such as `{"age": "18-34"}`."""


class Method(Record):
    """The learning method and its settings. A string is taken as the method's `name`."""

    name: MethodName = "auto"
    """`auto` is a Bayesian model that chooses every setting that is not given. `uta`, `uta-poly`
    and `uta-splines` minimise the total error, with piecewise linear, polynomial or spline curves.
    """
    degree: Degree | None = None
    """The polynomial degree of each piece of a curve. Default: 1 for `uta`, else 3."""
    pieces: Pieces | None = None
    """The number of pieces of each curve. Default: 1 for `uta-poly`, else 5."""
    continuity: Continuity | None = None
    """The highest derivative that is continuous at a knot. Default: degree - 1."""
    knots: Spacing | None = None
    """Where the pieces join: at `equal` steps (the default), at the `quantile`s of the
    performances, or at every `observed` performance."""
    monotone: Monotone = "domain"
    """Where each curve must be monotone: on its `domain`, or `everywhere` on the real line, which
    needs `uta-poly` with an odd degree."""
    epsilon: Annotated[float, Field(strict=True, ge=SMALLEST_EPSILON, le=1)] | None = None
    """The least gap in value that a strict preference asks for. Default: 1e-5, or 1e-6 if over
    1,000 preferences form a chain. If the statements conflict, the UTA methods choose it."""
    selection: Selection = "central"
    """Which model to return when several have the least error."""
    noisy: StrictBool | None = None
    """For `auto` only. By default the statements may hold mistakes, and their noise is inferred.
    `false` declares them exact, as those from a formula or a rule book are, and all are then
    met."""
    solver: Annotated[str, ANY_CASE] | None = None
    """The conic solver: `clarabel` (the default), `scs`, or another that CVXPY has installed."""


def _name_as_method(method: object) -> object:
    return {"name": method} if isinstance(method, str) else method


class Problem(Record):
    """A table of alternatives, and what someone says about them."""

    criteria: Annotated[list[Criterion], Field(min_length=1)]
    alternatives: Annotated[list[Alternative], Field(min_length=1)]
    """The alternatives. All but hypothetical ones are ranked, even if no statement names them."""
    statements: list[Statement] = Field(default_factory=list)
    interactions: (
        Annotated[list[Interaction], Field(max_length=MOST_INTERACTIONS)]
        | Annotated[Literal["auto"], ANY_CASE]
        | None
    ) = None
    """The pairs of criteria that interact, or `auto` to have them found from the statements.
    Default: the model is additive."""
    respondents: list[RespondentProfile] | None = None
    """The sampling weights and traits of the respondents whom the statements name."""
    categories: Annotated[list[Id], Field(min_length=2, max_length=1000, fail_fast=True)] | None = (
        None
    )
    """The names of ordered categories, worst first. If given, each alternative is put in one."""
    method: Annotated[
        Method, BeforeValidator(_name_as_method, json_schema_input_type=Method | MethodName)
    ] = Field(default_factory=Method)
    options: Options = Field(default_factory=Options)
    assumptions: Annotated[list[str], Field(max_length=MOST_ASSUMPTIONS, fail_fast=True)] | None = (
        None
    )
    """What the import had to assume about the file. Each gives a warning until you remove it."""


def with_options(problem: Problem, **changes: object) -> Problem:
    """Return a copy of the problem in which these options are changed."""
    return problem.model_copy(update={"options": problem.options.model_copy(update=changes)})
