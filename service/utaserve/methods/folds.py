"""Splits the judgments of a problem into the folds of a cross-validation.

Assignments, preferences and choices are held out whole. A ranking is held out member by member. All
other statements stay in every fit.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from utaserve.problem.study import Study
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.problem import Problem
from utaserve.schema.statements import Assign, Choice, Prefer, Ranking, Statement

_RIVALS = 10
"""A held-out member of a ranking is compared with at most this many of the other members."""


@dataclass(frozen=True)
class Question:
    """A held-out judgment, as a question with its right answers."""

    respondent: str | None
    weight: float
    alternatives: list[int]
    """The alternatives that the question is about. For a choice or comparison, they are all those
    offered, with the chosen one first. For an assignment to a category, there is only one.
    """
    right: range = range(1)
    """The answers that count as right. For a choice this is only 0, the position of the chosen
    alternative. For an assignment it holds the indexes of the categories that the person allowed.
    """

    @property
    def is_assignment(self) -> bool:
        return len(self.alternatives) == 1


@dataclass(frozen=True)
class Fold:
    """One fold of a cross-validation: a training problem, and the judgments held out of it."""

    training: Problem
    questions: list[Question]


@dataclass(frozen=True)
class _Unit:
    """A judgment that can be held out: a statement, or one member of a ranking."""

    statement: int
    member: str | None
    questions: list[Question]


def folds_of(study: Study, count: int) -> list[Fold]:
    """Split the judgments at random, so that each person and category is spread over the folds."""
    problem, rng = study.problem, np.random.default_rng(study.problem.options.seed)
    units = _units(study, rng)
    if len(units) < count:
        raise InvalidInputError.at(
            ["options", "folds"],
            f"{count} folds need at least {count} judgments that can be held out, and there are "
            f"{len(units)}. Add assignments, preferences, choices or rankings, or use fewer folds.",
        )
    units = [units[i] for i in rng.permutation(len(units))]
    units.sort(key=lambda unit: (unit.questions[0].respondent or "", unit.questions[0].right.start))
    return [_fold(problem, units[first::count]) for first in range(count)]


def _units(study: Study, rng: np.random.Generator) -> list[_Unit]:
    at, subject, units = study.names.alternative, study.problem.options.respondent, []
    if study.problem.method.name == "auto":  # No other method keeps a value for choosing nothing.
        at = at | study.names.outside
    stated = study.judgments.assignments
    allowed = dict(
        zip(stated.statement.tolist(), map(range, stated.lowest, stated.highest + 1), strict=True)
    )
    for index, each in enumerate(study.problem.statements):
        if not isinstance(each, Assign | Prefer | Choice | Ranking) or getattr(each, "on", None):
            continue
        if subject is not None and each.respondent not in (None, subject):
            continue
        if isinstance(each, Ranking):
            units += _members(each, index, at, rng)
            continue
        if isinstance(each, Assign):
            question = Question(each.respondent, each.count, [at[each.alternative]], allowed[index])
        else:
            offer = (
                [each.better, each.worse]
                if isinstance(each, Prefer)
                else [each.chosen, *each.among]
            )
            known = [at[name] for name in dict.fromkeys(offer) if name in at]
            if offer[0] not in at or len(known) < 2:
                continue
            question = Question(each.respondent, each.count, known)
        units.append(_Unit(index, None, [question]))
    return units


def _members(
    ranking: Ranking, index: int, at: dict[str, int], rng: np.random.Generator
) -> list[_Unit]:
    """Build the test questions for holding out each alternative of a ranking.

    Each question compares it with a random other alternative of the ranking that is not tied with
    it.
    """
    (names, places), units = ranking.flattened(), []
    begins, ends = np.searchsorted(places, places), np.searchsorted(places, places, "right")
    for own, (begin, tied) in enumerate(zip(begins, ends - begins, strict=True)):
        others = len(names) - tied
        rivals = rng.choice(others, min(others, _RIVALS), replace=False)
        pairs = [sorted([own, rival + tied * (rival >= begin)]) for rival in rivals.tolist()]
        questions = [
            Question(ranking.respondent, ranking.count / len(pairs), [at[names[i]] for i in pair])
            for pair in pairs
        ]
        units += [_Unit(index, names[own], questions)] if questions else []
    return units


def _fold(problem: Problem, held_out: list[_Unit]) -> Fold:
    members = defaultdict[int, set[str | None]](set)
    for unit in held_out:
        members[unit.statement].add(unit.member)
    statements: list[Statement] = []
    for index, statement in enumerate(problem.statements):
        if index not in members:
            statements.append(statement)
        elif isinstance(statement, Ranking):
            places = ([each] if isinstance(each, str) else each for each in statement.order)
            left = [[name for name in place if name not in members[index]] for place in places]
            if len(order := list(filter(None, left))) > 1:
                statements.append(statement.model_copy(update={"order": order}))
    training = problem.model_copy(update={"statements": statements})
    return Fold(training, [question for unit in held_out for question in unit.questions])
