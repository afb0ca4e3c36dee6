"""`/v1/fit`: validate, build, solve, check, describe."""

import time
from functools import cache, partial

from utaserve.methods import uta
from utaserve.methods.bayes import learner
from utaserve.methods.bayes.accuracy import expected_accuracy
from utaserve.methods.bayes.learner import Chosen
from utaserve.methods.bayes.readings.findings import direction_hints, resolved
from utaserve.methods.cardinality import with_cardinalities
from utaserve.methods.hierarchical.answer import check_together, fit_together, with_lone_respondent
from utaserve.methods.hierarchical.learner import is_hierarchical
from utaserve.methods.report import add_chances, describe, paper_method
from utaserve.methods.ties import with_tie_hint
from utaserve.methods.uncertainty.answer import add_uncertainty, check_uncertainty
from utaserve.problem.statements.graph import refuse_cycles
from utaserve.problem.study import Study, study_of
from utaserve.program.cardinality.disjunctions import enforce_limits
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem
from utaserve.schema.results import FitResult


def fit(problem: Problem, context: Context) -> FitResult:
    result = _fit(problem, context)
    add_chances(result)
    return result


def _fit(problem: Problem, context: Context) -> FitResult:
    if is_hierarchical(problem):
        return fit_together(problem, context)
    started = time.perf_counter()
    study = study_of(problem, context.limits)
    check_uncertainty(study)
    if problem.method.name == "auto":
        return with_lone_respondent(study, _by_inference(study, context, started))
    return _by_regression(study, context, started)


def infer(stated: Study, context: Context) -> tuple[Chosen, Chosen, Study]:
    """What `auto` returns; then what to be unsure by, and its study. See `cardinality.Realised`.

    Without statements about ranks and sizes, the first two are one and the same.
    """
    learn = cache(partial(learner.learn, context=context))
    realised = with_cardinalities(stated, lambda each: learn(each).learned.model, context)
    chosen = learn(realised.study)
    chosen.learned.notices.extend(realised.notices)
    return chosen, learn(realised.undecided), realised.undecided


def _by_inference(stated: Study, context: Context, started: float) -> FitResult:
    chosen, undecided, _ = infer(stated, context)
    function = chosen.learned.model.function
    accuracy = expected_accuracy(undecided.posterior, function)
    result = describe(stated, chosen.learned, chosen.method, started, accuracy)
    result.fit.directions = chosen.directions or None
    add_uncertainty(result, function, chosen.posterior, undecided.posterior)
    result.fit.seconds = round(time.perf_counter() - started, 6)
    return result


def _by_regression(stated: Study, context: Context, started: float) -> FitResult:
    refuse_cycles(stated.judgments, stated.table.ids)
    read = resolved(stated, context)
    learn = cache(lambda each: uta.learn(ModelSpace(each), context))
    realised = with_cardinalities(read.study, lambda each: learn(each).model, context)
    learned = with_tie_hint(read.study, learn(realised.study))
    learned.notices.extend([*read.notices, *realised.notices])
    if learned.total_error:
        learned.notices.extend(direction_hints(read.study, context))
    result = describe(read.study, learned, paper_method(stated), started)
    result.fit.directions = read.directions or None
    return result


def check(problem: Problem, context: Context) -> None:
    """Raise for what is wrong with the input, without solving."""
    if is_hierarchical(problem):
        check_together(problem, context.limits)
    else:
        study = study_of(problem, context.limits)
        check_uncertainty(study)
        enforce_limits(study)
