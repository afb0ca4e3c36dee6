"""The paper's example: a family ranks some of 1,000 holiday homes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.decision_makers import HOLIDAY
from benchmarks.harness import problem_of, ranking_of
from benchmarks.sizes import splines
from utaserve.methods.fit import fit
from utaserve.schema.context import Context
from utaserve.schema.model import Model
from utaserve.schema.problem import Problem
from utaserve.splines.curve import Curve

HOMES, SEEDS = 1000, 10
CRITERIA = [
    {"id": "price", "unit": "EUR", "direction": "min", "domain": [200, 2000]},
    {"id": "distance", "unit": "km", "direction": "min", "domain": [0, 1000]},
    {"id": "size", "unit": "m²", "direction": "max", "domain": [20, 200]},
]
RANKED, DEGREES = (50, 100), range(1, 11)
PIECES, SPLINE_DEGREES = range(1, 6), range(1, 7)
CONTINUITY_DEGREES = range(2, 5)


def in_units(table: np.ndarray) -> np.ndarray:
    """From [0, 1], best at 1."""
    ends = [c["domain"][:: -1 if c["direction"] == "min" else 1] for c in CRITERIA]
    worst, best = np.transpose(ends)
    return worst + table * (best - worst)


_SHARES = np.linspace(0, 1, 201)
GRID = in_units(_SHARES[:, None]).T
TRUTH = np.array([w * c(_SHARES) for c, w in zip(HOLIDAY.curves, HOLIDAY.weights, strict=True)])


@dataclass(frozen=True)
class Setting:
    ranked: int
    pieces: int
    degree: int
    continuity: int

    @classmethod
    def smooth(cls, pieces: int, degree: int, ranked: int = 100) -> "Setting":
        return cls(ranked, pieces, degree, degree - 1)


@dataclass(frozen=True)
class Outcome:
    """Means over the seeds, on the ranked homes."""

    tau: float
    rho: float
    misfit: np.ndarray
    """For each criterion, the mean distance between the learned marginal and the true one."""
    marginals: np.ndarray
    """Those of the first seed, on `GRID`."""


SETTINGS = list(
    dict.fromkeys(
        [Setting.smooth(1, degree, ranked) for ranked in RANKED for degree in DEGREES]
        + [Setting.smooth(pieces, degree) for pieces in PIECES for degree in SPLINE_DEGREES]
        + [Setting(100, 5, d, continuity) for d in CONTINUITY_DEGREES for continuity in range(d)]
    )
)
FITS = len(SETTINGS) * SEEDS
Results = dict[Setting, Outcome]


def run(tick: Callable[[], object]) -> Results:
    results = {}
    for setting in SETTINGS:
        runs = []
        for seed in range(SEEDS):
            runs.append(_learn(setting, seed))
            tick()
        taus, rhos, marginals = map(np.array, zip(*runs, strict=True))
        misfit = np.abs(marginals - TRUTH).mean(axis=(0, 2))
        results[setting] = Outcome(taus.mean(), rhos.mean(), misfit, marginals[0])
    return results


def _learn(setting: Setting, seed: int) -> tuple[float, float, list[np.ndarray]]:
    homes = HOLIDAY.table(HOMES, np.random.default_rng(seed))
    seen = homes[: setting.ranked]
    seen[:] = seen[np.argsort(-HOLIDAY.values(seen))]
    method = splines(setting.pieces, setting.degree, setting.continuity)
    if setting.pieces == 1:
        method["name"] = "uta-poly"
    problem = problem_of(in_units(homes), ranking_of(seen), method) | {"criteria": CRITERIA}
    answer = fit(Problem.model_validate(problem), Context())
    criteria = Model.model_validate(answer.model).criteria
    marginals = [Curve.of(m).values(x) for m, x in zip(criteria, GRID, strict=True)]
    return answer.fit.kendall_tau, answer.fit.spearman, marginals
