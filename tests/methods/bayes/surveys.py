"""Made-up surveys whose truth is known."""

import numpy as np

from tests.fitting import call, evaluated, fitted, marginal_value, problem
from utaserve.methods.fit import fit
from utaserve.schema.problem import Problem

BRANDS = ["acme", "bolt", "none"]
PRICES = [10, 20, 30, 40]


def answered(request, context=None):
    """Fit, and hold every respondent's model to the promises too."""
    answer = fitted(request, context)
    for entry in answer.get("respondents", [])[:40]:
        evaluated(entry["model"], request["alternatives"][:1])  # refuses a model that is not valid
        assert abs(sum(c["weight"] for c in entry["model"]["criteria"]) - 1) < 1e-9
    return answer


def unchecked(request, context=None):
    return call(fit, Problem, request, context)


def shop(people=60, tasks=12, guessers=0, seed=0):
    """Even respondents would pay 15 more for acme, odd ones for bolt, and all 10 for wifi."""
    rng = np.random.default_rng(seed)
    products = [[b, p, w] for b in BRANDS[:2] for p in PRICES for w in (0, 1)] + [["none", 10, 0]]
    ids = [f"{b} {p} {w}" for b, p, w in products[:-1]] + ["none"]
    statements = []
    for person in range(people):
        worth = [15 * (b == BRANDS[person % 2]) - p + 10 * w for b, p, w in products[:-1]] + [-10]
        for _ in range(tasks):
            among = [*rng.choice(len(ids) - 1, 3, replace=False), len(ids) - 1]
            seen = (person >= guessers) * np.array(worth)[among] + 3 * rng.gumbel(size=4)
            choice = {"chosen": ids[among[seen.argmax()]], "among": [ids[i] for i in among]}
            statements.append({"type": "choice", "respondent": f"p{person}", **choice})
    return {
        "criteria": [
            {"id": "brand", "labels": BRANDS},
            {"id": "price", "direction": "min"},
            {"id": "wifi", "direction": "max"},
        ],
        "alternatives": [
            {"id": i, "performances": row} for i, row in zip(ids, products, strict=True)
        ],
        "statements": statements,
    }


def committee(tastes, say, count=24, seed=0, **fields):
    """`say` gives each member's statements from their ids, best first, and those ids' values."""
    table = np.random.default_rng(seed).random((count, 3))
    statements = []
    for member, taste in enumerate(tastes):
        values = taste(table)
        order = np.argsort(-values)
        said = say([str(i) for i in order], values[order])
        statements += [{**statement, "respondent": f"p{member}"} for statement in said]
    return problem(table, statements, "auto", **fields)


def weighted(*weights):
    return lambda table: table @ weights


def in_order(ids, _values):
    return [{"type": "ranking", "order": ids}]


def weights(entry):
    return np.array([criterion["weight"] for criterion in entry["model"]["criteria"]])


def curve(entry, criterion, performances):
    return np.array(
        [marginal_value(entry["model"]["criteria"][criterion], x) for x in performances]
    )


def warning(answer, code):
    (found,) = (each for each in answer["warnings"] if each["code"] == code)
    return found
