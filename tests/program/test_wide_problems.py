"""Statements that are declared exact, on many criteria."""

import numpy as np
import pytest

from tests.fitting import fitted, prefer, problem, ranking


@pytest.fixture(scope="module")
def wide():
    """Twenty criteria, and 400 alternatives that quadratic marginals rank best first."""
    rng = np.random.default_rng(0)
    table, bends = rng.random((400, 20)), rng.uniform(-1, 1, 20)
    values = (table + bends * table * (1 - table)) @ rng.dirichlet([2] * 20)
    order = np.argsort(-values)
    distinct = np.append(True, -np.diff(values[order]) > 3e-5)
    return table[order[distinct]].tolist()


def test_a_wide_problem_is_met_exactly_unless_it_cannot_be(wide):
    statements = [ranking(*range(len(wide)))]
    fit = fitted(problem(wide, statements, {"name": "auto", "noisy": False}))["fit"]
    assert (fit["method"]["noisy"], fit["violated"]) == (False, [])
    best, worst = [[1] * 20, [0] * 20]
    statements.append(prefer(len(wide) + 1, len(wide)))
    fit = fitted(problem([*wide, best, worst], statements, {"name": "auto", "noisy": False}))["fit"]
    assert fit["method"]["noisy"]
    assert fit["violated"][0]["statement"] == 1
