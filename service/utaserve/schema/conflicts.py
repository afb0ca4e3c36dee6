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
    """If present, only this alternative is meant. To withdraw it, remove it from the statement's
    list.
    """


class Conflict(Record):
    """Items that cannot all hold together, but can as soon as any one of them is withdrawn."""

    items: list[Item]
    message: str
    """The conflict in a sentence."""


class Conflicts(Record):
    """Whether the statements can all be met, and if not, which of them to withdraw."""

    consistent: bool
    """True if one model of the method meets every statement. The lists below are then empty."""
    repairs: list[list[Item]]
    """Sets of items to withdraw, any one of which lets the rest be met. The smallest come first,
    and among equals the one most likely to be the real mistake."""
    smallest_proved: bool
    """True if it is proved that no repair has fewer items than the first."""
    conflicts: list[Conflict]
    """Sets of items that contradict each other, smallest first. Every repair has an item from
    each."""
    richer_method: Method | None
    """A `method` with more pieces that meets every statement. Null if none was found or is
    needed."""
    interaction: OrAbsent[Interaction] = None
    """A pair to add to `interactions`, with which the statements make much more sense. Try that
    before you withdraw any. Some conflicts may remain."""
    method: MethodUsed
    """The family of models that the answer is about."""
    warnings: list[Notice]
