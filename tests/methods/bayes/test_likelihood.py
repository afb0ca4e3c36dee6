"""Each kind of statement teaches the model and the noise of the person who made it."""

import numpy as np
import pytest

from tests.fitting import fitted, prefer, problem, ranking, weights_of
from tests.methods.bayes.saying import Person, choice, noise_of, tiers, violated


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
    answer = person.fit(said, noisy=False)
    pairs = person.fit([prefer(each["better"], each["worse"]) for each in said], noisy=False)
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
    assert weights[0] == pytest.approx(0.24, abs=0.025 if noise else 0.02)
    assert 3 - 1e-6 <= weights[2] / weights[3] <= 4 + 1e-6
