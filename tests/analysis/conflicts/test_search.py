import time
from itertools import product

import numpy as np
import pytest

from benchmarks.decision_makers import PAPER, weighted_sum
from benchmarks.harness import problem_of, ranking_of
from tests.analysis.conflicts.brute_force import (
    answer_to,
    as_set,
    assert_sound,
    can_be_met,
    minimal_repairs,
    without,
)
from utaserve.analysis.conflicts import consistency, relaxation

FAMILIES = {
    "linear": {"name": "uta", "pieces": 1},
    "broken lines": {"name": "uta", "pieces": 2},
    "general": {"name": "uta", "knots": "observed"},
    "quadratic": {"name": "uta-poly", "degree": 2},
    "cubic splines": {"name": "uta-splines", "pieces": 2},
    "quintic": {"name": "uta-poly", "degree": 5},
    "monotone everywhere": {"name": "uta-poly", "degree": 3, "monotone": "everywhere"},
}
KINDS = ["pairs", "ranking", "sorting", "mixed"]


def prefer(better, worse):
    return {"type": "prefer", "better": str(better), "worse": str(worse)}


def random_problem(kind, method, seed):
    """Alternatives near a front, so that dominance settles little."""
    rng = np.random.default_rng(seed)
    table = (rng.dirichlet([1, 1, 1], 8) * rng.uniform(0.7, 1.3, (8, 1))).clip(0, 1).round(2)

    def names(count):
        return [str(i) for i in rng.choice(8, count, replace=False)]

    def assign(name):
        field = rng.choice(["category", "category", "lowest", "highest"])
        return {"type": "assign", "alternative": name, field: str(rng.integers(3))}

    if kind == "pairs":
        statements = [prefer(*names(2)) for _ in range(10)]
    elif kind == "ranking":
        order = names(8)
        statements = [{"type": "ranking", "order": [*order[:3], order[3:5], *order[5:]]}]
    elif kind == "sorting":
        statements = [assign(name) for name in names(8) + names(2)]
    else:
        chosen, *among = names(3)
        statements = [
            {"type": "choice", "chosen": chosen, "among": among},
            {"type": "weight", "criterion": "g0", "min": 0.4},
            {"type": "ranking", "order": names(3)},
            {"type": "more_important", "criterion": "g1", "than": "g0"},
            {"type": "indifferent", "alternatives": names(2)},
            {"type": "intensity", "stronger": names(2), "weaker": names(2)},
            prefer(*names(2)) | {"type": "weakly_prefer"},
            assign(*names(1)),
        ]
    problem = problem_of(table, statements, method) | {"categories": ["0", "1", "2"]}
    problem["criteria"][1]["direction"] = rng.choice(["min", "max"])
    if seed % 2 and method.get("degree") != 3:
        problem["criteria"][2]["shape"] = [{"curvature": "concave", "from": 0.1, "to": 0.8}]
    return problem


def assert_same_as_brute_force(problem):
    answer, expected = answer_to(problem | {"options": {"count": 3}}), minimal_repairs(problem, 3)
    assert answer["smallest_proved"]
    assert answer["consistent"] == (expected == [frozenset()])
    if not answer["consistent"]:
        repairs = list(map(as_set, answer["repairs"]))
        assert list(map(len, repairs)) == list(map(len, expected[:3]))
        assert len(set(repairs) & set(expected)) == len(repairs)
        assert answer["conflicts"]
        assert_sound(problem, answer)
    if answer["richer_method"]:
        assert can_be_met(problem | {"method": answer["richer_method"]})
    return answer


@pytest.mark.parametrize(("kind", "family"), list(product(KINDS, FAMILIES))[::2])
def test_repairs_are_the_smallest_that_brute_force_finds(kind, family):
    for seed in range(list(FAMILIES).index(family), 1000, 7):
        problem = random_problem(kind, FAMILIES[family], seed)
        if not can_be_met(problem):
            break
    assert not assert_same_as_brute_force(problem)["consistent"]


def test_clashes_that_the_linear_program_misses_are_caught(monkeypatch):
    monkeypatch.setattr(relaxation.Relaxation, "_blamed", lambda _: None)
    assert assert_same_as_brute_force(random_problem("pairs", FAMILIES["quintic"], 1))["repairs"]


def test_rows_that_join_on_demand_give_the_same_repairs(monkeypatch):
    monkeypatch.setattr(consistency, "ROWS_AT_ONCE", 2)
    monkeypatch.setattr(relaxation, "_FEW_ROWS", 0)
    assert assert_same_as_brute_force(random_problem("ranking", FAMILIES["quadratic"], 1))[
        "repairs"
    ]


def test_five_misplaced_among_a_hundred_are_found_and_the_answer_repeats():
    rng = np.random.default_rng(0)
    table, order = weighted_sum(rng, 3).ranked(100, rng), list(range(100))
    for row, place in [(3, 60), (20, 90), (50, 5), (75, 30), (95, 45)]:
        order.remove(row)
        order.insert(place, row)
    problem = problem_of(table, [{"type": "ranking", "order": order}]) | {"options": {"count": 2}}
    shares = []
    answer = answer_to(problem, progress=shares.append)
    assert as_set(answer["repairs"][0]) == {(0, str(row)) for row in (3, 20, 50, 75, 95)}
    assert answer["smallest_proved"]
    assert len(answer["conflicts"]) == 5
    assert answer == answer_to(problem)
    assert shares == sorted(shares)
    assert len(shares) > 3
    assert shares[-1] == pytest.approx(1)


def test_a_long_cycle_is_one_conflict():
    table = np.column_stack([np.linspace(0, 1, 80), np.linspace(1, 0, 80)])
    steps = [prefer(i, i + 1) for i in range(79)]
    answer = answer_to(problem_of(table, [*steps, prefer(79, 0)], FAMILIES["linear"]))
    assert answer["repairs"][0] == [{"statement": 79}]
    assert answer["richer_method"] is None


@pytest.mark.parametrize("seconds", [0, 1])
def test_out_of_time_the_best_repair_so_far_is_returned(seconds):
    table = PAPER[4].ranked(400, np.random.default_rng(0), noise=0.05)
    problem = problem_of(table, ranking_of(table), "uta")
    answer = answer_to(problem, deadline=time.monotonic() + seconds)
    codes = {warning["code"] for warning in answer["warnings"]}
    assert not answer["smallest_proved"]
    assert "out_of_time" in codes
    assert seconds or {"repair_not_minimal", "richer_method_unknown"} <= codes
    assert can_be_met(without(problem, as_set(answer["repairs"][0])))


def test_a_simplex_that_goes_round_does_not_hold_up_the_search():
    problem = random_problem("mixed", {"name": "uta-poly", "degree": 15}, 1080)
    answer = answer_to(problem, deadline=time.monotonic() + 120)
    assert (answer["smallest_proved"], answer["warnings"]) == (True, [])
