"""Random problems that mix every kind of criterion, statement and awkward table."""

import numpy as np

from tests.fitting import assign, prefer, ranking, splines

SCALES = [(0, 1), (200, 1800), (-40, 7), (1e6, 0.05), (-1e200, 3e200), (1e-200, 1e-200), (1e15, 2)]


def awkward_problem(seed, highest_degree=15):
    rng = np.random.default_rng(seed)
    count, width = int(rng.choice([2, 5, 12, 40])), int(rng.choice([1, 2, 3, 5]))
    unit = rng.random((count, width)) ** rng.choice([1, 1, 4], width)
    coarse = rng.random(width) < 0.3  # values on the knots and at the domain's ends
    unit[:, coarse] = np.round(unit[:, coarse] * 5) / 5
    if count > 2:
        unit[-1] = unit[0]
    unit[:2, 0] = 0, 1
    method = _method(rng, highest_degree, count)
    criteria, columns = zip(*(_criterion(rng, j, unit[:, j]) for j in range(width)), strict=True)
    true = np.sqrt(unit) @ rng.dirichlet([2] * width) + rng.normal(0, rng.choice([0, 0.1]), count)
    request = {
        "criteria": list(criteria),
        "alternatives": [
            {"id": str(i), "performances": list(row)}
            for i, row in enumerate(zip(*columns, strict=True))
        ],
        "statements": _statements(rng, true, width),
        "method": method,
    }
    if any(statement["type"] == "assign" for statement in request["statements"]):
        request["categories"] = ["low", "middle", "high"]
    return request


def _method(rng, highest_degree, count):
    degree = min(int(rng.choice([1, 2, 3, 3, 4, 5, 7, 10, 15])), highest_degree)
    kind = rng.integers(4)
    if kind == 0 or degree > 7:
        everywhere = degree % 2 and rng.random() < 0.3
        method = {"name": "uta-poly", "degree": degree}
        method["monotone"] = "everywhere" if everywhere else "domain"
    elif kind == 1 and degree <= 3:
        method = {"name": "uta-splines", "degree": degree, "knots": "observed"}
    else:
        method = splines(int(rng.integers(2, 7)), degree, int(rng.integers(degree)))
        method["knots"] = str(rng.choice(["equal", "quantile"]))
    method["selection"] = str(rng.choice(["central", "max_margin", "smoothest", "average"]))
    method["epsilon"] = [None, None, 1e-6, 0.1 / count][rng.integers(4)]
    return method


def _criterion(rng, j, unit):
    criterion = {"id": f"g{j}", "direction": "max"}
    if rng.random() < 0.15:
        levels = ["poor", "fair", "good", "fine"]
        return {"id": f"g{j}", "levels": levels}, [levels[round(3 * x)] for x in unit]
    low, span = SCALES[rng.integers(len(SCALES))]
    if j == 2 and rng.random() < 0.5:
        return criterion, [low] * len(unit)
    if rng.random() < 0.5:
        criterion["direction"], unit = "min", 1 - unit
    if rng.random() < 0.5:
        criterion["domain"] = [low, low + span]
    if rng.random() < 0.25:
        criterion["shape"] = [{"curvature": str(rng.choice(["concave", "convex"]))}]
        if "domain" in criterion and rng.random() < 0.7:
            criterion["shape"][0] |= {"from": low + 0.1 * span, "to": low + 0.6 * span}
    return criterion, (low + span * unit).tolist()


def _statements(rng, true, width):
    order, statements = np.argsort(-true).tolist(), []
    kinds = rng.random(6) < [0.6, 0.3, 0.4, 0.2, 0.2, 0.2]
    if kinds[0]:
        tied = len(order) > 4 and rng.random() < 0.4
        statements.append(ranking(order[:2], *order[2:]) if tied else ranking(*order))
    for _ in range(10 if kinds[1] and len(order) > 4 else 0):
        above, below = np.sort(rng.choice(np.arange(1, len(order)), 2, replace=False))
        statements.append(prefer(order[above], order[below]))
    if kinds[2]:
        for place, alternative in enumerate(order):
            statements.append(
                assign(alternative, ["high", "middle", "low"][3 * place // len(order)])
            )
    if kinds[3] and len(order) > 4:
        strong, weak = [order[0], order[-1]], order[1:3]
        statements.append({"type": "intensity", "stronger": strong, "weaker": weak})
    if kinds[4] and width > 1:
        statements.append({"type": "weight", "criterion": "g0", "min": 0.3, "max": 0.7})
    if kinds[5] and width > 1:
        statements.append({"type": "more_important", "criterion": "g0", "than": "g1"})
    return statements
