"""A problem: criteria, alternatives, statements and the method to learn with."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import BeforeValidator, Field, GetPydanticSchema, WithJsonSchema, with_config
from pydantic_core import core_schema
from typing_extensions import TypedDict

from utaserve.schema.fields import (
    ANY_CASE,
    NOT_BOOLEAN,
    RECORD_CONFIG,
    Id,
    Interval,
    Number,
    Record,
)
from utaserve.schema.options import Options
from utaserve.schema.statements import Statement

HIGHEST_DEGREE = 15
MOST_ASSUMPTIONS = 1000
SMALLEST_EPSILON = 1e-6

Direction = Annotated[Literal["max", "min", "peak"], ANY_CASE]
StatedDirection = Annotated[Literal["max", "min", "peak", "auto"], ANY_CASE]
Missing = Annotated[Literal["reject", "worst", "median"], ANY_CASE]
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
    """The curvature of value against raw performance, on the domain or a part of it."""

    curvature: Annotated[Literal["concave", "convex"], ANY_CASE]
    start: Number | None = Field(default=None, alias="from")
    """Default: the low end of the domain."""
    end: Number | None = Field(default=None, alias="to")
    """Default: the high end of the domain."""


class Criterion(Record):
    """One column of the table."""

    id: Id
    direction: StatedDirection | None = None
    """`max`: more is better. `min`: less is better. `peak`: the value rises to an ideal and falls
    after it. `auto` (the default): learn from the statements which of the three it is."""
    ideal: Number | None = None
    """With `peak`: the best performance. Default: learned."""
    domain: Interval | None = None
    """`[low, high]` in your units. Default: the range over all alternatives."""
    levels: Annotated[list[Id], Field(min_length=2, fail_fast=True)] | None = None
    """The words of an ordered scale, worst first. With `"direction": "auto"` they may be listed
    from either end, and the statements decide which end is best."""
    labels: Annotated[list[Id], Field(min_length=2, fail_fast=True)] | None = None
    """Words with no order, such as brands. Goes with no field about numbers, nor with `levels`."""
    group: Annotated[list[Id], Field(max_length=20)] | None = None
    """The groups that it belongs to, from the widest in, such as `["Cost", "Running"]`."""
    unit: str | None = None
    """A label for plots and messages."""
    missing: Missing = "reject"
    """What a null or absent performance gets."""
    shape: Annotated[list[Shape], Field(max_length=100)] | None = None
    degree: Degree | None = None
    """Overrides the method's."""
    pieces: Pieces | None = None
    """Overrides the method's."""
    continuity: Continuity | None = None
    """Overrides the method's."""
    knots: Annotated[list[Number], Field(fail_fast=True)] | Spacing | None = None
    """Overrides the method's. A list gives positions, with or without the domain's ends."""


def _row_schema(*_: Any) -> core_schema.CoreSchema:
    # Cells are checked later, column by column, when their criterion is known. A list schema
    # would copy every row.
    return core_schema.custom_error_schema(
        core_schema.is_instance_schema((list, dict)),
        custom_error_type="row_type",
        custom_error_message="Give a list in the order of the criteria, or an object by their ids",
    )


_CELL = {"type": ["number", "string", "boolean", "null"]}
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


@with_config(RECORD_CONFIG)
class Alternative(TypedDict):
    """One row of the table."""

    id: Id
    performances: Performances
    """A list in the order of the criteria, or an object by their ids."""
    hypothetical: NotRequired[Annotated[bool, Field(strict=True)]]
    """Statements may name it, but it is never ranked, recommended or counted."""


class Method(Record):
    """How to learn. May be given as just the name."""

    name: MethodName = "auto"
    """`auto` chooses whatever is not given. The others are the paper's programs."""
    degree: Degree | None = None
    """Default: 1 for `uta`, else 3."""
    pieces: Pieces | None = None
    """Pieces per marginal. Default: 1 for `uta-poly`, else 5."""
    continuity: Continuity | None = None
    """The highest derivative that is continuous at a knot. Default: degree - 1."""
    knots: Spacing | None = None
    """Where pieces join. Default: `equal`."""
    monotone: Monotone = "domain"
    """`everywhere` means on the whole real line, for `uta-poly` of odd degree."""
    epsilon: Annotated[float, Field(strict=True, ge=SMALLEST_EPSILON, le=1)] | None = None
    """The least gap in value that a strict preference asks for. Default: 1e-5, or 1e-6 if over
    1,000 preferences form a chain. If the statements conflict, the paper's methods choose it."""
    selection: Selection = "central"
    """Which model to return among those of least error."""
    noisy: Annotated[bool, Field(strict=True)] = False
    """`auto` only. Weigh the statements as fallible even where all of them could be met."""
    solver: Annotated[str, ANY_CASE] | None = None
    """`clarabel` (the default), `scs`, or another solver that CVXPY has installed."""


def _name_as_method(method: object) -> object:
    return {"name": method} if isinstance(method, str) else method


class Problem(Record):
    """A table of alternatives, and what someone says about them."""

    criteria: Annotated[list[Criterion], Field(min_length=1)]
    alternatives: Annotated[list[Alternative], Field(min_length=1)]
    """All but the hypothetical ones are ranked, whether a statement names them or not."""
    statements: list[Statement] = Field(default_factory=list)
    categories: Annotated[list[Id], Field(min_length=2, max_length=1000, fail_fast=True)] | None = (
        None
    )
    """Names from worst to best. They make it a sorting problem too."""
    method: Annotated[
        Method, BeforeValidator(_name_as_method, json_schema_input_type=Method | MethodName)
    ] = Field(default_factory=Method)
    options: Options = Field(default_factory=Options)
    assumptions: Annotated[list[str], Field(max_length=MOST_ASSUMPTIONS, fail_fast=True)] | None = (
        None
    )
    """What the import had to assume about the file. Each comes back as a warning until you remove
    it."""
