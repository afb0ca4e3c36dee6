"""`/v1/fit`: passes a problem to `auto` or to one of the UTA methods."""

import time
from functools import cache

from utaserve.methods import uta
from utaserve.methods.bayes.answer import answer_of, checked_setting
from utaserve.methods.bayes.directions_for_others import Resolved, direction_hints, resolved
from utaserve.methods.bayes.learner import Inference, infer
from utaserve.methods.bayes.options import refuse_for_other_methods
from utaserve.methods.cardinality import with_cardinalities
from utaserve.methods.folds import folds_of
from utaserve.methods.report import add_chances, describe, paper_method
from utaserve.methods.ties import with_tie_hint
from utaserve.methods.validation import cross_validate
from utaserve.problem.statements.graph import refuse_cycles
from utaserve.problem.study import Study, study_of
from utaserve.program.cardinality.disjunctions import enforce_limits
from utaserve.program.repair import Repaired
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem
from utaserve.schema.results import FitResult, Validation


def fit(problem: Problem, context: Context) -> FitResult:
    """Learn a model from the problem's statements, and rank the alternatives by it."""
    return fit_with_inference(problem, context)[0]


def fit_with_inference(problem: Problem, context: Context) -> tuple[FitResult, Inference | None]:
    """Do what `fit` does, and under `auto` also return the posterior behind the answer."""
    started, count = time.perf_counter(), problem.options.folds
    folds = folds_of(_checked(problem, context), count) if count else None
    if problem.method.name == "auto":
        # The folds come first, because a survey's own fit may use up all the time that is left.
        validation = cross_validate(folds, _regression_model, context) if folds else None
        setting = checked_setting(problem, context.limits)
        found = infer(setting, context)
        result = answer_of(setting, found, started)
        add_chances(result)
    else:
        result, found = _by_regression(problem, context), None
        validation = cross_validate(folds, _regression_model, context) if folds else None
    if validation:
        result.fit.validation = validation
        result.fit.seconds = round(time.perf_counter() - started, 6)
    return result, found


def validation_of(problem: Problem, folds: int, context: Context) -> Validation:
    """Cross-validate the problem's method, without fitting the whole problem."""
    return cross_validate(folds_of(_checked(problem, context), folds), _regression_model, context)


def _regress(stated: Study, context: Context) -> tuple[Resolved, uta.Learned]:
    """Fit by a UTA method: learn any unknown directions, and then the model of least error."""
    read = resolved(stated, context)
    learn = cache(lambda each: uta.learn(ModelSpace(each), context))
    enforced = with_cardinalities(read.study, lambda each: learn(each).model, context)
    learned = with_tie_hint(read.study, learn(enforced.study))
    learned.notices.extend([*read.notices, *enforced.notices])
    return read, learned


def _regression_model(problem: Problem, context: Context) -> Repaired:
    return _regress(study_of(problem, context.limits), context)[1].model


def _by_regression(problem: Problem, context: Context) -> FitResult:
    started, stated = time.perf_counter(), study_of(problem, context.limits)
    refuse_for_other_methods(stated)
    refuse_cycles(stated.judgments, stated.table.ids)
    read, learned = _regress(stated, context)
    if learned.total_error:
        learned.notices.extend(direction_hints(read.study, context))
    result = describe(read.study, learned, paper_method(stated), started)
    result.fit.directions = read.directions or None
    return result


def check(problem: Problem, context: Context) -> None:
    """Validate the problem without fitting it."""
    study = _checked(problem, context)
    if problem.options.folds:
        folds_of(study, problem.options.folds)


def _checked(problem: Problem, context: Context) -> Study:
    if problem.method.name == "auto":
        return checked_setting(problem, context.limits).study
    study = study_of(problem, context.limits)
    refuse_for_other_methods(study)
    enforce_limits(study)
    return study
