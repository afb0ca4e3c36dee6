from itertools import product

import numpy as np
import pytest

from tests.fitting import call, codes_of, problem, ranked_table, ranking
from utaserve.analysis.fitted import Fitted
from utaserve.analysis.portfolio.answer import portfolio
from utaserve.analysis.portfolio.weights import portfolio_ranges
from utaserve.cli import main
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.problem import Problem


def funding(table, costs, budget, baseline=0.3, method="uta", domain=(0, 1), **rules):
    request = problem(table, [ranking("0", "1", "2")], method, domain=domain)
    nothing = {"id": "nothing", "performances": [baseline] * len(table[0]), "hypothetical": True}
    request["alternatives"].append(nothing)
    costs = {str(i): float(cost) for i, cost in enumerate(costs)}
    given = {"costs": costs, "max": budget, "baseline": "nothing", **rules}
    return request | {"options": {"budget": given}}


def benefits_of(answer):
    rows = sorted(answer["alternatives"], key=lambda row: int(row["id"]))
    return np.array([row["benefit"] for row in rows])


@pytest.mark.parametrize("seed", range(3))
def test_the_portfolio_and_its_frontier_agree_with_enumeration(seed):
    costs = np.random.default_rng(seed).integers(0, 100, 12)
    rules = {"required": ["11"], "exclusive": [["0", "1", "2"], ["3", "11"]]}
    answer = call(portfolio, Problem, funding(ranked_table(seed, 12), costs, 220, **rules))
    sets = np.array(list(product([0, 1], repeat=12)))
    sets = sets[(sets[:, 11] == 1) & (sets[:, :3].sum(axis=1) <= 1) & (sets[:, 3] == 0)]
    for found, budget in [(answer, 220), *((each, each["cost"]) for each in answer["frontier"])]:
        chosen = list(map(int, found["chosen"]))
        assert costs[chosen].sum() == found["cost"] <= budget
        best = (sets @ benefits_of(answer))[sets @ costs <= budget].max()
        assert benefits_of(answer)[chosen].sum() == pytest.approx(best)


def test_a_long_list_agrees_with_dynamic_programming():
    table = ranked_table(1, 80)
    costs = (30 * table.mean(axis=1) + np.random.default_rng(0).integers(1, 9, 80)).astype(int)
    answer, best = call(portfolio, Problem, funding(table, costs, 400, 0)), np.zeros(401)
    for cost, benefit in zip(costs, benefits_of(answer), strict=True):
        best[cost:] = np.maximum(best[cost:], best[:-cost] + benefit)
    assert answer["benefit"] == pytest.approx(best[-1], abs=1e-7)


@pytest.mark.parametrize(
    ("costs", "budget", "count"), [([0.1, 0.2, 5], 0.3, 2), ([5e11, 5e11 + 9, 2e12], 1e12, 1)]
)
def test_the_budget_is_kept_to_the_last_digit(costs, budget, count):
    answer = call(portfolio, Problem, funding([[0.9], [0.8], [0.7]], costs, budget))
    assert len(answer["chosen"]) == count


def test_the_baseline_decides_between_one_large_project_and_two_small():
    table, costs = [[0.9], [0.61], [0.6]], [2, 1, 1]
    method = {"name": "uta", "pieces": 1}
    chosen = [call(portfolio, Problem, funding(table, costs, 2, b, method)) for b in (0, 0.5, 1)]
    assert [each["chosen"] for each in chosen] == [["1", "2"], ["0"], []]
    assert codes_of(chosen[2]) == ["no_benefit"]


@pytest.mark.parametrize("domain", [None, (60, 90)])
def test_a_baseline_below_the_table_is_not_taken_for_the_weakest_project(domain):
    request = funding([[90], [61], [60]], [2, 1, 1], 2, 0, {"name": "uta", "pieces": 1}, domain)
    answer = call(portfolio, Problem, request)
    assert benefits_of(answer) == pytest.approx([3, 61 / 30, 2])
    assert codes_of(answer) == ["baseline_extrapolated"]


