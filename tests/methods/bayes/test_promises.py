"""What `auto` guarantees, whatever it learns."""

import copy
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.decision_makers import PAPER
from tests.fitting import (
    assign,
    by_id,
    call,
    codes_of,
    fitted,
    marginal_value,
    prefer,
    problem,
    ranked_table,
    ranking,
    values_of,
    weights_of,
)
from tests.methods.awkward import awkward_problem
from utaserve.methods.bayes.results import feasibility
from utaserve.methods.fit import fit
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.problem import Problem

EXACT = {"noisy": False}
TRIO = [[0.9, 0.1], [0.5, 0.5], [0.1, 0.9]]


def ranked(count=20, noise=0.0, seed=0, **method):
    return problem(ranked_table(seed, count, noise=noise), [ranking(*range(count))], method)


@pytest.mark.parametrize("seed", range(40))
def test_what_the_papers_splines_can_meet_is_met(seed):
    request = awkward_problem(seed, highest_degree=4)
    fixed = request["method"] if seed % 2 else {}
    request["method"] = fixed | {"name": "uta-splines", "monotone": "domain"}
    try:
        can_be_met = not fitted(request)["fit"]["violated"]
    except InvalidInputError as error:
        if error.code != "cycle":
            return
        can_be_met = False
    request["method"] |= {"name": "auto", "noisy": False}
    report = fitted(request)["fit"]
    assert not (can_be_met and report["violated"])
    assert report["total_error"] is None
    assert 0 <= (report["expected_accuracy"] if request["statements"] else 0) <= 1


def test_noisy_lets_an_implausible_statement_give_way():
    table = [[0.95 - 0.08 * i, 0.01 * i] for i in range(12)] + [[0.02, 0.51], [0.98, 0.5]]
    statements = [*(prefer(i, i + 6) for i in range(6)), prefer(12, 13)]
    strict, lenient = (fitted(problem(table, statements, {"noisy": n})) for n in (False, True))
    assert strict["fit"]["violated"] == []
    assert [violation["statement"] for violation in lenient["fit"]["violated"]] == [6]
    assert (strict["fit"]["method"]["noisy"], lenient["fit"]["method"]["noisy"]) == (False, True)


def test_ties_and_indifference_hold_in_the_ranks():
    table = [*TRIO, [0.7, 0.8], [0.85, 0.6], [0.2, 0.2]]
    statements = [ranking([3, 4], 0, 5), {"type": "indifferent", "alternatives": [0, 1, 2]}]
    ranks = by_id(fitted(problem(table, statements, EXACT)), "rank")
    assert [ranks[str(i)] for i in range(6)] == [3, 3, 3, 1, 1, 6]


def test_a_wide_epsilon_is_kept_where_there_is_room_and_reported_where_not():
    assert fitted(ranked(6, epsilon=0.05, noisy=False))["fit"]["margin"] > 0.05 - 1e-7
    crowded = fitted(ranked(12, epsilon=0.2, noisy=False))
    assert (crowded["fit"]["violated"], codes_of(crowded)) == ([], ["gaps_below_epsilon"])


def test_a_cycle_is_weighed_and_its_weakest_step_gives_way():
    statements = [prefer(0, 1)] * 3 + [prefer(1, 2)] * 3 + [prefer(2, 0)]
    answer = fitted(problem(TRIO, statements, "auto"))
    assert [violation["statement"] for violation in answer["fit"]["violated"]] == [6]


@pytest.mark.parametrize("seed", range(5))
def test_one_slip_costs_one_statement(seed):
    rng = np.random.default_rng(seed)
    pairs = [sorted(rng.choice(12, 2, replace=False).tolist()) for _ in range(25)]
    statements = [prefer(*pair) for pair in pairs] + [prefer(11, 0), prefer(0, 11), prefer(0, 11)]
    answer = fitted(problem(ranked_table(seed, 12, 4), statements, "auto"))
    assert [violation["statement"] for violation in answer["fit"]["violated"]] == [25]


def test_a_flawless_ranking_too_detailed_for_the_papers_splines_is_met():
    request = problem(PAPER[0].ranked(120, np.random.default_rng(0)), [ranking(*range(120))])
    assert fitted(request)["fit"]["violated"]
    assert fitted(request | {"method": EXACT})["fit"]["violated"] == []


