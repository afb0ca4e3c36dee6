"""The input of every export: a problem together with a fit that has been checked against it."""

import datetime
import json
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from utaserve.analysis.portfolio.weights import PortfolioRange
from utaserve.formats.draft import int_if_whole
from utaserve.formats.svg.spread import Spread, spreads_of
from utaserve.model.function import ValueFunction
from utaserve.problem.spelling import speller, yes_as_one
from utaserve.problem.table import Table, scoring_table
from utaserve.schema.answers import SentFit, SentRobustness
from utaserve.schema.errors import pointing_into
from utaserve.schema.estimate import Estimate, estimate_fields
from utaserve.schema.portfolio import Portfolio
from utaserve.schema.problem import Alternative, Criterion, Problem
from utaserve.schema.results import Notice
from utaserve.schema.sensitivity import DecisiveStatement, Sensitivity
from utaserve.schema.statements import Indifferent, Judgment, Prefer, Ranking

Cell = float | str | None
_LONGEST_QUOTED_RANKING = 120


@dataclass(eq=False)
class Decision:
    problem: Problem
    fit: SentFit
    robustness: SentRobustness | None = None
    title: str | None = None
    date: datetime.date | None = None
    is_survey: bool = False
    sensitivity: Sensitivity | None = None
    portfolio: Portfolio | None = None
    portfolio_ranges: Sequence[PortfolioRange] = ()

    @cached_property
    def ids(self) -> list[str]:
        """Return the ids of the ranked alternatives, best first."""
        return [row["id"] for row in self.fit.ranking]

    @cached_property
    def performances(self) -> dict[str, list[Cell]]:
        return performances_of(self.problem)

    @cached_property
    def function(self) -> ValueFunction:
        return ValueFunction.of(self.fit.model)

    def table(self, ids: Iterable[str], function: ValueFunction | None = None) -> Table:
        """Return these alternatives' performances, by default on the fitted model's scales."""
        scales = (function or self.function).scales
        return scoring_table(scales, list(map(self.alternative, ids)))

    @cached_property
    def spreads(self) -> list[Spread]:
        # If the fit holds only some respondents, their spread would be mistaken for the group's.
        members = self.fit.respondents if self.problem.options.respondents is None else None
        with pointing_into(["fit"]):
            return spreads_of(self.fit.model, self.fit.uncertainty, members)

    @cached_property
    def contradicted(self) -> set[int]:
        """Return the indexes of the statements that the fit lists as not met."""
        return {violation["statement"] for violation in self.fit.fit.violated}

    @property
    def has_evidence(self) -> bool:
        """Tell whether the model was learned from any statements or from an earlier survey."""
        return bool(self.problem.statements or self.problem.options.population)

    @property
    def is_group_model(self) -> bool:
        """Tell whether the model averages several people, and so may contradict some of them."""
        group = self.fit.group
        return bool(group and group.size > 1) and self.problem.options.respondent is None

    @property
    def too_close(self) -> Notice | None:
        """Return the warning, if any, that the winner's lead is within the sampling error."""
        warnings = self.sensitivity.warnings if self.sensitivity else []
        return next((each for each in warnings if each.code == "too_close_to_call"), None)

    @cached_property
    def only_judgment(self) -> int | None:
        """Return the index of the problem's only statement about alternatives.

        Return None if there are several such statements, or none.
        """
        found = [n for n, each in enumerate(self.problem.statements) if isinstance(each, Judgment)]
        return found[0] if len(found) == 1 else None

    @property
    def decisive(self) -> list[DecisiveStatement]:
        """Return the statements without which another alternative would win.

        If the problem has only one statement about alternatives, that one is too obvious to list.
        """
        found = self.sensitivity.statements if self.sensitivity else []
        return [each for each in found if each.statement != self.only_judgment]

    def statement_in_short(self, index: int) -> str:
        """Describe a statement in words, but give only the start of a long ranking."""
        statement, words = self.problem.statements[index], self.statement_in_words(index)
        if not isinstance(statement, Ranking) or len(words) <= _LONGEST_QUOTED_RANKING:
            return words
        start = textwrap.shorten(words, _LONGEST_QUOTED_RANKING, placeholder="")
        return f"{start.rsplit(' >', 1)[0]} … ({len(statement.flattened()[0]):,} in all)"

    def statement_in_words(self, index: int) -> str:
        """Describe a statement in words. Made-up alternatives are named by where they differ."""
        statement = self.problem.statements[index]
        pair = []
        if isinstance(statement, Prefer):
            pair = [statement.better, statement.worse]
        elif isinstance(statement, Indifferent):
            pair = statement.alternatives
        if len(pair) != 2 or not self._made_up.issuperset(pair):
            return statement.in_words()
        columns = zip(self.problem.criteria, *map(self.performances.__getitem__, pair), strict=True)
        paired = {name for term in self.fit.model.interactions or [] for name in term.criteria}
        differing = [(c, cells) for c, *cells in columns if cells[0] != cells[1] or c.id in paired]
        first, second = (
            ", ".join(f"{c.id} {cells[side]} {c.unit or ''}".rstrip() for c, cells in differing)
            for side in (0, 1)
        )
        names = {"better": first, "worse": second, "alternatives": [first, second]}
        return (statement.model_copy(update=names) if differing else statement).in_words()

    @cached_property
    def _made_up(self) -> set[str]:
        """Return the ids of the made-up alternatives that trade-off questions added."""
        starts = tuple(f"{criterion.id} " for criterion in self.problem.criteria)
        ids = (each["id"] for each in self.problem.alternatives if each.get("hypothetical"))
        return {name for name in ids if name.startswith(starts)}

    def has_estimate(self, name: str) -> bool:
        return has_estimate(self.problem, self.performances[name])

    def was_fitted(self, index: int) -> bool:
        """Tell whether the fit used this statement. A fit for one respondent skips the others."""
        wanted = self.problem.options.respondent
        return wanted is None or self.problem.statements[index].respondent in (None, wanted)

    def alternative(self, name: str) -> Alternative:
        return {"id": name, "performances": self.performances[name]}


def performances_of(problem: Problem) -> dict[str, list[Cell]]:
    """Return each alternative's performances in the criteria's order, with None for a blank.

    An estimate is given as text, such as "8 to 12".
    """
    ids = [criterion.id for criterion in problem.criteria]
    rows = {}
    for alternative in problem.alternatives:
        given = {} if alternative.get("outside") else alternative.get("performances", {})
        cells = map(given.get, ids) if isinstance(given, dict) else given
        rows[alternative["id"]] = list(map(_cell, problem.criteria, cells))
    return rows


def has_estimate(problem: Problem, row: Sequence[Cell]) -> bool:
    cells = zip(problem.criteria, row, strict=True)
    return any(isinstance(cell, str) and not (c.levels or c.labels) for c, cell in cells)


def _cell(criterion: Criterion, given: Any) -> Cell:
    words = criterion.levels or criterion.labels
    if given is None:
        return None
    if words and isinstance(given, str):
        return given if given in words else speller(words)(given)
    if isinstance(fields := estimate_fields(given) if isinstance(given, str) else given, dict):
        return Estimate.model_validate(fields).in_words()
    if words:
        return word if (word := json.dumps(given)) in words else word.removesuffix(".0")
    return int_if_whole(float(yes_as_one(given)))
