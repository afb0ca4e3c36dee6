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

    @property
    def is_informed(self) -> bool:
        """Whether the model rests on anything that someone said."""
        return bool(self.problem.statements or self.problem.options.population)

    @property
    def is_of_group(self) -> bool:
        """The model is the mean of several people's, and is not expected to meet all they say."""
        group = self.fit.group
        return bool(group and group.size > 1) and self.problem.options.respondent is None

    def speaker(self, index: int) -> str | None:
        return getattr(self.problem.statements[index], "respondent", None)

    def is_judged(self, index: int) -> bool:
        """A fit for one respondent says nothing of the others' statements."""
        wanted = self.problem.options.respondent
        return wanted is None or self.speaker(index) in (None, wanted)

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