@pytest.mark.parametrize(("ayes", "noes"), [(3, 1), (2, 3), (4000, 3000)])
def test_the_majority_wins(ayes, noes):
    statements = [prefer(0, 2)] * ayes + [prefer(2, 0)] * noes
    assert fitted(problem(TRIO, statements, "auto"))["fit"]["violated_count"] == min(ayes, noes)


@pytest.mark.parametrize(
    "statement",
    [
        {"type": "weakly_prefer", "better": 2, "worse": 0},
        {"type": "choice", "chosen": 2, "among": [0, 1, 2]},
        {"type": "intensity", "stronger": [2, 0], "weaker": [2, 1]},
        {"type": "indifferent", "alternatives": [0, 3]},
        {"type": "assign", "alternative": 2, "lowest": "good"},
        {"type": "assign", "alternative": 0, "highest": "bad"},
    ],
    ids=lambda statement: statement["type"],
)
def test_every_kind_of_statement_counts_as_an_observation(statement):
    table, categories = [*TRIO, [0.1, 0.5]], ["bad", "fair", "good"]
    answer = fitted(problem(table, [statement] * 5, {"noisy": True}, categories=categories))
    assert weights_of(answer)[1] > 0.52


@pytest.mark.parametrize("noise", [0, 0.1])
def test_weights_and_curvature_hold_against_the_data(noise):
    request = ranked(40, noise)
    request["criteria"][0]["shape"] = [{"curvature": "concave"}]
    request["criteria"][1]["shape"] = [{"curvature": "convex", "from": 0.15, "to": 0.7}]
    request["statements"] += [
        {"type": "weight", "criterion": "g0", "min": 0.6, "max": 0.6},
        {"type": "more_important", "criterion": "g2", "than": "g1"},
    ]
    answer = fitted(request)
    weights, (concave, convex, _) = weights_of(answer), answer["model"]["criteria"]
    assert weights[0] == pytest.approx(0.6, abs=1e-9)
    assert weights[2] > weights[1]
    assert np.diff([marginal_value(concave, x) for x in np.linspace(0, 1, 50)], 2).max() < 1e-8
    assert np.diff([marginal_value(convex, x) for x in np.linspace(0.15, 0.7, 50)], 2).min() > -1e-8


@pytest.mark.parametrize("noise", [0, 0.1])
def test_fixed_fields_are_obeyed(noise):
    request = ranked(30, noise, degree=2, pieces=3, knots="equal", solver="scs")
    request["criteria"][1] |= {"degree": 1, "knots": [0.25]}
    answer = fitted(request)
    first, second, _ = (criterion["pieces"] for criterion in answer["model"]["criteria"])
    assert [piece["to"] for piece in first] == pytest.approx([1 / 3, 2 / 3, 1])
    assert [piece["to"] for piece in second] == [0.25, 1]
    assert (len(first[0]["coefficients"]), len(second[0]["coefficients"])) == (3, 2)
    assert answer["fit"]["solver"] == "scs"
    assert answer["fit"]["method"].items() >= {"degree": 2, "pieces": 3, "continuity": 1}.items()


def test_a_selection_is_obeyed():
    central, widest = (fitted(ranked(8, selection=s))["fit"] for s in ("central", "max_margin"))
    assert widest["margin"] > 1.5 * central["margin"]
    central, smoothest = (fitted(ranked(60, 0.05, selection=s)) for s in ("central", "smoothest"))
    assert by_id(smoothest, "rank") == by_id(central, "rank")
    assert bending(smoothest) < bending(central)


def bending(answer):
    grid = np.linspace(0, 1, 201)
    curves = [[marginal_value(c, x) for x in grid] for c in answer["model"]["criteria"]]
    return np.abs(np.diff(curves, 2)).sum()


@pytest.mark.parametrize("noise", [0, 0.05])
def test_units_direction_and_row_order_change_nothing(noise):
    table = ranked_table(0, 40, noise=noise) ** [1, 4, 1]
    statements = [ranking(*range(40)), assign(3, "yes"), assign(30, "no")]
    request = problem(table, statements, "auto", domain=None, categories=["no", "yes"])
    other = problem(table * [1800, -1e-3, 1] + [200, 0, 0], domain=None)
    other["criteria"][1]["direction"] = "min"
    other = request | {"criteria": other["criteria"], "alternatives": other["alternatives"][::-1]}
    first, again, second = map(fitted, (request, copy.deepcopy(request), other))
    assert again["model"] == first["model"]
    assert values_of(second) == pytest.approx(values_of(first), abs=1e-6)
    accuracies = [answer["fit"]["expected_accuracy"] for answer in (first, second)]
    assert accuracies[0] == pytest.approx(accuracies[1], abs=1e-6)


