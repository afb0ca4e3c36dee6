import numpy as np
import pytest

from benchmarks.calibration import Case, coverage, person_of, request_of
from benchmarks.decision_makers import PAPER
from benchmarks.interviews import rivals
from tests.analysis.elicitation.test_trade_offs import flats
from tests.fitting import assign, call, marginal_value, prefer, problem, ranking, refusal
from utaserve.methods.bayes.results.intervals import _rank_intervals
from utaserve.methods.bayes.results.ordering import put_in_order
from utaserve.methods.fit import fit
from utaserve.problem.study import study_of
from utaserve.schema.context import Limits
from utaserve.schema.problem import Problem
from utaserve.schema.uncertainty import Uncertainty


def unsure(request, level=0.9):
    """Fit, and hold the intervals to the ranking and the model that come with them."""
    answer = call(fit, Problem, request | {"options": {"uncertainty": level}})
    said = Uncertainty.model_validate(answer["uncertainty"]).model_dump()
    assert list(said["alternatives"]) == [row["id"] for row in answer["ranking"]]
    assert sum(each["best"] for each in said["alternatives"].values()) == pytest.approx(1)
    for row, own in zip(answer["ranking"], said["alternatives"].values(), strict=True):
        assert 1 <= own["rank"][0] <= row["rank"] <= own["rank"][1] <= len(answer["ranking"])
        assert own["value"][0] - 1e-9 <= row["value"] <= own["value"][1] + 1e-9
    for criterion in answer["model"]["criteria"]:
        own = said["criteria"][criterion["id"]]
        assert own["weight"][0] - 1e-9 <= criterion["weight"] <= own["weight"][1] + 1e-9
        for point in own["band"]:
            value = marginal_value(criterion, point["at"])
            assert point["low"] - 1e-9 <= value <= point["high"] + 1e-9
    return said


def edges(criterion):
    return np.array([[point["low"], point["high"]] for point in criterion["band"]]).T


@pytest.mark.parametrize("case", [Case("", ranked=12), Case("", pairs=80, noise=0.05)])
def test_intervals_hold_the_truth_about_as_often_as_they_say(case):
    rng, shares = np.random.default_rng(0), []
    for run in range(16):
        person = person_of(case, run, rng)
        request, table = request_of(case, person, rng)
        said = unsure(request)
        shares.append(coverage(case, person, table, said))
        assert all(np.diff(edges(each)).min() > -1e-9 for each in said["criteria"].values())
    ranks, _, weights, curves = np.mean(shares, axis=0)
    assert ranks == pytest.approx(0.9, abs=0.08)
    # Half of these people have weights and curves that are more extreme than the prior expects.
    assert 0.75 < min(weights, curves) <= max(weights, curves) < 0.98


def test_every_kind_of_criterion_has_a_band_in_its_own_terms():
    request = flats() | {"statements": [prefer(0, 1), prefer(2, 3)]}
    criteria = unsure(request)["criteria"]
    places = {name: [point["at"] for point in each["band"]] for name, each in criteria.items()}
    assert (places["balcony"], places["city"]) == ([0, 1], [3])
    assert places["state"] == ["poor", "fair", "good"]
    assert sorted(places["colour"]) == ["blue", "red", "red, dark"]
    assert list(edges(criteria["heat"])[:, places["heat"].index(21)]) == pytest.approx(
        criteria["heat"]["weight"], abs=0.005
    )
    assert np.diff(edges(criteria["price"])).max() <= 1e-9


def test_the_band_of_a_doubted_direction_rises_as_its_curve_does_and_is_wide():
    table = PAPER[0].ranked(20, np.random.default_rng(0))
    table[:, 0] = 1 - table[:, 0]
    low, high = edges(unsure(problem(table, [ranking(*range(20))], "auto"))["criteria"]["g0"])
    assert min(np.diff(low).min(), np.diff(high).min()) >= 0
    assert (high - low).min() > 0.2


@pytest.mark.parametrize("noisy", [False, True])
def test_statements_about_weights_and_curvature_bound_the_intervals(noisy):
    request = flats() | {"method": {"noisy": noisy}}
    request["criteria"][1]["direction"] = request["criteria"][4]["direction"] = "max"
    request["criteria"][1]["shape"] = [{"curvature": "concave"}]
    request["statements"] = [
        prefer(0, 1),
        {"type": "weight", "criterion": "rooms", "min": 0.3, "max": 0.3},
        {"type": "weight", "criterion": "colour", "max": 0.05},
        {"type": "weight", "criterion": "heat", "min": 0.2},
    ]
    criteria = unsure(request)["criteria"]
    assert criteria["rooms"]["weight"] == pytest.approx([0.3, 0.3], abs=1e-6)
    assert criteria["colour"]["weight"][1] <= 0.05 + 1e-6
    assert criteria["heat"]["weight"][0] >= 0.2 - 1e-6
    assert (edges(criteria["rooms"])[0] >= np.linspace(0, 0.3, 21) - 1e-6).all()


