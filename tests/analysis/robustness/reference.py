"""The set of models written out afresh in CVXPY, in powers of t, to be asked by brute force.

It reads requests made by `tests.fitting.problem` whose method names its pieces and degree.
"""

from itertools import pairwise
from math import perm

import clarabel
import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import dims_to_solver_cones
from scipy import sparse

from tests.fitting import call
from utaserve.analysis.robustness.answer import robustness
from utaserve.schema.problem import Problem


def analysed(request, *parts, context=None, **options):
    options = {"include": list(parts) or None, **options}
    return call(robustness, Problem, {**request, "options": options}, context)


def weakly(better, worse):
    return {"type": "weakly_prefer", "better": better, "worse": worse}


def indifferent(*alternatives):
    return {"type": "indifferent", "alternatives": list(alternatives)}


def weight(j, low=None, high=None):
    return {"type": "weight", "criterion": f"g{j}", "min": low, "max": high}


class Reference:
    """Functions of the model are rows over `quantities`: values, thresholds, then weights."""

    def __init__(self, request):
        self.method, self.constraints = request["method"], []
        self.epsilon = self.method.get("epsilon", 1e-5)
        self.categories = request.get("categories", [])
        table = np.array([row["performances"] for row in request["alternatives"]])
        marginals = [self._marginal(criterion) for criterion in request["criteria"]]
        values = [sum(u(x) for u, x in zip(marginals, row, strict=True)) for row in table]
        thresholds = [cp.Variable() for _ in self.categories[1:]]
        weights = [u(1) for u in marginals]
        self.constraints.append(sum(weights) == 1)
        if thresholds:
            self.constraints += [a <= b for a, b in pairwise([0, *thresholds, 1 + self.epsilon])]
        for statement in request["statements"]:
            self.constraints += self._meaning(statement, values, thresholds, weights)

        quantities = cp.hstack([*values, *thresholds, *weights])
        self.values, self.thresholds, self.weights = np.split(
            np.eye(quantities.size), np.cumsum([len(values), len(thresholds)])
        )
        # CVXPY only writes the cones, since going through it for each question is slow.
        x = cp.Variable(quantities.size + 1)  # The last entry is the margin.
        program = cp.Problem(cp.Maximize(x[-1]), [*self.constraints, x[:-1] == quantities])
        self._data = program.get_problem_data("CLARABEL")[0]
        self._matrix = self._data["A"].toarray()
        first = self._data["param_prob"].var_id_to_col[x.id]
        self._x = np.eye(x.size, self._matrix.shape[1], first)
        self._quadratic = sparse.csc_array((self._matrix.shape[1],) * 2)

    def greatest(self, *rows):
        """Return how high all these functions can be in one model."""
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.tol_gap_abs, settings.tol_feas = False, 1e-10, 1e-10
        solution = clarabel.DefaultSolver(
            self._quadratic,
            self._data["c"],
            sparse.csc_array(
                np.vstack([self._matrix, self._x[-1] - np.array(rows) @ self._x[:-1]])
            ),
            np.append(self._data["b"], np.zeros(len(rows))),
            [*dims_to_solver_cones(self._data["dims"]), clarabel.NonnegativeConeT(len(rows))],
            settings,
        ).solve()
        assert str(solution.status) in ("Solved", "AlmostSolved")
        return -solution.obj_val

    def _marginal(self, criterion):
        pieces, degree = self.method["pieces"], self.method["degree"]
        continuity = self.method.get("continuity")
        powers = cp.Variable((pieces, degree + 1))

        def derivative(piece, order):
            return [perm(k, order) * powers[piece, k] for k in range(order, degree + 1)]

        self.constraints.append(powers[0, 0] == 0)
        for piece in range(pieces):
            self._keep_nonnegative(derivative(piece, 1), self.method.get("monotone"))
            for order in range((degree if continuity is None else continuity + 1) * (piece > 0)):
                joined = sum(derivative(piece - 1, order)) == derivative(piece, order)[0]
                self.constraints.append(joined)
            if criterion.get("shape") == [{"curvature": "concave"}]:
                if degree > 1:
                    self._keep_nonnegative([-c for c in derivative(piece, 2)], "domain")
                if piece and (continuity == 0 or degree == 1):
                    self.constraints.append(sum(derivative(piece - 1, 1)) >= powers[piece, 1])

        def value(x):
            piece = min(int(x * pieces), pieces - 1)
            return powers[piece] @ (x * pieces - piece) ** np.arange(degree + 1)

        return value

    def _keep_nonnegative(self, coefficients, where):
        """A sum of squares in s on the whole line, where t = s, or t = s² / (1 + s²) on [0, 1]."""
        degree, polynomial = len(coefficients) - 1, np.polynomial.Polynomial
        if where != "everywhere":
            terms = [
                polynomial([0, 0, 1]) ** k * polynomial([1, 0, 1]) ** (degree - k)
                for k in range(degree + 1)
            ]
            coefficients = np.array([term.coef for term in terms]).T @ cp.hstack(coefficients)
            degree *= 2
        gram = cp.Variable((degree // 2 + 1,) * 2, PSD=True)
        power = np.add.outer(*[np.arange(degree // 2 + 1)] * 2)
        for k in range(degree + 1):
            self.constraints.append(cp.sum(cp.multiply(power == k, gram)) == coefficients[k])

    def _meaning(self, statement, values, thresholds, weights):
        epsilon = self.epsilon
        match statement:
            case {"type": "ranking", "order": order}:
                return [values[a] >= values[b] + epsilon for a, b in pairwise(order)]
            case {"type": "prefer" | "weakly_prefer" as kind, "better": a, "worse": b}:
                return [values[a] >= values[b] + epsilon * (kind == "prefer")]
            case {"type": "indifferent", "alternatives": [a, b]}:
                return [values[a] == values[b]]
            case {"type": "intensity", "stronger": [a, b], "weaker": [c, d]}:
                weaker = values[c] - values[d]
                return [values[a] - values[b] >= weaker + epsilon, weaker >= 0]
            case {"type": "assign", "alternative": a, "category": category}:
                h = self.categories.index(category)
                return [values[a] >= t for t in thresholds[:h]] + [
                    values[a] <= t - epsilon for t in thresholds[h:]
                ]
            case {"type": "weight", "criterion": name, "min": low, "max": high}:
                return [weights[int(name[1:])] >= low, weights[int(name[1:])] <= high]
            case {"type": "more_important", "criterion": name, "than": other}:
                return [weights[int(name[1:])] >= weights[int(other[1:])] + epsilon]
        raise ValueError(statement)
