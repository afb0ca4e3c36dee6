"""Each field of a criterion and of the method does what the contract says."""

import numpy as np
import pytest

from tests.fitting import (
    by_id,
    codes_of,
    evaluated,
    fitted,
    prefer,
    problem,
    ranked_table,
    ranking,
    splines,
    values_of,
)


def single(column, method="uta-splines", statements=(), **criterion):
    request = problem([[cell] for cell in column], statements, method, domain=None)
    request["criteria"][0] |= criterion
    return fitted(request)


def breaks_of(answer):
    pieces = answer["model"]["criteria"][0]["pieces"]
    return [pieces[0]["from"], *(piece["to"] for piece in pieces)]


@pytest.mark.parametrize(
    ("method", "criterion", "breaks"),
    [
        ({"pieces": 2}, {}, [0, 50, 100]),
        ({"pieces": 2}, {"domain": [-100, 100]}, [-100, 0, 100]),
        ({"pieces": 2}, {"pieces": 4}, [0, 25, 50, 75, 100]),
        ({"pieces": 2, "knots": "quantile"}, {}, [0, 1, 100]),
        ({"pieces": 4, "knots": "quantile"}, {}, [0, 1, 7, 100]),
        ({"knots": "observed"}, {"direction": "min"}, [0, 1, 7, 100]),
        ({"pieces": 9}, {"knots": [10, 30]}, [0, 10, 30, 100]),
        ({}, {"knots": [0, 10, 100], "pieces": 2}, [0, 10, 100]),
        ({}, {"knots": []}, [0, 100]),
    ],
)
def test_knots_lie_where_asked(method, criterion, breaks):
    answer = single([0, 1, 1, 7, 100], {"name": "uta-splines", **method}, **criterion)
    assert breaks_of(answer) == breaks


def test_defaults_follow_a_criterions_overrides():
    answer = single([0, 1], degree=1)
    assert len(answer["model"]["criteria"][0]["pieces"][0]["coefficients"]) == 2


@pytest.mark.parametrize(
    ("name", "used"),
    [
        ("UTADIS", ("uta", 1, 5)),
        ("utadis-poly", ("uta-poly", 3, 1)),
        ("uta-splines", ("uta-splines", 3, 5)),
    ],
)
def test_the_report_names_the_method_with_its_defaults(name, used):
    method = single([0, 1], name)["fit"]["method"]
    assert (method["name"], method["degree"], method["pieces"]) == used
    assert (method["continuity"], method["epsilon"]) == (method["degree"] - 1, 1e-5)


@pytest.mark.parametrize("continuity", range(4))
def test_derivatives_agree_at_uneven_knots_up_to_the_continuity(continuity):
    request = problem(
        ranked_table(0, 30, 2, 0.02), [ranking(*range(30))], splines(None, 4, continuity)
    )
    request["criteria"][0]["knots"] = [0.3]
    left, right = (
        np.polynomial.Polynomial(piece["coefficients"], [piece["from"], piece["to"]], [0, 1])
        for piece in fitted(request)["model"]["criteria"][0]["pieces"]
    )
    jumps = [abs((left.deriv(k)(0.3)) - right.deriv(k)(0.3)) for k in range(continuity + 2)]
    assert max(jumps[:-1]) < 1e-6 < 1e-3 < jumps[-1]


def test_monotone_everywhere_holds_beyond_the_domain():
    def least_slope(monotone):
        method = {"name": "uta-poly", "degree": 5, "monotone": monotone}
        answer = fitted(problem(ranked_table(2, 30, noise=0.1), [ranking(*range(30))], method))
        curves = [c["pieces"][0]["coefficients"] for c in answer["model"]["criteria"]]
        points = np.linspace(-3, 4, 701)
        return min(np.polynomial.Polynomial(curve).deriv()(points).min() for curve in curves)

    assert least_slope("domain") < -0.1
    assert least_slope("everywhere") > -1e-6


def test_a_bend_that_ends_on_a_knot_leaves_the_next_piece_free():
    bends = [{"curvature": "concave", "to": 0.1 + 0.2}, {"curvature": "convex", "from": 0.3}]
    statements = [{"type": "intensity", "stronger": [3, 2], "weaker": [2, 1]}]
    method = splines(None, 2, 0, epsilon=0.3)
    answer = single([0, 0.3, 0.65, 1], method, statements, knots=[0.3], shape=bends)
    assert answer["fit"]["total_error"] == 0


@pytest.mark.parametrize(
    ("missing", "direction", "like"),
    [("worst", "max", 0), ("worst", "min", 2), ("median", "max", 1)],
)
def test_a_missing_performance_gets_its_stand_in_now_and_later(missing, direction, like):
    answer = single([1, 2, 9, None], missing=missing, direction=direction)
    assert values_of(answer)[3] == values_of(answer)[like]
    absent = evaluated(answer["model"], [{"id": "new", "performances": {}}])
    assert by_id(absent, "value")["new"] == values_of(answer)[like]


def test_the_median_of_levels_is_a_level():
    answer = single(
        ["a", "b", "c", "c", None], levels=list("abc"), missing="median", direction=None
    )
    assert answer["model"]["criteria"][0]["median"] == "b"
    assert values_of(answer)[4] == values_of(answer)[1]


def test_performances_may_be_text_or_truth_values():
    request = problem([[" 0.5 "], ["5e-1"], [True], [False]], [], splines(1, 1))
    request["alternatives"] = [
        {"id": i, "performances": {"g0": row["performances"][0]}}
        for i, row in enumerate(request["alternatives"])
    ]
    assert values_of(fitted(request)) == pytest.approx([0.5, 0.5, 1, 0])


def test_levels_may_be_sent_as_the_numbers_that_name_them():
    request = problem([[1], [2]], [], "uta")
    request["criteria"] = [{"id": "stars", "levels": [2, 1]}]
    request["alternatives"] = [
        {"id": "0", "performances": {"stars": 1}},
        {"id": "1", "performances": {"stars": 2.0}},
    ]
    assert values_of(fitted(request)) == pytest.approx([1, 0])


def test_a_constant_criterion_gets_no_weight_and_a_warning():
    answer = fitted(problem([[7, 1], [7, 2]], [prefer(1, 0)], domain=None))
    assert [criterion["weight"] for criterion in answer["model"]["criteria"]] == [0, 1]
    assert codes_of(answer) == ["constant_criterion"]


def test_performances_that_differ_by_rounding_alone_are_one_knot():
    column = [0, 0.1 + 0.2, 0.3, 1e-300, 1]
    answer = single(column, {"name": "uta-splines", "knots": "observed"}, direction="min")
    assert breaks_of(answer) == [0, 0.3, 1]
