"""A blank has a value of its own in every method, and chances count in what it may hide."""

import numpy as np
import pytest

from tests.fitting import assign, by_id, call, evaluated, fitted, prefer, problem, ranking, refusal
from utaserve.analysis.conflicts.answer import conflicts
from utaserve.analysis.elicitation.questions import questions
from utaserve.analysis.robustness.answer import robustness
from utaserve.methods.fit import fit
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.problem import Problem

WEIGHTS = np.array([0.4, 0.35, 0.25])


def graded(seed, count, method="auto", hidden=None, rule="learn", **options):
    """Return a sorting problem in which a fifth of the first column is blank."""
    rng = np.random.default_rng(seed)
    table, blank = rng.random((count, 3)), rng.random(count) < 0.2
    if hidden is not None:
        table[blank, 0] = hidden
    grades = np.where(table @ WEIGHTS + 0.02 * rng.standard_normal(count) > 0.5, "yes", "no")
    shown = table.astype(object)
    shown[blank, 0] = None
    said = [assign(str(i), grade) for i, grade in enumerate(grades.tolist())]
    request = problem(shown, said, method, categories=["no", "yes"], options=options)
    request["criteria"][0]["missing"] = rule
    return request


@pytest.mark.parametrize("method", ["auto", "utadis", "utadis-splines"])
@pytest.mark.parametrize("hidden", [0.1, 0.9])
def test_the_value_of_a_blank_is_learned(method, hidden):
    request = graded(0, 300, method, hidden)
    answer = fitted(request)
    first = answer["model"]["criteria"][0]
    assert answer["model"]["format"] == 3
    assert first["blank"] / first["weight"] == pytest.approx(hidden, abs=0.15)
    again = evaluated(answer["model"], request["alternatives"])
    assert by_id(again, "value") == pytest.approx(by_id(answer, "value"), abs=1e-9)
    marked = {row["id"] for row in answer["ranking"] if row.get("missing") == ["g0"]}
    assert marked == {a["id"] for a in request["alternatives"] if None in a["performances"]}


@pytest.mark.parametrize("method", ["auto", "uta"])
def test_with_no_evidence_a_blank_has_the_mean_value(method):
    request = problem([[1, 0.2], [0.1, 0.5], [0, 0.1], [None, 0]], [ranking("0", "1", "2")], method)
    request["criteria"][0]["missing"] = "learn"
    rows = evaluated(fitted(request)["model"], request["alternatives"], explain=True)
    parts = [by_id(rows, "contributions")[name]["g0"] for name in "0123"]
    assert parts[3] == pytest.approx(np.mean(parts[:3]))


@pytest.mark.parametrize("rule", ["learn", "median"])
def test_a_row_whose_only_criterion_is_blank_is_in_doubt(rule):
    scores = np.linspace(0, 1, 50).tolist()
    said = [assign(str(i), "yes" if x > 0.3 else "no") for i, x in enumerate(scores)]
    options = {"uncertainty": 0.9}
    table = [[x] for x in [*scores, None]]
    request = problem(table, said, "auto", categories=["no", "yes"], options=options)
    request["criteria"][0]["missing"] = rule
    chances = fitted(request)["uncertainty"]["alternatives"]["50"]["categories"]
    assert chances["yes"] == pytest.approx(0.7, abs=0.05)


def mixed(method, **options):
    """Return a problem with blanks on a number, a peak, levels and labels."""
    table = [
        [None, 0.5, "high", "a"],
        [0.9, None, "low", "b"],
        [0.5, 0.4, None, "c"],
        [0.4, 0.9, "high", None],
        [0.2, 0.1, "low", "a"],
        [None, None, None, None],
    ]
    request = problem(table, [ranking("0", "1", "2", "3", "4")], method, options=options)
    request["criteria"][1] |= {"direction": "peak", "ideal": 0.5}
    request["criteria"][2:] = [
        {"id": "g2", "levels": ["low", "high"]},
        {"id": "g3", "labels": ["a", "b", "c"]},
    ]
    for criterion in request["criteria"]:
        criterion["missing"] = "learn"
    return request


@pytest.mark.parametrize("method", ["uta", "uta-splines", "auto", {"noisy": False}])
def test_every_kind_of_criterion_may_have_blanks(method):
    answer = fitted(mixed(method))
    assert answer["fit"]["violated_count"] == 0
    assert all(0 <= each["blank"] <= each["weight"] for each in answer["model"]["criteria"])


def test_the_analyses_take_a_blank_as_anything_between_the_ends():
    request = problem([[1, 0.5], [None, 0.5], [0, 0.5], [0.5, 0.5], [0.5, 0]], [], "uta")
    request["criteria"][0]["missing"] = "learn"
    for pair, is_consistent in ("13", True), ("31", True), ("10", False), ("21", False):
        request["statements"] = [prefer(*pair)]
        assert call(conflicts, Problem, request)["consistent"] == is_consistent
    assert call(robustness, Problem, mixed("uta", samples=200))["winning"]
    assert call(questions, Problem, mixed("auto"))["questions"]
    assert call(questions, Problem, mixed("auto", differ=2))["questions"]


def test_a_survey_learns_blanks_and_its_population_opens():
    request = mixed("auto")
    request["statements"] = [{**request["statements"][0], "respondent": name} for name in "pq"]
    population = fitted(request)["population"]
    assert fitted(mixed("auto", population=population))["model"]["format"] == 3


def test_codes_are_blanks_in_the_fit_and_in_the_stored_model():
    clean, coded = graded(1, 60, "utadis"), graded(1, 60, "utadis")
    coded["criteria"][0]["missing_codes"] = [-999, 9999]
    for i, alternative in enumerate(coded["alternatives"]):
        if alternative["performances"][0] is None:
            alternative["performances"][0] = [-999, "9999"][i % 2]
    answer = fitted(clean)
    assert call(fit, Problem, coded)["ranking"] == answer["ranking"]
    model = call(fit, Problem, coded)["model"]
    assert evaluated(model, coded["alternatives"]) == evaluated(model, clean["alternatives"])
    coded["criteria"][0]["missing"] = "reject"
    assert "set the criterion's `missing` to 'learn'" in refusal(coded).faults[0].message


def test_a_new_label_is_a_blank_under_learn_and_an_error_under_reject():
    request = mixed("uta")
    rows = [{"id": str(k), "performances": [0.5, 0.5, "low", x]} for k, x in enumerate("yz")]
    model = fitted(request)["model"]
    assert by_id(evaluated(model, rows), "missing") == {"0": ["g3"], "1": ["g3"]}
    model["criteria"][3] |= {"missing": "reject", "blank": None}
    with pytest.raises(InvalidInputError) as caught:
        evaluated(model, rows)
    assert len(caught.value.faults) == 2
