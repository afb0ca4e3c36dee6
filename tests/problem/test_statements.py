"""Tiers, strengths, groups, ratios, respondents and hypothetical alternatives."""

from itertools import combinations, product
from typing import get_args

import numpy as np
import pytest

from tests.fitting import (
    by_id,
    call,
    codes_of,
    evaluated,
    fitted,
    prefer,
    problem,
    ranked_table,
    ranking,
    refusal,
    values_of,
    weights_of,
)
from utaserve.analysis.conflicts.answer import conflicts
from utaserve.schema.problem import Problem
from utaserve.schema.statements import Strength

STRENGTHS = get_args(Strength)
METHODS = ["uta", "uta-splines", "auto"]


def tiers(*order):
    return {**ranking(*order), "tiers": True}


def difference(better, worse, strength):
    return {"type": "difference", "better": better, "worse": worse, "strength": strength}


def grouped(statements, method="uta"):
    table = [[0.9, 0.2, 0, 0], [0.3, 0.7, 1, 1], [0.5, 0.5, 0.2, 0.9]]
    request = problem(table, statements, method)
    paths = [["Cost"], ["Cost", "Running"], ["Use"], ["Use"]]
    for criterion, path in zip(request["criteria"], paths, strict=True):
        criterion["group"] = path
    return request


def ratio(criterion, than, **bounds):
    return {"type": "weight_ratio", "criterion": criterion, "than": than, **bounds}


@pytest.mark.parametrize("seed", range(5))
def test_tiers_admit_just_the_models_of_their_pairs(seed):
    table, method = ranked_table(seed, 8), {"name": "uta", "selection": "max_margin"}
    groups = [[0, 1, 2], [3], [4, 5], [6, 7]]
    pairs = [prefer(*pair) for a, b in combinations(groups, 2) for pair in product(a, b)]
    margins = [
        fitted(problem(table, said, method))["fit"]["margin"] for said in ([tiers(*groups)], pairs)
    ]
    assert margins[0] == pytest.approx(margins[1], abs=1e-6)


def test_the_member_in_the_wrong_tier_is_the_one_violated_and_withdrawn():
    request = problem([[0.9], [0.8], [0.1], [0.5], [0.4]], [tiers([0, 1, 2], [3, 4])], "auto")
    assert [each["alternatives"] for each in fitted(request)["fit"]["violated"]] == [["2"]]
    assert call(conflicts, Problem, request)["repairs"][0] == [{"statement": 0, "alternative": "2"}]


@pytest.mark.parametrize("method", METHODS)
def test_strengths_come_back_in_their_order(method):
    true = np.array([1, 0.97, 0.9, 0.74, 0.45, 0])
    grades = {
        p: np.digitize(true[p[0]] - true[p[1]], [0.08, 0.2, 0.35, 0.6, 0.8])
        for p in combinations(range(6), 2)
    }
    said = [difference(*pair, STRENGTHS[grade]) for pair, grade in grades.items()]
    answer = fitted(problem(np.linspace(1, 0, 6)[:, None], said, method))
    values = values_of(answer)
    gaps = {(a, b): values[a] - values[b] for a, b in grades}
    assert all(gaps[p] > gaps[q] for p, q in product(grades, grades) if grades[p] > grades[q])
    assert answer["fit"]["violated"] == []


def test_strengths_that_skip_a_grade_still_clash_unless_two_people_gave_them():
    said = [difference(0, 2, "very_weak"), difference(0, 1, "extreme")]
    request = problem([[1], [0.5], [0]], said, "uta")
    assert fitted(request)["fit"]["violated_count"] > 0
    assert len(call(conflicts, Problem, request)["conflicts"][0]["items"]) == 2
    request["statements"] = [{**each, "respondent": f"p{i}"} for i, each in enumerate(said)]
    assert fitted(request)["fit"]["violated_count"] == 0


@pytest.mark.parametrize("method", METHODS)
def test_ratios_and_statements_on_groups_are_met(method):
    said = [
        ratio("g2", "g3", min=3, max=3),
        {"type": "weight", "criterion": "Cost", "max": 0.3},
        {"type": "more_important", "criterion": "Running", "than": "g0"},
        {**prefer(0, 1), "on": "Cost"},
    ]
    request = grouped(said, method)
    answer = fitted(request)
    w = weights_of(answer)
    assert w[2] == pytest.approx(3 * w[3], abs=1e-7)
    assert w[0] < w[1] <= 0.3 - w[0] + 1e-7
    sums = by_id(evaluated(answer["model"], request["alternatives"], explain=True), "groups")
    assert sums["0"]["Cost"] > sums["1"]["Cost"]
    assert by_id(answer, "rank")["1"] == 1
    assert answer["fit"]["violated"] == []


