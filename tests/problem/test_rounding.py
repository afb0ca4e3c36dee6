"""Performances that differ only by rounding count as equal."""

import numpy as np
import pytest

from tests.fitting import codes_of, evaluated, fitted, marginal_value, problem, ranking, values_of
from utaserve.problem.scale import rounded_ideal
from utaserve.schema.problem import Shape
from utaserve.splines.branch import Branch
from utaserve.splines.curve import Curve


@pytest.mark.parametrize("jitter", [0, 1e-11, 1e-8])
@pytest.mark.parametrize("name", ["uta", "uta-splines"])
@pytest.mark.parametrize("seed", range(4))
def test_a_concave_curve_stays_concave_on_sums_of_tenths(seed, name, jitter):
    rng = np.random.default_rng(seed)
    table = (rng.integers(4, size=(3, 25, 2)) * 0.1).sum(axis=0) + jitter * rng.random((25, 2))
    order = np.argsort(-(table**3).sum(axis=1) + rng.normal(0, 0.001, 25)).tolist()
    request = problem(table, [ranking(*order)], {"name": name, "knots": "observed"}, domain=None)
    request["criteria"][0]["shape"] = [{"curvature": "concave"}]
    curve = fitted(request)["model"]["criteria"][0]
    values = [marginal_value(curve, x) for x in np.linspace(*curve["domain"], 50)]
    assert np.diff(values, 2).max() < 1e-7


def test_a_column_that_varies_only_by_rounding_is_constant():
    answer = fitted(problem([[0.1 * 6, 1], [0.6, 2]], [ranking(1, 0)], "uta", domain=None))
    assert codes_of(answer) == ["constant_criterion"]


def test_large_whole_numbers_stay_apart():
    answer = fitted(problem([[10**15 + 1], [10**15]], [ranking(0, 1)], "uta-poly", domain=None))
    assert values_of(answer) == pytest.approx([1, 0])


def test_a_performance_that_misses_the_domain_by_rounding_is_inside_it():
    request = problem([[0.1 * 6], [0.3 - 0.1 - 0.2]], [ranking(0, 1)], "uta", domain=(0, 0.6))
    request["criteria"][0]["knots"] = [0.3, 0.1 * 6]
    alternatives = request["alternatives"]
    request["alternatives"] = [
        each | {"performances": {"g0": each["performances"][0]}} for each in alternatives
    ]
    answer = fitted(request)
    assert answer["warnings"] == evaluated(answer["model"], alternatives)["warnings"] == []


def test_the_check_of_curvature_sees_a_bend_that_hides_behind_a_narrow_piece():
    breaks = np.array([0, 0.6, 0.6 + 1e-12, 1])
    branch = Branch.on(breaks, False, 1, 0, [Shape(curvature="concave")], False)
    convex, concave = (
        np.array([[0, middle], [middle, 0], [middle, 1 - middle]]) for middle in (0.2, 0.8)
    )
    assert branch.curvature_miss(Curve(breaks, convex)) == pytest.approx(0.4)
    assert branch.curvature_miss(Curve(breaks, concave)) < 1e-9


@pytest.mark.parametrize("method", ["uta", "uta-poly", "uta-splines", "auto"])
@pytest.mark.parametrize("seed", range(5))
def test_the_worst_possible_alternative_never_scores_below_zero(seed, method):
    table = np.random.default_rng(seed).random((8, 4))
    request = problem(table, [ranking(*np.argsort(table.sum(axis=1)).tolist())], method)
    for criterion in request["criteria"]:
        criterion["direction"] = "min"
    for criterion in fitted(request)["model"]["criteria"]:
        last = criterion["pieces"][-1]["coefficients"]
        assert 0 <= min(sum(last), sum(last[::-1])) < 1e-12


@pytest.mark.parametrize(
    ("ideal", "low", "high", "shown"),
    [(0.24312, 0, 5000, 0.243), (21.4567, 15, 30, 21.46), (2001.2345, 2001, 9000, 2001.235)],
)
def test_an_ideal_keeps_the_digits_that_tell_it_from_the_ends(ideal, low, high, shown):
    assert rounded_ideal(ideal + 1e-7, low, high) == shown
