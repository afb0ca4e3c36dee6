"""The report says how well the statements are met."""

import numpy as np
import pytest
from scipy import stats

from tests.fitting import (
    assign,
    by_id,
    codes_of,
    fitted,
    prefer,
    problem,
    ranked_table,
    ranking,
    splines,
    weights_of,
)
from utaserve.model.ranks import ranks_of

LINE = splines(1, 1)
"""On one criterion, the value is then the performance."""


def on_a_line(values, statements, method=LINE, **fields):
    return fitted(problem([[value] for value in values], statements, method, **fields))


def test_values_near_a_groups_best_share_its_rank():
    values = np.array([0.5 - 1.2e-7, 0.9, 0.5, 0.5 - 0.6e-7, 0.1])
    assert ranks_of(values).tolist() == [4, 1, 2, 2, 5]


def test_tied_alternatives_keep_the_order_of_the_request():
    rows = on_a_line([0.5, 0.5 + 5e-8, 0.9], [])["ranking"]
    assert [(row["id"], row["rank"]) for row in rows] == [("2", 1), ("0", 2), ("1", 2)]


def test_violations_of_every_kind_are_listed_worst_first():
    statements = [
        prefer(1, 0),
        {"type": "indifferent", "alternatives": [2, 3]},
        {"type": "weakly_prefer", "better": 4, "worse": 5},
        {"type": "intensity", "stronger": [0, 1], "weaker": [2, 5]},
        prefer(5, 6),
    ]
    answer = on_a_line([1, 0.9, 0.8, 0.5, 0.1, 0.3, 0.3], statements)
    assert answer["fit"]["violated"] == [
        {"statement": 3, "alternatives": ["0", "1", "2", "5"], "by": pytest.approx(0.4)},
        {"statement": 1, "alternatives": ["2", "3"], "by": pytest.approx(0.3)},
        {"statement": 2, "alternatives": ["4", "5"], "by": pytest.approx(0.2)},
        {"statement": 0, "alternatives": ["1", "0"], "by": pytest.approx(0.1)},
        {"statement": 4, "alternatives": ["5", "6"], "by": 0},
    ]
    assert answer["fit"]["margin"] == pytest.approx(-0.4)
    assert codes_of(answer) == ["statements_violated"]


def test_every_member_of_a_tie_must_beat_the_next_place():
    fit = on_a_line([0.2, 0.9, 0.5], [ranking([0, 1], 2)])["fit"]
    assert ["0", "2"] in [violation["alternatives"] for violation in fit["violated"]]
    assert fit["margin"] == pytest.approx(-0.3)


def test_contradictory_assignments_are_absorbed_and_counted():
    statements = [
        assign(0, "high"),
        assign(1, "high"),
        assign(2, "low"),
        assign(3, "low"),
        assign(3, "high"),
    ]
    fit = on_a_line(
        [1, 0.8, 0.2, 0.1], statements, LINE | {"epsilon": 1e-5}, categories=["low", "high"]
    )["fit"]
    assert fit["accuracy"] == pytest.approx(1 - fit["violated_count"] / 5)
    assert fit["total_error"] == pytest.approx(0.1 + 1e-5, abs=1e-7)


def test_at_most_a_thousand_violations_are_listed():
    fit = on_a_line(np.linspace(0, 1, 1201), [ranking(*range(1201))])["fit"]
    assert (len(fit["violated"]), fit["violated_count"]) == (1000, 1200)


@pytest.mark.parametrize(("length", "epsilon"), [(1001, 1e-5), (1002, 1e-6)])
def test_epsilon_shrinks_for_a_chain_of_over_a_thousand(length, epsilon):
    statements = [prefer(i, i + 1) for i in range(length - 1)] + [prefer(0, 5)]
    assert on_a_line(np.linspace(1, 0, length), statements)["fit"]["method"]["epsilon"] == epsilon


def test_gaps_under_epsilon_get_a_warning_of_their_own():
    answer = on_a_line([0.6, 0.5], [prefer(0, 1)], {**LINE, "epsilon": 0.3})
    assert answer["fit"]["total_error"] == pytest.approx(0.2, abs=1e-7)
    assert (answer["fit"]["violated"], codes_of(answer)) == ([], ["gaps_below_epsilon"])


def test_no_statements_give_a_central_model_and_a_warning():
    answer = fitted(problem(ranked_table(0, 4, 4)))
    assert weights_of(answer) == pytest.approx([0.25] * 4, abs=1e-6)
    assert codes_of(answer) == ["no_statements"]
    assert not {"kendall_tau", "spearman", "accuracy"} & answer["fit"].keys()


@pytest.mark.parametrize("count", [30, 300])
def test_rank_correlations_are_those_of_scipy_with_ties(count):
    values = np.round(np.random.default_rng(0).normal(np.linspace(0.7, 0.3, count), 0.05), 2)
    answer = on_a_line(values, [ranking(*([i, i + 1] for i in range(0, count, 2)))])
    stated, ranks = np.arange(count) // 2, [by_id(answer, "rank")[str(i)] for i in range(count)]
    assert answer["fit"]["kendall_tau"] == pytest.approx(stats.kendalltau(stated, ranks).statistic)
    assert answer["fit"]["spearman"] == pytest.approx(stats.spearmanr(stated, ranks).statistic)


def test_a_ranking_of_two_that_gives_way_has_the_correlation_minus_one():
    report = on_a_line([0.3, 0.7], [ranking(0, 1)])["fit"]
    assert (report["kendall_tau"], report["spearman"]) == (-1, -1)


def test_weight_statements_hold_against_the_preferences():
    statements = [
        prefer(0, 1),
        {"type": "weight", "criterion": "g0", "max": 0},
        {"type": "weight", "criterion": "g1", "min": 0.3, "max": 0.3},
        {"type": "more_important", "criterion": "g3", "than": "g2"},
    ]
    weights = weights_of(fitted(problem([[1, 0, 1, 0], [0, 1, 0, 1]], statements)))
    assert weights[:2].tolist() == [0, pytest.approx(0.3, abs=1e-12)]
    assert weights[3] - weights[2] == pytest.approx(1e-5, abs=2e-8)
