"""What the writers start from: a problem with a fit that is known to belong to it."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from utaserve.formats.draft import compact
from utaserve.formats.svg.spread import Spread, spreads_of
from utaserve.schema.answers import SentFit, SentRobustness
from utaserve.schema.problem import Alternative, Criterion, Problem

Cell = float | str | None


@dataclass(frozen=True, eq=False)
class Decision:
    problem: Problem
    fit: SentFit
    robustness: SentRobustness | None = None
    title: str | None = None

    @cached_property
    def performances(self) -> dict[str, list[Cell]]:
        return performances_of(self.problem)

    @cached_property
    def spreads(self) -> list[Spread]:
        # The spread of some chosen respondents would be taken for that of the group.
        members = self.fit.respondents if self.problem.options.respondents is None else None
        return spreads_of(self.fit.model, self.fit.uncertainty, members, ["fit"])

    @cached_property
    def contradicted(self) -> set[int]:
        """The statements that the fit lists as not met."""
        return {violation["statement"] for violation in self.fit.fit.violated}

    def alternative(self, name: str) -> Alternative:
        return {"id": name, "performances": self.performances[name]}


def performances_of(problem: Problem) -> dict[str, list[Cell]]:
    """Of a checked problem, in the order of its criteria: a number, a word, or None if missing."""
    ids = [criterion.id for criterion in problem.criteria]
    rows = {}
    for alternative in problem.alternatives:
        given = alternative["performances"]
        cells = map(given.get, ids) if isinstance(given, dict) else given
        rows[alternative["id"]] = list(map(_cell, problem.criteria, cells))
    return rows


def _cell(criterion: Criterion, given: Any) -> Cell:
    words = criterion.levels or criterion.labels
    if given is None or (words and isinstance(given, str)):
        return given
    if words:
        return word if (word := json.dumps(given)) in words else word.removesuffix(".0")
    return compact(float(given))
