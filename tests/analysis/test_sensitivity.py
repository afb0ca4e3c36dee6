import itertools
import time

import numpy as np
import pytest

import utaserve
from benchmarks.decisions import interview
from tests.fitting import call, codes_of, fitted, marginal_value, prefer, problem
from utaserve.analysis.sensitivity.answer import sensitivity
from utaserve.schema.problem import Problem


def leaders_without_each(request):
    said = request["statements"]
    rests = (request | {"statements": said[:s] + said[s + 1 :]} for s in range(len(said)))
    return [fitted(rest)["ranking"][0]["id"] for rest in rests]


@pytest.mark.parametrize("seed", range(3))
def test_each_range_ends_where_its_rival_takes_over(seed):
    request = interview(seed, 10, 4, "uta")
    answer = call(sensitivity, Problem, request)
    criteria, rows = answer["model"]["criteria"], request["alternatives"]
    parts = np.array([list(map(marginal_value, criteria, row["performances"])) for row in rows])
    for own, found in zip(parts.T, answer["weights"], strict=True):
        rest = (parts.sum(axis=1) - own) / (1 - found["weight"])
        for end, step, rival in (("low", -1e-6, "below"), ("high", 1e-6, "above")):
            inside, outside = (
                str(np.argmax(w * own / found["weight"] + (1 - w) * rest))
                for w in (found[end] - step, np.clip(found[end] + step, 0, 1))
            )
            assert (inside, outside) == (answer["leader"], found[rival] or answer["leader"])


@pytest.mark.parametrize(("method", "seed"), [("uta", 1), ("auto", 1)])
def test_the_decisive_statements_are_those_that_a_fit_without_each_finds(method, seed):
    request = interview(seed, 6, 4, method)
    answer = call(sensitivity, Problem, request)
    leaders = enumerate(leaders_without_each(request))
    expected = [(index, leader) for index, leader in leaders if leader != answer["leader"]]
    assert expected
    assert [(each["statement"], each["leader"]) for each in answer["statements"]] == expected


def test_a_criterion_with_no_weight_can_still_unseat_the_leader():
    nothing = {"type": "weight", "criterion": "g1", "max": 0}
    request = problem([[1, 0], [0.5, 1]], [nothing], {"name": "uta", "pieces": 1})
    found = call(sensitivity, Problem, request)["weights"][1]
    assert (found["high"], found["above"]) == (pytest.approx(1 / 3, abs=1e-6), "1")


def test_statements_that_found_no_time_are_named():
    request = problem([[1, 0], [0, 1]], [prefer("0", "1")], "uta", options={"seconds": 1e-9})
    assert codes_of(call(sensitivity, Problem, request)) == ["statements_unchecked"]


@pytest.mark.parametrize("method", ["uta", "auto"])
def test_the_speed_of_the_machine_does_not_decide_which_statements_are_checked(method, monkeypatch):
    request = interview(0, 12, 40, method) | {"options": {"seconds": 0.1}}
    usual = call(sensitivity, Problem, request)
    (warning,) = (w for w in usual["warnings"] if w["code"] == "statements_unchecked")
    assert 0 < len(warning["statements"]) < 40
    monkeypatch.setattr(time, "monotonic", itertools.count(step=100).__next__)
    assert call(sensitivity, Problem, request) == usual


def test_the_plot_shows_the_most_fragile_weight_unless_another_is_named():
    answer = utaserve.sensitivity(interview(0, 6, 3, "uta"))
    fragile = min(answer.weights, key=lambda each: each.slack)
    assert f"weight of {fragile.id}" in utaserve.plot(answer)
    assert f"to {answer.weights[4].high:.1%}" in utaserve.plot(answer, criterion="g4")
    with pytest.raises(utaserve.Error, match="no criterion 'x'"):
        utaserve.plot(answer, criterion="x")


@pytest.mark.parametrize("seed", range(2))
def test_a_tie_that_sampling_breaks_is_too_close_to_call_and_no_statement_decides_it(seed):
    table = [[1, 0], [0, 1], [0, 0], [0.1, 0.1]]  # The first two mirror each other.
    request = problem(table, [prefer("3", "2")] * 3, "auto", options={"seed": seed})
    answer = call(sensitivity, Problem, request)
    (warning,) = (w for w in answer["warnings"] if w["code"] == "too_close_to_call")
    assert (sorted(warning["alternatives"]), answer["statements"]) == (["0", "1"], [])


def test_a_clear_lead_is_not_too_close_to_call():
    request = problem([[1, 0.8], [0.1, 1]], [prefer("0", "1")], "auto")
    assert "too_close_to_call" not in codes_of(call(sensitivity, Problem, request))
