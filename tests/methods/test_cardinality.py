"""`rank` and `category_size`, against every order that a small table can have."""

from collections import Counter
from functools import cache
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

from tests.fitting import (
    assign,
    by_id,
    call,
    codes_of,
    fitted,
    prefer,
    problem,
    ranked_table,
    refusal,
)
from utaserve.analysis.conflicts.answer import conflicts
from utaserve.problem.statements.conditions import Conditions
from utaserve.problem.statements.graph import without_implied
from utaserve.program.cardinality import search
from utaserve.schema.problem import Problem
from utaserve.solvers.affine import Affine
from utaserve.solvers.highs_backend import MixedSolution

LINEAR = {"name": "uta", "pieces": 1}
METHODS = [LINEAR, "uta-splines", "auto"]
CATEGORIES = ["low", "middle", "high"]


def rank(alternative, **bounds):
    return {"type": "rank", "alternative": alternative, **bounds}


def size(category, **bounds):
    return {"type": "category_size", "category": category, **bounds}


@cache
def orders_of_weighted_sums(seed):
    table = np.random.default_rng(seed).random((5, 3))

    def is_possible(order):
        steps = np.diff(table[list(order)], axis=0)
        return linprog(np.zeros(3), steps, np.full(4, -1e-5), np.ones((1, 3)), [1]).success

    return table, list(filter(is_possible, permutations(range(5))))


@pytest.mark.parametrize("alternate", [True, False], ids=["alternation", "branching alone"])
def test_ranks_and_sizes_are_met_just_when_some_order_meets_them(alternate, monkeypatch):
    if not alternate:
        monkeypatch.setattr(search, "_MOST_ALTERNATIONS", 0)
    rng, verdicts = np.random.default_rng(0), Counter()
    for case in range(36):
        table, orders = orders_of_weighted_sums(case % 3)
        a, b, c = rng.permutation(5)[:3].tolist()
        worst, best, most = rng.integers(1, 5), rng.integers(2, 5), rng.integers(1, 4)
        said = [rank(a, worst=int(worst)), rank(b, best=int(best))]
        said += [assign(c, "high"), size("high", max=int(most)), size("middle", min=1, max=1)]
        answer = fitted(problem(table, said, LINEAR, categories=CATEGORIES))
        can = any(
            o.index(a) < worst and o.index(b) >= best - 1 and o.index(c) < most for o in orders
        )
        verdicts[can] += 1
        assert (answer["fit"]["violated"] == []) == can, case
        assert "search_unfinished" not in codes_of(answer), case
    assert min(verdicts.values()) >= 8


@pytest.mark.parametrize("method", METHODS)
def test_a_quota_and_ranks_hold_in_a_larger_table(method):
    table = np.random.default_rng(1).random((60, 3))
    order = np.argsort(-table @ [0.8, 0.15, 0.05]).tolist()
    said = [rank(order[2], worst=3), rank(order[-2], best=58), assign(order[5], "high")]
    said += [size("high", min=6, max=6), size("middle", min=10, max=12)]
    answer = fitted(problem(table, said, method, categories=CATEGORIES))
    ranks, sizes = by_id(answer, "rank"), Counter(by_id(answer, "category").values())
    assert ranks[str(order[2])] <= 3
    assert ranks[str(order[-2])] >= 58
    assert (sizes["high"], 10 <= sizes["middle"] <= 12) == (6, True)
    assert answer["fit"]["violated"] == []


@pytest.mark.parametrize("method", METHODS)
def test_a_quota_holds_among_noisy_statements(method):
    table, rng = ranked_table(0, 40, noise=0.1), np.random.default_rng(0)
    said = [prefer(*sorted(rng.choice(40, 2, replace=False).tolist())) for _ in range(150)]
    answer = fitted(
        problem(table, [*said, size("high", min=4, max=4)], method, categories=CATEGORIES)
    )
    assert answer["fit"]["violated_count"] > 0
    assert Counter(by_id(answer, "category").values())["high"] == 4


@pytest.mark.parametrize("method", METHODS)
def test_an_impossible_rank_gives_way_alone_and_is_named(method):
    table = [[0.9, 0.9], [0.8, 0.2], [0.2, 0.7], [0.1, 0.1]]
    answer = fitted(problem(table, [rank(2, worst=2), rank(0, best=2)], method))
    assert [each["statement"] for each in answer["fit"]["violated"]] == [1]
    assert [w["statements"] for w in answer["warnings"] if w["code"] == "statement_impossible"] == [
        [1]
    ]


