"""The paper's methods do not collapse when a few statements are wrong."""

import numpy as np
import pytest

from tests.fitting import (
    assign,
    codes_of,
    fitted,
    problem,
    ranked_table,
    ranking,
    splines,
    values_of,
    weights_of,
)
from tests.methods import reference
from tests.methods.test_optimality import mixed_problem

METHODS = ["uta", "uta-poly", "uta-splines"]
SELECTIONS = ["central", "max_margin", "smoothest", "average"]


def sorted_with_slips(seed, method, count=60):
    """Assign the best third to "c" and the worst to "a", but for one slip at each end."""
    grades = ["cba"[3 * i // count] for i in range(count)]
    grades[2], grades[-3] = "a", "c"
    statements = [assign(i, grade) for i, grade in enumerate(grades)]
    return problem(ranked_table(seed, count), statements, method, categories=list("abc"))


def ranked_with_noise(seed, method):
    return problem(ranked_table(seed, 40, noise=0.08), [ranking(*range(40))], method)


@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("make", [sorted_with_slips, ranked_with_noise])
def test_slips_leave_the_weights_and_the_values_spread_out(make, name, selection):
    answer = fitted(make(0, {"name": name, "selection": selection}))
    assert weights_of(answer).max() < 0.8
    assert np.subtract(*np.quantile(values_of(answer), [0.75, 0.25])) > 0.1
    assert codes_of(answer) == ["statements_violated"]


@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize(
    "make", [sorted_with_slips, ranked_with_noise, lambda _, m: mixed_problem(m)]
)
def test_the_total_error_is_the_papers_objective_at_the_reported_gap(make, selection):
    request = make(1, splines(3, 3, selection=selection))
    request["method"].pop("epsilon", None)
    answer = fitted(request)
    request["method"]["epsilon"] = answer["fit"]["method"]["epsilon"]
    assert request["method"]["epsilon"] > 1e-3
    thresholds = [category["from"] for category in answer["model"].get("categories", [])[1:]]
    expected = reference.error_at(request, values_of(answer), thresholds)
    assert answer["fit"]["total_error"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("selection", ["central", "average"])
def test_the_errors_of_the_alternatives_restore_the_ranking_and_add_up(selection):
    answer = fitted(ranked_with_noise(2, {"name": "uta", "selection": selection}))
    report = answer["fit"]
    plus, minus = np.array([list(report["errors"][str(i)].values()) for i in range(40)]).T
    assert (plus + minus).sum() == pytest.approx(report["total_error"], abs=1e-5)
    assert -np.diff(values_of(answer) + plus - minus).max() >= report["method"]["epsilon"] - 1e-6


def test_a_given_gap_is_kept_and_its_collapse_is_reported():
    answer = fitted(sorted_with_slips(0, {"name": "uta-splines", "epsilon": 1e-5}))
    assert answer["fit"]["method"]["epsilon"] == 1e-5
    assert "collapsed" in codes_of(answer)


@pytest.mark.parametrize("count", [3, 30, 400])
def test_sound_statements_get_the_papers_model(count):
    table = np.random.default_rng(count).random((count, 3))
    request = problem(table, [ranking(*np.argsort(-table.sum(axis=1)).tolist())])
    given = fitted(request | {"method": {"name": "uta-splines", "epsilon": 1e-5}})
    assert fitted(request)["model"] == given["model"]
    assert "collapsed" not in codes_of(given)


def test_statements_that_only_a_squeezed_model_meets_count_as_conflicting():
    # A straight line meets these by giving the second criterion almost no weight.
    table = [[0.501, 0.1], [0.5, 0.9], [0.301, 0.2], [0.3, 0.8], [0.1, 0.9], [0.1, 0.1]]
    request = problem(table, [ranking(0, 1), ranking(2, 3), ranking(4, 5)], splines(1, 1))
    squeezed = fitted(request | {"method": splines(1, 1, epsilon=1e-5)})
    assert (squeezed["fit"]["total_error"], codes_of(squeezed)) == (0, ["collapsed"])
    answer = fitted(request)
    assert answer["fit"]["method"]["epsilon"] > 0.01
    assert "barely_consistent" in codes_of(answer)


def test_a_peak_and_labels_work_with_a_chosen_gap():
    request = ranked_with_noise(3, "uta-splines")
    request["criteria"][0] |= {"direction": "peak", "ideal": 0.9}
    request["criteria"][1] = {"id": "g1", "labels": ["0", "1", "2"]}
    for alternative in request["alternatives"]:
        alternative["performances"][1] = str(int(3 * alternative["performances"][1]))
    answer = fitted(request)
    assert answer["fit"]["method"]["epsilon"] > 1e-3
    assert answer["fit"]["kendall_tau"] > 0.6


def test_row_generation_reaches_the_same_gap_as_the_whole_program(monkeypatch):
    request = sorted_with_slips(4, "uta", 900)
    generated = fitted(request)["fit"]["method"]["epsilon"]
    monkeypatch.setattr("utaserve.methods.uta.FEW", 10**6)
    assert fitted(request)["fit"]["method"]["epsilon"] == pytest.approx(generated, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_noise_at_the_highest_degree_still_gives_a_valid_model(seed):
    """The curves become steps, whose coefficients of about 1e8 leave little room for rounding."""
    order = ranking(*map(str, range(20)))
    request = problem(ranked_table(seed, 20, 3, 0.3), [order], {"name": "uta-poly", "degree": 15})
    assert fitted(request)["ranking"][-1]["value"] >= 0
