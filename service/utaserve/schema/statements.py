"""The kinds of statement, as they are sent. `problem/statements/meanings.py` has what they mean."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from utaserve.schema.fields import ANY_CASE, NOT_BOOLEAN, Id, Record, Share, lower_case

Pair = Annotated[list[Id], Field(min_length=2, max_length=2)]
Tie = Annotated[list[Id], Field(min_length=1, fail_fast=True)]
Place = Annotated[int, Field(ge=1, le=10**9), NOT_BOOLEAN]
Size = Annotated[int, Field(ge=0, le=10**9), NOT_BOOLEAN]
Ratio = Annotated[float, Field(strict=True, ge=0, le=1000)]
Strength = Literal["very_weak", "weak", "moderate", "strong", "very_strong", "extreme"]


class Judgment(Record):
    """What someone says about alternatives. Unlike a statement about weights, it may give way."""

    respondent: Id | None = None
    """Who said it."""
    count: Annotated[int, Field(ge=1, le=10**6), NOT_BOOLEAN] = 1
    """How many times it was said, independently."""


class Comparative(Judgment):
    """A judgment that sets alternatives against each other."""

    on: Id | None = None
    """A criterion or a group. The judgment is then about that part of the value alone."""


class Prefer(Comparative):
    """One alternative is worth at least ε more than another."""

    type: Literal["prefer"]
    better: Id
    worse: Id


class WeaklyPrefer(Comparative):
    """One alternative is worth at least as much as another."""

    type: Literal["weakly_prefer"]
    better: Id
    worse: Id


class Indifferent(Comparative):
    """These alternatives all have the same value."""

    type: Literal["indifferent"]
    alternatives: Annotated[list[Id], Field(min_length=2, fail_fast=True)]


class Ranking(Comparative):
    """Each alternative beats the next."""

    type: Literal["ranking"]
    order: Annotated[
        list[Annotated[Id | Tie, Field(union_mode="left_to_right")]],
        Field(min_length=1, fail_fast=True),
    ]
    """Best first. A nested list is a tie, or with `tiers` a tier."""
    tiers: Annotated[bool, Field(strict=True)] = False
    """The members of a nested list were not compared with each other, and need not be equal."""


class Choice(Comparative):
    """The chosen alternative beats each of the others."""

    type: Literal["choice"]
    chosen: Id
    among: Annotated[list[Id], Field(min_length=1, fail_fast=True)]
    """What was on offer. May include the chosen one."""


class Assign(Judgment):
    """An alternative belongs to one category, or to a range of them."""

    type: Literal["assign"]
    alternative: Id
    category: Id | None = None
    lowest: Id | None = None
    """Instead of `category`: the worst that it may be in."""
    highest: Id | None = None
    """Instead of `category`: the best that it may be in."""


class Intensity(Comparative):
    """One preference is stronger than another."""

    type: Literal["intensity"]
    stronger: Pair
    """`[a, b]`: a beats b, and by more than in `weaker`."""
    weaker: Pair
    """`[c, d]`: c is at least as good as d."""


class Difference(Comparative):
    """One alternative beats another, by more than in any `difference` of a lower strength."""

    type: Literal["difference"]
    better: Id
    worse: Id
    strength: Annotated[Strength, ANY_CASE]
    """On the scale of MACBETH."""


class Rank(Judgment):
    """An alternative's rank, among all that are ranked, lies in a range."""

    type: Literal["rank"]
    alternative: Id
    best: Place | None = None
    """The lowest number that its rank may have."""
    worst: Place | None = None
    """The highest number: 3 for "in the top three"."""


class CategorySize(Judgment):
    """So many of the ranked alternatives are in a category."""

    type: Literal["category_size"]
    category: Id
    min: Size | None = None
    max: Size | None = None


class Weight(Record):
    """Bounds on the weight of a criterion or a group. Always met."""

    type: Literal["weight"]
    criterion: Id
    min: Share | None = None
    max: Share | None = None


class MoreImportant(Record):
    """One criterion or group weighs at least ε more than another. Always met."""

    type: Literal["more_important"]
    criterion: Id
    than: Id


class WeightRatio(Record):
    """Bounds on one weight divided by another, as swing weighting gives them. Always met."""

    type: Literal["weight_ratio"]
    criterion: Id
    than: Id
    min: Ratio | None = None
    max: Ratio | None = None


def _type_in_any_case(statement: Any) -> Any:
    if isinstance(statement, dict) and "type" in statement:
        return {**statement, "type": lower_case(statement["type"])}
    return statement


Statement = Annotated[
    Prefer
    | WeaklyPrefer
    | Indifferent
    | Ranking
    | Choice
    | Assign
    | Intensity
    | Difference
    | Rank
    | CategorySize
    | Weight
    | MoreImportant
    | WeightRatio,
    Field(discriminator="type"),
    BeforeValidator(_type_in_any_case),
]
