"""What one slip costs `auto`, how often it is named, and how often sound statements are doubted.

    python -m benchmarks.slips

A simulated decision maker judges a table of 60. Each set of statements is fitted twice: as it is,
and with one slip about alternatives from the best and the worst fifth.
"""

from collections.abc import Callable

import numpy as np
from scipy.stats import kendalltau

from benchmarks.decision_makers import PAPER, DecisionMaker, varied
from benchmarks.harness import Json, Service, markdown, problem_of, serve

_TABLE, _UNSEEN = 60, 300
_CATEGORIES = ["no", "maybe", "yes"]


class _Judge:
    """Of a table whose first rows are in their true order, best first."""

    def __init__(self, person: DecisionMaker, noise: float, seed: int) -> None:
        self.rng, self.noise, self.weights = np.random.default_rng(seed), noise, person.weights
        self.table = np.vstack([person.ranked(_TABLE, self.rng), person.table(_UNSEEN, self.rng)])
        self.values = person.values(self.table)

    def ranking(self, count: int) -> Json:
        drawn = self.rng.choice(_TABLE, count, replace=False)
        order = drawn[np.argsort(-self.rng.normal(self.values[drawn], self.noise))]
        return {"type": "ranking", "order": order.tolist()}

    def assignments(self, count: int) -> list[Json]:
        drawn = self.rng.choice(_TABLE, count, replace=False)
        edges = np.quantile(self.values, [1 / 3, 2 / 3])
        found = edges.searchsorted(self.rng.normal(self.values[drawn], self.noise))
        return [
            {"type": "assign", "alternative": i, "category": _CATEGORIES[h]}
            for i, h in zip(drawn.tolist(), found, strict=True)
        ]

    def upside_down(self, count: int) -> Json:
        best, worst = self.rng.integers(_TABLE // 5, size=2)
        order = np.linspace(_TABLE - 1 - worst, best, count).astype(int)
        return {"type": "ranking", "order": order.tolist()}

    def wrong_weight(self) -> Json:
        return {"type": "weight", "criterion": f"g{np.argmin(self.weights)}", "min": 0.7}


_CASES: dict[str, Callable[[_Judge], tuple[list[Json], Json]]] = {
    "30 assigned; three ranked upside down": lambda j: (j.assignments(30), j.upside_down(3)),
    "30 pairs; one the wrong way": lambda j: ([j.ranking(2) for _ in range(30)], j.upside_down(2)),
    "6 rankings of 5; one upside down": lambda j: (
        [j.ranking(5) for _ in range(6)],
        j.upside_down(5),
    ),
    "20 ranked; a pair the wrong way": lambda j: ([j.ranking(20)], j.upside_down(2)),
    "20 ranked; the least weight put at 0.7": lambda j: ([j.ranking(20)], j.wrong_weight()),
}


def table(service: Service, runs: int = 24) -> str:
    """Tabulate each case. In the noisy rows, each value is judged with an error of 0.05."""
    rng = np.random.default_rng(0)
    people = PAPER + [varied(rng) for _ in range(runs - len(PAPER))]
    rows = []
    for noise in (0, 0.05):
        for name, case in _CASES.items():
            judges = (_Judge(person, noise, seed) for seed, person in enumerate(people))
            *taus, named, blamed, alarms = np.mean([_run(service, j, *case(j)) for j in judges], 0)
            shares = (f"{share:.0%}" for share in (named, blamed, alarms))
            rows.append([name + ", noisy" * (noise > 0), *(f"{tau:.3f}" for tau in taus), *shares])
    header = ["Sound statements; the slip", "Tau without", "Tau with", "Named", "Another blamed"]
    return markdown([*header, "Doubt without the slip"], rows)


def _run(service: Service, judge: _Judge, sound: list[Json], slip: Json) -> list[float]:
    taus, blamed = [], []
    for statements in (sound, [*sound, slip]):
        request = problem_of(judge.table, statements)
        if sound[0]["type"] == "assign":
            request["categories"] = _CATEGORIES
        answer = service.post("fit", request)
        by_id = {row["id"]: row["value"] for row in answer["ranking"]}
        scores = [by_id[str(i)] for i in range(_TABLE, _TABLE + _UNSEEN)]
        taus.append(kendalltau(judge.values[_TABLE:], scores).statistic)
        doubts = (each for each in answer["warnings"] if each["code"].endswith("_doubtful"))
        blamed.append(
            {at for each in doubts for at in each.get("statements") or [each["criterion"]]}
        )
    without, with_slip = blamed
    return [*taus, len(sound) in with_slip, bool(with_slip - {len(sound)}), bool(without)]


def main() -> None:
    with serve() as service:
        print(table(service))


if __name__ == "__main__":
    main()
