"""The paper's experiments: how well a learned model ranks 1,000 alternatives it has not seen."""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.stats import kendalltau, spearmanr

from benchmarks.decision_makers import PAPER
from benchmarks.harness import Json, problem_of, ranking_of
from benchmarks.sizes import splines
from utaserve.methods.fit import fit
from utaserve.model.function import ValueFunction
from utaserve.schema.context import Context
from utaserve.schema.model import Model
from utaserve.schema.problem import Problem

UNSEEN, SEEDS = 1000, 10
RANKED, CRITERIA = range(10, 101, 10), (3, 5)
POLYNOMIALS = {
    f"degree {d}": {"name": "uta-poly", "degree": d, "epsilon": 1e-5} for d in range(1, 5)
}
SPLINES = {f"{k} piece{'s' * (k > 1)}": splines(k, 3) for k in range(1, 6)}
FITS = len(PAPER) * SEEDS * len(RANKED) * (len(POLYNOMIALS) + len(SPLINES))

Results = dict[tuple[int, str], np.ndarray]
"""By number of criteria and method: mean tau (row 0) and rho (row 1) for each of `RANKED`."""


def run(tick: Callable[[], object]) -> Results:
    scores: dict[tuple[int, str], list[np.ndarray]] = {}
    for maker, seed in product(PAPER, range(SEEDS)):
        rng = np.random.default_rng(seed)
        unseen, tables = maker.table(UNSEEN, rng), [maker.ranked(count, rng) for count in RANKED]
        truth = maker.values(unseen)
        for name, method in (POLYNOMIALS | SPLINES).items():
            row = []
            for table in tables:
                values = _learn(table, method).values(unseen.T)
                row.append(
                    [kendalltau(truth, values).statistic, spearmanr(truth, values).statistic]
                )
                tick()
            scores.setdefault((maker.criteria, name), []).append(np.transpose(row))
    return {key: np.mean(runs, axis=0) for key, runs in scores.items()}


def _learn(table: np.ndarray, method: Json) -> ValueFunction:
    problem = Problem.model_validate(problem_of(table, ranking_of(table), method))
    return ValueFunction.of(Model.model_validate(fit(problem, Context()).model))
