"""A conjoint survey with two camps, an option to buy nothing, and a few who guess."""

from dataclasses import replace

import numpy as np
import pytest

from tests.fitting import codes_of, refusal
from tests.methods.bayes.surveys import answered, shop, unchecked, warning, weights
from utaserve.methods.bayes.inference import survey
from utaserve.schema.context import Context, Limits

RIVALS = ["acme 20 0", "bolt 20 0"]
OFFERS = [
    {"among": RIVALS, "respondent": "p10"},
    {"among": RIVALS, "respondent": "p11"},
    {"among": RIVALS},
    {"among": RIVALS, "respondent": "P10"},
    {"among": ["acme 40 0", "none"]},
    {"among": ["acme 10 1", "none"]},
]


@pytest.fixture(scope="module")
def answer():
    options = {"predict": OFFERS, "pay_with": "price", "uncertainty": 0.9}
    return answered(shop(tasks=16, guessers=3) | {"options": options})


def test_everyone_has_a_model_with_their_own_order_of_labels(answer):
    entries = answer["respondents"]
    assert [(e["id"], e["statements"]) for e in entries] == [(f"p{k}", 16) for k in range(60)]
    best = [entry["model"]["criteria"][0]["levels"][-1]["level"] for entry in entries[4:]]
    assert best == ["acme", "bolt"] * 28
    assert {entry["model"]["criteria"][1]["direction"] for entry in entries} == {"min"}


def test_predictions_are_personal_and_shares_are_of_all(answer):
    even, odd, everyone, new, dear, cheap = answer["predictions"]
    assert even["acme 20 0"] > 0.8 > 0.2 > odd["acme 20 0"]
    assert [everyone["acme 20 0"], new["acme 20 0"]] == pytest.approx([0.5, 0.5], abs=0.07)
    assert dear["none"] > 0.8 > 0.25 > cheap["none"]
    assert [sum(each.values()) for each in answer["predictions"]] == pytest.approx([1] * 6)


def test_a_name_that_nobody_has_is_pointed_out(answer):
    found = warning(answer, "respondent_new")
    assert found["respondents"] == ["P10"]
    assert "Did you mean 'p10'?" in found["message"]


def test_those_who_guess_are_pointed_out(answer):
    assert sorted(warning(answer, "respondents_random")["respondents"]) == ["p0", "p1", "p2"]
    noises = [entry["noise"] for entry in answer["respondents"]]
    assert min(noises[:3]) > np.median(noises)
    assert set(codes_of(answer)) == {"respondents_random", "respondent_new"}


def test_willingness_to_pay_is_the_true_rate_with_its_spread(answer):
    rates = {(r["criterion"], r["from"], r["to"]): r for r in answer["group"]["willingness_to_pay"]}
    wifi, bolt = rates["wifi", 0, 1], rates["brand", "acme", "bolt"]
    assert wifi["median"] == wifi["per_unit"] == pytest.approx(10, abs=2)
    assert [bolt["low"], bolt["high"]] == pytest.approx([-15, 15], abs=6)


def test_the_group_shows_its_two_camps(answer):
    group = answer["group"]
    firsts = [group["first"][name] for name in ("acme 10 1", "bolt 10 1")]
    assert firsts == pytest.approx([0.5, 0.5], abs=0.05)
    assert sum(group["first"].values()) == pytest.approx(1)
    assert any({s["better"], s["worse"]} == {"acme 10 1", "bolt 10 1"} for s in group["splits"])
    prices = [weights(entry)[1] for entry in answer["respondents"]]
    spread = [np.mean(prices), *np.quantile(prices, [0.1, 0.9])]
    assert list(group["weights"]["price"].values()) == pytest.approx(spread)
    assert group["size"] == 60


def test_the_groups_interval_is_narrower_than_the_spread_of_its_members(answer):
    low, high = answer["uncertainty"]["criteria"]["price"]["weight"]
    assert low < answer["model"]["criteria"][1]["weight"] < high < low + 0.15


