"""Statements as arrays of positions, one kind of condition to an array."""

from dataclasses import dataclass
from enum import IntEnum

from utaserve.arrays import Integers


class Relation(IntEnum):
    """On a hot path, compare arrays with `.value`: NumPy is slow to find out what a member is."""

    STRICT = 0
    WEAK = 1
    TIE = 2


@dataclass(frozen=True, eq=False)
class Comparisons:
    """A tie is a chain of ties, and one member speaks for it against the next place."""

    statement: Integers
    better: Integers
    worse: Integers
    relation: Integers


@dataclass(frozen=True, eq=False)
class Assignments:
    statement: Integers
    alternative: Integers
    lowest: Integers
    highest: Integers


@dataclass(frozen=True, eq=False)
class Intensities:
    """a beats b by more than c beats d."""

    statement: Integers
    a: Integers
    b: Integers
    c: Integers
    d: Integers


@dataclass(frozen=True, eq=False)
class Order:
    """One `ranking` statement. Its comparisons are the rows from `first_row`, one for each step."""

    statement: int
    members: Integers
    places: Integers
    """0 for the best; tied members share a place."""
    first_row: int


@dataclass(frozen=True)
class WeightBound:
    statement: int
    criterion: int
    low: float
    high: float


@dataclass(frozen=True)
class Importance:
    statement: int
    heavier: int
    lighter: int


@dataclass(frozen=True, eq=False)
class Judgments:
    comparisons: Comparisons
    assignments: Assignments
    intensities: Intensities
    orders: list[Order]
    weight_bounds: list[WeightBound]
    importances: list[Importance]
