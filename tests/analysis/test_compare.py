import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.decision_makers import PAPER
from benchmarks.harness import problem_of, ranking_of
from utaserve.analysis.compare import compare
from utaserve.methods.fit import fit
from utaserve.model.evaluate import evaluate
from utaserve.schema.compare import CompareRequest
from utaserve.schema.context import Context
from utaserve.schema.model import Model
from utaserve.schema.problem import Problem
from utaserve.schema.results import EvaluateRequest

MODEL = {
    "format": 1,
    "criteria": [
        {
            "id": "price",
            "direction": "min",
            "weight": 0.5,
            "domain": [200, 1200],
            "missing": "worst",
            "pieces": [{"from": 200, "to": 1200, "coefficients": [0.5, -0.5]}],
        },
        {
            "id": "size",
            "direction": "max",
            "weight": 0.3,
            "domain": [0, 150],
            "pieces": [
                {"from": 0, "to": 50, "coefficients": [0, 0.1]},
                {"from": 50, "to": 100, "coefficients": [0.1]},
                {"from": 100, "to": 150, "coefficients": [0.1, 0, 0.2]},
            ],
        },
        {
            "id": "comfort",
            "weight": 0.2,
            "levels": [
                {"level": "basic", "value": 0},
                {"level": "good", "value": 0.15},
                {"level": "luxury", "value": 0.2},
            ],
        },
    ],
}


def request(first, second, model=MODEL):
    alternatives = [{"id": "a", "performances": first}, {"id": "b", "performances": second}]
    return {"model": model, "alternatives": alternatives}


def compared(*arguments):
    return compare(CompareRequest.model_validate(request(*arguments)), Context())


def break_evens(*arguments):
    return [criterion.break_even for criterion in compared(*arguments).criteria]


def test_the_differences_are_first_minus_second_and_the_break_evens_the_lower_ones():
    better, worse = [400, 25, "basic"], [700, 50, "basic"]
    for pair, sign, winner in [((better, worse), 1, "a"), ((worse, better), -1, "b")]:
        answer = compared(*pair)
        assert (answer.better, answer.difference) == (winner, pytest.approx(sign * 0.1))
        assert [sign * c.difference for c in answer.criteria] == pytest.approx([0.15, -0.05, 0])
        assert break_evens(*pair) == [500, pytest.approx(100 + 50 * 0.5**0.5), "good"]


def test_a_flat_stretch_is_reached_at_its_nearer_end():
    assert break_evens([500, 25, "good"], [600, 25, "good"]) == [500, 50, "luxury"]


def test_the_best_end_counts_when_it_is_just_enough_and_not_when_it_is_too_little():
    assert break_evens([200, 100, "luxury"], [600, 100, "luxury"]) == [200, 150, None]
    assert break_evens([200, 150, "luxury"], [900, 0, "basic"]) == [None, None, None]


def test_in_a_tie_each_performance_is_level_already():
    answer = compared([500, 60, "good"], [500, 90, "good"])
    assert answer.better is None
    assert [c.break_even for c in answer.criteria] == [500, 90, "good"]


def test_missing_and_outlying_performances_count_as_in_evaluate():
    answer = compared([1100, 0, "basic"], [None, -20, "basic"])
    assert [c.break_even for c in answer.criteria] == [1100, 25, "good"]
    assert [warning.code for warning in answer.warnings] == ["outside_domain"]


@pytest.fixture(scope="module")
def splines():
    table = PAPER[0].ranked(40, np.random.default_rng(0))
    problem = problem_of(table, ranking_of(table), "uta-splines")
    return Model.model_validate(fit(Problem.model_validate(problem), Context()).model)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.lists(st.floats(0, 1), min_size=3, max_size=3), min_size=2, max_size=2))
def test_at_its_break_even_the_lower_alternative_shares_the_rank(splines, pair):
    answer = compared(*pair, splines)
    upper, lower = pair[::-1] if answer.better == "b" else pair
    for j, criterion in enumerate(answer.criteria):
        changed = list(lower)
        changed[j] = 1 if criterion.break_even is None else criterion.break_even
        rows = evaluate(EvaluateRequest(**request(upper, changed, splines)), Context()).ranking
        expected = {"a": 1, "b": 2 if criterion.break_even is None else 1}
        assert {row["id"]: row["rank"] for row in rows} == expected


def test_over_http_two_alternatives_are_needed(server):
    body = request([400, 25, "basic"], [700, 50, "basic"])
    assert server.client.post("/v1/compare", json=body).json()["criteria"][0]["break_even"] == 500
    refusal = server.client.post(
        "/v1/compare", json=body | {"alternatives": body["alternatives"][:1]}
    )
    assert refusal.status_code == 422
    assert refusal.json()["errors"][0]["pointer"] == "/alternatives"
