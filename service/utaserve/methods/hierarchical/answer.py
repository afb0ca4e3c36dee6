"""`/v1/fit` when the judgments name respondents."""

import time

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.hierarchical.document import population_document
from utaserve.methods.hierarchical.doubts import random_chances, random_notices
from utaserve.methods.hierarchical.group import group_of
from utaserve.methods.hierarchical.learner import Respondents, Survey
from utaserve.methods.hierarchical.lone import Lone
from utaserve.methods.hierarchical.notices import survey_notices
from utaserve.methods.hierarchical.options import check_options, listed_people
from utaserve.methods.hierarchical.posterior import judged
from utaserve.methods.hierarchical.shares import expected_accuracy, predictions
from utaserve.methods.report import describe, paper_method
from utaserve.methods.uncertainty.choices import offers_of
from utaserve.methods.uncertainty.intervals import uncertainty_of
from utaserve.methods.uta import Learned
from utaserve.model.function import ValueFunction
from utaserve.problem.study import Study
from utaserve.program.repair import Repaired
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import Faults
from utaserve.schema.model import Model
from utaserve.schema.problem import Problem
from utaserve.schema.respondents import Group, Respondent
from utaserve.schema.results import FitResult, MethodUsed

SOLVER = "hmc"


def check_together(problem: Problem, limits: Limits) -> Survey:
    """Raises for all that is wrong with the input."""
    survey, faults = Survey.of(problem, limits), Faults()
    check_options(survey.study, faults)
    if problem.method.selection != "central":
        message = "With several respondents each model is the central one. Leave `selection` out."
        faults.add(["method", "selection"], message)
    faults.raise_any()
    offers_of(survey.study)
    return survey


def fit_together(problem: Problem, context: Context) -> FitResult:
    """`model` is the mean of the respondents' models, or that of `options.respondent`."""
    started, options = time.perf_counter(), problem.options
    survey = check_together(problem, context.limits)
    study, people = survey.study, survey.learn(context)
    names, guessing = study.judgments.respondents, random_chances(people.panel.evidence)
    function = people.mean_model(people.subjects).function(0)
    result = _described(survey, people, function, started)
    result.warnings += [*survey_notices(people), *random_notices(names, guessing)]

    is_personal = len(people.subjects) == 1
    varied = people.draws if is_personal else people.models
    result.fit.directions = varied.directions() or None
    if options.uncertainty:
        belief = people.belief(survey.own_study)
        result.uncertainty = uncertainty_of(belief, function, options.uncertainty)
    if options.predict is not None:
        choosers = {options.respondent: people.subjects, None: people.members}
        choosers |= {name: np.array([person]) for person, name in enumerate(names)}
        result.predictions = predictions(study, people.panel, offers_of(study), choosers)
    if names:
        result.group, result.respondents = _members(people, guessing)
    if options.population is None:
        size = len(people.members)
        result.population = population_document(survey.link, people.panel.population, size)
    result.fit.seconds = round(time.perf_counter() - started, 6)
    return result


def with_lone_respondent(study: Study, result: FitResult) -> FitResult:
    """One person's fit under `auto`, with the fields of a group if the judgments name them."""
    faults, names = Faults(), study.judgments.respondents
    check_options(study, faults)
    faults.raise_any()
    if not names:
        return result
    function = ValueFunction.of(Model.model_validate(result.model))
    person = Lone(study, function)
    result.group = group_of(study, person, person.values(study.table.real.columns)[0])[0]
    noise, count = result.fit.method.noise or 0, len(judged(study))
    entry = Respondent(id=names[0], model=result.model, noise=noise, statements=count, agreement=1)
    result.respondents = [entry for _ in listed_people(study)]
    return result


def _described(
    survey: Survey, people: Respondents, function: ValueFunction, started: float
) -> FitResult:
    study = survey.own_study
    learned = Learned(Repaired(function, function.values(study.table.columns), 0), None, SOLVER, [])
    accuracy = expected_accuracy(study, people.panel, people.subjects, function)
    result = describe(study, learned, _method(survey, people.noise), started, accuracy)
    # No one model can meet what different people say, and a population stands in for statements.
    expected = {"statements_violated"} if len(people.subjects) > 1 else set()
    if study.problem.options.population:
        expected |= {"no_statements", "no_assignments"}
    elif len(survey.study.judgments.assignments.statement):
        expected |= {"no_assignments"}
    result.warnings = [notice for notice in result.warnings if notice.code not in expected]
    return result


def _members(people: Respondents, guessing: Floats) -> tuple[Group, list[Respondent]]:
    study, models = people.study, people.models
    values = people.mean_model(people.members).values(study.table.real.columns)[0]
    group, agreement = group_of(study, models[people.members], values)
    return group, [
        Respondent(
            id=study.judgments.respondents[person],
            model=models.function(person).document(),
            noise=people.summary.noise[person],
            statements=people.statements[person],
            random=guessing[person],
            agreement=agreement[person],
        )
        for person in listed_people(study)
    ]


def _method(survey: Survey, noise: float) -> MethodUsed:
    used = paper_method(survey.study)
    numeric = [marginal for marginal in survey.link.basis.marginals if not marginal.scale.levels]
    layout: dict[str, object] = {"name": "auto", "noisy": True, "noise": noise}
    if survey.study.problem.method.knots is None and survey.study.problem.method.pieces is None:
        pieces = max((len(marginal.breaks) - 1 for marginal in numeric), default=1)
        layout |= {"pieces": pieces, "knots": "adaptive"}
    return used.model_copy(update=layout)
