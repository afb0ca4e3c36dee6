"""Fitting with `rank` and `category_size`, under any method.

A model is first learned without them. The realisation nearest to that model is then held exactly,
and the model is learned again. So the method's selection is made within one realisation.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats
from utaserve.model.violations import compliance
from utaserve.problem.statements.conditions import Cardinality, Conditions
from utaserve.problem.study import Study
from utaserve.program.cardinality.disjunctions import (
    Disjunction,
    disjunctions_of,
    enforce_limits,
    without_implied,
)
from utaserve.program.cardinality.search import Outcome, realise
from utaserve.program.repair import Repaired
from utaserve.program.rows import rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.errors import Remedy, SolverFailedError, TimeLimitError, call_route
from utaserve.schema.results import Notice

_USUAL_SECONDS = 20
_SHARE_OF_TIME = 0.6
"""The share of the remaining time that the search may take."""
_SHARE_WITH_FITS = 0.8
"""The share by which the fits to what the search found must have ended too."""
_NOISE_ALLOWANCE = 1.25
"""Among contradictory statements, any change of the model moves the count of violations."""


@dataclass(frozen=True, eq=False)
class Realised:
    """A study with its cardinalities turned into ordinary conditions, as far as they are kept."""

    study: Study
    """To learn the model from. It holds one realisation."""
    undecided: Study
    """To learn from how sure one can be. It takes only the safe part of the realisation as known,
    and its `cardinalities` are the kept ones, for `model/cardinality.py` to impose on draws."""
    notices: list[Notice]


def with_cardinalities(
    study: Study, learn: Callable[[Study], Repaired], context: Context
) -> Realised:
    """A cardinality gives way where holding it would break more than one other statement."""
    stated = study.judgments.cardinalities
    if not stated:
        return Realised(study, study, [])
    enforce_limits(study)
    seconds = study.problem.options.seconds or _USUAL_SECONDS
    until = time.monotonic() + min(seconds, _SHARE_OF_TIME * context.seconds_left())
    fitter = _Fitter(study, learn, context)
    trial = fitter.trial(stated, until if len(stated) == 1 else (time.monotonic() + until) / 2)
    if trial.is_better_than(fitter.plain):
        return fitter.realised(trial, stated, _unfinished(stated * trial.is_unproved))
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
    return fitter.realised(best, kept, notices + _unfinished(unproved))


@dataclass(frozen=True, eq=False)
class _Trial:
    study: Study
    outcome: Outcome
    """Of the search together with the other statements, where those can be met."""
    missed: float = np.inf
    """The violations of cardinalities; infinite if there is no model."""
    others: float = 0
    realisation: Conditions | None = None

    @property
    def is_unproved(self) -> bool:
        """True if the search neither found a model nor proved that there is none."""
        return self.outcome.realisation is None and not self.outcome.is_impossible

    def is_better_than(self, other: "_Trial") -> bool:
        allowed = other.missed + _NOISE_ALLOWANCE * other.others
        return self.missed <= other.missed and self.missed + self.others <= allowed


class _Fitter:
    def __init__(self, study: Study, learn: Callable[[Study], Repaired], context: Context) -> None:
        self._study, self._learn, self._context = study, learn, context
        self._last_moment = time.monotonic() + _SHARE_WITH_FITS * context.seconds_left()
        self.plain = self._assessed(study, Outcome(None))
        model = learn(_informed(study, _certain_ranks(study)))
        self._read = study.with_scales(model.function.scales, context.limits)
        self._points = np.zeros(study.judgments.points)
        self._points[: len(model.values)] = model.values
        self._points[study.judgments.ladders[0]] = model.function.thresholds

    def trial(self, chosen: list[Cardinality], until: float) -> _Trial:
        study, context = self._study, self._context
        if time.monotonic() >= until:
            return _Trial(study, Outcome(None))
        disjunctions = [d for each in chosen for d in disjunctions_of(each, study.table.ranked)]
        if not disjunctions:
            return replace(self.plain, outcome=Outcome(study.judgments.conditions[:0]))
        only = replace(study.judgments, cardinalities=chosen)
        space, start = ModelSpace(replace(self._read, judgments=only)), self._points
        rows = rows_of(space, study.judgments.conditions[: 0 if self.plain.others else None])
        found = outcome = realise(space, rows, disjunctions, start, context, until)
        if found.realisation is None and len(rows):
            found = realise(space, rows[:0], disjunctions, start, context, until)
        if found.realisation is None:
            return _Trial(study, outcome)
        needed = without_implied(found.realisation)
        held = replace(_informed(study, [needed]), held=needed)
        try:
            with context.until(self._last_moment):
                return self._assessed(held, outcome, found.realisation)
        except (SolverFailedError, TimeLimitError):
            # Too few models meet the realisation for the solver to find one, or time has run out.
            return _Trial(study, Outcome(None))

    def realised(self, trial: _Trial, kept: list[Cardinality], notices: list[Notice]) -> Realised:
        study, held = self._study, trial.realisation
        study = replace(study, judgments=replace(study.judgments, cardinalities=kept))
        safest = [] if held is None else _safest(study, kept, held, self._points)
        return Realised(trial.study, _informed(study, safest), notices)

    def _assessed(
        self, study: Study, outcome: Outcome, realisation: Conditions | None = None
    ) -> _Trial:
        model = self._learn(study)
        met = compliance(self._study, model.function, model.values)
        missed = met.cardinalities_missed
        return _Trial(study, outcome, missed, met.violated_count - missed, realisation)


def _informed(study: Study, conditions: list[Conditions]) -> Study:
    """Under `auto`, conditions that are evidence about the person, and no mere constraint."""
    if study.problem.method.name != "auto" or not any(conditions):
        return study
    joined = Conditions.joined([study.judgments.conditions, *conditions])
    return replace(study, judgments=replace(study.judgments, conditions=joined))


def _rank_disjunctions(study: Study, chosen: list[Cardinality]) -> list[Disjunction]:
    ranked = study.table.ranked
    ranks = (each for each in chosen if each.floor is not None and each.floor < ranked)
    return [disjunction for each in ranks for disjunction in disjunctions_of(each, ranked)]


def _certain_ranks(study: Study) -> list[Conditions]:
    """Those that leave no choice, such as "it is the best"."""
    ranks = _rank_disjunctions(study, study.judgments.cardinalities)
    return [each.conditions for each in ranks if each.needed == each.options]


def _safest(
    study: Study, chosen: list[Cardinality], realisation: Conditions, points: Floats
) -> list[Conditions]:
    """The realised options of ranks, less the closest calls, which might as well have been others.

    A size is left out: it mostly says where a threshold is, and not which members lie above it.
    """
    kept = []
    for each in _rank_disjunctions(study, chosen):
        stated = each.conditions
        is_own = realisation.statement == stated.statement[0]
        own = realisation[is_own & (realisation.relation == stated.relation[0])]
        doubtful = -(-min(each.needed, each.options - each.needed) // 2)
        kept.append(own[np.sort(own.gaps(points).argsort(kind="stable")[doubtful:])])
    return kept


def _unfinished(chosen: list[Cardinality]) -> list[Notice]:
    if not chosen:
        return []
    cause = (
        "The search ended without finding a model that meets these statements about ranks and "
        "sizes together with the others, though one may exist. `fit.violated` lists what is not "
        "met. To search for longer, raise `options.seconds`."
    )
    more_time = Remedy("allow_more_time", purpose="To go past the time limit")
    statements = [each.statement for each in chosen]
    return [Notice.of("search_unfinished", cause, more_time, statements=statements)]


def _impossible(study: Study, cardinality: Cardinality) -> Notice:
    words = study.problem.statements[cardinality.statement].in_words()
    return Notice.of(
        "statement_impossible",
        f"No model of this method meets statement {cardinality.statement} ({words}) "
        "together with the rest, so it gave way. Loosen it.",
        call_route("To find what it conflicts with", "conflicts"),
        statements=[cardinality.statement],
    )