@pytest.mark.parametrize(
    "kind",
    [
        prefer(1, 0),
        {"type": "indifferent", "alternatives": [1, 0]},
        {"type": "indifferent", "alternatives": [0, 1]},
    ],
)
def test_a_statement_on_a_criterion_is_judged_on_it_alone(kind):
    request = grouped(
        [{**kind, "on": "g0"}, {"type": "weight", "criterion": "g0", "min": 0.5}],
        {"name": "uta", "pieces": 1, "epsilon": 1e-5},
    )
    fit = fitted(request)["fit"]
    assert [each["by"] for each in fit["violated"]] == pytest.approx([0.3], abs=1e-6)
    assert fit["total_error"] == pytest.approx(0.3, abs=1e-4)


def test_weights_that_no_model_has_are_refused_with_the_statements_to_blame():
    said = [
        ratio("g2", "g3", min=2),
        {"type": "weight", "criterion": "Cost", "max": 0.9},
        {"type": "weight", "criterion": "g3", "min": 0.4},
    ]
    error = refusal(grouped(said))
    assert error.code == "inconsistent"
    assert [fault.pointer for fault in error.faults] == ["/statements/0", "/statements/2"]
    (conflict,) = call(conflicts, Problem, grouped(said))["conflicts"]
    assert conflict["message"].startswith("g2 weighs at least 2 times as much as g3 and g3 weighs")


@pytest.mark.parametrize(
    ("statement", "place"),
    [
        (ratio("g0", "g1"), ""),
        (ratio("g0", "g1", min=3, max=2), "/min"),
        (ratio("g0", "g0", min=1), "/than"),
        ({**prefer(0, 1), "on": "cost"}, "/on"),
        ({"type": "rank", "alternative": 0, "best": 4}, "/best"),
        ({"type": "rank", "alternative": 0, "best": 2, "worst": 1}, "/best"),
        ({"type": "category_size", "category": "yes", "min": 1}, ""),
        ({"type": "weight", "criterion": "g0", "min": 0.1, "count": 2}, "/count"),
    ],
)
def test_a_faulty_statement_is_pointed_at(statement, place):
    assert [each.pointer for each in refusal(grouped([statement])).faults] == [
        f"/statements/0{place}"
    ]


@pytest.mark.parametrize("path", [["g1"], ["Use", "Running"]])
def test_a_group_has_one_place_and_a_name_of_its_own(path):
    request = grouped([])
    request["criteria"][3]["group"] = path
    assert refusal(request).faults[0].pointer == f"/criteria/3/group/{len(path) - 1}"


def test_a_respondent_is_answered_for_from_their_own_judgments():
    said = [{**prefer(0, 1), "respondent": "first"}, {**prefer(1, 0), "respondent": "second"}]
    request = problem([[1, 0.2], [0.2, 1]], said, "uta")
    assert refusal(request).code == "cycle"
    for name, winner in ("first", "0"), ("second", "1"):
        answer = fitted({**request, "options": {"respondent": name}})
        assert (answer["ranking"][0]["id"], answer["warnings"]) == (winner, [])
    assert "'first'?" in refusal({**request, "options": {"respondent": "frist"}}).detail


@pytest.mark.parametrize("method", METHODS)
def test_a_hypothetical_alternative_teaches_but_is_not_ranked_and_moves_no_range(method):
    request = problem([[4, 1], [0, 3], [4, 0], [0, 4], [9, 9]], [prefer(1, 0)], method, domain=None)
    for i in (0, 1, 4):
        request["alternatives"][i]["hypothetical"] = True
    answer = fitted(request)
    assert [row["id"] for row in answer["ranking"]] == ["3", "2"]
    assert [c["domain"] for c in answer["model"]["criteria"]] == [[0, 4], [0, 4]]
    assert codes_of(answer).count("outside_domain") == 2
    assert [
        row["id"] for row in evaluated(answer["model"], request["alternatives"])["ranking"]
    ] == ["3", "2"]


def test_a_repeated_id_that_a_statement_names_is_refused():
    request = problem([[0, 1], [1, 0], [0.5, 0.5]], [{"type": "ranking", "order": ["0", "1"]}])
    request["alternatives"][2]["id"] = "0"
    assert "appears twice" in str(refusal(request))
