"""From statements as they were sent to judgments, with every name looked up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import assert_never, cast

import numpy as np

from utaserve.arrays import Integers
from utaserve.problem.statements.conditions import (
    Assignments,
    Comparisons,
    Importance,
    Intensities,
    Judgments,
    Order,
    Relation,
    WeightBound,
)
from utaserve.problem.table import index_names
from utaserve.schema import statements as kinds
from utaserve.schema.errors import Faults, Place, did_you_mean, quoted


@dataclass(frozen=True)
class Names:
    """Where each id stands in the problem."""

    alternative: dict[str, int]
    criterion: dict[str, int]
    category: dict[str, int]


def read_judgments(
    statements: Sequence[kinds.Statement], names: Names, faults: Faults
) -> Judgments:
    reader = _Reader(names, faults)
    for index, statement in enumerate(statements):
        reader.index = index
        reader.read(statement)
    return Judgments(
        Comparisons(*_columns(reader.comparisons, 4)),
        Assignments(*_columns(reader.assignments, 4)),
        Intensities(*_columns(reader.intensities, 5)),
        reader.orders,
        reader.weight_bounds,
        reader.importances,
    )


def _columns(flat: list[int], width: int) -> Integers:
    return np.fromiter(flat, np.intp, len(flat)).reshape(-1, width).T.copy()


def _flattened(order: list[str | list[str]]) -> tuple[list[str], list[int]]:
    """The names in a ranking, and the place of each."""
    if list not in map(type, order):
        return cast(list[str], order), list(range(len(order)))
    groups = [[entry] if isinstance(entry, str) else entry for entry in order]
    places = [place for place, group in enumerate(groups) for _ in group]
    return list(chain.from_iterable(groups)), places


@dataclass
class _Reader:
    """Gathers the rows of each array in one flat list. An unknown name is a fault, and row 0."""

    names: Names
    faults: Faults
    index: int = 0
    comparisons: list[int] = field(default_factory=list)
    assignments: list[int] = field(default_factory=list)
    intensities: list[int] = field(default_factory=list)
    orders: list[Order] = field(default_factory=list)
    weight_bounds: list[WeightBound] = field(default_factory=list)
    importances: list[Importance] = field(default_factory=list)

    def read(self, statement: kinds.Statement) -> None:
        match statement.type:
            case "prefer" | "weakly_prefer":
                self._compare(
                    self._find("alternative", statement.better, "better"),
                    self._find("alternative", statement.worse, "worse"),
                    Relation.STRICT if statement.type == "prefer" else Relation.WEAK,
                )
            case "assign":
                self._assign(statement)
            case "ranking":
                self._ranking(statement.order)
            case "choice":
                self._choice(statement)
            case "indifferent":
                for pair in pairwise(self._distinct(statement.alternatives, "alternatives")):
                    self._compare(*pair, Relation.TIE)
            case "intensity":
                self.intensities.append(self.index)
                for side in ("stronger", "weaker"):
                    for i, name in enumerate(getattr(statement, side)):
                        self.intensities.append(self._find("alternative", name, side, i))
            case "weight":
                self._weight(statement)
            case "more_important":
                heavier = self._find("criterion", statement.criterion, "criterion")
                lighter = self._find("criterion", statement.than, "than")
                self.importances.append(Importance(self.index, heavier, lighter))
            case _:
                assert_never(statement)

    def _compare(self, better: int, worse: int, relation: Relation) -> None:
        self.comparisons += self.index, better, worse, relation.value

    def _ranking(self, order: list[str | list[str]]) -> None:
        names, places = _flattened(order)

        def pointer(position: int) -> Place:
            place = places[position]
            within = [] if isinstance(order[place], str) else [position - places.index(place)]
            return ["order", place, *within]

        members = self._members(names, pointer)
        first_row = len(self.comparisons) // 4
        self.orders.append(Order(self.index, np.array(members), np.array(places), first_row))
        rows = [self.index, 0, 0, Relation.STRICT.value] * (len(members) - 1)
        rows[1::4], rows[2::4] = members[:-1], members[1:]
        if len(members) > len(order):
            strict, tie = Relation.STRICT.value, Relation.TIE.value
            rows[3::4] = [tie if above == below else strict for above, below in pairwise(places)]
        self.comparisons += rows

    def _choice(self, choice: kinds.Choice) -> None:
        chosen = self._find("alternative", choice.chosen, "chosen")
        if choice.among == [choice.chosen]:
            self._fault(["among"], f"offers only {quoted(choice.chosen)}. Add the others.")
        for other in self._distinct(choice.among, "among"):
            if other != chosen:
                self._compare(chosen, other, Relation.STRICT)

    def _assign(self, assign: kinds.Assign) -> None:
        alternative = self._find("alternative", assign.alternative, "alternative")
        name, has_range = assign.alternative, (assign.lowest, assign.highest) != (None, None)
        lowest, highest, faults_before = 0, len(self.names.category) - 1, len(self.faults)
        if not self.names.category:
            self._fault(
                [], f"assigns {quoted(name)}. List the problem's `categories`, worst first."
            )
        elif has_range == (assign.category is not None):
            self._fault([], f"needs `category`, or else `lowest` or `highest`, for {quoted(name)}.")
        elif assign.category is not None:
            lowest = highest = self._find("category", assign.category, "category")
        else:
            if assign.lowest is not None:
                lowest = self._find("category", assign.lowest, "lowest")
            if assign.highest is not None:
                highest = self._find("category", assign.highest, "highest")
            if lowest > highest and len(self.faults) == faults_before:
                self._fault(
                    ["lowest"], f"has `lowest` above `highest` for {quoted(name)}. Swap them."
                )
        self.assignments += self.index, alternative, lowest, highest

    def _weight(self, weight: kinds.Weight) -> None:
        criterion = self._find("criterion", weight.criterion, "criterion")
        low, high = weight.min or 0.0, 1.0 if weight.max is None else weight.max
        name = quoted(weight.criterion)
        if weight.min is None and weight.max is None:
            self._fault([], f"says nothing of the weight of {name}. Give `min` or `max`.")
        elif low > high:
            self._fault(["min"], f"has `min` above `max` for the weight of {name}. Swap them.")
        self.weight_bounds.append(WeightBound(self.index, criterion, low, high))

    def _distinct(self, names: list[str], key: str) -> list[int]:
        return self._members(names, lambda position: [key, position])

    def _members(self, names: list[str], pointer: Callable[[int], Place]) -> list[int]:
        index_names(
            names, "Alternative", lambda i: ["statements", self.index, *pointer(i)], self.faults
        )
        try:
            return list(map(self.names.alternative.__getitem__, names))
        except KeyError:
            known = self.names.alternative
            return [
                known[name] if name in known else self._find("alternative", name, *pointer(i))
                for i, name in enumerate(names)
            ]

    def _find(self, noun: str, name: str, *place: str | int) -> int:
        known: dict[str, int] = getattr(self.names, noun)
        if name not in known:
            self._fault(
                place,
                f"names the {noun} {quoted(name)}, which the problem does not have."
                f"{did_you_mean(name, known)} Correct the name, or add that {noun}.",
            )
        return known.get(name, 0)

    def _fault(self, place: Place, complaint: str) -> None:
        self.faults.add(["statements", self.index, *place], f"Statement {self.index} {complaint}")
