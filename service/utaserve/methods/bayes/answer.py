"""Builds the answer of `/v1/fit` for the method `auto`, for one person or for many."""

import time

import numpy as np

from utaserve.methods.bayes.learner import Inference, Setting
from utaserve.methods.bayes.options import check_fit_options, offers_of
from utaserve.methods.bayes.respondents.answer import SurveyAnswer
from utaserve.methods.bayes.respondents.document import population_document
from utaserve.methods.bayes.results.belief import Belief
from utaserve.methods.bayes.results.directions import direction_chances
from utaserve.methods.bayes.results.intervals import mark_doubtful_categories, uncertainty_of
from utaserve.methods.bayes.results.predictions import (
    choice_shares,
    expected_accuracy,
)
from utaserve.methods.bayes.results.storing import with_posterior
from utaserve.methods.report import describe, paper_method
from utaserve.problem.family import leaves_knots_open
from utaserve.schema.context import Limits
from utaserve.schema.problem import Problem
from utaserve.schema.results import FitResult, MethodUsed


def checked_setting(problem: Problem, limits: Limits) -> Setting:
    """Validate the problem and the options of a fit, and build the Bayesian model to fit."""
    setting = Setting.of(problem, limits)
    check_fit_options(setting.study, setting.people, has_population=setting.has_population)
    return setting


def answer_of(setting: Setting, found: Inference, started: float) -> FitResult:
    """Build the response of a fit from the posterior and the point estimates in `found`.

    For several respondents, its `model` is the mean of their models. `started` is the value of
    `time.perf_counter()` when the fit began.
    """
    options = setting.study.problem.options
    posterior, learned, people = found.posterior, found.single.learned, setting.people
    survey = SurveyAnswer(setting, found)
    result = describe(found.study, learned, _method_used(found), started, _accuracy(setting, found))
    result.warnings = [
        each for each in result.warnings if each.code not in _beside_the_point(setting)
    ]
    result.fit.convergence = posterior.convergence
    is_personal = len(people.subjects) == 1
    varied = (
        posterior.draws.unknowns[people.subjects[0]]
        if is_personal
        else found.estimates.models.unknowns
    )
    result.fit.directions = direction_chances(posterior.link, varied) or None
    mark_doubtful_categories(result, found.belief, learned.model)
    if options.uncertainty:
        result.uncertainty = uncertainty_of(
            found.belief, learned.model.function, options.uncertainty
        )
    if options.store_uncertainty:
        result.model = with_posterior(found.belief, learned.model.function)
    if options.predict is not None and setting.has_population:
        result.predictions, result.prediction_intervals = survey.predictions()
    elif options.predict is not None:
        shares = choice_shares(found.belief, posterior.link, offers_of(setting.study))
        result.predictions = [
            dict(zip(offer.among, own.tolist(), strict=True))
            for offer, own in zip(options.predict, shares, strict=True)
        ]
    if people.names:
        survey.describe_group(result)
    if posterior.survey and not setting.stored:
        result.population = population_document(
            posterior.survey.population, found.study, len(people.members)
        )
    result.fit.seconds = round(time.perf_counter() - started, 6)
    return result


def _method_used(found: Inference) -> MethodUsed:
    study, problem, belief = found.study, found.study.problem, found.belief
    fields: dict[str, object] = {
        "name": "auto",
        "noisy": not belief.is_exact,
        "noise": belief.noise,
    }
    chosen = [
        family.branches
        for family, criterion in zip(found.single.families, problem.criteria, strict=True)
        if family
        and not (family.scale.levels or family.scale.is_binary)
        and leaves_knots_open(problem.method, criterion)
    ]
    if bases := [branch.basis for branches in chosen for branch in branches]:
        is_even = all(np.ptp(basis.widths) < 1e-9 for basis in bases)
        pieces = max(sum(branch.basis.pieces for branch in branches) for branches in chosen)
        fields |= {"pieces": pieces, "knots": "equal" if is_even else "adaptive"}
        if all(basis.size == 1 for basis in bases):
            fields |= {"degree": 1, "continuity": 0}
    return paper_method(study).model_copy(update=fields)


def _beside_the_point(setting: Setting) -> set[str]:
    """Return the codes of warnings that would mislead for this problem, and are left out."""
    codes = {"statements_violated"} if len(setting.people.subjects) > 1 else set()
    if setting.stored:
        return codes | {"no_statements", "no_assignments"}
    return codes | ({"no_assignments"} if setting.study.judgments.bounds_thresholds else set())


def _accuracy(setting: Setting, found: Inference) -> float | None:
    if not (setting.study.problem.statements or setting.stored):
        return None
    belief, subjects = found.belief, setting.people.subjects
    if len(subjects) > 1:  # The answers to come are those of the members, not of their mean.
        belief = Belief.of(found.study, found.posterior.link, found.posterior.draws)
    is_sorting = len(found.study.judgments.assignments.statement) > 0
    return expected_accuracy(belief, found.single.learned.model.function, sorting=is_sorting)
