"""How well the paper's methods predict from conflicting statements, by the choice of gap."""

import numpy as np
from scipy.stats import kendalltau

from benchmarks.decision_makers import PAPER, DecisionMaker
from benchmarks.harness import Json, markdown, problem_of, ranking_of
from utaserve.methods.fit import fit
from utaserve.model.function import ValueFunction
from utaserve.schema.context import Context
from utaserve.schema.model import Model
from utaserve.schema.problem import Problem

GRADES = ["low", "middle", "high"]
PEOPLE = 48
CASES = {
    "30 ranked with noise 0.05: tau": (30, "noise"),
    "150 ranked with noise 0.05: tau": (150, "noise"),
    "60 ranked with one slip: tau": (60, "slip"),
    "60 assigned, 5% wrongly: accuracy": (60, "assigned"),
    "300 assigned, 5% wrongly: accuracy": (300, "assigned"),
}
METHODS = [
    {"name": name, "epsilon": epsilon}
    for name in ("uta", "uta-poly", "uta-splines")
    for epsilon in (1e-5, None)
]


def trial(count: int, kind: str, method: Json, seed: int) -> tuple[float, float]:
    """Return the score on unseen alternatives and the largest weight, for one simulated person."""
    rng, curves = np.random.default_rng([seed, count]), PAPER[seed % len(PAPER)].curves
    maker = DecisionMaker(curves, rng.dirichlet([2] * len(curves)).tolist())
    unseen = maker.table(1000, rng)
    truth, cuts = maker.values(unseen), np.quantile(maker.values(unseen), [1 / 3, 2 / 3])
    if kind == "assigned":
        table, wrong = maker.table(count, rng), count // 20
        grades = np.digitize(maker.values(table), cuts)
        grades[:wrong] = (grades[:wrong] + rng.integers(1, 3, wrong)) % 3
        statements = [
            {"type": "assign", "alternative": str(i), "category": GRADES[grade]}
            for i, grade in enumerate(grades)
        ]
        request = problem_of(table, statements, method) | {"categories": GRADES}
    else:
        rows = list(maker.ranked(count, rng, 0.05 if kind == "noise" else 0))
        if kind == "slip":
            rows.insert(rng.integers(count), rows.pop(rng.integers(count)))
        request = problem_of(np.array(rows), ranking_of(rows), method)
    answer = fit(Problem.model_validate(request), Context())
    function = ValueFunction.of(Model.model_validate(answer.model))
    values = function.values(unseen.T)
    if kind == "assigned":
        score = np.mean(function.category_of(values) == np.digitize(truth, cuts))
    else:
        score = kendalltau(truth, values).statistic
    return float(score), float(function.weights.max())


def main() -> None:
    results = np.array(
        [
            [[trial(*case, method, seed) for seed in range(PEOPLE)] for method in METHODS]
            for case in CASES.values()
        ]
    )
    header = [f"`{m['name']}`, {'1e-5' if m['epsilon'] else 'chosen'}" for m in METHODS]
    means, lopsided = results[..., 0].mean(axis=2), (results[..., 1] > 0.9).sum(axis=(0, 2))
    rows = [[name, *(f"{x:.3f}" for x in row)] for name, row in zip(CASES, means, strict=True)]
    rows.append([f"Fits with a weight over 0.9, of {PEOPLE * len(CASES)}", *lopsided])
    print(markdown([f"{PEOPLE} people a row", *header], rows))