@pytest.mark.usefixtures("brisk_chains")
def test_a_wrong_direction_is_doubted():
    request = shop(people=30, tasks=8)
    request["criteria"][1]["direction"] = "max"
    doubt = warning(answered(request), "direction_doubtful")
    assert (doubt["criterion"], doubt["suggested"]) == ("price", "min")


@pytest.mark.usefixtures("brisk_chains")
def test_people_beyond_those_who_learn_the_population_are_learned_as_well(monkeypatch):
    monkeypatch.setattr(survey, "SURVEY", replace(survey.SURVEY, most_together=30))
    shares = []
    entries = answered(shop(people=70), Context(progress=shares.append))["respondents"]
    best = [entry["model"]["criteria"][0]["levels"][-1]["level"] for entry in entries]
    assert best == ["acme", "bolt"] * 35
    assert shares == sorted(shares)
    assert np.diff([0, *shares]).max() < 0.02 < 0.89 < shares[-1] <= 1


@pytest.mark.usefixtures("short_chains")
def test_the_seed_alone_decides_the_answer():
    request = shop(people=4)
    first, again = (unchecked(request)["respondents"] for _ in range(2))
    assert first == again != unchecked(request | {"options": {"seed": 1}})["respondents"]


@pytest.mark.usefixtures("brisk_chains")
def test_copies_of_a_product_share_its_firsts_and_do_not_crowd_out_the_splits():
    request = shop(people=4, tasks=30)
    request["alternatives"] += [{"id": k, "performances": ["acme", 10, 1]} for k in range(9)]
    group = unchecked(request)["group"]
    assert [group["first"][name] for name in ("0", "bolt 10 1")] == pytest.approx([0.05, 0.5])
    assert not any(split["better"].isdigit() for split in group["splits"])


@pytest.mark.usefixtures("short_chains")
def test_the_list_of_respondents_can_be_limited():
    answer = unchecked(shop(people=4) | {"options": {"respondents": ["p3", "p1"]}})
    assert [entry["id"] for entry in answer["respondents"]] == ["p1", "p3"]
    assert answer["group"]["size"] == 4


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"options": {"respondents": ["p0", "p9"]}}, "/options/respondents/1"),
        ({"options": {"pay_with": "brand"}}, "/options/pay_with"),
        ({"options": {"pay_with": "prise"}}, "/options/pay_with"),
        ({"options": {"predict": [{"among": ["none", "x"]}]}}, "/options/predict/0/among/1"),
        ({"method": {"name": "auto", "selection": "max_margin"}}, "/method/selection"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(fields, pointer):
    error = refusal(shop(people=2) | fields, Context(progress=pytest.fail))
    assert [fault.pointer for fault in error.faults] == [pointer]


def test_a_price_with_an_open_direction_is_refused_with_the_remedy():
    request = shop(people=2) | {"options": {"pay_with": "PRICE"}}
    request["criteria"] = [
        {"id": "price"} if c["id"] == "price" else c for c in request["criteria"]
    ]
    assert "of 'price' is better. State its direction" in refusal(request).detail


def test_a_yes_among_prices_is_refused():
    request = shop(people=2)
    request["alternatives"] = [
        *request["alternatives"],
        {"id": "x", "performances": ["acme", "yes", 1]},
    ]
    assert "criterion 'price': 'yes' is not a number" in refusal(request).detail


def test_too_many_respondents_are_refused_before_any_work():
    error = refusal(shop(people=4), Context(Limits(respondents=3), progress=pytest.fail))
    assert error.code == "limit_exceeded"
    assert "UTASERVE_MAX_RESPONDENTS" in error.detail


@pytest.mark.usefixtures("short_chains")
def test_sampling_that_the_time_limit_ends_says_so(monkeypatch):
    monkeypatch.setattr(survey, "SURVEY", replace(survey.SURVEY, most_extensions=1))
    monkeypatch.setattr(survey, "is_converged", lambda *_: False)
    request = shop(people=15, tasks=4)
    assert "out_of_time" not in codes_of(answered(request))
    assert "out_of_time" in codes_of(answered(request, Context(deadline=0)))
