"""The noise model of each kind of statement, against simulation."""

from dataclasses import replace

import numpy as np
import pytest

from tests.fitting import assign, fitted, prefer, problem, ranking, weights_of
from tests.methods.bayes.saying import Person, choice, noise_of, tiers, violated
from utaserve.methods.bayes import ep
from utaserve.methods.bayes.observed import Observed
from utaserve.problem.study import study_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Limits
from utaserve.schema.problem import Problem

VALUES, NOISE = np.array([0.55, 0.5, 0.62, 0.4]), 0.1


@pytest.mark.parametrize(
    ("statement", "holds", "by_chance"),
    [
        (prefer(0, 1), lambda a, b, c, d: a > b, 1 / 2),
        (ranking(0, 1, 2, 3), lambda a, b, c, d: (a > b) & (b > c) & (c > d), 1 / 24),
        (choice(1, 0, 2, 3), lambda a, b, c, d: (b > a) & (b > c) & (b > d), 1 / 4),
        (assign(0, "b"), lambda a, b, c, d: (a > 0.45) & (a < 0.6), 1 / 3),
        (
            {"type": "intensity", "stronger": [0, 3], "weaker": [1, 3]},
            lambda a, b, c, d: (a > b) & (b > d),
            1 / 4,
        ),
    ],
    ids=["pair", "ranking", "choice", "assignment", "intensity"],
)
def test_the_chance_of_a_statement_is_that_of_perceiving_each_member_once(
    statement, holds, by_chance, monkeypatch
):
    monkeypatch.setattr(ep, "MISTAKES", replace(ep.MISTAKES, lapse_rate=1e-9, outlier_rate=1e-9))
    line = {"name": "auto", "degree": 1, "pieces": 1}
    request = problem(VALUES[:, None], [statement], line, categories=["a", "b", "c"])
    space = ModelSpace(study_of(Problem.model_validate(request), Limits()))
    seen, x = Observed.of(space, None).sample(), np.array([1, 0.45, 0.6])
    sites, fixed = ep.Sites(seen, 1 / NOISE, 0.1, fallible=True), np.zeros(1)
    for _ in range(12):
        sites.linearise(x, np.zeros((len(seen), 1)), fixed)
        log_chance = sites.update(fixed, fixed[:, None])

    perceived = np.random.default_rng(0).normal(VALUES, NOISE, (200_000, 4))
    assert np.exp(log_chance) == pytest.approx(holds(*perceived.T).mean(), rel=0.07)
    assert np.exp(seen.log_random.sum()) == pytest.approx(by_chance)


@pytest.mark.parametrize("kind", ["choice", "difference", "tiers"])
def test_the_noise_is_recovered(kind):
    person = Person(0, noise=0.05)
    say = {
        "choice": lambda: choice(*person.some(6)),
        "difference": person.difference,
        "tiers": lambda: tiers(*np.reshape(person.some(6), (3, 2)).tolist()),
    }[kind]
    answer = person.fit([say() for _ in range(200)], noisy=True)
    assert noise_of(answer) == pytest.approx(0.05, rel=0.15)
    assert person.tau(answer) > 0.88


def test_differences_are_met_and_teach_more_than_their_pairs():
    person = Person(1)
    said = [person.difference() for _ in range(25)]
    answer = person.fit(said)
    pairs = person.fit([prefer(each["better"], each["worse"]) for each in said])
    assert violated(answer) == set()
    assert person.tau(answer) > person.tau(pairs)


@pytest.mark.parametrize("noise", [0, 0.02])
def test_statements_on_a_group_teach_its_weights_and_weights_of_groups_hold(noise):
    rng = np.random.default_rng(0)
    table = rng.random((40, 4))
    order = np.argsort(-rng.normal(table[:, :2] @ [0.24, 0.06], noise)).tolist()
    said = [
        ranking(*order) | {"on": "Cost"},
        {"type": "weight", "criterion": "Cost", "min": 0.3, "max": 0.3},
        {"type": "weight_ratio", "criterion": "g2", "than": "g3", "min": 3, "max": 4},
    ]
    request = problem(table, said, {"noisy": noise > 0})
    for criterion, group in zip(request["criteria"], ["Cost", "Cost", "Use", "Use"], strict=True):
        criterion["group"] = [group]
    weights = weights_of(fitted(request))
    assert weights[:2].sum() == pytest.approx(0.3, abs=1e-9)
    assert weights[0] == pytest.approx(0.24, abs=0.02)
    assert 3 - 1e-6 <= weights[2] / weights[3] <= 4 + 1e-6
