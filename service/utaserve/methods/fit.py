"""`/v1/fit`: passes a problem to `auto` or to one of the UTA methods."""

import time
from functools import cache

from utaserve.methods import uta
from utaserve.methods.bayes.answer import checked_setting, fit_by_inference
from utaserve.methods.bayes.directions_for_others import direction_hints, resolved
from utaserve.methods.bayes.options import refuse_for_other_methods
from utaserve.methods.cardinality import with_cardinalities
from utaserve.methods.report import add_chances, describe, paper_method
from utaserve.methods.ties import with_tie_hint
from utaserve.problem.statements.graph import refuse_cycles
from utaserve.problem.study import study_of
from utaserve.program.cardinality.disjunctions import enforce_limits
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem
from utaserve.schema.results import FitResult


def fit(problem: Problem, context: Context) -> FitResult:
    """Learn a model from the problem's statements, and rank the alternatives by it."""
    if problem.method.name != "auto":
        return _by_regression(problem, context)
    result = fit_by_inference(problem, context)
    add_chances(result)
    return result


def _by_regression(problem: Problem, context: Context) -> FitResult:
    started, stated = time.perf_counter(), study_of(problem, context.limits)
    refuse_for_other_methods(stated)
    refuse_cycles(stated.judgments, stated.table.ids)
    read = resolved(stated, context)
    learn = cache(lambda each: uta.learn(ModelSpace(each), context))
    enforced = with_cardinalities(read.study, lambda each: learn(each).model, context)
    learned = with_tie_hint(read.study, learn(enforced.study))
    learned.notices.extend([*read.notices, *enforced.notices])
    if learned.total_error:
        learned.notices.extend(direction_hints(read.study, context))
    result = describe(read.study, learned, paper_method(stated), started)
    result.fit.directions = read.directions or None
    return result


def check(problem: Problem, context: Context) -> None:
    """Validate the problem without fitting it."""
    if problem.method.name == "auto":
        checked_setting(problem, context.limits)
    else:
        study = study_of(problem, context.limits)
        refuse_for_other_methods(study)
        enforce_limits(study)
