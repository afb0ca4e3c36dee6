"""What chosen questions teach, for both goals and with `differ`: python -m benchmarks.interviews"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import kendalltau

from benchmarks.decision_makers import PAPER, DecisionMaker, varied
from benchmarks.harness import Json, markdown, problem_of
from utaserve.analysis.elicitation.questions import questions
from utaserve.methods.fit import fit
from utaserve.model.function import ValueFunction
from utaserve.schema.context import Context
from utaserve.schema.model import Model
from utaserve.schema.problem import Problem

_ALTERNATIVES = 200
_CATEGORIES = ["low", "middle", "high"]
_STOPS, _MORE_RANDOM = (10, 20, 40), 120
_STOPS_FOR_BEST = (6, 12, 20)


@dataclass(frozen=True)
class Setting:
    """What is asked for, and how the person errs."""

    options: Json
    noise: float = 0
    """Of the Gaussian error with which a value is judged."""
    wrong: float = 0
    """The share of comparisons that are answered the wrong way round."""
    noisy: bool = False
    """Whether the answers are sent as fallible, as the service takes them by default."""
    sorting: bool = False


def rivals(count: int, criteria: int, rng: np.random.Generator) -> np.ndarray:
    """Alternatives whose performances have about the same sum, so that hardly any dominates."""
    table = rng.random((count, criteria))
    level = rng.normal(0.5, 0.02, (count, 1))
    return (table - table.mean(axis=1, keepdims=True) + level).clip(0, 1)


def unequal(person: DecisionMaker, rng: np.random.Generator) -> DecisionMaker:
    """The same curves with random weights."""
    return replace(person, weights=rng.dirichlet([2] * person.criteria).tolist())


class Interview:
    """One simulated person and one table, sorted into thirds if there are categories."""

    def __init__(self, person: DecisionMaker, seed: int, setting: Setting) -> None:
        self.person, self.setting, self.rng = person, setting, np.random.default_rng(seed)
        seeks_best = setting.options.get("goal") == "best"
        size = _ALTERNATIVES, person.criteria
        table = rivals(*size, self.rng) if seeks_best else self.rng.random(size)
        self.unseen, self.values = person.table(1000, self.rng), person.values(table)
        self.value_of = {str(i): value for i, value in enumerate(self.values)}
        self.thresholds = np.quantile(self.values, [1 / 3, 2 / 3])
        self.request = problem_of(table, [], {"noisy": setting.noisy})
        self.request |= {"options": setting.options}
        self.request |= {"categories": _CATEGORIES} if setting.sorting else {}
        self.latest = self._asked()

    def ask_chosen(self, total: int) -> None:
        while len(self.request["statements"]) < total and self.latest["questions"]:
            for question in self.latest["questions"]:
                for profile in question.get("profiles", []):
                    row = np.array([list(profile["performances"].values())], float)
                    self.value_of[profile["id"]] = self.person.values(row)[0]
                    self.request["alternatives"].append(profile)
                made_up = [profile["id"] for profile in question.get("profiles", [])]
                self._answer(made_up or question.get("alternatives") or [question["alternative"]])
            self.latest = self._asked()

    def ask_random(self, total: int) -> None:
        while len(self.request["statements"]) < total:
            self._answer([str(i) for i in self.rng.choice(_ALTERNATIVES, 2, replace=False)])

    def quality(self) -> float:
        """On unseen alternatives: Kendall's tau, or the share in the right category."""
        function = ValueFunction.of(Model.model_validate(self._fitted().model))
        truth, values = self.person.values(self.unseen), function.values(self.unseen.T)
        if not self.setting.sorting:
            return kendalltau(truth, values).statistic
        return np.mean(self.thresholds.searchsorted(truth) == function.category_of(values))

    def confidence(self) -> tuple[float, float]:
        """What the service says, and the share of the table's pairs that it has right."""
        rows = sorted(self._fitted().ranking, key=lambda row: int(row["id"]))
        tau = kendalltau(self.values, [row["value"] for row in rows]).statistic
        return self.latest["confidence"], (1 + tau) / 2

    def outcome(self) -> list[float]:
        """Whether the best are found, the chance claimed, the regret, and the regret claimed."""
        said = self.latest.get("shortlist") or self.latest["leader"]
        taken = [self.value_of[name] for name in said.get("alternatives") or [said["id"]]]
        regret = np.mean(np.sort(self.values)[-len(taken) :] - np.sort(taken))
        return [regret == 0, said["probability"], regret, said["regret"]]

    def _asked(self) -> Json:
        return questions(Problem.model_validate(self.request), Context()).model_dump()

    def _fitted(self):
        return fit(Problem.model_validate(self.request), Context())

    def _answer(self, about: list[str]) -> None:
        judged = self.rng.normal([self.value_of[name] for name in about], self.setting.noise)
        if self.setting.sorting:
            category = _CATEGORIES[self.thresholds.searchsorted(judged[0])]
            statement = {"type": "assign", "alternative": about[0], "category": category}
        else:
            is_wrong = self.rng.random() < self.setting.wrong
            better, worse = about if (judged[0] > judged[1]) != is_wrong else about[::-1]
            statement = {"type": "prefer", "better": better, "worse": worse}
        self.request["statements"].append(statement)


