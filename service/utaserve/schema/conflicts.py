"""The response of `/v1/conflicts`."""

from typing import NotRequired

from typing_extensions import TypedDict

from utaserve.schema.fields import OrAbsent, Record
from utaserve.schema.problem import Interaction, Method
from utaserve.schema.results import MethodUsed, Notice


class Item(TypedDict):
    """A statement, or one alternative's part in a `ranking`, `choice` or `indifferent`."""

    statement: int
    """The index of the statement in the request, from 0."""
    alternative: NotRequired[str]
    """If present, only this alternative is meant. Withdraw it by removing it from the statement."""


class Conflict(Record):
    """Statements, or parts of them, that cannot all hold, but can once any one is withdrawn."""

    items: list[Item]
    message: str
    """The conflict in a sentence."""


class Conflicts(Record):
    """Whether the statements can all be met, and if not, which of them to withdraw."""

    consistent: bool
    """True if one model of the method meets every statement. The lists below are then empty."""
    repairs: list[list[Item]]
    """Sets of statements, or parts of them, to withdraw. Any one set lets the rest be met. The
    smallest sets come first, and among equals the one most likely to be the real mistake."""
    smallest_proved: bool
    """True if it is proved that no smaller set than the first of `repairs` would be enough."""
    conflicts: list[Conflict]
    """Sets of statements, or parts of them, that contradict each other, smallest first. Each of the
    `repairs` withdraws at least one member of every set."""
    richer_method: Method | None
    """A more flexible `method` that meets every statement. Null if none is needed or was found."""
    interaction: OrAbsent[Interaction] = None
    """Two criteria that seem to interact. Add them to the problem's `interactions` before you
    withdraw any statement, though some conflicts may remain."""
    method: MethodUsed
    """The learning method, with its settings, under which the statements were checked."""
    warnings: list[Notice]
