"""What `/v1/questions` answers."""

from typing import Annotated, Literal

from pydantic import Field

from utaserve.schema.fields import OMIT_NONE, Record
from utaserve.schema.results import Notice


class CompareQuestion(Record):
    """Which of two alternatives is better? Answer with `prefer` or `indifferent`."""

    type: Literal["compare"]
    alternatives: Annotated[list[str], Field(min_length=2, max_length=2)]
    probability: float
    """The chance that the first is said to be the better one."""


class Profile(Record):
    """A made-up alternative, ready to be added to `alternatives`."""

    id: str
    """Not yet in the problem."""
    performances: dict[str, int | float | str]
    """By criterion: a round number, a level or a label."""
    hypothetical: Literal[True]


class TradeOffQuestion(Record):
    """Which of two made-up alternatives is better? Add both, and a `prefer` or `indifferent`."""

    type: Literal["trade_off"]
    profiles: Annotated[list[Profile], Field(min_length=2, max_length=2)]
    criteria: list[str]
    """Those on which the two differ."""
    probability: float
    """The chance that the first is said to be the better one."""


class AssignQuestion(Record):
    """Which category does this alternative belong to? Answer with `assign`."""

    type: Literal["assign"]
    alternative: str
    probabilities: dict[str, float]
    """The chance of each category."""


Question = CompareQuestion | TradeOffQuestion | AssignQuestion


class Leader(Record):
    """The alternative to take now."""

    id: str
    probability: float
    """The chance that no other is better."""
    regret: float
    """The value that taking it is expected to lose against the best, on the scale from 0 to 1."""


class Shortlist(Record):
    """The `options.top` alternatives to take now."""

    alternatives: list[str]
    """Best first."""
    probability: float
    """The chance that no other is better than any of them."""
    regret: float
    """By how much their mean value is expected to fall short of that of the best so many."""


class Questions(Record):
    """What to ask next, and how much is known already."""

    questions: list[Annotated[Question, Field(discriminator="type")]]
    """Best first. If it is empty, a warning says why."""
    confidence: float
    """The expected share of pairs that the present ranking has right."""
    leader: Leader
    shortlist: Annotated[Shortlist | None, OMIT_NONE] = None
    """With `options.top`."""
    warnings: list[Notice]