def test_no_statements_give_straight_lines_of_equal_weight():
    answer = fitted(problem(TRIO, [], "auto"))
    assert values_of(answer) == pytest.approx(0.5, abs=1e-6)
    assert (answer["fit"]["method"]["degree"], codes_of(answer)) == (1, ["no_statements"])
    assert "expected_accuracy" not in answer["fit"]


def test_weights_alone_give_the_weighted_sum_that_a_spreadsheet_would():
    table = ranked_table(0, 12, 2)
    weight = {"type": "weight", "criterion": "g0", "min": 0.8, "max": 0.8}
    shares = (table - table.min(axis=0)) / np.ptp(table, axis=0)
    answer = fitted(problem(table, [weight], "auto", domain=None))
    assert values_of(answer) == pytest.approx(shares @ [0.8, 0.2], abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_short_and_sensible_ranking_comes_back_as_it_was_given(seed):
    table = PAPER[seed].ranked(6, np.random.default_rng(seed))
    assert fitted(problem(table, [ranking(*range(6))], "auto"))["fit"]["violated"] == []


@pytest.mark.parametrize("seed", range(6))
def test_a_row_that_cannot_win_changes_nothing_for_those_that_can(seed):
    rng = np.random.default_rng(seed)
    table, statements = rng.random((8, 3)), [prefer(0, 1), ranking(2, 3, 4)]
    loser = table[rng.integers(8)] - 0.01
    loser[seed % 3] = table[:, seed % 3].min() - 0.25
    before, after = (
        fitted(problem(t, statements, "auto", domain=None, options={"uncertainty": 0.9}))
        for t in (table, [*table, loser])
    )
    assert after["ranking"][0]["id"] == before["ranking"][0]["id"]
    # The new row does win in the few draws in which a stated direction is wrong.
    assert after["ranking"][0]["chance_best"] == pytest.approx(
        before["ranking"][0]["chance_best"], abs=0.015
    )


def test_it_keeps_within_the_limit_on_coefficients():
    answer = fitted(ranked(100), Context(Limits(coefficients=25)))
    assert sum(len(c["pieces"]) + 2 for c in answer["model"]["criteria"]) <= 25


def test_many_consistent_assignments_are_all_met():
    table = ranked_table(0, 6000, 2)
    statements = [assign(i, "yes" if row.sum() > 1 else "no") for i, row in enumerate(table)]
    answer = fitted(problem(table, statements, EXACT, categories=["no", "yes"]))
    assert answer["fit"]["accuracy"] == 1


def test_a_tie_of_thousands_is_weighed():
    tie = {"type": "indifferent", "alternatives": list(range(1, 5000))}
    answer = fitted(problem(ranked_table(0, 5000, 2), [tie, prefer(0, 4999)], "auto"))
    assert {violation["statement"] for violation in answer["fit"]["violated"]} == {0}


def test_exact_statements_that_are_too_many_to_test_are_weighed(monkeypatch):
    narrow = replace(feasibility.FEASIBILITY, most_criteria=2, most_conditions=1000)
    monkeypatch.setattr(feasibility, "FEASIBILITY", narrow)
    answer = call(fit, Problem, ranked(4000, 0.05, noisy=False))
    assert "consistency_unchecked" in codes_of(answer)
    assert answer["fit"]["kendall_tau"] > 0.7


def test_a_wide_problem_is_met_exactly_unless_it_cannot_be():
    rng = np.random.default_rng(0)
    table, bends = rng.random((400, 20)), rng.uniform(-1, 1, 20)
    values = (table + bends * table * (1 - table)) @ rng.dirichlet([2] * 20)
    order = np.argsort(-values)
    wide = table[order[np.append(True, -np.diff(values[order]) > 3e-5)]].tolist()
    statements = [ranking(*range(len(wide)))]
    report = fitted(problem(wide, statements, EXACT))["fit"]
    assert (report["method"]["noisy"], report["violated"]) == (False, [])
    statements.append(prefer(len(wide) + 1, len(wide)))
    report = fitted(problem([*wide, [1] * 20, [0] * 20], statements, EXACT))["fit"]
    assert report["method"]["noisy"]
    assert report["violated"][0]["statement"] == 1
