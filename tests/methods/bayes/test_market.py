"""The figures that a market researcher sells on: shares, willingness to pay and segments."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.market import BRAND_GAP, OFFER, TRUE_WORTH, simulated, worth_of_hours
from tests.fitting import call, codes_of, fitted, refusal, weights_of
from tests.methods.bayes.surveys import answered, committee, in_order, warning, weighted, weights
from utaserve.analysis.conflicts.answer import conflicts
from utaserve.analysis.elicitation.questions import questions
from utaserve.analysis.robustness.answer import robustness
from utaserve.methods.bayes.inference import survey as sampling
from utaserve.schema.problem import Problem

pytestmark = pytest.mark.usefixtures("brisk_chains")

NOTHING = {"among": ["Boom/15/8", "nothing"]}


def survey(tastes, seed=0, options=None, **design):
    return simulated(np.random.default_rng(seed), tastes, **design) | {"options": options or {}}


def share(prediction):
    return prediction["Boom/15/8"]


def test_a_product_added_for_its_share_changes_no_willingness_to_pay(short_chains):
    request, answers = survey([0.8] * 20, options={"pay_with": "price"}), []
    for price in (25, 60, 5):
        added = [{"id": str(x), "performances": ["Arc", x, 8]} for x in (20, price)]
        request["options"]["predict"] = [{"among": ["20", str(price)]}]
        answers.append(answered(request | {"alternatives": request["alternatives"] + added}))
    usual, dear, cheap = answers
    for answer in (dear, cheap):
        assert worth_of_hours(answer)["median"] == pytest.approx(worth_of_hours(usual)["median"])
        assert warning(answer, "extrapolated")["criterion"] == "price"
    assert "extrapolated" not in codes_of(usual)
    assert dear["predictions"][0]["60"] < usual["predictions"][0]["25"] / 2


def test_a_label_that_nobody_saw_is_named(short_chains):
    request = survey([0.8] * 5, options={"pay_with": "price"})
    request["criteria"][0]["labels"].append("Cello")
    assert "'Cello'" in warning(answered(request), "extrapolated")["message"]


@pytest.fixture(scope="module")
def with_nothing():
    request = survey([0.8] * 80, 2, outside=0, options={"pay_with": "price", "predict": [NOTHING]})
    return request, answered(request)


def test_choosing_nothing_has_its_own_value_and_no_weight(with_nothing):
    _, answer = with_nothing
    assert len(answer["ranking"]) == 24
    assert weights_of(answer) == pytest.approx([0.17, 0.48, 0.34], abs=0.07)
    low, high = worth_of_hours(answer)["interval"]
    assert low < TRUE_WORTH < high < low + 8
    truth = 1 / (1 + np.exp(-(0.8 - 0.15 * 15 + 0.2 * 8)))
    low, high = share(answer["prediction_intervals"][0])
    assert low < truth < high < low + 0.2
    assert answer["group"]["outside"]["nothing"] == pytest.approx(2.95 / 4.65, abs=0.08)


def test_a_population_keeps_the_value_of_choosing_nothing(with_nothing):
    request, answer = with_nothing
    frozen = json.loads(Path(__file__).with_name("population_format_3.json").read_text())
    for population in (answer["population"], frozen):
        assert population["format"] == 3
        options = {"population": population, "predict": [NOTHING]}
        again = fitted(request | {"statements": [], "options": options})
        assert share(again["predictions"][0]) == pytest.approx(
            share(answer["predictions"][0]), abs=0.04
        )
    products = request["alternatives"][:-1]
    without = {"statements": [], "alternatives": products, "options": {"population": frozen}}
    assert weights_of(fitted(request | without)) == pytest.approx(weights_of(again), abs=0.02)


@pytest.mark.parametrize("method", ["auto", "uta", {"noisy": False}])
def test_one_person_may_choose_nothing_in_every_method_and_route(method):
    rows = [{"id": name, "performances": row} for name, row in (("a", [3, 0]), ("b", [0, 3]))]
    choices = [("a", ["nothing"]), ("nothing", ["b", "nothing"])] * 3
    request = {
        "criteria": [{"id": name, "direction": "max"} for name in "xy"],
        "alternatives": [{"id": "nothing", "outside": True}, *rows],
        "statements": [{"type": "choice", "chosen": c, "among": among} for c, among in choices],
        "method": method,
    }
    answer = fitted(request)
    assert [row["id"] for row in answer["ranking"]] == ["a", "b"]
    assert answer["fit"]["violated_count"] == 0
    assert call(conflicts, Problem, request)["consistent"]
    assert call(robustness, Problem, request)["necessary"] == {"a": ["a", "b"], "b": ["b"]}
    assert call(questions, Problem, request)["leader"]["id"] == "a"


def test_the_worst_of_each_set_sharpens_the_answer():
    request = survey([0.8] * 30, worst=True, options={"pay_with": "price"})
    best_only = [{k: v for k, v in s.items() if k != "worst"} for s in request["statements"]]
    both, best = (answered(request | own) for own in ({}, {"statements": best_only}))
    assert weights_of(both) == pytest.approx([0.17, 0.48, 0.34], abs=0.07)
    assert np.ptp(worth_of_hours(both)["interval"]) < np.ptp(worth_of_hours(best)["interval"])


def test_traits_and_sampling_weights_give_the_markets_shares():
    predict = [OFFER, OFFER | {"where": {"age": "young"}}, OFFER | {"where": {"age": ["old"]}}]
    request = survey([-BRAND_GAP] * 90 + [BRAND_GAP] * 30, tasks=6, options={"predict": predict})
    request["respondents"] = [
        {"id": f"p{k}", "weight": 1 + 2 * (k >= 90), "traits": {"age": ["young", "old"][k >= 90]}}
        for k in range(120)
    ]
    answer = answered(request)
    shares = list(map(share, answer["predictions"]))
    assert shares == pytest.approx([0.5, 0.18, 0.82], abs=0.07)
    old = answer["group"]["traits"]["age"]["old"]
    assert (old["size"], old["share"]) == (30, pytest.approx(0.5))
    assert share(old["predictions"][0]) == pytest.approx(shares[2])
    assert old["predictions"][1] is None


@pytest.mark.parametrize("together", [1500, 70])
def test_two_camps_are_found_as_two_segments(together, monkeypatch):
    monkeypatch.setattr(sampling, "SURVEY", replace(sampling.SURVEY, most_together=together))
    request = survey([-2.5] * 60 + [2.5] * 30, options={"segments": "auto", "predict": [OFFER]})
    large, small = answered(request)["group"]["segments"]
    assert small["share"] == pytest.approx(1 / 3, abs=0.05)
    assert small["share_interval"][0] < 1 / 3 < small["share_interval"][1]
    assert len(set(small["respondents"]) ^ {f"p{k}" for k in range(60, 90)}) <= 4
    assert share(large["predictions"][0]) < 0.2 < 0.8 < share(small["predictions"][0])


def test_a_population_without_segments_comes_out_as_one():
    tastes = np.random.default_rng(1).normal(0.5, 1, 90)
    (only,) = answered(survey(tastes, options={"segments": "auto"}))["group"]["segments"]
    assert (only["size"], only["share"]) == (90, pytest.approx(1))


def test_criteria_that_always_go_together_are_named(short_chains):
    request = survey([0.8] * 10)
    assert "criteria_confounded" not in codes_of(answered(request))
    request["criteria"].append({"id": "warranty", "direction": "max"})
    for row in request["alternatives"]:
        row["performances"].append(1 + 2 * (row["performances"][0] == "Boom"))
    assert warning(answered(request), "criteria_confounded")["criteria"] == ["brand", "warranty"]


def test_people_who_always_take_the_first_option_are_named():
    request = survey([0.8] * 30)
    for statement in request["statements"][:40]:
        statement["chosen"] = statement["among"][0]
    named = warning(answered(request), "respondents_random")["respondents"]
    assert sorted(named) == ["p0", "p1", "p2", "p3"]
    for statement in request["statements"]:  # A caller may list the chosen option first.
        statement["among"].sort(key=lambda name, chosen=statement["chosen"]: name != chosen)
    people = answered(request)["respondents"][4:]
    assert max(person["random"] for person in people) < 0.5


def test_a_consistent_dissenter_is_not_called_random():
    tastes = [weighted(0.8, 0.15, 0.05)] * 6 + [weighted(0, 0.1, 0.9)]
    assert answered(committee(tastes, in_order, count=9))["respondents"][-1]["random"] < 0.05


def test_a_members_opinion_about_weights_is_their_own_and_may_give_way():
    def opinion(name, criterion):
        return {"type": "weight", "criterion": criterion, "min": 0.6, "respondent": name}

    request = committee([weighted(0.05, 0.05, 0.9)], in_order, count=30)
    request["statements"] += [opinion("p0", "g0"), opinion("ann", "g0"), opinion("bo", "g1")]
    ranker, ann, bo = map(weights, answered(request)["respondents"])
    assert min(ann[0], bo[1]) > 0.55 > ranker[0]
    ignored = warning(fitted(request | {"method": "uta"}), "statements_ignored")
    assert ignored["statements"] == [1, 2, 3]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"options": {"predict": [OFFER | {"where": {"agee": 1}}]}}, "Did you mean 'age'"),
        ({"options": {"predict": [OFFER | {"where": {"age": 3}}]}}, "No respondent has these"),
        ({"options": {"segments": 3}}, "Ask for fewer segments"),
        ({"respondents": [{"id": "p0"}, {"id": "p0"}]}, "appears twice"),
        ({"respondents": [{"id": "p0", "weight": 0}]}, "weight 0"),
        ({"method": "uta"}, "traits need the method 'auto'"),
        (
            {"statements": [{"type": "prefer", "better": "nothing", "worse": "Arc/10/4"}]},
            "Only a `choice`",
        ),
        (
            {
                "statements": [
                    {"type": "choice", "chosen": "nothing", "worst": "nothing", **NOTHING}
                ]
            },
            "Name one of `among` that was not chosen",
        ),
        ({"alternatives": [{"id": "nothing"}]}, "set `outside` to true"),
    ],
)
def test_a_mistake_in_a_survey_is_refused_with_its_remedy(change, words):
    request = survey([0] * 4, outside=0)
    request["respondents"] = [{"id": f"p{k}", "traits": {"age": k % 2}} for k in range(4)]
    assert words in str(refusal(request | change))


def test_a_blank_is_not_taken_for_the_best_performance_in_the_share_of_first_places(short_chains):
    request = survey([0.8] * 5)
    request["criteria"][2]["missing"] = "learn"
    request["alternatives"].append({"id": "unknown", "performances": ["Boom", 10, None]})
    first = answered(request)["group"]["first"]
    assert first["unknown"] == 0 < first["Boom/10/12"]