@pytest.mark.parametrize("count", [6, 80])
def test_a_complete_ranking_leaves_no_rank_in_doubt(count):
    table = np.random.default_rng(0).random((count, 3))
    table = table[np.argsort(-(table**2).sum(axis=1))]
    said = unsure(problem(table, [ranking(*range(count))], {"noisy": False}))["alternatives"]
    assert [each["rank"] for each in said.values()] == [[k, k] for k in range(1, count + 1)]
    assert said["0"]["best"] == 1


def test_category_chances_obey_assignments_and_sizes():
    table = rivals(12, 3, np.random.default_rng(0))
    size = {"type": "category_size", "category": "yes", "min": 4, "max": 4}
    request = problem(table, [assign(0, "yes"), assign(1, "no"), size], {"noisy": False})
    said = unsure(request | {"categories": ["no", "yes"]})["alternatives"]
    chances = {name: each["categories"]["yes"] for name, each in said.items()}
    assert (chances["0"], chances["1"]) == (1, 0)
    assert sum(chances.values()) == pytest.approx(4)
    assert sum(0.05 < chance < 0.95 for chance in chances.values()) >= 3


def test_copies_share_the_chance_of_being_best():
    said = unsure(problem([[0.9, 0.9], [0.9, 0.9], [0.1, 0.1]], [], "auto"))["alternatives"]
    assert [each["rank"] for each in said.values()] == [[1, 1], [1, 1], [3, 3]]
    assert said["0"]["best"] == said["1"]["best"] == pytest.approx(0.5, abs=0.015)


def test_predictions_match_how_a_noisy_person_chooses():
    rng = np.random.default_rng(0)
    request, table = request_of(Case("", pairs=400, noise=0.08), PAPER[2], rng)
    offers = [rng.choice(len(table), size, replace=False) for size in [2, 3, 5] * 10]
    request["options"] = {"predict": [{"among": offer.tolist()} for offer in offers]}
    gaps = []
    for offer, said in zip(offers, call(fit, Problem, request)["predictions"], strict=True):
        assert list(said) == list(map(str, offer))
        assert sum(said.values()) == pytest.approx(1)
        choices = rng.normal(PAPER[2].values(table[offer]), 0.08, (2000, len(offer))).argmax(axis=1)
        gaps += list(np.bincount(choices, minlength=len(offer)) / 2000 - list(said.values()))
    assert np.abs(gaps).mean() < 0.06


@pytest.mark.parametrize(
    ("method", "options", "pointer", "remedy"),
    [
        ("uta", {"uncertainty": 0.9}, "uncertainty", "/v1/robustness"),
        ("uta-splines", {"predict": [{"among": [0, 1]}]}, "predict", "/v1/robustness"),
        ("uta", {"pay_with": "g0"}, "pay_with", "'auto'"),
        ("auto", {"predict": [{"among": [0, 7]}]}, "predict/0/among/1", "Correct the name"),
        ("auto", {"predict": [{"among": [0, 0]}]}, "predict/0/among/1", "Remove one"),
        (
            "auto",
            {"predict": [{"among": [0, 1], "respondent": "Ann"}]},
            "predict/0/respondent",
            "Leave",
        ),
    ],
)
def test_an_option_that_cannot_be_served_is_refused(method, options, pointer, remedy):
    (fault,) = refusal(problem([[0, 1], [1, 0]], [], method, options=options)).faults
    assert fault.pointer == f"/options/{pointer}"
    assert remedy in fault.message


@pytest.mark.parametrize("seed", range(20))
def test_an_interval_of_ranks_holds_at_least_its_stated_chance(seed):
    rng = np.random.default_rng(seed)
    draws = 1 + rng.poisson(rng.uniform(0, 3, (30, 1)), (30, rng.integers(150, 400)))
    low, high = _rank_intervals(draws, draws.min(axis=1), np.array([0.05, 0.95])).T
    assert ((low[:, None] <= draws) & (draws <= high[:, None])).mean(axis=1).min() >= 0.9
    likeliest_first = np.array([[1] * 86 + [2] * 14])
    assert _rank_intervals(likeliest_first, np.array([1]), np.array([0.05, 0.95])).tolist() == [
        [1, 2]
    ]


def test_values_are_put_in_every_stated_order_and_else_left():
    statements = [
        prefer(0, 1),
        {"type": "indifferent", "alternatives": [1, 2]},
        ranking([2, 3], [4, 5]) | {"tiers": True},
        assign(4, "yes"),
        assign(5, "no"),
    ]
    request = problem(np.eye(7), statements, "auto", categories=["no", "yes"])
    stated = study_of(Problem.model_validate(request), Limits()).judgments
    drawn = np.random.default_rng(0).random((8, 200))
    drawn[:, 0] = [0.9, 0.8, 0.8, 0.7, 0.6, 0.4, 0.1, 0.5]
    values = drawn.copy()
    put_in_order(values, stated)
    assert (values[0] > values[1]).all()
    assert (values[1] == values[2]).all()
    assert (values[2:4].min(axis=0) > values[4]).all()
    assert ((values[4] >= values[7]) & (values[7] > values[5])).all()
    assert (values[6] == drawn[6]).all()
    assert values[:, 0] == pytest.approx(drawn[:, 0], abs=1e-12)
