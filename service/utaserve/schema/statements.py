"""The kinds of statement in a request. `problem/statements/meanings.py` defines their meaning."""

from abc import abstractmethod
from collections.abc import Collection
from itertools import chain, pairwise
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictBool

from utaserve.schema.errors import joined
from utaserve.schema.fields import (
    ANY_CASE,
    NOT_BOOLEAN,
    Id,
    OneOrMore,
    Record,
    Share,
    Two,
    TwoOrMore,
    lower_case,
)

Place = Annotated[int, Field(ge=1, le=10**9), NOT_BOOLEAN]
Size = Annotated[int, Field(ge=0, le=10**9), NOT_BOOLEAN]
Ratio = Annotated[float, Field(strict=True, ge=0, le=1000)]
Strength = Literal["very_weak", "weak", "moderate", "strong", "very_strong", "extreme"]


class BaseStatement(Record):
    """The base class of statements, each of which can describe itself in words."""

    def in_words(self) -> str:
        """Describe the statement in one clause, such as "farm is preferred to loft"."""
        return self._scoped(self._words())

    def clauses(self, members: Collection[str]) -> list[str]:
        """Describe in clauses what the statement says about the alternatives in `members`."""
        return list(map(self._scoped, self._clauses(members)))

    @abstractmethod
    def _words(self) -> str: ...

    def _clauses(self, members: Collection[str]) -> list[str]:
        return [self._words()]

    def _scoped(self, clause: str) -> str:
        return clause if (on := getattr(self, "on", None)) is None else f"{clause} on {on}"


class Judgment(BaseStatement):
    """A statement about alternatives. A fit may violate it, but never a statement about weights."""

    respondent: Id | None = None
    """The person who made the statement."""
    count: Annotated[int, Field(ge=1, le=10**6), NOT_BOOLEAN] = 1
    """How many times the statement was made, independently."""


class Comparative(Judgment):
    """A judgment that compares alternatives with each other."""

    on: Id | None = None
    """The id of a criterion or group, if the comparison is about that part of the value only."""


class Prefer(Comparative):
    """One alternative is preferred to another: its value is higher by at least `method.epsilon`."""

    type: Literal["prefer"]
    better: Id
    worse: Id

    def _words(self) -> str:
        return f"{self.better} is preferred to {self.worse}"


class WeaklyPrefer(Comparative):
    """One alternative is worth at least as much as another."""

    type: Literal["weakly_prefer"]
    better: Id
    worse: Id

    def _words(self) -> str:
        return f"{self.better} is said to be at least as good as {self.worse}"


class Indifferent(Comparative):
    """These alternatives all have the same value."""

    type: Literal["indifferent"]
    alternatives: TwoOrMore[Id]

    def _words(self) -> str:
        return f"{joined(self.alternatives)} are equally good"

    def _clauses(self, members: Collection[str]) -> list[str]:
        named = [name for name in self.alternatives if name in members]
        return [f"{a} is tied with {b}" for a, b in pairwise(named)]


class Ranking(Comparative):
    """An order of alternatives, in which each is preferred to the next."""

    type: Literal["ranking"]
    order: OneOrMore[Annotated[Id | OneOrMore[Id], Field(union_mode="left_to_right")]]
    """The ids from best to worst. A nested list is a tie, or a tier if `tiers` is true."""
    tiers: StrictBool = False
    """If true, the members of a nested list were not compared, and need not have equal values."""

    def _words(self) -> str:
        between = ", " if self.tiers else " = "
        places = (each if isinstance(each, str) else between.join(each) for each in self.order)
        return f"from best to worst: {' > '.join(places)}"

    def _clauses(self, members: Collection[str]) -> list[str]:
        level = "shares a tier with" if self.tiers else "is tied with"
        named = [pair for pair in zip(*self.flattened(), strict=True) if pair[0] in members]
        return [
            f"{a} {level if place == next_place else 'is ranked above'} {b}"
            for (a, place), (b, next_place) in pairwise(named)
        ]

    def flattened(self) -> tuple[list[str], list[int]]:
        """Return the ids from best to worst, and the place of each, counted from 0."""
        groups = [[entry] if isinstance(entry, str) else entry for entry in self.order]
        places = [place for place, group in enumerate(groups) for _ in group]
        return list(chain.from_iterable(groups)), places


