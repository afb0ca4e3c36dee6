"""The response of `/v1/portfolio`."""

from typing import NotRequired

from typing_extensions import TypedDict

from utaserve.schema.fields import OrAbsent, Record, Unchecked
from utaserve.schema.results import Chance, Exclusion, Notice


class Candidate(TypedDict):
    """An alternative that could be chosen."""

    id: str
    chosen: bool
    cost: float
    benefit: float
    """This alternative's value minus the value of the baseline, which stands for doing nothing."""
    chance: NotRequired[Chance]
    """With the method `auto`: the chance that it is in the best portfolio."""


class Selection(Record):
    """A set of alternatives, with their total cost and benefit."""

    chosen: list[str]
    cost: float
    benefit: float


class Portfolio(Selection):
    """The set of alternatives with the greatest total benefit within the budget."""

    alternatives: Unchecked[list[Candidate]]
    """Every ranked alternative but the baseline, with the greatest benefit first."""
    frontier: list[Selection]
    """The best portfolios under other budgets, from the cheapest to the one with most benefit."""
    samples: OrAbsent[int] = None
    """The number of posterior draws from which the chances were estimated."""
    excluded: OrAbsent[Unchecked[list[Exclusion]]] = None
    """The alternatives that cannot be chosen, because they fail a must-have."""
    warnings: list[Notice]
