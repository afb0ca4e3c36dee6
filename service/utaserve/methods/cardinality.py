"""Fitting with `rank` and `category_size`, under any method.

Such a statement bounds a count, and is called a *cardinality* here. It can be met in many ways,
each of which is a set of linear conditions. A model is first learned without any of them. The set
that this model is closest to meeting is then enforced, and the model is learned again. So the
method selects only among the models that meet that one set.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from utaserve.model.violations import compliance
from utaserve.problem.statements.conditions import Cardinality
from utaserve.problem.statements.graph import without_implied
from utaserve.problem.study import Study
from utaserve.program.cardinality.disjunctions import (
    disjunctions_of,
    enforce_limits,
)
from utaserve.program.cardinality.search import Outcome, find_model
from utaserve.program.repair import Repaired
from utaserve.program.rows import rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.errors import (
    SEARCH_LONGER,
    Remedy,
    SolverFailedError,
    TimeLimitError,
    call_route,
)
from utaserve.schema.results import Notice

_USUAL_SECONDS = 20
_SHARE_OF_TIME = 0.6
"""The share of the remaining time for finding a model with the stated ranks and category sizes."""
_SHARE_WITH_FITS = 0.8
"""The share of the remaining time for meeting stated ranks and category sizes, refits included."""
_NOISE_ALLOWANCE = 1.25
"""If the statements contradict each other, a stated rank or category size is still enforced as long
as it raises the number of other violations by at most this factor.
"""
_HURRIED = Notice.of(
    "out_of_time",
    "Part of the search for a model that meets the stated ranks and category sizes ran out of "
    "time, so a longer search may return another model.",
    SEARCH_LONGER,
)


@dataclass(frozen=True, eq=False)
class EnforcedStudy:
    """A problem with extra linear constraints that enforce its stated ranks and category sizes."""

    study: Study
    notices: list[Notice]


def with_cardinalities(
    study: Study, learn: Callable[[Study], Repaired], context: Context
) -> EnforcedStudy:
    """Add linear conditions to the problem that enforce its stated ranks and category sizes.

    Such a statement is left unmet if enforcing it would break several others.
    """
    stated = study.judgments.cardinalities
    if not stated:
        return EnforcedStudy(study, [])
    enforce_limits(study)
    seconds = study.problem.options.seconds or _USUAL_SECONDS
    until = time.monotonic() + min(seconds, _SHARE_OF_TIME * context.seconds_left())
    fitter = _Fitter(study, learn, context)
    first_end = until if len(stated) == 1 else (time.monotonic() + until) / 2
    trial = fitter.trial(stated, first_end)
    if trial.is_better_than(fitter.plain):
        notices = _unfinished(stated * trial.is_unproved) or [_HURRIED] * trial.outcome.is_hurried
        return EnforcedStudy(trial.study, notices)
    is_hurried = time.monotonic() >= first_end
    best, kept, unproved, notices = fitter.plain, list[Cardinality](), list[Cardinality](), []
    for done, cardinality in enumerate(stated):
        now = time.monotonic()
        if len(stated) > 1:
            trial = fitter.trial([*kept, cardinality], now + (until - now) / (len(stated) - done))
        if trial.is_better_than(best):
            best, kept = trial, [*kept, cardinality]
        elif trial.outcome.is_impossible:
            notices.append(_impossible(study, cardinality))
        unproved += [cardinality] * trial.is_unproved
        is_hurried |= trial.outcome.is_hurried
    return EnforcedStudy(best.study, notices + (_unfinished(unproved) or [_HURRIED] * is_hurried))


@dataclass(frozen=True, eq=False)
class _Trial:
    study: Study
    outcome: Outcome
    """The result of the search for a model that meets the stated ranks and category sizes together
    with all other statements."""
    missed: float = np.inf
    """How many stated ranks and category sizes are violated, or infinity if there is no model."""
    others: float = 0
    """The number of violations of statements other than `rank` and `category_size`."""

    @property
    def is_unproved(self) -> bool:
        """Tell whether the search neither found a model nor proved that there is none."""
        return self.outcome.conditions is None and not self.outcome.is_impossible

    def is_better_than(self, other: "_Trial") -> bool:
        allowed = other.missed + _NOISE_ALLOWANCE * other.others
        return self.missed <= other.missed and self.missed + self.others <= allowed


class _Fitter:
    def __init__(self, study: Study, learn: Callable[[Study], Repaired], context: Context) -> None:
        self._study, self._learn, self._context = study, learn, context
        self._last_moment = time.monotonic() + _SHARE_WITH_FITS * context.seconds_left()
        self.plain = self._assessed(study, Outcome(None))
        model = learn(study)
        self._read = study.with_scales(model.function.scales, context.limits)
        self._points = np.zeros(study.judgments.points)
        self._points[: len(model.values)] = model.values
        self._points[study.judgments.ladders[0]] = model.function.thresholds

    def trial(self, chosen: list[Cardinality], until: float) -> _Trial:
        study, context = self._study, self._context
        if time.monotonic() >= until:
            return _Trial(study, Outcome(None))
        disjunctions = disjunctions_of(chosen, study.table.ranked)
        if not disjunctions:
            return replace(self.plain, outcome=Outcome(study.judgments.conditions[:0]))
        only = replace(study.judgments, cardinalities=chosen)
        space, start = ModelSpace(replace(self._read, judgments=only)), self._points
        rows = rows_of(space, study.judgments.conditions[: 0 if self.plain.others else None])
        found = outcome = find_model(space, rows, disjunctions, start, context, until)
        if found.conditions is None and len(rows):
            found = find_model(space, rows[:0], disjunctions, start, context, until)
        if found.conditions is None:
            return _Trial(study, outcome)
        held = replace(study, held=without_implied(found.conditions))
        try:
            with context.until(self._last_moment):
                return self._assessed(held, outcome)
        except (SolverFailedError, TimeLimitError):
            # The chosen conditions leave too few models for the solver to find one, or time has
            # run out.
            return _Trial(study, Outcome(None))

    def _assessed(self, study: Study, outcome: Outcome) -> _Trial:
        model = self._learn(study)
        met = compliance(self._study, model.function, model.values)
        missed = met.cardinalities_missed
        return _Trial(study, outcome, missed, met.violated_count - missed)


def _unfinished(chosen: list[Cardinality]) -> list[Notice]:
    if not chosen:
        return []
    cause = (
        "The search ended without finding a model that meets the stated ranks and category sizes "
        "together with the other statements, though one may exist."
    )
    more_time = Remedy("allow_more_time", purpose="To go past the time limit")
    statements = [each.statement for each in chosen]
    return [Notice.of("search_unfinished", cause, SEARCH_LONGER, more_time, statements=statements)]


def _impossible(study: Study, cardinality: Cardinality) -> Notice:
    words = study.problem.statements[cardinality.statement].in_words()
    return Notice.of(
        "statement_impossible",
        f"No model of this method meets statement {cardinality.statement} ({words}) together with "
        "the rest, so that statement was not enforced. Loosen or remove it.",
        call_route("To find what it conflicts with", "conflicts"),
        statements=[cardinality.statement],
    )
