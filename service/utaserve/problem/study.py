"""A problem, checked and turned into numbers: where every route that takes one starts."""

from dataclasses import dataclass

from utaserve.problem.family import Family, families_of
from utaserve.problem.statements.conditions import Judgments
from utaserve.problem.statements.graph import default_epsilon
from utaserve.problem.statements.meanings import Names, read_judgments
from utaserve.problem.table import Table, index_names, learning_table
from utaserve.problem.validation import find_clashes
from utaserve.problem.weights import WeightRange, weight_range
from utaserve.schema.context import Limits
from utaserve.schema.errors import Faults
from utaserve.schema.problem import Problem
from utaserve.solvers.solve import require_installed


@dataclass(frozen=True, eq=False)
class Study:
    problem: Problem
    table: Table
    judgments: Judgments
    families: list[Family | None]
    """Those of the paper's program that the method stands for; None on a constant criterion."""
    weights: WeightRange
    epsilon: float

    @property
    def categories(self) -> list[str]:
        return self.problem.categories or []


def study_of(problem: Problem, limits: Limits) -> Study:
    """Raises for every fault in the input, except cycles among the alternatives."""
    faults, method = Faults(), problem.method
    criteria = [criterion.id for criterion in problem.criteria]
    criterion_at = index_names(criteria, "Criterion", lambda j: ["criteria", j, "id"], faults)
    table = learning_table(problem.criteria, problem.alternatives, faults)
    names = Names(
        index_names(table.ids, "Alternative", lambda i: ["alternatives", i, "id"], faults),
        criterion_at,
        index_names(problem.categories or [], "Category", lambda h: ["categories", h], faults),
    )
    judgments = read_judgments(problem.statements, names, faults)
    find_clashes(problem, table.scales, faults)
    faults.raise_any()
    require_installed(method.solver)
    epsilon = method.epsilon or default_epsilon(judgments.comparisons, len(table.ids))
    weights = weight_range(judgments, table.scales, epsilon)
    families = families_of(method, problem.criteria, table, limits)
    return Study(problem, table, judgments, families, weights, epsilon)
