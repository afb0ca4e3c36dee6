"""Every route answers, or refuses clearly, however large or small the legal numbers are."""

import json

import numpy as np
import pytest

from utaserve.schema.context import Context
from utaserve.server.workers.execution import execute
from utaserve.tasks import TASKS

# The workers ignore NumPy's warnings about overflow, so only the answers count here.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
SEEDS = 12
MAGNITUDES = [1e-310, 1e-300, 1e-12, 1e-9, 1, 1e15, 1e150, 1e300]


def extreme_problem(seed):
    rng = np.random.default_rng(seed)
    table = rng.uniform(rng.choice([0, -1], 3), 1, (8, 3)) * rng.choice(MAGNITUDES, 3)
    if seed % 2:
        table[rng.integers(8), 0] = rng.choice([-1, 1]) * rng.choice(MAGNITUDES[-3:])
    directions = rng.choice(["max", "min", "auto", "peak"], 3, p=[0.4, 0.4, 0.1, 0.1])
    return {
        "criteria": [{"id": f"g{j}", "direction": str(d)} for j, d in enumerate(directions)],
        "alternatives": [{"id": str(i), "performances": r} for i, r in enumerate(table.tolist())],
        "statements": [{"type": "ranking", "order": ["0", "1", "2"]}],
        "method": str(rng.choice(["auto", "auto", "uta", "uta-splines"])),
    }


def answered(route, request, query=""):
    """Call a route as a worker does. Return its answer, or None if it refuses the input."""
    body = request if isinstance(request, str) else json.dumps(request)
    outcome, answer = execute(TASKS[route].call(60, query=query), body.encode(), Context(), True)
    if outcome.error:
        assert outcome.error.code in {"invalid_input", "inconsistent"}, outcome
        return None
    return answer


@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_route_fails_on_extreme_numbers(seed):
    problem = extreme_problem(seed)
    rows = problem["alternatives"]
    answered("conflicts", problem)
    answered("robustness", problem | {"options": {"samples": 20}})
    answered("questions", problem | {"method": "auto", "options": {"differ": [None, 2][seed % 2]}})
    lines = [",".join([f"a{row['id']}", *map(repr, row["performances"])]) for row in rows]
    answered("import", "\n".join(["name,p,q,r", *lines]))
    fit = json.loads(answered("fit", problem))
    assert all(0 <= row["value"] <= 1 + 1e-7 for row in fit["ranking"])
    model = {"model": fit["model"]}
    assert answered("evaluate", model | {"alternatives": rows, "explain": True})
    assert answered("compare", model | {"alternatives": rows[:2]})
    assert answered("plot", model)
    for kind in ("xlsx", "html", "xmcda", "csv"):
        answered("export", {"problem": problem, "fit": fit}, f"format={kind}")


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_a_survey_does_not_fail_on_extreme_numbers(seed):
    problem = extreme_problem(seed) | {"method": "auto", "options": {"pay_with": "g0"}}
    problem["criteria"][0]["direction"] = "min"
    problem["statements"] = [
        {"type": "ranking", "order": [str(i), str(i + 1), str(i + 2)], "respondent": f"r{i}"}
        for i in range(3)
    ]
    answered("fit", problem)