class Choice(Comparative):
    """The chosen alternative beats each of the others."""

    type: Literal["choice"]
    chosen: Id
    among: OneOrMore[Id]
    """The alternatives that were on offer. The list may include the chosen one."""
    worst: Id | None = None
    """The least preferred of `among`, in best-worst scaling (MaxDiff)."""

    def _words(self) -> str:
        others = [name for name in self.among if name != self.chosen]
        worst = "" if self.worst is None else f", and {self.worst} is the worst"
        return f"{self.chosen} is chosen over {joined(others)}{worst}"

    def _clauses(self, members: Collection[str]) -> list[str]:
        return [
            f"{self.chosen} is chosen over {name}"
            + ("" if self.worst in (None, name) else f", which beats {self.worst}")
            for name in self.among
            if name in members
        ]


class Assign(Judgment):
    """An alternative belongs to one category, or to a range of them."""

    type: Literal["assign"]
    alternative: Id
    category: Id | None = None
    lowest: Id | None = None
    """Instead of `category`: the worst category that the alternative may be in."""
    highest: Id | None = None
    """Instead of `category`: the best category that the alternative may be in."""

    def _words(self) -> str:
        where = _range(self.lowest, self.highest) if self.category is None else self.category
        return f"{self.alternative} is assigned to {where}"


class Intensity(Comparative):
    """One preference is stronger than another."""

    type: Literal["intensity"]
    stronger: Two[Id]
    """The more strongly felt preference, as the ids `[better, worse]`."""
    weaker: Two[Id]
    """The less strongly felt preference, as the ids `[better, worse]`. These two may also be equal
    in value.
    """

    def _words(self) -> str:
        (a, b), (c, d) = self.stronger, self.weaker
        return f"{a} beats {b} by more than {c} beats {d}"


class Difference(Comparative):
    """A preference with a stated strength. A stronger one means a larger difference in value."""

    type: Literal["difference"]
    better: Id
    worse: Id
    strength: Annotated[Strength, ANY_CASE]
    """How strong the preference is, on the verbal scale of MACBETH."""

    def _words(self) -> str:
        strength = self.strength.replace("_", " ")
        return f"{self.better} beats {self.worse} ({strength})"


class Rank(Judgment):
    """The rank of an alternative, among all real alternatives, lies in a range."""

    type: Literal["rank"]
    alternative: Id
    best: Place | None = None
    """The best rank that it may have, where 1 is the first place."""
    worst: Place | None = None
    """The worst rank that it may have, such as 3 for "in the top three"."""

    def _words(self) -> str:
        if self.best is None and self.worst != 1:
            return f"{self.alternative} is in the top {self.worst}"
        if self.worst is None:
            return f"{self.alternative} has rank {self.best} or worse"
        ranks = dict.fromkeys([self.best or 1, self.worst])
        return f"{self.alternative} has rank {' to '.join(map(str, ranks))}"


class CategorySize(Judgment):
    """The number of real alternatives in a category lies between `min` and `max`."""

    type: Literal["category_size"]
    category: Id
    min: Size | None = None
    max: Size | None = None

    def _words(self) -> str:
        return f"the number in {self.category} is {_range(self.min, self.max)}"


class OnWeights(BaseStatement):
    """A statement about weights. Unless it names a respondent, every model meets it."""

    respondent: Id | None = None
    """The person whose opinion this is. It then applies to their model only, and their other
    judgments may outweigh it. Only the method `auto` uses it."""


class Weight(OnWeights):
    """The weight of a criterion or a group lies between `min` and `max`."""

    type: Literal["weight"]
    criterion: Id
    min: Share | None = None
    max: Share | None = None

    def _words(self) -> str:
        return f"{self.criterion} weighs {_range(self.min, self.max)}"


class MoreImportant(OnWeights):
    """One criterion or group weighs more than another, by at least `method.epsilon`."""

    type: Literal["more_important"]
    criterion: Id
    than: Id

    def _words(self) -> str:
        return f"{self.criterion} is more important than {self.than}"


class WeightRatio(OnWeights):
    """The weight of `criterion` divided by that of `than` lies between `min` and `max`."""

    type: Literal["weight_ratio"]
    criterion: Id
    than: Id
    min: Ratio | None = None
    max: Ratio | None = None

    def _words(self) -> str:
        return f"{self.criterion} weighs {_range(self.min, self.max)} times as much as {self.than}"


def _range(low: float | str | None, high: float | str | None) -> str:
    start, end = (f"{each:g}" if isinstance(each, float) else str(each) for each in (low, high))
    if low is None:
        return f"at most {end}"
    if high is None:
        return f"at least {start}"
    return start if start == end else f"between {start} and {end}"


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
