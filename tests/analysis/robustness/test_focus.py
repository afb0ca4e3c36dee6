"""Answers for some alternatives, or for one group of criteria."""

import numpy as np
import pytest

from benchmarks.decision_makers import PAPER
from tests.analysis.robustness.reference import analysed
from tests.fitting import codes_of, prefer, problem, ranking, splines
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InvalidInputError

PARTS = "relations", "acceptability", "ranks"


def ranked(count, judged=8):
    rng = np.random.default_rng(0)
    table = np.vstack([PAPER[0].ranked(judged, rng), PAPER[0].table(count - judged, rng)])
    return problem(table, [ranking(*range(judged))], splines(5, 1))


def test_chosen_alternatives_get_their_part_of_the_whole_answer():
    request, chosen = ranked(14), ["12", "3", "9"]
    whole = analysed(request, *PARTS, samples=2000)
    some = analysed(request, *PARTS, samples=2000, alternatives=chosen)
    assert list(some["necessary"]) == chosen
    for name in chosen:
        for field in ("necessary", "possible"):
            assert set(some[field][name]) == set(whole[field][name]) & set(chosen)
        assert some["ranks"][name] == whole["ranks"][name]
        assert some["rank_acceptability"][name] == whole["rank_acceptability"][name]


def test_the_top_of_a_table_past_the_limit_is_answered_for():
    request, small = ranked(300, 20), Context(Limits(robustness_alternatives=50))
    with pytest.raises(InvalidInputError, match=r"options\.top"):
        analysed(request, context=small)
    answer = analysed(request, context=small, top=10, samples=1000)
    table = np.array([row["performances"] for row in request["alternatives"]])
    assert str(PAPER[0].values(table).argmax()) in answer["necessary"]
    assert [len(shares) for shares in answer["rank_acceptability"].values()] == [300] * 10
    assert answer["warnings"] == []


def test_a_top_that_leaves_out_likely_winners_says_so():
    request = problem([[1, 0], [0, 1], [0.6, 0.6]], [], splines(1, 1))
    answer = analysed(request, "acceptability", top=1)
    assert list(answer["winning"]) == ["2"]
    assert sorted(answer["warnings"][-1]["alternatives"]) == ["0", "1"]
    assert codes_of(answer)[-1] == "leaders_left_out"


def test_a_group_is_judged_by_its_own_criteria():
    table = [[0.9, 0.2, 0], [0.2, 0.9, 1], [0.1, 0.8, 1], [0.5, 0.1, 0.5]]
    weight = {"type": "weight", "criterion": "Pair", "min": 0.3, "max": 0.6}
    request = problem(table, [prefer(0, 1) | {"on": "Pair"}, weight], splines(2, 3))
    for criterion in request["criteria"][:2]:
        criterion["group"] = ["Pair"]
    assert analysed(request, on="Pair")["necessary"]["0"] == list("0123")
    whole = analysed(request)
    assert whole["necessary"]["0"] == ["0"]
    assert whole["group_weights"] == [{"id": "Pair", "min": 0.3, "max": 0.6}]


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"on": "g9"}, "/options/on"),
        ({"alternatives": ["0", "nobody"]}, "/options/alternatives/1"),
        ({"alternatives": ["0"], "top": 2}, "/options/top"),
    ],
)
def test_a_focus_that_names_nothing_is_refused(options, pointer):
    with pytest.raises(InvalidInputError) as caught:
        analysed(ranked(10), **options)
    assert [fault.pointer for fault in caught.value.faults] == [pointer]
