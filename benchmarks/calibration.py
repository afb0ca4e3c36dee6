"""How often intervals and `confidence` hold the truth: python -m benchmarks.calibration"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.stats import kendalltau, rankdata

from benchmarks.decision_makers import PAPER, Curve, DecisionMaker, varied
from benchmarks.harness import Json, markdown, problem_of, ranking_of
from benchmarks.interviews import rivals, unequal
from utaserve.analysis.elicitation.questions import questions
from utaserve.methods.fit import fit
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem

_LEVEL, _UNNAMED, _RUNS = 0.9, 60, 80
_ROUNDING = 0.005
"""A weight of exactly 0 counts as held by an interval that starts below this."""
_GRID, _LABELS = np.linspace(0, 1, 101), np.linspace(0, 1, 5)
_CATEGORIES = ["low", "middle", "high"]
_OF_A_KIND = 2


@dataclass(frozen=True)
class Case:
    """What is said, and about what kind of table."""

    name: str
    ranked: int = 0
    pairs: int = 0
    assigned: int = 0
    noise: float = 0
    are_rivals: bool = False
    noisy: bool = False
    """Whether statements with no noise are sent as fallible too, and not declared exact."""
    kind: Json | None = None
    """The fields of the first two criteria. Only their weights and curves are then counted."""


CASES = [
    Case("No statements"),
    Case("No statements, rivals", are_rivals=True),
    Case("8 ranked", ranked=8),
    Case("12 pairs, rivals", pairs=12, are_rivals=True),
    Case("30 ranked", ranked=30),
    Case("30 ranked, rivals", ranked=30, are_rivals=True),
    Case("100 ranked", ranked=100),
    Case("30 assigned", assigned=30),
    Case("30 ranked, noisy", ranked=30, noise=0.05),
    Case("300 pairs, noisy", pairs=300, noise=0.05),
    Case("300 ranked, noisy", ranked=300, noise=0.05),
    Case("20 ranked, two with labels", ranked=20, kind={"labels": list(map(str, _LABELS))}),
    Case("20 ranked, two `auto`", ranked=20, kind={"direction": "auto", "domain": [0, 1]}),
    Case("20 ranked, two peaks", ranked=20, kind={"direction": "peak", "domain": [0, 1]}),
]


def person_of(case: Case, run: int, rng: np.random.Generator) -> DecisionMaker:
    """By turns, one of the paper's with unequal weights, and a varied one."""
    person = varied(rng) if run % 2 else unequal(PAPER[run // 2 % len(PAPER)], rng)
    if case.kind is None:
        return person
    own = [_of_kind(curve, case.kind, rng) for curve in person.curves[:_OF_A_KIND]]
    return replace(person, curves=[*own, *person.curves[_OF_A_KIND:]])


def _of_kind(curve: Curve, kind: Json, rng: np.random.Generator) -> Curve:
    if "labels" in kind:
        places, heights = _LABELS, rng.permutation([0, 1, *rng.random(len(_LABELS) - 2)])
    elif kind["direction"] == "auto":
        places, heights = [0, 1], rng.permutation(2)
    else:
        left, right = rng.permutation([0, rng.uniform(0, 0.5)])
        places, heights = [0, rng.choice(_GRID[20:81]), 1], [left, 1, right]
    return lambda x: curve(np.interp(x, places, heights))


def request_of(
    case: Case, person: DecisionMaker, rng: np.random.Generator
) -> tuple[Json, np.ndarray]:
    """With the table, whose last rows no statement names."""
    named = case.ranked + 2 * case.pairs + case.assigned
    size = named + _UNNAMED, person.criteria
    table = rivals(*size, rng) if case.are_rivals else rng.random(size)
    if has_labels := "labels" in (case.kind or {}):
        table[:, :_OF_A_KIND] = rng.choice(_LABELS, (len(table), _OF_A_KIND))
    judged = rng.normal(person.values(table), case.noise)
    statements = _statements(case, judged)
    table[: case.ranked] = table[np.argsort(-judged[: case.ranked])]
    request = problem_of(table, statements, {"noisy": case.noisy or case.noise > 0})
    if case.kind:
        request["criteria"][:_OF_A_KIND] = [{"id": f"g{j}"} | case.kind for j in range(_OF_A_KIND)]
    for row in (each["performances"] for each in request["alternatives"] if has_labels):
        row[:_OF_A_KIND] = map(str, row[:_OF_A_KIND])
    return request | ({"categories": _CATEGORIES} if case.assigned else {}), table


def _statements(case: Case, judged: np.ndarray) -> list[Json]:
    statements = ranking_of(judged[: case.ranked]) if case.ranked else []
    for pair in (case.ranked + np.arange(2 * case.pairs)).reshape(-1, 2).tolist():
        worse, better = sorted(pair, key=judged.item)
        statements.append({"type": "prefer", "better": better, "worse": worse})
    thirds = np.quantile(judged, [1 / 3, 2 / 3]).searchsorted(judged)
    return statements + [
        {"type": "assign", "alternative": i, "category": _CATEGORIES[thirds[i]]}
        for i in range(case.assigned)
    ]


def coverage(case: Case, person: DecisionMaker, table: np.ndarray, said: Json) -> list[float]:
    """The shares of ranks, values, weights and inner points of curves that their intervals hold."""
    heights = np.array([curve(_GRID) for curve in person.curves])
    floors, swings = heights.min(axis=1), np.ptp(heights, axis=1)
    factors = np.array(person.weights) / (np.array(person.weights) @ swings)
    values = person.values(table) * factors.sum() - factors @ floors
    rows = [said["alternatives"][str(i)] for i in range(len(table))][-_UNNAMED:]
    criteria = list(said["criteria"].values())[: _OF_A_KIND if case.kind else None]
    points, bands = [], []
    for j, criterion in enumerate(criteria):
        at, *band = np.array([list(point.values()) for point in criterion["band"][1:-1]], float).T
        points += list(factors[j] * (person.curves[j](at) - floors[j]))
        bands += list(np.transpose(band))
    return [
        _held(rankdata(-values, "min")[-_UNNAMED:], [row["rank"] for row in rows]),
        _held(values[-_UNNAMED:], [row["value"] for row in rows]),
        _held((factors * swings)[: len(criteria)], [each["weight"] for each in criteria]),
        _held(np.array(points), bands),
    ]


def _held(truth: np.ndarray, intervals: list) -> float:
    low, high = np.transpose(intervals)
    return np.mean((low <= truth + _ROUNDING * (truth == 0)) & (truth <= high))


def _confidence(request: Json, ranking: list[Json], truth: np.ndarray) -> list[float]:
    """What is claimed, and the share of pairs that the ranking has right."""
    value_of = {row["id"]: row["value"] for row in ranking}
    values = [value_of[alternative["id"]] for alternative in request["alternatives"]]
    claimed = questions(Problem.model_validate(request), Context()).confidence
    return [claimed, (1 + kendalltau(truth, values).statistic) / 2]


def rows() -> Iterator[list[str]]:
    exact = [Case(f"{count} ranked, declared exact", ranked=count) for count in (8, 30)]
    for index, case in enumerate([*(replace(each, noisy=True) for each in CASES), *exact]):
        rng, figures = np.random.default_rng(index), []
        for run in range(_RUNS):
            person = person_of(case, run, rng)
            request, table = request_of(case, person, rng)
            request["options"] = {"uncertainty": _LEVEL}
            answer = fit(Problem.model_validate(request), Context()).model_dump()
            figures.append(coverage(case, person, table, answer["uncertainty"]))
            figures[-1] += _confidence(request, answer["ranking"], person.values(table))
        yield [case.name, *(f"{mean:.1%}" for mean in np.mean(figures, axis=0))]


def example_rows() -> Iterator[list[str]]:
    """Before any answer, on the holiday rentals: as described, and with no direction given."""
    request = json.loads((Path(__file__).parents[1] / "examples/holiday.json").read_bytes())
    table = np.array([list(each["performances"].values()) for each in request["alternatives"]])
    table = (table - table.min(axis=0)) / np.ptp(table, axis=0)
    table = np.where([c.get("direction") == "min" for c in request["criteria"]], 1 - table, table)
    bare = [{"id": criterion["id"]} for criterion in request["criteria"]]
    for name, criteria in [("Directions given", request["criteria"]), ("Left out", bare)]:
        blank, rng = request | {"criteria": criteria, "statements": []}, np.random.default_rng(0)
        ranking = fit(Problem.model_validate(blank), Context()).ranking
        people = (varied(rng, len(criteria)) for _ in range(_RUNS))
        claimed, right = np.transpose(
            [_confidence(blank, ranking, p.values(table)) for p in people]
        )
        spread = "{:.0%} to {:.0%}".format(*np.quantile(right, [0.05, 0.95]))
        yield [name, f"{claimed.mean():.1%}", f"{right.mean():.1%}", spread]


def main() -> None:
    judged = ["`confidence`", "Pairs right"]
    print(markdown(["Said", "Ranks", "Values", "Weights", "Curves", *judged], rows()), flush=True)
    print(markdown(["Holiday, no statements", *judged, "For 90% of people"], example_rows()))


if __name__ == "__main__":
    main()