def ranking_row(people: Sequence[DecisionMaker], setting: Setting) -> np.ndarray:
    """Means: the quality after chosen and after random questions, then `confidence`."""
    figures: list[list[float]] = []
    for seed, person in enumerate(people):
        chosen, random = (Interview(person, seed, setting) for _ in range(2))
        figures.append([])
        for total in _STOPS:
            chosen.ask_chosen(total)
            figures[-1].append(chosen.quality())
        for total in (_STOPS[-1], _MORE_RANDOM):
            random.ask_random(total)
            figures[-1].append(random.quality())
        figures[-1] += chosen.confidence()
    return np.mean(figures, axis=0)


def best_row(
    people: Sequence[DecisionMaker], setting: Setting, stops: Sequence[int] = _STOPS_FOR_BEST
) -> np.ndarray:
    """For each stop, the mean of `Interview.outcome`."""
    figures = []
    for seed, person in enumerate(people):
        interview = Interview(person, seed, setting)
        for total in stops:
            interview.ask_chosen(total)
            figures.append(interview.outcome())
    return np.reshape(figures, (len(people), len(stops), -1)).mean(axis=0)


def ranking_rows() -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    others = [varied(rng) for _ in range(16)]
    for name, people, setting in [
        ("Paper's: tau", PAPER * 2, Setting({}, noisy=True)),
        ("Paper's, five at a time: tau", PAPER * 2, Setting({"count": 5}, noisy=True)),
        ("Paper's, `differ` 2: tau", PAPER * 2, Setting({"differ": 2}, noisy=True)),
        ("Paper's, noisy: tau", PAPER * 2, Setting({}, noise=0.05, noisy=True)),
        ("Varied: tau", others, Setting({}, noisy=True)),
        ("Varied, three categories: share right", others, Setting({}, noisy=True, sorting=True)),
    ]:
        yield [name, *(f"{mean:.3f}" for mean in ranking_row(people, setting))]


def best_rows() -> Iterator[list[str]]:
    rng, best = np.random.default_rng(1), {"goal": "best"}
    papers, others = [unequal(each, rng) for each in PAPER * 20], [varied(rng) for _ in range(48)]
    for name, people, setting in [
        ("Paper's", papers, Setting(best, noisy=True)),
        ("Varied", others, Setting(best, noisy=True)),
        ("Paper's, `differ` 2", papers[:48], Setting(best | {"differ": 2}, noisy=True)),
        ("Paper's, `top` 3", papers[:48], Setting(best | {"top": 3}, noisy=True)),
        ("Paper's, declared exact", papers[:48], Setting(best)),
        ("Paper's, a tenth wrong", papers[:48], Setting(best, wrong=0.1, noisy=True)),
    ]:
        stops = best_row(people, setting)
        found = (f"{share:.0%} ({claimed:.0%})" for share, claimed, _, _ in stops)
        yield [name, str(len(people)), *found, "{:.3f} ({:.3f})".format(*stops[1, 2:])]


def main() -> None:
    header = ["Decision makers", "Runs", *(f"Found after {total}" for total in _STOPS_FOR_BEST)]
    print(markdown([*header, f"Regret after {_STOPS_FOR_BEST[1]}"], best_rows()), flush=True)
    header = [
        "Decision makers",
        *(f"{total} chosen" for total in _STOPS),
        *(f"{total} random" for total in (_STOPS[-1], _MORE_RANDOM)),
        f"`confidence` at {_STOPS[-1]}",
        "Pairs right",
    ]
    print(markdown(header, ranking_rows()))


if __name__ == "__main__":
    main()
