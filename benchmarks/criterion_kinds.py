"""How well `auto` learns directions, peaks and labels, and how it fares when they go unmentioned.

    python -m benchmarks.criterion_kinds

A simulated decision maker judges hidden performances, of which the table shows a disguise. Each
ranking is fitted three times: with the criteria declared, wrongly declared as `max` or as
`levels`, and undisguised.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import kendalltau

from benchmarks.decision_makers import PAPER, DecisionMaker, varied
from benchmarks.harness import Json, Service, markdown, problem_of, ranking_of, serve

_UNSEEN = 500
_LABELS = ["red", "green", "blue", "grey", "white"]


@dataclass(frozen=True)
class Disguise:
    hidden: np.ndarray
    shown: np.ndarray
    declared: list[Json]
    """The fields of the first few criteria, from a user who knows what kind they are."""
    default: list[Json]
    """From one who does not."""


Kind = Callable[[np.ndarray, np.random.Generator], Disguise]


def _directions(table: np.ndarray, rng: np.random.Generator) -> Disguise:
    is_cost = rng.random(table.shape[1]) < 0.5
    is_cost[0] = True
    declared = [{"domain": [0, 1], "direction": "auto"}] * table.shape[1]
    return Disguise(table, np.where(is_cost, 1 - table, table), declared, [])


def _peak(direction: str, *, with_ideal: bool = False) -> Kind:
    def disguise(table: np.ndarray, rng: np.random.Generator) -> Disguise:
        ideal, ends = rng.uniform(0.2, 0.8), rng.permutation([0, rng.uniform(0, 0.5)])
        hidden = table.copy()
        hidden[:, 0] = np.interp(table[:, 0], [0, ideal, 1], [ends[0], 1, ends[1]])
        declared = {"domain": [0, 1], "direction": direction}
        return Disguise(hidden, table, [declared | ({"ideal": ideal} if with_ideal else {})], [])

    return disguise


def _labels(table: np.ndarray, rng: np.random.Generator) -> Disguise:
    codes, hidden, shown = rng.integers(5, size=len(table)), table.copy(), table.astype(object)
    hidden[:, 0] = rng.permutation([0, 1, *rng.random(3)])[codes]
    shown[:, 0] = [_LABELS[code] for code in codes]
    return Disguise(hidden, shown, [{"labels": _LABELS}], [{"levels": _LABELS}])


_KINDS: dict[str, Kind] = {
    "Every direction `auto`": _directions,
    "A peak with its ideal": _peak("peak", with_ideal=True),
    "A peak": _peak("peak"),
    "A peak under `auto`": _peak("auto"),
    "Five labels": _labels,
}
_UNDECLARED = {
    "Every direction `auto`": "Turned round",
    "A peak": "A peak",
    "Five labels": "Five labels",
}
"""The other kinds differ from these only in what is declared."""


def tables(service: Service) -> str:
    """Accuracy with the kinds declared, then the doubts with the kinds declared wrongly."""
    rng = np.random.default_rng(0)
    people = PAPER + [varied(rng) for _ in range(16)]
    learned, doubted = [], []
    for count, noise in ((20, 0), (100, 0.05)):
        for name, kind in _KINDS.items():
            runs = [_run(service, p, kind, count, noise, seed) for seed, p in enumerate(people)]
            declared, default, told = np.mean(runs, axis=0)
            row = f"{name}, {count} ranked" + ", noisy" * (noise > 0)
            learned.append([row, *_figures(declared[0], told[0], *declared[1:3])])
            if name in _UNDECLARED:
                warned = (f"{fit[3]:.0%}" for fit in (default, told))
                row = row.replace(name, _UNDECLARED[name])
                doubted.append([row, *warned, *_figures(*default[:3])])
    calibration = ["Expected", "Found"]
    return "\n".join(
        [
            markdown(["Declared", "Tau", "Undisguised", *calibration], learned),
            markdown(["Wrongly declared", "Warned", "Undisguised", "Tau", *calibration], doubted),
        ]
    )


def _run(
    service: Service, person: DecisionMaker, kind: Kind, count: int, noise: float, seed: int
) -> list[list[float]]:
    """For each of the three fits: tau, the accuracy expected and found, and whether it warned."""
    rng = np.random.default_rng([seed, count])
    case = kind(person.table(count + _UNSEEN, rng), rng)
    values = person.values(case.hidden)
    judged = rng.normal(values, noise)
    order = np.append(np.argsort(-judged[:count]), np.arange(count, len(values)))
    figures = []
    for table, own in ((case.shown, case.declared), (case.shown, case.default), (case.hidden, [])):
        request = problem_of(table[order], ranking_of(order[:count]))
        request["criteria"][: len(own)] = [
            {"id": f"g{j}", **(each or {"direction": "max"})} for j, each in enumerate(own)
        ]
        answer = service.post("fit", request)
        by_id = {row["id"]: row["value"] for row in answer["ranking"]}
        scores = [by_id[str(i)] for i in range(count, len(values))]
        tau, agreement = (kendalltau(truth[count:], scores).statistic for truth in (values, judged))
        has_warned = any(each["code"] == "direction_doubtful" for each in answer["warnings"])
        figures.append([tau, answer["fit"]["expected_accuracy"], (1 + agreement) / 2, has_warned])
    return figures


def _figures(*figures: float) -> list[str]:
    return [f"{figure:.3f}" for figure in figures]


if __name__ == "__main__":
    with serve(workers=1) as running:
        print(tables(running))
