"""Each selection, on cases whose answer is known."""

import numpy as np
import pytest

from tests.fitting import (
    assign,
    fitted,
    prefer,
    problem,
    ranked_table,
    ranking,
    splines,
    values_of,
    weights_of,
)

# With straight marginals, "0 beats 1" says that the first weight lies between 1/3 and 1.
LOPSIDED = [[1, 0], [0, 0.5]]


def lopsided(**method):
    return fitted(problem(LOPSIDED, [prefer(0, 1)], splines(1, 1, **method)))


@pytest.mark.parametrize("solver", ["clarabel", "scs", "highs"])
def test_central_is_no_corner_whichever_solver_is_named(solver):
    answer = lopsided(solver=solver)
    assert answer["fit"]["solver"] == solver
    assert 0.45 < weights_of(answer)[0] < 0.9


@pytest.mark.parametrize("solver", ["scs", "highs"])
def test_central_is_no_corner_where_the_error_is_above_zero(solver):
    twins_apart = problem([*LOPSIDED, [0.5, 0.5], [0.5, 0.5]], [prefer(0, 1), prefer(2, 3)])
    answer = fitted({**twins_apart, "method": splines(1, 1, solver=solver, epsilon=0.01)})
    assert answer["fit"]["total_error"] == pytest.approx(0.01, abs=1e-7)
    assert 0.45 < weights_of(answer)[0] < 0.9


@pytest.mark.parametrize("solver", ["clarabel", "scs", "highs"])
def test_average_is_the_mean_of_the_extreme_weights(solver):
    answer = lopsided(selection="average", solver=solver)
    assert weights_of(answer)[0] == pytest.approx(2 / 3, abs=1e-4)


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_max_margin_spaces_a_ranking_evenly(solver):
    method = {"name": "uta", "knots": "observed", "selection": "max_margin", "solver": solver}
    answer = fitted(problem([[1], [0.9], [0.85], [0.1], [0]], [ranking(*range(5))], method))
    assert values_of(answer) == pytest.approx([1, 0.75, 0.5, 0.25, 0], abs=1e-7)
    assert answer["fit"]["margin"] == pytest.approx(0.25, abs=1e-7)


def test_max_margin_keeps_a_member_that_sits_on_its_threshold():
    statements = [assign(0, "high"), assign(1, "low")]
    method = splines(1, 1, selection="max_margin")
    answer = fitted(problem([[0.7], [0.2]], statements, method, categories=["low", "high"]))
    assert [row["category"] for row in answer["ranking"]] == ["high", "low"]
    assert answer["fit"]["margin"] == pytest.approx(0.5, abs=1e-7)


def test_max_margin_without_a_strict_statement_is_central():
    answer = fitted(problem(LOPSIDED, [], splines(1, 1, selection="max_margin")))
    assert weights_of(answer) == pytest.approx([0.5, 0.5], abs=1e-6)
    assert answer["fit"]["margin"] is None


@pytest.mark.parametrize("family", [(5, 1, 0), (3, 2, 0), (5, 3, 2), (1, 6, 0)], ids=str)
def test_smoothest_is_straight_where_a_weighted_sum_will_do(family):
    table = np.random.default_rng(0).random((15, 2))
    order = np.argsort(-table @ [0.7, 0.3]).tolist()
    answer = fitted(problem(table, [ranking(*order)], splines(*family, selection="smoothest")))
    assert values_of(answer) == pytest.approx(table @ weights_of(answer), abs=1e-6)


def test_smoothest_evens_out_the_steps_between_levels():
    request = problem([["d"], ["a"]], [prefer(0, 1)], splines(1, 1, selection="smoothest"))
    request["criteria"] = [{"id": "g", "levels": list("abcd")}]
    levels = fitted(request)["model"]["criteria"][0]["levels"]
    assert [step["value"] for step in levels] == pytest.approx([0, 1 / 3, 2 / 3, 1], abs=1e-6)


def test_smoothest_bends_less_than_central_where_it_has_to_bend():
    def change_of_slope(selection):
        method = splines(6, 1, selection=selection)
        answer = fitted(problem(ranked_table(1, 30), [ranking(*range(30))], method))
        slopes = [[p["coefficients"][1] for p in c["pieces"]] for c in answer["model"]["criteria"]]
        return np.abs(np.diff(slopes)).sum()

    assert 1e-3 < change_of_slope("smoothest") < 0.8 * change_of_slope("central")
