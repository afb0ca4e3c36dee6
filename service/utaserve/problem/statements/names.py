"""Looking up the names that a statement uses, with a fault for each that is unknown."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from utaserve.problem.table import index_names
from utaserve.schema.errors import Faults, Place, did_you_mean, quoted
from utaserve.schema.fields import Record


@dataclass(frozen=True)
class Names:
    """Where each id stands in the problem."""

    alternative: dict[str, int]
    ranked: int
    """The alternatives from here on are hypothetical."""
    criteria: dict[str, list[int]]
    """Of each criterion, and of each group."""
    criterion_count: int
    category: dict[str, int]


class Lookup:
    """For the statement at `index`. An unknown name stands for the first, so reading can go on."""

    def __init__(self, names: Names, faults: Faults) -> None:
        self.names, self.faults, self.index = names, faults, 0

    def alternative(self, name: str, *place: str | int) -> int:
        if name not in self.names.alternative:
            self._unknown("alternative", name, self.names.alternative, place)
        return self.names.alternative.get(name, 0)

    def alternatives(self, names: list[str], pointer: Callable[[int], Place]) -> list[int]:
        """Of a list that may hold each only once. `pointer` gives the place of each position."""
        index_names(
            names, "Alternative", lambda i: ["statements", self.index, *pointer(i)], self.faults
        )
        known = self.names.alternative
        return [
            known[name] if name in known else self.alternative(name, *pointer(i))
            for i, name in enumerate(names)
        ]

    def category(self, name: str, *place: str | int) -> int:
        if name not in self.names.category:
            self._unknown("category", name, self.names.category, place)
        return self.names.category.get(name, 0)

    def criteria(self, name: str, *place: str | int) -> list[int]:
        """The criterion of this name, or those in the group."""
        if name not in self.names.criteria:
            self._unknown("criterion", name, self.names.criteria, place)
        return self.names.criteria.get(name, [0])

    def require_range(self, statement: Record, low: str, high: str, subject: str) -> None:
        """At least one of these two fields is given, and they are in order."""
        start, end = getattr(statement, low), getattr(statement, high)
        if start is None and end is None:
            self.fault([], f"says nothing of {subject}. Give `{low}` or `{high}`.")
        elif start is not None and end is not None and start > end:
            self.fault([low], f"has `{low}` above `{high}` for {subject}. Swap them.")

    def fault(self, place: Place, complaint: str) -> None:
        """The complaint ends the sentence "Statement 3 …"."""
        self.faults.add(["statements", self.index, *place], f"Statement {self.index} {complaint}")

    def _unknown(self, noun: str, name: str, known: Mapping[str, object], place: Place) -> None:
        self.fault(
            place,
            f"names the {noun} {quoted(name)}, which the problem does not have."
            f"{did_you_mean(name, known)} Correct the name, or add that {noun}.",
        )
