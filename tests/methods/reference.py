"""The paper's program as a linear program that shares nothing with the product.

Each piece has Legendre coefficients of its own, joined by equalities, and its slope is bounded on a
fine grid. That can only lower the optimum, while the product's valid model can only lie above it.
"""

from itertools import pairwise

import cvxpy as cp
import numpy as np
from numpy.polynomial import legendre

GRID = -np.cos(np.linspace(0, np.pi, 700))


def least_error(request):
    """For criteria to maximise on [0, 1], and a method that `splines` made."""
    method = request["method"]
    table = np.array([alternative["performances"] for alternative in request["alternatives"]])
    values, weights, constraints = 0, {}, []
    for criterion, column in zip(request["criteria"], table.T, strict=True):
        marginal, weights[criterion["id"]], own = _marginal(column, criterion, method)
        values, constraints = values + marginal, constraints + own
    constraints.append(sum(weights.values()) == 1)
    epsilon = method.get("epsilon", 1e-5)
    thresholds = [cp.Variable(nonneg=True) for _ in request.get("categories", [])[1:]]
    constraints += [low <= high for low, high in pairwise([*thresholds, 1 + epsilon])]
    for statement in request["statements"]:
        weight = weights.get(statement.get("criterion"))
        if statement["type"] == "weight":
            constraints += [weight >= statement.get("min", 0), weight <= statement.get("max", 1)]
        elif statement["type"] == "more_important":
            constraints.append(weight >= weights[statement["than"]] + epsilon)
    return _error(request, values, thresholds, constraints)


def error_at(request, values, thresholds):
    """The paper's objective for a model that is fixed."""
    return _error(request, cp.Constant(values), thresholds, [])


def _marginal(column, criterion, method):
    pieces, degree = method["pieces"], method["degree"]
    continuity = degree - 1 if method["continuity"] is None else method["continuity"]
    unknowns = cp.Variable((pieces, degree + 1))

    def at(points, order=0):
        return legendre.legval(points, legendre.legder(np.eye(degree + 1), order)).T

    constraints = [
        at(-1.0) @ unknowns[0] == 0,
        at(GRID[:: 1 if degree > 2 else 699], 1) @ unknowns.T >= 0,
    ]
    for order in range(continuity + 1 if pieces > 1 else 0):
        constraints.append(unknowns[:-1] @ at(1.0, order) == unknowns[1:] @ at(-1.0, order))
    for shape in criterion.get("shape", []):
        sign = 1 if shape["curvature"] == "convex" else -1
        for piece in range(pieces):
            start, end = (2 * (shape[key] * pieces - piece) - 1 for key in ("from", "to"))
            if start < 1 and end > -1:
                inside = np.interp(GRID, [-1, 1], np.clip([start, end], -1, 1))
                constraints.append(sign * at(inside, 2) @ unknowns[piece] >= 0)
            if start < 1 < end:
                kink = at(-1.0, 1) @ unknowns[piece + 1] - at(1.0, 1) @ unknowns[piece]
                constraints.append(sign * kink >= 0)
    piece = np.minimum(column * pieces, pieces - 1).astype(int)
    values = cp.sum(cp.multiply(at(2 * (column * pieces - piece) - 1), unknowns[piece]), axis=1)
    return values, at(1.0) @ unknowns[-1], constraints


def _error(request, values, thresholds, constraints):
    epsilon, names = request["method"].get("epsilon", 1e-5), request.get("categories", [])
    up, down = (cp.Variable(values.shape, nonneg=True) for _ in range(2))
    total, strict, weak = cp.sum(up + down), [], []
    for statement in request["statements"]:
        match statement:
            case {"type": "prefer", "better": a, "worse": b}:
                strict.append((a, b))
            case {"type": "weakly_prefer", "better": a, "worse": b}:
                weak.append((a, b))
            case {"type": "indifferent", "alternatives": members}:
                weak += [(a, b) for a in members for b in members if a != b]
            case {"type": "choice", "chosen": a, "among": among}:
                strict += [(a, b) for b in among if b != a]
            case {"type": "ranking", "order": order}:
                places = [place if isinstance(place, list) else [place] for place in order]
                weak += [(a, b) for place in places for a in place for b in place if a != b]
                strict += [(a, b) for one, two in pairwise(places) for a in one for b in two]
            case {"type": "assign", "alternative": a}:
                low = names.index(statement.get("category", statement.get("lowest", names[0])))
                high = names.index(statement.get("category", statement.get("highest", names[-1])))
                if low > 0:
                    constraints.append(values[a] + up[a] >= thresholds[low - 1])
                if high < len(thresholds):
                    constraints.append(values[a] - down[a] <= thresholds[high] - epsilon)
            case {"type": "intensity", "stronger": [a, b], "weaker": [c, d]}:
                own, weaker = cp.Variable(nonneg=True), values[c] - values[d]
                constraints += [values[a] - values[b] + own >= weaker + epsilon, weaker + own >= 0]
                total += own
    seen = values + up - down
    for pairs, gap in ((strict, epsilon), (weak, 0)):
        if pairs:
            better, worse = np.array(pairs).T
            constraints.append(seen[better] >= seen[worse] + gap)
    with np.errstate(invalid="ignore"):  # CVXPY multiplies infinite bounds by 0
        return cp.Problem(cp.Minimize(total), constraints).solve(solver="HIGHS")
