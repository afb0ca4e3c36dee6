"""The sampler against answers that can be worked out another way."""

import numpy as np
import pytest
from scipy.special import softmax

from tests.fitting import prefer
from tests.methods.hierarchical.surveys import committee, in_order, weighted
from utaserve.methods.hierarchical.events import events_of
from utaserve.methods.hierarchical.learner import Survey
from utaserve.methods.hierarchical.likelihood import Likelihood
from utaserve.methods.hierarchical.population import Gaussian
from utaserve.methods.hierarchical.posterior import sample_panel
from utaserve.methods.hierarchical.tuning import BELIEFS
from utaserve.schema.context import Limits
from utaserve.schema.problem import Problem


def survey_of(request):
    return Survey.of(Problem.model_validate(request), Limits())


def likelihood_of(survey, people):
    events = events_of(survey.study.judgments)
    person = survey.study.judgments.respondent[events.statement]
    return Likelihood(survey.study, survey.link.basis, events, person, people)


def plackett_luce(values):
    """The log-likelihood of the order in which the last axis stands."""
    steps = (values[..., k:] for k in range(values.shape[-1] - 1))
    lapses = BELIEFS.lapses
    return sum(np.log((1 - lapses) * softmax(v, -1)[..., 0] + lapses / v.shape[-1]) for v in steps)


def ranked_design(survey):
    order = survey.study.judgments.orders[0].members
    return survey.link.basis.design(survey.study.table.columns[:, order])


def test_a_ranking_has_the_likelihood_of_plackett_and_luce_and_its_gradient():
    request = committee([weighted(1, 2, 3)], in_order, count=7, categories=["no", "yes"])
    request["criteria"][0]["direction"], request["criteria"][1]["direction"] = "auto", "peak"
    survey = survey_of(request)
    link, rng = survey.link, np.random.default_rng(0)
    z, step = 0.5 * rng.standard_normal((2, 1, link.size))
    point = link.at(z)
    found = likelihood_of(survey, 1).at(point.unknowns)
    before, here, after = (link.at(z + h * step).unknowns for h in (-0.01, 0, 0.01))
    low, value, high = (plackett_luce(x @ ranked_design(survey).T) for x in (before, here, after))
    assert found.log_likelihood == pytest.approx(value, rel=1e-5)
    slope = np.vecdot(link.pulled_back(point, found.gradient), step)
    assert slope == pytest.approx((high - low) / 0.02, rel=2e-3)
    assert link.jacobians(point) @ step[0] == pytest.approx((after - before) / 0.02, abs=2e-3)


def test_the_draws_agree_with_importance_sampling():
    survey = survey_of(committee([weighted(5, 1, 1)], in_order, count=6))
    prior = Gaussian(survey.prior.mean, np.diag(1 / survey.prior.spread))
    points = prior.draws(40_000, np.random.default_rng(0))
    logs = plackett_luce(survey.link.at(points).unknowns @ ranked_design(survey).T)
    panel = sample_panel(survey.study, survey.link, prior, lambda _: None)
    expected = softmax(logs) @ points
    assert abs(expected - prior.mean).max() > 0.5
    assert panel.draws[0].mean(axis=0) == pytest.approx(expected, abs=0.15)
    assert panel.evidence[0] == pytest.approx(np.log(np.exp(logs).mean() * 720), abs=0.5)


def test_judgments_that_say_nothing_leave_the_population_at_its_prior():
    request = committee([weighted(1, 1, 1)] * 3, lambda *_: [prefer("0", "1")], count=3)
    request["alternatives"][1]["performances"] = request["alternatives"][0]["performances"]
    survey = survey_of(request)
    population = sample_panel(survey.study, survey.link, survey.prior, lambda _: None).population
    assert population.mean == pytest.approx(survey.prior.mean, abs=0.4)
    ratios = population.covariance.diagonal() / (survey.prior.mean_variance + survey.prior.spread)
    assert 0.8 < np.median(ratios) < 2
