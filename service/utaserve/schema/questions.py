"""The response of `/v1/questions`."""

from typing import Annotated, Literal

from pydantic import Field

from utaserve.schema.fields import OrAbsent, Record, Two
from utaserve.schema.results import Notice


class CompareQuestion(Record):
    """Which of two alternatives is better? Answer with `prefer` or `indifferent`."""

    type: Literal["compare"]
    alternatives: Two[str]
    probability: float
    """The chance that the person answers that the first alternative is better."""


class Profile(Record):
    """A made-up alternative, ready to be added to `alternatives`."""

    id: str
    """An id that no alternative in the problem has yet."""
    performances: dict[str, int | float | str]
    """The performance on each criterion, by its id: a round number, a level or a label."""
    hypothetical: Literal[True]


class TradeOffQuestion(Record):
    """Which of two made-up alternatives is better? Add both, and a `prefer` or `indifferent`."""

    type: Literal["trade_off"]
    profiles: Two[Profile]
    criteria: list[str]
    """The ids of the criteria on which the two profiles differ."""
    probability: float
    """The chance that the person answers that the first profile is better."""


class AssignQuestion(Record):
    """Which category does this alternative belong to? Answer with `assign`."""

    type: Literal["assign"]
    alternative: str
    probabilities: dict[str, float]
    """The chance of each category."""


Question = CompareQuestion | TradeOffQuestion | AssignQuestion


class Leader(Record):
    """The alternative that is best according to the statements so far."""

    id: str
    probability: float
    """The chance that no other alternative is better."""
    regret: float
    """The expected loss in value from taking this alternative instead of the truly best one, on the
    scale from 0 to 1.
    """


class Shortlist(Record):
    """The `options.top` alternatives that are best according to the statements so far."""

    alternatives: list[str]
    """The ids of the alternatives, best first."""
    probability: float
    """The chance that no alternative outside the list is better than one in it."""
    regret: float
    """The expected amount by which the list's mean value is below that of the truly best list."""


class Questions(Record):
    """What to ask next, and how much is known already."""

    questions: list[Annotated[Question, Field(discriminator="type")]]
    """The questions, the most useful first. If the list is empty, a warning says why."""
    confidence: float
    """The expected share of all pairs of alternatives that the present ranking orders rightly."""
    leader: Leader
    likelier_best: OrAbsent[Leader] = None
    """The alternative that is likeliest to be the best. It is present only if its `probability`, to
    a whole percent, is higher than the leader's."""
    shortlist: OrAbsent[Shortlist] = None
    """The best alternatives so far. It is present only if `options.top` is given."""
    warnings: list[Notice]
