"""Peaks, labels, criteria with two values and stray rows, under the paper's methods."""

import json
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from tests.fitting import (
    assign,
    by_id,
    call,
    codes_of,
    evaluated,
    fitted,
    prefer,
    problem,
    ranked_table,
    ranking,
    refusal,
    weights_of,
)
from utaserve.analysis.compare import compare
from utaserve.analysis.conflicts.answer import conflicts
from utaserve.analysis.robustness.answer import robustness
from utaserve.methods import uta
from utaserve.problem.study import study_of
from utaserve.program.space import ModelSpace
from utaserve.schema.compare import CompareRequest
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.problem import Problem

COLOURS = ["red", "green", "blue", "grey"]
FROZEN = Path(__file__).parents[1] / "model/model_format_2.json"


def mixed(seed, count, method, noise=0.0):
    """A temperature whose ideal is 21, a colour and a price, ranked from the best down."""
    rng = np.random.default_rng(seed)
    warmth, colour = rng.uniform(12, 30, count), rng.integers(4, size=count)
    price = rng.uniform(200, 900, count)
    values = -abs(warmth - 21) / 9 + rng.random(4)[colour] - price / 700
    order = np.argsort(-rng.normal(values, noise))
    rows = [[warmth[i], COLOURS[colour[i]], price[i]] for i in order]
    request = problem(rows, [ranking(*range(count))], method)
    request["criteria"] = [
        {"id": "warmth", "direction": "peak", "ideal": 21, "domain": [12, 30]},
        {"id": "colour", "labels": COLOURS},
        {"id": "price", "direction": "min"},
    ]
    return request


def warning(answer, code):
    (found,) = (each for each in answer["warnings"] if each["code"] == code)
    return found


@pytest.mark.parametrize("selection", ["central", "max_margin", "smoothest", "average"])
@pytest.mark.parametrize("name", ["uta", "uta-poly", "uta-splines"])
def test_a_peak_and_labels_meet_a_ranking_and_the_model_travels(name, selection):
    request = mixed(len(name + selection), 25, {"name": name, "selection": selection})
    answer = fitted(request)
    assert (answer["fit"]["total_error"], answer["warnings"]) == (0, [])
    assert answer["model"]["format"] == 2
    again = evaluated(answer["model"], request["alternatives"])
    assert by_id(again, "value") == pytest.approx(by_id(answer, "value"), abs=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_labels_err_about_as_little_as_under_their_best_order(seed):
    request = mixed(seed, 14, {"name": "uta", "pieces": 1, "epsilon": 1e-5}, noise=0.25)
    errors = []
    for order in permutations(COLOURS):
        request["criteria"][1] = {"id": "colour", "levels": list(order)}
        study = study_of(Problem.model_validate(request), Context().limits)
        errors.append(uta.learn(ModelSpace(study), Context()).total_error)
    request["criteria"][1] = {"id": "colour", "labels": COLOURS}
    # The search for the worst and the best label is a local one.
    assert -1e-7 < fitted(request)["fit"]["total_error"] - min(errors) < 1e-4


@pytest.mark.parametrize("criterion", ["warmth", "colour"])
def test_a_weight_is_the_true_range_of_a_peak_or_of_labels(criterion):
    request = mixed(0, 6, "uta")
    request["statements"].append({"type": "weight", "criterion": criterion, "min": 0.6, "max": 0.6})
    answer = fitted(request)
    assert {c["id"]: c["weight"] for c in answer["model"]["criteria"]}[criterion] == pytest.approx(
        0.6
    )


def test_twenty_labels_come_back_as_levels_in_their_learned_order():
    names = [f"brand {i}" for i in np.random.default_rng(0).permutation(20)]
    request = problem([[name] for name in names], [ranking(*range(20))], "uta")
    request["criteria"] = [{"id": "brand", "labels": sorted(names)}]
    model = fitted(request)["model"]
    assert [step["level"] for step in model["criteria"][0]["levels"]] == names[::-1]
    assert model["format"] == 1


def test_labels_that_nothing_tells_apart_get_no_made_up_order():
    request = problem([["red", 1], ["red", 0.5], ["blue", 0]], [prefer(0, 1)], "uta")
    request["criteria"][0] = {"id": "colour", "labels": COLOURS}
    assert weights_of(fitted(request)) == pytest.approx([0, 1], abs=1e-9)


def test_an_ideal_beyond_every_performance_is_a_plain_direction():
    request = problem([[22], [25], [30]], [], "uta")
    request["criteria"] = [{"id": "warmth", "direction": "peak", "ideal": 21}]
    model = fitted(request)["model"]
    assert (model["format"], model["criteria"][0]["direction"]) == (1, "min")


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"ideal": 0.5}, "ideal"),
        ({"direction": "peak", "ideal": 2, "domain": [0, 1]}, "ideal"),
        ({"direction": "auto", "missing": "worst"}, "missing"),
        ({"labels": ["0", "1"], "direction": "min"}, "direction"),
        ({"labels": ["0", "1"], "levels": ["0", "1"]}, "labels"),
        ({"labels": ["0", "1", "0"]}, "labels/2"),
    ],
)
def test_fields_that_do_not_go_together_are_refused(fields, field):
    request = {**problem([[0], [1]]), "criteria": [{"id": "g", **fields}]}
    assert [fault.pointer for fault in refusal(request).faults] == [f"/criteria/0/{field}"]


