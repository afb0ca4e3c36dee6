"""A direction that is left out is learned, for numbers and for ordered words."""

import numpy as np
import pytest

from tests.fitting import by_id, evaluated, fitted, prefer, ranking

RISKS = ["low", "medium", "high"]


def flats(method, count=16):
    """Build a ranking by someone who wants a low rent, a large area and a low risk."""
    rng = np.random.default_rng(1)
    rent, area, risk = rng.random(count), rng.random(count), rng.integers(3, size=count)
    order = np.argsort(rent - area + risk / 2)
    return {
        "criteria": [
            {"id": "rent"},
            {"id": "area"},
            {"id": "risk", "levels": RISKS, "direction": "auto"},
        ],
        "alternatives": [
            {"id": str(i), "performances": [500 + 900 * rent[i], 90 * area[i], RISKS[risk[i]]]}
            for i in range(count)
        ],
        "statements": [ranking(*map(str, order))],
        "method": method,
    }


def assert_learned(model):
    rent, area, risk = model["criteria"]
    assert (rent["direction"], area["direction"]) == ("min", "max")
    assert [step["level"] for step in risk["levels"]] == ["high", "medium", "low"]


@pytest.mark.parametrize("method", ["auto", "uta", "uta-poly", "uta-splines"])
def test_every_method_learns_the_directions(method):
    request = flats(method)
    answer = fitted(request)
    assert_learned(answer["model"])
    again = evaluated(answer["model"], request["alternatives"])
    assert by_id(again, "value") == pytest.approx(by_id(answer, "value"))


def test_a_survey_learns_the_directions():
    request = flats("auto")
    order = request["statements"][0]["order"]
    request["statements"] = [
        prefer(better, worse) | {"respondent": f"r{person}"}
        for person in range(4)
        for better, worse in zip(order, order[person + 2 :], strict=False)
    ]
    assert_learned(fitted(request)["model"])


def test_levels_with_no_direction_are_worst_first():
    request = flats("uta")
    del request["criteria"][2]["direction"]
    risk = fitted(request)["model"]["criteria"][2]
    assert [step["level"] for step in risk["levels"]] == RISKS
