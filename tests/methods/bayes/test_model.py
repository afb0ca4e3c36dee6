"""The model's derivatives are right, its events are proper chances, and its algorithms agree."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.signal import lfilter

from tests.fitting import assign, problem, ranked_table, ranking
from tests.methods.bayes.saying import Person, choice, difference, indifferent, tiers
from utaserve.methods.bayes.inference import convergence
from utaserve.methods.bayes.inference.draws import Draws
from utaserve.methods.bayes.inference.laplace import approximate
from utaserve.methods.bayes.inference.tempering import sample_one_person
from utaserve.methods.bayes.model.density import Point
from utaserve.methods.bayes.posterior import Model
from utaserve.problem.study import study_of
from utaserve.schema.context import Limits
from utaserve.schema.problem import Problem

GRADES = list("abcd")


def density_of(request):
    model = Model.of(study_of(Problem.model_validate(request), Limits()))
    return model.density(np.zeros(1, np.intp))


def weights_in(draws, density):
    ranges = density.prior.link.ranges(draws.unknowns[0])
    return (ranges / ranges.sum(axis=0)).T


@pytest.fixture(scope="module")
def point():
    """Three models under every kind of criterion and statement."""
    rows = [[*row, "xyz"[i % 3]] for i, row in enumerate(ranked_table(0, 14).tolist())]
    said = [
        ranking(*range(8)),
        tiers([8, 9], [10, 11]),
        choice(3, 7, 12),
        indifferent(4, 13),
        difference(1, 9, "weak"),
        difference(0, 13, "strong"),
        assign(9, "b"),
        {"type": "prefer", "better": 2, "worse": 1, "on": "g1"},
        {"type": "rank", "alternative": 10, "best": 2, "worst": 5},
        {"type": "category_size", "category": "b", "min": 2, "max": 4},
        {"type": "weight", "criterion": "g0", "min": 0.6},
    ]
    request = problem(rows, said, "auto", domain=None, categories=GRADES)
    request["criteria"][1]["direction"] = "auto"
    request["criteria"][2]["shape"] = [{"curvature": "concave"}]
    request["criteria"][3] = {"id": "g3", "labels": list("xyz")}
    density = replace(density_of(request), blur=0.05)
    latents = density.from_prior(3, np.random.default_rng(0))
    latents.directions[1], latents.is_placed[3, 1] = [0, 1, 5], False
    return Point(density, replace(latents, z=latents.z.astype(float) / 2))


def test_the_gradient_matches_finite_differences(point):
    z = point.latents.z
    for step in 1e-6 * np.random.default_rng(1).standard_normal((5, *z.shape)):
        change = point.moved(z + step).log_likelihood - point.moved(z - step).log_likelihood
        assert change / 2 == pytest.approx((point.gradient * step).sum(axis=0), rel=1e-4)


@pytest.mark.parametrize("member", [0, 3, 7])
def test_the_odds_of_a_misplaced_member_are_the_ratio_of_the_likelihoods(point, member):
    odds = point.density.likelihood.misplacing_odds(point.found, point.linked.unknowns)[member]
    each = []
    for is_placed in (False, True):
        members = point.latents.is_placed.copy()
        members[member] = is_placed
        each.append(Point(point.density, replace(point.latents, is_placed=members)).log_likelihood)
    assert odds == pytest.approx(each[0] - each[1], abs=1e-5)


@pytest.mark.parametrize(
    "answers",
    [
        [ranking(*order) for order in permutations(range(3))],
        [{"type": "choice", "chosen": i, "among": [0, 1, 2]} for i in range(3)],
        [assign(1, grade) for grade in GRADES],
    ],
    ids=["ranking", "choice", "assignment"],
)
def test_the_chances_of_all_possible_answers_sum_to_one(answers):
    total = 0
    for answer in answers:
        density = density_of(
            problem([[0.9, 0.1], [0.5, 0.5], [0.1, 0.9]], [answer], "auto", categories=GRADES)
        )
        total += np.exp(
            Point(density, density.from_prior(20, np.random.default_rng(0))).log_likelihood
        )
    assert total == pytest.approx(1, abs=1e-5)


def test_the_sampler_agrees_with_importance_sampling_from_the_prior():
    person = Person(1, 12, noise=0.03)
    request = problem(person.table, person.pairs(7), "auto")
    request["criteria"][0]["direction"] = "auto"
    density, rng = density_of(request), np.random.default_rng(0)
    prior = Point(density, density.from_prior(40_000, rng))
    drawn = [sample_one_person(density, rng)[0] for _ in range(4)]

    def summary(draws):
        rising = draws.unknowns[0, :, 5] > draws.unknowns[0, :, 0]
        return np.column_stack([weights_in(draws, density), rising, draws.lapse[0]])

    exact = np.average(summary(Draws.of(prior, 1)), axis=0, weights=np.exp(prior.log_likelihood))
    assert np.vstack([summary(each) for each in drawn]).mean(axis=0) == pytest.approx(
        exact, abs=0.025
    )


@pytest.mark.parametrize("kind", ["ranking", "assignments"])
def test_the_laplace_approximation_agrees_with_the_sampler(kind):
    person = Person(2, 100, noise=0.04)
    said = [ranking(*person.some(45))] if kind == "ranking" else person.assignments(100)
    density = density_of(problem(person.table, said, "auto", categories=["no", "maybe", "yes"]))
    rng = np.random.default_rng(0)
    sampled, approximated = (
        weights_in(f(density, rng)[0], density) for f in (sample_one_person, approximate)
    )
    assert approximated.mean(axis=0) == pytest.approx(sampled.mean(axis=0), abs=0.025)
    ratios = approximated.std(axis=0) / sampled.std(axis=0)
    assert 0.75 < ratios.min() <= ratios.max() <= 1.45


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_the_effective_sample_size_is_that_of_an_autoregression(correlation):
    series = lfilter([1], [1, -correlation], np.random.default_rng(0).standard_normal(20_000))
    expected = len(series) * (1 - correlation) / (1 + correlation)
    assert convergence.effective_size(series) == pytest.approx(expected, rel=0.2)
    assert (
        convergence.r_hat(series)
        < 1.01
        < 1.2
        < convergence.r_hat(series + np.linspace(0, 8, 20_000))
    )
