"""What the writers start from: a problem with a fit that is known to belong to it."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from utaserve.formats.draft import compact
from utaserve.formats.svg.spread import Spread, spreads_of
from utaserve.schema.answers import SentFit, SentRobustness
from utaserve.schema.problem import Alternative, Criterion, Problem
from utaserve.schema.statements import Indifferent, Prefer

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

    def statement_in_words(self, index: int) -> str:
        """Word a statement. A pair of made-up alternatives is told by its differing cells."""
        statement = self.problem.statements[index]
        pair = []
        if isinstance(statement, Prefer):
            pair = [statement.better, statement.worse]
        elif isinstance(statement, Indifferent):
            pair = statement.alternatives
        if len(pair) != 2 or not self._made_up.issuperset(pair):
            return statement.in_words()
        columns = zip(
            self.problem.criteria, *(self.performances[name] for name in pair), strict=True
        )
        differing = [(criterion, cells) for criterion, *cells in columns if cells[0] != cells[1]]
        first, second = (
            ", ".join(f"{c.id} {cells[side]} {c.unit or ''}".rstrip() for c, cells in differing)
            for side in (0, 1)
        )
        names = {"better": first, "worse": second, "alternatives": [first, second]}
        return (statement.model_copy(update=names) if differing else statement).in_words()

    @cached_property
    def _made_up(self) -> set[str]:
        """The profiles of trade-off questions, whose ids begin with the name of a criterion."""
        starts = tuple(f"{criterion.id} " for criterion in self.problem.criteria)
        hypothetical = (
            each["id"] for each in self.problem.alternatives if each.get("hypothetical")
        )
        return {name for name in hypothetical if name.startswith(starts)}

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
