"""`/v1/fit`: validate, build, solve, check, describe."""

import time

from utaserve.learning import paper
from utaserve.learning.auto import learner
from utaserve.learning.chains import refuse_cycles
from utaserve.learning.report import describe, paper_method
from utaserve.learning.space import ModelSpace
from utaserve.learning.study import study_of
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem
from utaserve.schema.results import FitResult


def fit(problem: Problem, context: Context) -> FitResult:
    started = time.perf_counter()
    study = study_of(problem, context.limits)
    if problem.method.name == "auto":
        chosen = learner.learn(study, context)
        return describe(study, chosen.learned, chosen.method, started, chosen.expected_accuracy)
    refuse_cycles(study.judgments, study.table.ids)
    learned = paper.learn(ModelSpace(study), context)
    return describe(study, learned, paper_method(study), started)


def check(problem: Problem, context: Context) -> None:
    """Raise for what is wrong with the input, without solving."""
    study_of(problem, context.limits)
