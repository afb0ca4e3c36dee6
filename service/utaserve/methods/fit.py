"""`/v1/fit`: validate, build, solve, check, describe."""

import time

from utaserve.methods import uta
from utaserve.methods.bayes import learner
from utaserve.methods.report import describe, paper_method
from utaserve.problem.statements.graph import refuse_cycles
from utaserve.problem.study import study_of
from utaserve.program.space import ModelSpace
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
    learned = uta.learn(ModelSpace(study), context)
    return describe(study, learned, paper_method(study), started)


def check(problem: Problem, context: Context) -> None:
    """Raise for what is wrong with the input, without solving."""
    study_of(problem, context.limits)
