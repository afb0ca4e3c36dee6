"""The dense solver's answers, against Clarabel's over the true cones."""

from collections import Counter

import numpy as np
import pytest

from tests.fitting import fitted, prefer, problem, ranking
from tests.methods.awkward import awkward_problem
from utaserve.methods.bayes.results.projection import project
from utaserve.problem.study import study_of
from utaserve.program import screening
from utaserve.program.feasibility import closest_model
from utaserve.program.repair import repair
from utaserve.program.rows import rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context, Limits
from utaserve.schema.problem import Problem


def space_of(request):
    return ModelSpace(study_of(Problem.model_validate(request), Limits()))


def test_every_verdict_is_that_of_the_exact_program():
    verdicts = Counter()
    for seed in range(80):
        request = awkward_problem(seed, highest_degree=7)
        space = space_of(request)
        conditions = rows_of(space)
        if not len(conditions.relation) or request["method"].get("monotone") == "everywhere":
            continue
        verdict = screening.screen(space, conditions, Context())
        is_met = verdict and verdict.model is not None
        verdicts[is_met] += 1
        if verdict:
            assert is_met == closest_model(space, conditions, Context()).consistent, seed
        if is_met:
            assert repair(space, verdict.model).change < 1e-8, seed
            assert conditions.shortfalls(verdict.model).max() < 1e-8, seed
    assert min(verdicts[True], verdicts[False]) >= 20
    assert verdicts[None] <= 5


@pytest.fixture(scope="module")
def wide():
    """Twenty criteria, and 400 alternatives that quadratic marginals rank best first."""
    rng = np.random.default_rng(0)
    table, bends = rng.random((400, 20)), rng.uniform(-1, 1, 20)
    values = (table + bends * table * (1 - table)) @ rng.dirichlet([2] * 20)
    order = np.argsort(-values)
    distinct = np.append(True, -np.diff(values[order]) > 3e-5)
    return table[order[distinct]].tolist()


def test_the_nearest_dense_model_is_all_but_clarabels(wide):
    statements = [ranking(*range(len(wide))), {"type": "weight", "criterion": "g0", "max": 0.3}]

    def projected(**method):
        space = space_of(problem(wide, statements, {"name": "auto", **method}))
        lines = np.concatenate([b.basis.straight_line / 20 for _, b, _ in space.branches()])
        return project(space, lines, rows_of(space), Context())

    quick, exact = projected(), projected(solver="clarabel")
    assert (quick.solver, exact.solver) == ("dense", "clarabel")
    assert np.diff(quick.model.values).max() < -0.99e-5
    assert quick.model.values == pytest.approx(exact.model.values, abs=1e-4)


def test_a_wide_problem_is_met_exactly_unless_it_cannot_be(wide):
    statements = [ranking(*range(len(wide)))]
    fit = fitted(problem(wide, statements, {"name": "auto", "noisy": False}))["fit"]
    assert (fit["method"]["noisy"], fit["violated"]) == (False, [])
    best, worst = [[1] * 20, [0] * 20]
    statements.append(prefer(len(wide) + 1, len(wide)))
    fit = fitted(problem([*wide, best, worst], statements, {"name": "auto", "noisy": False}))["fit"]
    assert fit["method"]["noisy"]
    assert fit["violated"][0]["statement"] == 1