def test_the_frozen_model_with_a_peak_still_scores():
    rows = [[21, "blue", 0], [12, "red", 1], [25.5, "red", 0]]
    answer = evaluated(
        json.loads(FROZEN.read_text(encoding="utf-8")), problem(rows)["alternatives"]
    )
    assert by_id(answer, "value") == pytest.approx({"0": 0.9, "1": 0.1, "2": 0.5})


@pytest.mark.parametrize(
    ("change", "damage"),
    [
        ({"ideal": 20}, "no `ideal` at which"),
        ({"direction": "max"}, "but no peak"),
        ({"coefficients": [0.1, 0.5]}, "not 0 at its worst"),
        ({"coefficients": [0, 1.6, -1]}, "not monotone"),
    ],
)
def test_a_damaged_peak_is_refused(change, damage):
    model = json.loads(FROZEN.read_text(encoding="utf-8"))
    peak = model["criteria"][0]
    (peak["pieces"][0] if "coefficients" in change else peak).update(change)
    with pytest.raises(InvalidInputError, match=damage):
        evaluated(model, problem([[21, "blue", 0]])["alternatives"])


def test_a_break_even_lies_toward_the_ideal_and_never_between_yes_and_no():
    model = json.loads(FROZEN.read_text(encoding="utf-8"))
    pair = problem([[25.5, "red", 0], [21 + 9 * 0.375**0.5, "red", 0]])["alternatives"]
    answer = call(compare, CompareRequest, {"model": model, "alternatives": pair})
    assert [c["break_even"] for c in answer["criteria"]] == [pytest.approx(25.5), "blue", 1]


@pytest.mark.parametrize(
    ("column", "is_binary"),
    [([True, False, True], True), ([3, 5, 5, 3, 5], True), ([300, 500], False), ([0, 1, 2], False)],
)
def test_a_criterion_with_two_values_is_marked_and_straight(column, is_binary):
    (marginal,) = fitted(problem([[x] for x in column], domain=None))["model"]["criteria"]
    assert ("binary" in marginal, len(marginal["pieces"]) == 1) == (is_binary, is_binary)


@pytest.mark.parametrize("method", ["uta", "uta-splines", {"name": "uta", "solver": "highs"}])
def test_with_nothing_said_no_criterion_weighs_more_for_its_unknowns(method):
    request = problem([[500, "no", 14], [300, "yes", 25]], [], method)
    request["criteria"] = [
        {"id": "range", "direction": "max"},
        {"id": "towbar", "levels": ["no", "yes"]},
        {"id": "warmth", "direction": "peak", "ideal": 21},
    ]
    assert weights_of(fitted(request)) == pytest.approx([1 / 3] * 3, abs=1e-4)


@pytest.mark.parametrize("stray", [1e4, -1e4, 50])
def test_a_stray_row_is_named_and_leaves_sound_statements_consistent(stray):
    table = ranked_table(1, 30)
    request = problem(
        np.vstack([table, [stray, 0.5, 0.5]]), [ranking(*range(30))], "auto", domain=None
    )
    assert call(conflicts, Problem, request)["consistent"]
    answer = call(robustness, Problem, {**request, "options": {"include": ["relations"]}})
    assert "29" in answer["necessary"]["0"]
    named = warning(answer, "range_stretched")
    assert (named["criterion"], named["alternatives"]) == ("g0", ["30"])


def test_ordinary_columns_and_stated_domains_are_not_called_stretched():
    rng = np.random.default_rng(0)
    for count in (5, 8, 20, 200):
        columns = rng.random(count), rng.normal(size=count), rng.exponential(size=count)
        table = np.column_stack([*columns, np.arange(count) == 0, np.arange(count) // 4 * 10])
        assert "range_stretched" not in codes_of(fitted(problem(table, [], "uta", domain=None)))
    offers = [[100], [200], [300], [400], [500], [50_000]]
    assert "range_stretched" in codes_of(fitted(problem(offers, [], "uta", domain=None)))
    assert "range_stretched" not in codes_of(fitted(problem(offers, [], "uta", domain=(0, 1e5))))


def test_a_rare_category_that_vanishes_is_named():
    said = [assign(i, "yes" if i < 12 else "no") for i in range(300)]
    table = ranked_table(0, 300, noise=0.2)
    answer = fitted(problem(table, said, "uta", categories=["no", "yes"]))
    assert list(by_id(answer, "category").values()).count("yes") < 6
    named = warning(answer, "category_empty")
    assert "12 of the alternatives in 'yes'" in named["message"]
    assert set(named["statements"]) <= set(range(12))
