"""The product reaches the optimum of an independent formulation."""

import numpy as np
import pytest

from tests.fitting import (
    assign,
    codes_of,
    fitted,
    prefer,
    problem,
    ranked_table,
    ranking,
    splines,
    values_of,
)
from tests.methods import reference

FAMILIES = [
    (1, 1, 0),
    (5, 1, 0),
    (3, 2, 1),
    (1, 3, 0),
    (4, 3, 2),
    (3, 3, 0),
    (3, 4, 2),
    (1, 6, 0),
    (2, 5, 2),
]


PAPER = {"epsilon": 1e-5}


def ranking_problem(method):
    return problem(ranked_table(1, 30, noise=0.04), [ranking(*range(30))], method | PAPER)


def sorting_problem(method):
    statements = [assign(i, "cba"[i // 14]) for i in range(42)]
    method = {**method, "epsilon": 0.02}
    return problem(ranked_table(2, 42, 2, noise=0.1), statements, method, categories=list("abc"))


def mixed_problem(method):
    statements = [
        ranking(0, [1, 2, 3], [4, 5], *range(6, 14)),
        prefer(20, 15),
        {"type": "weakly_prefer", "better": 19, "worse": 14},
        {"type": "indifferent", "alternatives": [16, 17, 18]},
        {"type": "choice", "chosen": 22, "among": [21, 22, 23]},
        {"type": "intensity", "stronger": [9, 10], "weaker": [0, 23]},
        {"type": "weight", "criterion": "g0", "min": 0.4, "max": 0.5},
        {"type": "more_important", "criterion": "g2", "than": "g1"},
        {"type": "assign", "alternative": 21, "lowest": "b"},
        {"type": "assign", "alternative": 4, "highest": "b"},
        assign(8, "a"),
        assign(12, "c"),
    ]
    method = {**method, "epsilon": 0.002}
    return problem(ranked_table(3, 24, noise=0.05), statements, method, categories=list("abc"))


def assert_optimal(request):
    answer = fitted(request)
    reported = answer["fit"]["total_error"]
    thresholds = [category["from"] for category in answer["model"].get("categories", [])[1:]]
    assert reported > 1e-3, "an optimum of 0 would prove little"
    assert reference.error_at(request, values_of(answer), thresholds) == pytest.approx(
        reported, abs=3e-6
    )
    assert -1e-6 < reported - reference.least_error(request) < 5e-5
    return answer


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
@pytest.mark.parametrize("family", FAMILIES, ids=str)
@pytest.mark.parametrize("make", [ranking_problem, sorting_problem, mixed_problem])
def test_every_family_is_optimal_on_both_back_ends(make, family, solver):
    assert assert_optimal(make(splines(*family, solver=solver)))["fit"]["solver"] == solver


@pytest.mark.parametrize("degree", [10, 15])
def test_high_degrees_are_optimal(degree):
    table = ranked_table(4, 50, 2, noise=0.02)
    assert_optimal(problem(table, [ranking(*range(50))], splines(1, degree, **PAPER)))


@pytest.mark.parametrize("selection", ["max_margin", "smoothest", "average"])
@pytest.mark.parametrize("make", [ranking_problem, sorting_problem, mixed_problem])
def test_a_selection_keeps_the_least_error(make, selection):
    answer = assert_optimal(make(splines(3, 3, selection=selection)))
    assert "selection_failed" not in codes_of(answer)


@pytest.mark.parametrize("family", [(4, 1, 0), (4, 2, 0), (4, 3, 2), (3, 4, 1), (1, 6, 0)], ids=str)
def test_curvature_binds_its_interval_and_no_more(family):
    request = ranking_problem(splines(*family))
    free = fitted(request)["fit"]["total_error"]
    request["criteria"][0]["shape"] = [{"curvature": "convex", "from": 0.1, "to": 0.8}]
    request["criteria"][1]["shape"] = [
        {"curvature": "concave", "from": 0, "to": 0.6},
        {"curvature": "convex", "from": 0.6, "to": 1},
    ]
    assert assert_optimal(request)["fit"]["total_error"] > free + 1e-4


def test_a_working_set_of_many_pairs_reaches_the_optimum_of_all():
    pairs = np.sort([np.random.default_rng(i).choice(150, 2, replace=False) for i in range(1500)])
    statements = [prefer(*pair) for pair in pairs.tolist()]
    assert_optimal(problem(ranked_table(5, 150, noise=0.02), statements, splines(3, 2, **PAPER)))


def test_a_working_set_of_many_assignments_reaches_the_optimum_of_all():
    statements = [assign(i, "ba"[i // 550]) for i in range(1100)]
    table = ranked_table(6, 1100, noise=0.01)
    answer = fitted(problem(table, statements, splines(3, 2, **PAPER), categories=list("ab")))
    values, threshold = values_of(answer), answer["model"]["categories"][1]["from"]
    misses = np.r_[threshold - values[:550], values[550:] - threshold + 1e-5]
    assert misses.clip(0).sum() == pytest.approx(answer["fit"]["total_error"], abs=1e-6)


def test_a_long_ranking_is_optimal():
    table = ranked_table(7, 600, 2, noise=0.01)
    assert_optimal(problem(table, [ranking(*range(600))], splines(3, 2, **PAPER)))


def test_degree_one_is_classical_uta():
    classical = fitted(ranking_problem({"name": "uta", "pieces": 4}))
    assert classical["model"] == assert_optimal(ranking_problem(splines(4, 1)))["model"]
