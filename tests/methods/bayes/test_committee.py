"""A few people, with every kind of judgment and criterion."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from benchmarks.decision_makers import PAPER
from benchmarks.interviews import unequal
from tests.fitting import assign, by_id, codes_of, evaluated, prefer, problem
from tests.methods.bayes.surveys import (
    answered,
    committee,
    curve,
    in_order,
    warning,
    weighted,
    weights,
)

pytestmark = pytest.mark.usefixtures("brisk_chains")

TRUTH = np.array([[0.7, 0.2, 0.1], [0.1, 0.2, 0.7]])
OPPOSED = [weighted(*row) for row in TRUTH]
GRADES = ["no", "maybe", "yes"]
STRENGTHS = ["very_weak", "weak", "moderate", "strong", "very_strong", "extreme"]


def in_tiers(ids, _values):
    return [{"type": "ranking", "order": [ids[:6], ids[6:12], ids[12:18], ids[18:]], "tiers": True}]


def in_grades(ids, values):
    return [assign(i, GRADES[np.digitize(v, [0.4, 0.6])]) for i, v in zip(ids, values, strict=True)]


def in_ranks(ids, _values):
    places = enumerate(ids[:12], start=1)
    return [{"type": "rank", "alternative": i, "best": k, "worst": k} for k, i in places]


def in_strengths(ids, values):
    pairs = [(a, b) for a in range(0, 24, 3) for b in range(a + 1, 24, 4)]
    return [
        {"type": "difference", "better": ids[a], "worse": ids[b]}
        | {"strength": STRENGTHS[min(int(8 * (values[a] - values[b])), 5)]}
        for a, b in pairs
    ]


@pytest.mark.parametrize("say", [in_order, in_tiers, in_grades, in_ranks, in_strengths])
def test_each_kind_of_judgment_tells_two_people_apart(say):
    request = committee(OPPOSED, say, categories=GRADES if say is in_grades else None)
    answer = answered(request)
    assert np.array([weights(e) for e in answer["respondents"]]) == pytest.approx(TRUTH, abs=0.2)
    assert weights(answer) == pytest.approx(TRUTH.mean(axis=0), abs=0.12)
    assert answer["warnings"] == []
    for entry in answer["respondents"] if say is in_grades else []:
        found = by_id(evaluated(entry["model"], request["alternatives"]), "category")
        own = [s for s in request["statements"] if s["respondent"] == entry["id"]]
        assert sum(found[s["alternative"]] == s["category"] for s in own) >= 22


def test_directions_and_ideals_may_differ_between_people():
    def taste(sign, ideal):
        return lambda table: sign * table[:, 0] - 4 * (table[:, 1] - ideal) ** 2 + table[:, 2]

    request = committee([taste(1, 0.35), taste(-1, 0.65)], in_order, count=40)
    request["criteria"][0]["direction"], request["criteria"][1]["direction"] = "auto", "peak"
    answer = answered(request)
    first, second = (entry["model"]["criteria"] for entry in answer["respondents"])
    assert (first[0]["direction"], second[0]["direction"]) == ("max", "min")
    assert [first[1]["ideal"], second[1]["ideal"]] == pytest.approx([0.35, 0.65], abs=0.08)
    assert answer["fit"]["directions"]["g0"] == {"max": 0.5, "min": 0.5, "peak": 0}


@pytest.mark.parametrize(
    ("marginal", "suggested"), [(lambda x: -x, "min"), (lambda x: -4 * (x - 0.5) ** 2, "peak")]
)
def test_a_committee_of_three_can_speak_against_a_direction(marginal, suggested):
    tastes = [lambda t, k=k: marginal(t[:, 0]) + t[:, 1:] @ [k, 1.5 - k] for k in (0.5, 0.75, 1)]
    doubt = warning(answered(committee(tastes, in_order, count=20)), "direction_doubtful")
    assert (doubt["criterion"], doubt["suggested"]) == ("g0", suggested)


@pytest.mark.parametrize("noes", [100, 10**5])
def test_a_count_weighs_as_much_as_so_many_statements(noes):
    def say(_ids, _values):
        return [prefer("0", "1") | {"count": 3 * noes}, prefer("1", "0") | {"count": noes}]

    options = {"predict": [{"among": ["0", "1"], "respondent": "p0"}]}
    answer = answered(committee(OPPOSED, say, count=2, seed=3, options=options))
    assert answer["predictions"][0]["0"] == pytest.approx(0.75, abs=0.02)


def test_a_ranking_that_was_given_a_million_times_is_learned():
    request = committee(OPPOSED, lambda ids, _: [in_order(ids, _)[0] | {"count": 10**6}])
    answer = answered(request)
    assert np.array([weights(e) for e in answer["respondents"]]) == pytest.approx(TRUTH, abs=0.1)
    assert answer["warnings"] == []


@pytest.mark.parametrize("seed", range(2))
def test_a_statement_about_weights_that_a_member_speaks_against_is_doubted(seed):
    request = committee(OPPOSED, in_order, seed=seed)
    request["statements"] += [
        {"type": "weight", "criterion": "g1", "min": 0.2, "max": 0.2},
        {"type": "weight", "criterion": "g0", "max": 0.4},
    ]
    doubts = [w for w in answered(request)["warnings"] if w["code"] == "statement_doubtful"]
    assert [doubt["statements"] for doubt in doubts] == [[3]]
    del request["statements"][3]
    assert answered(request)["warnings"] == []


def test_a_top_three_in_no_order_comes_first():
    def say(ids, _values):
        return [{"type": "rank", "alternative": i, "worst": 3} for i in ids[:3]]

    request = committee([weighted(1, 0, 0), weighted(0, 0, 1)], say, count=12, seed=1)
    for entry in answered(request)["respondents"]:
        rank = by_id(evaluated(entry["model"], request["alternatives"]), "rank")
        own = [s["alternative"] for s in request["statements"] if s["respondent"] == entry["id"]]
        assert sum(rank[i] for i in own) <= 1 + 2 + 4


def test_one_member_can_be_the_subject_of_the_answer():
    answer = answered(committee(OPPOSED, in_order, options={"respondent": "p1"}))
    assert answer["model"] == answer["respondents"][1]["model"]
    assert answer["fit"]["kendall_tau"] > 0.95
    assert answer["group"]["concordance"] < 0.8


@pytest.mark.usefixtures("short_chains")
def test_judgments_with_no_respondent_are_one_more_persons():
    request = committee([*OPPOSED, OPPOSED[0]], in_order)
    del request["statements"][2]["respondent"]
    answer = answered(request)
    assert warning(answer, "respondent_missing")["statements"] == [2]
    assert (len(answer["respondents"]), answer["group"]["size"]) == (2, 3)


def test_a_single_named_respondent_is_fitted_as_if_unnamed():
    request = committee(OPPOSED[:1], in_order, options={"pay_with": "g1"})
    answer = answered(request)
    del request["statements"][0]["respondent"], request["options"]
    plain = answered(request)
    assert answer["respondents"][0]["model"] == answer["model"] == plain["model"]
    assert answer["group"]["first"][answer["ranking"][0]["id"]] == 1
    assert answer["group"]["willingness_to_pay"][3]["per_unit"] == pytest.approx(3.5, rel=0.25)
    assert plain.keys().isdisjoint({"respondents", "group", "population"})


@pytest.mark.usefixtures("short_chains")
def test_every_model_meets_the_statements_about_weights_and_curvature():
    request = committee([lambda t, k=k: t**3 @ k for k in TRUTH], in_order)
    request["criteria"][0]["shape"] = [{"curvature": "concave"}]
    request["statements"] += [
        {"type": "weight", "criterion": "g1", "min": 0.3, "max": 0.3},
        {"type": "more_important", "criterion": "g0", "than": "g2"},
    ]
    answer = answered(request)
    for entry in [answer, *answer["respondents"]]:
        assert weights(entry)[1] == pytest.approx(0.3, abs=1e-9)
        assert weights(entry)[0] > weights(entry)[2]
        assert np.diff(curve(entry, 0, np.linspace(0, 1, 101)), 2).max() < 1e-9


KINDS = [
    {"direction": "min"},
    {"direction": "auto"},
    {"direction": "peak"},
    {"direction": "peak", "ideal": 1.5},
    {"direction": "auto", "degree": 1},
    {"direction": "auto", "shape": [{"curvature": "convex"}]},
    {
        "direction": "max",
        "degree": 2,
        "continuity": 0,
        "pieces": 2,
        "shape": [{"curvature": "concave"}],
    },
    {"levels": ["0", "1", "2", "3"]},
    {"labels": ["0", "1", "2", "3"]},
]


@pytest.mark.usefixtures("short_chains")
@settings(
    max_examples=12,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(st.sampled_from(KINDS), min_size=1, max_size=3), st.integers(0, 99))
def test_any_nonsense_gives_valid_models(kinds, seed):
    rng = np.random.default_rng(seed)
    table = np.vstack([[0] * len(kinds), [3] * len(kinds), rng.integers(4, size=(6, len(kinds)))])
    rows = [
        [str(x) if "levels" in k or "labels" in k else x for k, x in zip(kinds, row, strict=True)]
        for row in table.tolist()
    ]
    statements = []
    for person in range(3):
        ids = [str(i) for i in rng.permutation(8)]
        said = [
            {"type": "ranking", "order": [ids[0], ids[1:3], ids[3]], "on": "g0"},
            {"type": "intensity", "stronger": ids[:2], "weaker": ids[2:4]},
            {"type": "category_size", "category": GRADES[person], "min": 2, "max": 3},
            {"type": "assign", "alternative": ids[4], "lowest": "maybe"},
            *(prefer(*pair) | {"count": 10**person} for pair in pairwise(ids)),
        ]
        statements += [each | {"respondent": person} for each in said if rng.random() < 0.7]
    answer = answered(
        {
            "criteria": [{"id": f"g{j}", **kind} for j, kind in enumerate(kinds)],
            "alternatives": [{"id": str(i), "performances": row} for i, row in enumerate(rows)],
            "statements": statements,
            "categories": GRADES,
            "options": {"uncertainty": 0.8},
        }
    )
    assert 0 < answer["fit"]["expected_accuracy"] < 1
    assert "statements_violated" not in codes_of(answer)


def test_names_that_differ_only_in_letter_case_are_pointed_out():
    request = committee(OPPOSED, in_order, count=6)
    request["statements"].append(prefer("0", "1") | {"respondent": "P0"})
    assert warning(answered(request), "respondents_alike")["respondents"] == ["p0", "P0"]


def test_additive_people_with_different_weights_are_not_said_to_have_an_interaction():
    rng = np.random.default_rng(0)
    people = [unequal(PAPER[7], rng) for _ in range(30)]
    table = np.vstack([person.ranked(8, rng, noise=0.01) for person in people])
    statements = [
        {"type": "ranking", "order": [str(8 * k + i) for i in range(8)], "respondent": f"p{k}"}
        for k in range(30)
    ]
    assert "interaction_suspected" not in codes_of(answered(problem(table, statements, "auto")))