def test_a_search_that_cannot_finish_says_so(monkeypatch):
    monkeypatch.setattr(search, "MOST_BINARIES", 1)
    answer = fitted(problem([[0.9, 0.9], [0.8, 0.2], [0.2, 0.7]], [rank(0, best=2)], LINEAR))
    assert codes_of(answer) == ["statements_violated", "search_unfinished"]


def test_too_many_are_refused_at_once():
    error = refusal(problem(ranked_table(0, 2000), [rank(i, worst=500) for i in range(26)]))
    assert (error.code, error.faults[0].pointer) == ("limit_exceeded", "/statements/25")


def test_a_repair_of_ranks_is_as_small_as_any_order_allows():
    rng, sizes = np.random.default_rng(1), Counter()
    for case in range(6):
        table, orders = orders_of_weighted_sums(case % 3)
        places = rng.integers(1, 6, 4).tolist()
        said = [rank(a, best=place, worst=place) for a, place in enumerate(places)]
        answer = call(conflicts, Problem, problem(table, said, LINEAR))
        # Ties can give two alternatives one rank, which no strict order does.
        fewest = min(sum(o.index(a) + 1 != place for a, place in enumerate(places)) for o in orders)
        assert answer["smallest_proved"]
        for repair in answer["repairs"] or [[]]:
            rest = [each for i, each in enumerate(said) if {"statement": i} not in repair]
            assert fitted(problem(table, rest, LINEAR))["fit"]["violated"] == [], case
        size = len(answer["repairs"][0]) if answer["repairs"] else 0
        assert size == fewest or (size < fewest and len(set(places)) < 4), case
        sizes[size] += 1
    assert len(sizes) > 1


@pytest.mark.parametrize("seed", range(8))
def test_dropping_implied_conditions_keeps_every_order_that_they_ask_for(seed):
    rng, count = np.random.default_rng(seed), 30
    values, pivots = rng.integers(12, size=count), rng.choice(count, 6, replace=False)
    pairs = [(p, a)[:: 1 if values[p] >= values[a] else -1] for p in pivots for a in range(count)]
    upper, lower = np.array([pair for pair in pairs if pair[0] != pair[1]]).T
    is_strict = (values[upper] > values[lower]) & (rng.random(len(upper)) < 0.5)
    same = np.zeros(len(upper), np.intp)
    gaps, relation = Affine.unknowns(upper) - Affine.unknowns(lower), np.where(is_strict, 0, 1)
    kept = without_implied(Conditions(gaps, relation, same, same, same, same))
    assert len(kept) < len(upper)
    proved = np.zeros((count, count), int)  # 1 for "at least", and 2 for "above"
    np.maximum.at(proved, (kept.upper, kept.lower), 2 - kept.relation)
    for via in range(count):
        first, second = proved[:, via, None], proved[via]
        proved = np.maximum(proved, np.maximum(first, second) * (first * second > 0))
    assert (proved[upper, lower] >= 2 - relation).all()


def test_a_search_with_no_time_returns_the_model_without_the_ranks():
    statements = [{"type": "rank", "alternative": i, "best": 30 - i} for i in range(1, 6)]
    request = problem(ranked_table(0, 40), statements, options={"seconds": 1e-9})
    (unfinished,) = (w for w in fitted(request)["warnings"] if w["code"] == "search_unfinished")
    assert unfinished["statements"] == [0, 1, 2, 3, 4]


def test_a_model_that_was_found_after_an_attempt_ran_out_of_time_says_so(monkeypatch):
    monkeypatch.setattr(search, "_MOST_ALTERNATIONS", 0)
    request = problem([[1, 0], [0, 1], [0.5, 0.5]], [rank(1, worst=1)])
    assert codes_of(fitted(request)) == []
    solve, late = search.feasible_point, [MixedSolution(None, 0, out_of_time=True)]
    monkeypatch.setattr(search, "feasible_point", lambda *a: late.pop() if late else solve(*a))
    assert codes_of(fitted(request)) == ["out_of_time"]