def test_chances_are_given_and_a_cost_that_counts_twice_is_named():
    table = ranked_table(0, 5)
    answer = call(portfolio, Problem, funding(table, 1000 * table[:, 1], 1500, 0.1, "auto"))
    (warning,) = answer["warnings"]
    assert (warning["code"], warning["criterion"]) == ("cost_counted_twice", "g1")
    chances = [row["chance"] for row in answer["alternatives"]]
    assert 0 < np.dot(chances, [row["cost"] for row in answer["alternatives"]]) <= 1500
    assert min(row["chance"] for row in answer["alternatives"] if row["chosen"]) > 0.3


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"costs": {"0": -1, "1": 1, "2": 1}}, "/costs/0"),
        ({"costs": {"0": 1}}, "/costs"),
        ({"costs": {"0": 1, "1": 1, "2": 1, "x": 1}}, "/costs/x"),
        ({"required": ["0", "1"]}, "/required"),
        ({"required": ["nothing"]}, "/required/0"),
        ({"required": ["1", "2"], "exclusive": [["1", "2"]]}, "/exclusive/0"),
        ({"baseline": "none"}, "/baseline"),
        ({"criterion": "g0"}, ""),
        ({"costs": None, "criterion": "g"}, "/criterion"),
    ],
)
def test_a_bad_budget_is_refused(change, pointer):
    request = funding([[0.9], [0.8], [0.7]], [2, 1, 1], 2)
    request["options"]["budget"] |= change
    with pytest.raises(InvalidInputError) as caught:
        call(portfolio, Problem, request)
    assert [fault.pointer for fault in caught.value.faults] == [f"/options/budget{pointer}"]


def test_the_command_spends_a_budget_on_the_rows_of_a_sheet_that_pass(tmp_path, capsys):
    rows = "Project,Cost (min),Jobs (max)", "Dam,90,50 to 70", "Inn,40,50", "Zoo,50,4", "Idle,0,0"
    (tmp_path / "all.csv").write_text("\n".join([*rows, "Pit,10,90"]))
    budget = '{"criterion": "Cost", "max": 60, "baseline": "Idle"}'
    flags = ["--budget", budget, "--must-have", "Jobs<=80", "--method", "uta"]
    main(["portfolio", str(tmp_path / "all.csv"), *flags])
    printed = capsys.readouterr().out
    for part in ("Choose Inn\n", "Jobs must be at most 80", "cost_counted_twice"):
        assert part in printed


@pytest.mark.parametrize("seed", range(3))
def test_each_range_of_a_weight_ends_where_enumeration_finds_another_portfolio(seed):
    costs, context = np.random.default_rng(seed).integers(10, 100, 10), Context(Limits())
    request = funding(ranked_table(seed, 10), costs, 200, method="auto")
    fitted = Fitted.of(Problem.model_validate(request), context)
    parts = fitted.function.expected_contributions(fitted.table)
    parts = dict(zip(fitted.function.part_names, parts[:, :10] - parts[:, 10:], strict=True))
    sets, total = np.array(list(product([0, 1], repeat=10))), sum(parts.values())
    sets, ranges = sets[sets @ costs <= 200], portfolio_ranges(fitted, context)

    def best(found, weight):
        own, rest = parts[found.id], total - parts[found.id]
        benefits = weight * own / found.weight + (1 - weight) * rest / (1 - found.weight)
        return [str(i) for i in sets[(sets @ benefits).argmax()].nonzero()[0]]

    assert any(found.below or found.above for found in ranges)
    for found in ranges:
        chosen = best(found, found.weight)
        for end, step, rival in ((found.low, -1e-5, found.below), (found.high, 1e-5, found.above)):
            assert best(found, end - step) == chosen
            assert best(found, np.clip(end + step, 0, 1)) == (chosen if rival is None else rival)


def test_chances_that_the_clock_cut_short_say_so():
    request = funding(ranked_table(0, 5), [1] * 5, 2, method="auto")
    request["options"]["seconds"] = 1e-9
    answer = call(portfolio, Problem, request)
    assert (answer["samples"], codes_of(answer)[-1]) == (20, "out_of_time")
