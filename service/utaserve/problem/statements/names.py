"""Looks up the names that a statement uses, and reports each unknown one as an error."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from utaserve.problem.table import index_names
from utaserve.schema.errors import Faults, Place, did_you_mean, quoted
from utaserve.schema.fields import Record


@dataclass(frozen=True)
class Names:
    """The index of each alternative, criterion, group and category, by its id."""

    alternative: dict[str, int]
    ranked: int
    """The number of real alternatives. Those with a higher index are hypothetical."""
    criteria: dict[str, list[int]]
    """For each criterion, a list of its own index. For each group, the indexes of its criteria."""
    criterion_count: int
    category: dict[str, int]
    outside: dict[str, int]
    """For each "none of these" option, the index of its value among the quantities that statements
    compare. These indexes follow those of the alternatives and the category thresholds.
    """


class Lookup:
    """Resolves the names in the statement at `index`.

    An unknown name is reported as a fault and resolves to index 0, so that further faults are
    found.
    """

    def __init__(self, names: Names, faults: Faults) -> None:
        self.names, self.faults, self.index = names, faults, 0

    def alternative(self, name: str, *place: str | int) -> int:
        if name in self.names.outside:
            self.fault(
                place,
                f"names {quoted(name)}, which is the option to choose nothing. Only a `choice` "
                "without `on` may name that option. Change or remove this statement.",
            )
        elif name not in self.names.alternative:
            self._unknown("alternative", name, self.names.alternative, place)
        return self.names.alternative.get(name, 0)

    def alternatives(
        self, names: list[str], pointer: Callable[[int], Place], *, outside: bool = False
    ) -> list[int]:
        """Resolve a list of alternatives, and report repeats.

        `pointer` maps a position in the list to its place within the statement, for error messages.
        With `outside`, the list may name options to choose nothing.
        """
        index_names(
            names, "Alternative", lambda i: ["statements", self.index, *pointer(i)], self.faults
        )
        known, others = self.names.alternative, self.names.outside if outside else {}
        return [
            known[name]
            if name in known
            else others.get(name) or self.alternative(name, *pointer(i))
            for i, name in enumerate(names)
        ]

    def category(self, name: str, *place: str | int) -> int:
        if name not in self.names.category:
            self._unknown("category", name, self.names.category, place)
        return self.names.category.get(name, 0)

    def criteria(self, name: str, *place: str | int) -> list[int]:
        """Return the index of the criterion with this name, or those of the group's criteria."""
        if name not in self.names.criteria:
            self._unknown("criterion", name, self.names.criteria, place)
        return self.names.criteria.get(name, [0])

    def require_range(self, statement: Record, low: str, high: str, subject: str) -> None:
        """Report a fault unless at least one of the two named fields is given, and low ≤ high."""
        start, end = getattr(statement, low), getattr(statement, high)
        if start is None and end is None:
            self.fault([], f"sets no bound on {subject}. Give `{low}` or `{high}`.")
        elif start is not None and end is not None and start > end:
            self.fault([low], f"has `{low}` above `{high}` for {subject}. Swap them.")

    def fault(self, place: Place, complaint: str) -> None:
        """Report a fault in the current statement.

        `complaint` completes the sentence "Statement 3 …".
        """
        self.faults.add(["statements", self.index, *place], f"Statement {self.index} {complaint}")

    def _unknown(self, noun: str, name: str, known: Mapping[str, object], place: Place) -> None:
        self.fault(
            place,
            f"names the {noun} {quoted(name)}, which the problem does not have."
            f"{did_you_mean(name, known)} Correct the name, or add that {noun}.",
        )
