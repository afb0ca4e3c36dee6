"""How much chosen questions teach, against random ones: python -m benchmarks.interviews"""

from collections.abc import Iterator

import numpy as np
from scipy.stats import kendalltau

from benchmarks.decision_makers import PAPER, DecisionMaker, varied
from benchmarks.harness import Json, Service, markdown, problem_of, serve
from utaserve.model.function import ValueFunction
from utaserve.schema.model import Model

_ALTERNATIVES = 200
_CATEGORIES = ["low", "middle", "high"]
_STOPS = (10, 20, 40)
_MORE_RANDOM = 120


class Interview:
    """One simulated person and one table, sorted into thirds if there are categories."""

    def __init__(
        self, service: Service, person: DecisionMaker, seed: int, noise: float, *, sorting: bool
    ) -> None:
        self.service, self.person, self.noise = service, person, noise
        self.rng = np.random.default_rng(seed)
        table, self.unseen = person.table(_ALTERNATIVES, self.rng), person.table(1000, self.rng)
        self.values = person.values(table)
        self.thresholds = np.quantile(self.values, [1 / 3, 2 / 3]) if sorting else None
        self.request = problem_of(table, [], {"noisy": noise > 0})
        self.request |= {"categories": _CATEGORIES} if sorting else {}

    def ask_chosen(self, total: int, batch: int) -> None:
        while len(self.request["statements"]) < total:
            answer = self.service.post("questions", self.request | {"options": {"count": batch}})
            if not answer["questions"]:
                return
            for question in answer["questions"]:
                self._answer([*map(int, question.get("alternatives") or [question["alternative"]])])

    def ask_random(self, total: int) -> None:
        while len(self.request["statements"]) < total:
            self._answer(self.rng.choice(_ALTERNATIVES, 2, replace=False).tolist())

    def quality(self) -> float:
        """On unseen alternatives: Kendall's tau, or the share in the right category."""
        function = ValueFunction.of(Model.model_validate(self._fitted()["model"]))
        truth, values = self.person.values(self.unseen), function.values(self.unseen.T)
        if self.thresholds is None:
            return kendalltau(truth, values).statistic
        return np.mean(self.thresholds.searchsorted(truth) == function.category_of(values))

    def confidence(self) -> tuple[float, float]:
        """What the service says, and the share of the table's pairs that it has right."""
        rows = sorted(self._fitted()["ranking"], key=lambda row: int(row["id"]))
        tau = kendalltau(self.values, [row["value"] for row in rows]).statistic
        return self.service.post("questions", self.request)["confidence"], (1 + tau) / 2

    def _fitted(self) -> Json:
        return self.service.post("fit", self.request)

    def _answer(self, about: list[int]) -> None:
        judged = self.rng.normal(self.values[about], self.noise)
        if self.thresholds is None:
            better, worse = about if judged[0] > judged[1] else about[::-1]
            statement = {"type": "prefer", "better": better, "worse": worse}
        else:
            category = _CATEGORIES[self.thresholds.searchsorted(judged[0])]
            statement = {"type": "assign", "alternative": about[0], "category": category}
        self.request["statements"].append(statement)


def _rows(service: Service) -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    others = [varied(rng) for _ in range(16)]
    for name, people, batch, noise, sorting in [
        ("Paper's: tau", PAPER * 2, 1, 0, False),
        ("Paper's, five at a time: tau", PAPER * 2, 5, 0, False),
        ("Paper's, noisy: tau", PAPER * 2, 1, 0.05, False),
        ("Varied: tau", others, 1, 0, False),
        ("Varied, three categories: share right", others, 1, 0, True),
    ]:
        figures = []
        for seed, person in enumerate(people):
            chosen, random = (
                Interview(service, person, seed, noise, sorting=sorting) for _ in range(2)
            )
            figures.append([])
            for total in _STOPS:
                chosen.ask_chosen(total, batch)
                figures[-1].append(chosen.quality())
            for total in (_STOPS[-1], _MORE_RANDOM):
                random.ask_random(total)
                figures[-1].append(random.quality())
            figures[-1] += chosen.confidence()
        yield [name, *(f"{mean:.3f}" for mean in np.mean(figures, axis=0))]


def main() -> None:
    header = [
        "Decision makers",
        *(f"{total} chosen" for total in _STOPS),
        *(f"{total} random" for total in (_STOPS[-1], _MORE_RANDOM)),
        f"`confidence` at {_STOPS[-1]}",
        "Pairs right",
    ]
    with serve(workers=1) as service:
        print(markdown(header, _rows(service)))


if __name__ == "__main__":
    main()
