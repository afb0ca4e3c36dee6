"""The `options` of a problem, each of which only some routes read."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, StrictBool

from utaserve.schema.errors import joined
from utaserve.schema.fields import (
    ANY_CASE,
    NOT_BOOLEAN,
    Id,
    ListOf,
    Number,
    OneOrMore,
    Record,
    TwoOrMore,
)
from utaserve.schema.population import Population

Part = Annotated[Literal["relations", "weights", "acceptability", "ranks"], ANY_CASE]

TraitValue = Annotated[StrictBool | Number | Id, Field(union_mode="left_to_right")]


class Offer(Record):
    """A set of alternatives from which one will be chosen."""

    among: TwoOrMore[Id]
    respondent: Id | None = None
    """The respondent who chooses. Default: all respondents, which gives shares of choice."""
    where: dict[str, TraitValue | list[TraitValue]] | None = None
    """Give the shares among the respondents with these traits, such as `{"age": "18-34"}`. A list
    allows any of its values."""


Cost = Annotated[Number, Field(ge=0)]


class Budget(Record):
    """What each alternative costs, and how much may be spent on all that are chosen."""

    max: Cost
    """The most that the chosen alternatives may cost together."""
    baseline: Id
    """The alternative that stands for doing nothing. It is usually hypothetical. The benefit of an
    alternative is its value minus the baseline's, so the baseline decides whether many small
    projects beat a few large ones."""
    costs: dict[str, Cost] | None = None
    """The cost of each ranked alternative, by its id."""
    criterion: Id | None = None
    """In place of `costs`: the criterion whose performances are the costs."""
    required: ListOf[Id] | None = None
    """The alternatives that must be chosen."""
    exclusive: ListOf[ListOf[Id]] | None = None
    """Lists of alternatives. At most one of each list may be chosen."""


ROUTE_OPTIONS = {
    "fit": [
        "seconds",
        "uncertainty",
        "store_uncertainty",
        "folds",
        "predict",
        "top",
        "respondents",
        "pay_with",
        "segments",
        "population",
    ],
    "robustness": ["include", "samples", "on", "alternatives", "seconds", "top"],
    "conflicts": ["count", "seconds"],
    "questions": ["count", "goal", "top", "differ", "skip", "population"],
    "sensitivity": ["seconds", "population"],
    "portfolio": ["seconds", "budget", "population"],
}
"""The options that each route reads. An option that is listed nowhere is for all routes."""


def routes_reading(option: str) -> list[str]:
    routes = [route for route, names in ROUTE_OPTIONS.items() if option in names]
    return routes or list(ROUTE_OPTIONS)


def _name_routes(schema: dict[str, Any]) -> None:
    """Begin each option's description in the JSON schema with the routes that read it."""
    for option, field in schema["properties"].items():
        if len(routes := routes_reading(option)) < len(ROUTE_OPTIONS):
            paths = joined([f"`/v1/{route}`" for route in routes])
            field["description"] = f"For {paths}. {field['description']}"


class Options(Record):
    """Settings for particular routes. A route ignores the options of the others."""

    model_config = ConfigDict(json_schema_extra=_name_routes)

    include: Annotated[list[Part], Field(min_length=1, max_length=16)] | None = None
    """Which of `relations`, `weights`, `acceptability` and `ranks` to compute. Default: the first
    three of these."""
    samples: Annotated[int, Field(ge=1, le=1_000_000), NOT_BOOLEAN] | None = None
    """How many models to sample."""
    on: Id | None = None
    """Compare the alternatives on this criterion or group only."""
    alternatives: OneOrMore[Id] | None = None
    """Report on these alternatives only."""
    seed: Annotated[int, Field(ge=0, le=2**63 - 1), NOT_BOOLEAN] = 0
    """The seed for random sampling. The same seed gives the same result."""
    count: Annotated[int, Field(ge=1, le=100), NOT_BOOLEAN] | None = None
    """The most sets of statements to withdraw (default 5), or questions (default 1), to return."""
    seconds: Annotated[float, Field(strict=True, gt=0, le=10**6)] | None = None
    """The number of seconds to spend on sampling or searching, within the time limit. The searches
    are those for the fewest statements to withdraw, and for a model that meets `rank` and
    `category_size` statements. Where a route refits many times, the seconds are converted to a
    fixed amount of work, so that the answer does not depend on the machine's speed.
    """
    budget: Budget | None = None
    """The costs, the budget and the baseline, which a report and a workbook use too. An example is
    `{"criterion": "cost", "max": 200, "baseline": "do nothing"}`."""

    uncertainty: Annotated[float, Field(strict=True, gt=0, lt=1)] | None = None
    """With the method `auto`: add chances, and credible intervals at this level, such as 0.9."""
    store_uncertainty: StrictBool = False
    """With the method `auto`: store the posterior in the model, so that it gives chances later."""
    folds: Annotated[int, Field(ge=2, le=10), NOT_BOOLEAN] | None = None
    """Add a cross-validation with this many folds, from 2 to 10. Each fold takes one more fit."""
    predict: ListOf[Offer] | None = None
    """With the method `auto`: add the chance that each member of these sets is chosen. An example
    is `[{"among": ["a", "b"]}]`."""

    goal: Annotated[Literal["ranking", "best"], ANY_CASE] = "ranking"
    """What the questions aim to find out: the whole `ranking`, or only the `best` alternatives."""
    top: Annotated[int, Field(ge=1, le=10**6), NOT_BOOLEAN] | None = None
    """Report on only this many of the best alternatives. For questions with the goal `best`, it is
    how many to find (default 1)."""
    differ: Annotated[int, Field(ge=2, le=10**6), NOT_BOOLEAN] | None = None
    """Ask about made-up alternatives that differ on at most this many criteria."""
    skip: list[Annotated[OneOrMore[Id], Field(max_length=2)]] | None = None
    """The questions not to ask again, each as its alternatives' ids, such as `[["a", "b"]]`."""

    respondent: Id | None = None
    """Give the result for this respondent only. Default: for all respondents together."""
    respondents: ListOf[Id] | None = None
    """With the method `auto`: return the models of these respondents only."""
    pay_with: Id | None = None
    """Add the respondents' willingness to pay, in this criterion's units."""
    segments: Annotated[int, Field(ge=1, le=20), NOT_BOOLEAN] | Literal["auto"] | None = None
    """Divide the respondents into this many segments with different tastes. With `auto`, the number
    is chosen from the answers."""
    population: Population | None = None
    """With the method `auto`: an earlier survey's `population`, as the prior for new people."""

    metadata: dict[str, Any] | None = None
    """Whatever the caller wants to keep with the problem. No route reads it."""
