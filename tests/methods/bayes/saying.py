"""Statements from a known decision maker, and what a fit makes of them."""

import numpy as np
from scipy.stats import kendalltau

from benchmarks.decision_makers import PAPER
from tests.fitting import assign, fitted, prefer, problem, values_of

CATEGORIES = ["no", "maybe", "yes"]
STRENGTHS = ["very_weak", "weak", "moderate", "strong", "very_strong", "extreme"]


class Person:
    """Judges a table whose rows are in order, best first."""

    def __init__(self, seed, count=60, noise=0.0):
        self.rng, self.noise, maker = np.random.default_rng(seed), noise, PAPER[seed % 8]
        self.table = maker.ranked(count, self.rng)
        self.values = maker.values(self.table)

    def some(self, count):
        """Alternatives drawn at random, in the order in which they are perceived."""
        drawn = self.rng.choice(len(self.table), count, replace=False)
        return drawn[np.argsort(-self.rng.normal(self.values[drawn], self.noise))].tolist()

    def pairs(self, count):
        return [prefer(*self.some(2)) for _ in range(count)]

    def assignments(self, count):
        edges, chosen = np.quantile(self.values, [1 / 3, 2 / 3]), self.some(count)
        seen = self.rng.normal(self.values[chosen], self.noise)
        return [
            assign(i, CATEGORIES[h]) for i, h in zip(chosen, edges.searchsorted(seen), strict=True)
        ]

    def difference(self):
        ends = self.rng.choice(len(self.table), 2, replace=False).tolist()
        lead = np.subtract(*self.rng.normal(self.values[ends], self.noise))
        grade = np.searchsorted([0.04, 0.1, 0.18, 0.28, 0.4], abs(lead))
        return difference(*(ends if lead > 0 else ends[::-1]), STRENGTHS[grade])

    def fit(self, statements, *, noisy=True, **fields):
        if any(each["type"] == "assign" for each in statements):
            fields["categories"] = CATEGORIES
        return fitted(problem(self.table, statements, {"noisy": noisy}, **fields))

    def tau(self, answer):
        return kendalltau(self.values, values_of(answer)).statistic


def choice(chosen, *others):
    return {"type": "choice", "chosen": chosen, "among": sorted(others)}


def difference(better, worse, strength):
    return {"type": "difference", "better": better, "worse": worse, "strength": strength}


def tiers(*places):
    return {"type": "ranking", "order": [sorted(place) for place in places], "tiers": True}


def indifferent(*alternatives):
    return {"type": "indifferent", "alternatives": list(alternatives)}


def steps(order):
    return list(map(prefer, order, order[1:]))


def warning(answer, code):
    return next((each for each in answer["warnings"] if each["code"] == code), None)


def violated(answer):
    return {violation["statement"] for violation in answer["fit"]["violated"]}


def noise_of(answer):
    return answer["fit"]["method"]["noise"]
