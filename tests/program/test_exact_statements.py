"""Statements that are declared exact, on curves that are not straight."""

import numpy as np

from tests.fitting import fitted, prefer, problem, ranking

CRITERIA = 6


def test_a_ranking_is_met_exactly_unless_it_cannot_be():
    rng = np.random.default_rng(0)
    table, bends = rng.random((60, CRITERIA)), rng.uniform(-1, 1, CRITERIA)
    values = (table + bends * table * (1 - table)) @ rng.dirichlet([2] * CRITERIA)
    rows, statements = table[np.argsort(-values)].tolist(), [ranking(*range(len(table)))]
    fit = fitted(problem(rows, statements, {"name": "auto", "noisy": False}))["fit"]
    assert (fit["method"]["noisy"], fit["violated"]) == (False, [])
    best, worst = [[1] * CRITERIA, [0] * CRITERIA]
    statements.append(prefer(len(rows) + 1, len(rows)))
    fit = fitted(problem([*rows, best, worst], statements, {"name": "auto", "noisy": False}))["fit"]
    assert fit["method"]["noisy"]
    assert fit["violated"][0]["statement"] == 1
