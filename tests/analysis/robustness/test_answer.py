import json

import numpy as np
import pytest

from tests.analysis.robustness.cases import case
from tests.analysis.robustness.reference import analysed, indifferent, weakly, weight
from tests.fitting import assign, codes_of, prefer, problem, ranking, splines
from tests.methods.awkward import awkward_problem
from tests.test_docs import blocks
from utaserve.analysis.robustness.answer import check
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InconsistentError, LimitExceededError
from utaserve.schema.problem import Problem

FIELDS = {
    "relations": {"necessary", "possible", "hasse", "possible_categories"},
    "weights": {"weights"},
    "acceptability": {
        "rank_acceptability",
        "winning",
        "category_acceptability",
        "samples",
        "effective_sample_size",
    },
    "ranks": {"ranks"},
}
TABLE = [[1, 0], [0, 1], [0.6, 0.6], [0.4, 0.4]]


@pytest.mark.parametrize("part", FIELDS)
def test_include_picks_the_parts(part):
    answer = analysed(case("linear", "sorting", 6), part)
    assert set(answer) == {"method", "warnings", *FIELDS[part]}


def test_by_default_auto_is_cubic_splines_and_ranks_are_left_out():
    answer = analysed(problem(TABLE, [], "auto"))
    everything = {"method", "warnings"}.union(*FIELDS.values())
    assert everything - set(answer) == {"ranks", "possible_categories", "category_acceptability"}
    assert [answer["method"][key] for key in ("name", "degree", "pieces")] == ["uta-splines", 3, 5]
    assert answer["samples"] == 10_000
    assert codes_of(answer) == ["no_statements"]


def test_the_service_answers_the_example_of_the_docs_as_shown(server):
    request, shown = map(json.loads, blocks("docs/guides/robustness.md", "json"))
    answer = server.client.post("/v1/robustness", json=request).json()
    assert answer == {**shown, "method": answer["method"], "warnings": []}


def test_a_lone_alternative_on_a_lone_criterion():
    answer = analysed(problem([[0.5]], [], splines(1, 1)), *FIELDS)
    assert answer["necessary"] == answer["possible"] == {"0": ["0"]}
    assert answer["weights"] == [{"id": "g0", "min": 1, "max": 1}]
    assert answer["rank_acceptability"] == {"0": [1]}
    assert answer["ranks"] == {"0": {"best": 1, "worst": 1, "exact": True}}


def test_a_constant_criterion_weighs_nothing():
    answer = analysed(problem([[1, 7, 2], [2, 7, 1]], [prefer(0, 1)], domain=None), "weights")
    assert answer["weights"][1] == {"id": "g1", "min": 0, "max": 0}
    assert answer["weights"][2] == {"id": "g2", "min": pytest.approx(0.500005), "max": 1}
    assert codes_of(answer) == ["constant_criterion"]


@pytest.mark.parametrize(
    "statements",
    [
        [prefer(0, 1), weakly(1, 0)],
        [prefer(0, 0)],
        [prefer(3, 2)],
        [ranking(0, 1), indifferent(0, 1)],
        [assign(3, "yes"), assign(2, "no")],
        [prefer(0, 2), prefer(1, 2)],
        [indifferent(2, 3)],
        [weight(0, 0.7), weakly(1, 0)],
        [weight(0, 0.7), weight(1, 0.7)],
        [{"type": "more_important", "criterion": f"g{j}", "than": f"g{1 - j}"} for j in (0, 1)],
    ],
)
def test_inconsistent_statements_are_sent_to_conflicts(statements):
    with pytest.raises(InconsistentError, match="/v1/conflicts"):
        analysed(problem(TABLE, statements, splines(1, 1), categories=["no", "yes"]))


@pytest.mark.parametrize("degree", [1, 3])
@pytest.mark.parametrize("excess", [0, 2e-9, 1e-8])
def test_statements_that_only_just_pass_are_analysed(degree, excess):
    method = splines(2, degree, epsilon=0.5 + excess)
    request = problem([[1, 1], [0.5, 0.5], [0, 0], [1, 0]], [ranking(0, 1, 2)], method)
    answer = analysed(request, *FIELDS, samples=2000)
    assert answer["necessary"]["1"] == ["1", "2"]
    error = 0.5 / answer["effective_sample_size"] ** 0.5
    assert answer["winning"]["3"]["1"] == pytest.approx(0.5, abs=min(4 * error, 0.2))
    assert (answer["ranks"]["3"]["best"], answer["ranks"]["3"]["worst"]) == (1, 3)
    assert "inaccurate" not in codes_of(answer)


@pytest.mark.parametrize("excess", [-1e-7, -1e-9, 0, 5e-9])
def test_statements_that_only_one_cubic_meets_are_analysed(excess):
    """That cubic touches the edge of the cone between the points of any grid."""
    method = splines(1, 3, epsilon=0.5 + np.sqrt(3) / 4 + excess)
    answer = analysed(problem([[0.5], [0], [0.9]], [prefer(0, 1)], method), *FIELDS, samples=2000)
    assert answer["possible"]["0"] == ["0", "1"]
    assert answer["rank_acceptability"]["0"] == [0, 1, 0]


def test_check_enforces_the_limit_and_does_not_solve():
    request = Problem.model_validate(problem(TABLE, [prefer(3, 2)]))
    check(request, Context(Limits(robustness_alternatives=4)))
    with pytest.raises(LimitExceededError, match="UTASERVE_MAX_ROBUSTNESS_ALTERNATIVES"):
        check(request, Context(Limits(robustness_alternatives=3)))


def test_progress_rises_to_the_end():
    shares = []
    analysed(
        case("cubic", "mixed", 7), *FIELDS, samples=500, context=Context(progress=shares.append)
    )
    assert shares == sorted(shares)
    assert shares[0] < 0.1
    assert shares[-1] == 1


def test_the_parts_agree_with_each_other_on_awkward_problems():
    analysed_count = 0
    for seed in range(30):
        request = awkward_problem(seed, highest_degree=5)
        parts = set(FIELDS) - ({"ranks"} if len(request["alternatives"]) > 12 else set())
        try:
            answer = analysed(request, *parts, samples=200)
        except InconsistentError:
            continue
        analysed_count += 1
        assert "inaccurate" not in codes_of(answer)
        for a, wins in answer["winning"].items():
            assert all(a not in answer["necessary"][b] for b, share in wins.items() if share)
            assert all(a in answer["possible"][b] for b, share in wins.items() if share < 1)
        for a, row in answer.get("ranks", {}).items():
            seen = np.flatnonzero(answer["rank_acceptability"][a]) + 1
            assert row["best"] <= seen.min() <= seen.max() <= row["worst"]
        for a, shares in answer.get("category_acceptability", {}).items():
            assert {c for c in shares if shares[c]} <= set(answer["possible_categories"][a])
    assert analysed_count >= 12
